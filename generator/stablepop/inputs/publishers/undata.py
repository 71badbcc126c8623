"""Exports from UNdata. Each area and record type is a table, and a list of footnotes ends the file."""

from collections.abc import Iterable, Iterator
from itertools import takewhile

from stablepop.inputs.formats.grid import Grid
from stablepop.inputs.layout.publisher import Publisher, Top
from stablepop.inputs.publishers.common import by_title
from stablepop.inputs.text.cells import Row


def _recognises(top: Top) -> bool:
    return top.has("Country or Area", "Value")


def _before_footnotes(rows: Iterable[Row]) -> Iterator[Row]:
    return takewhile(lambda row: not row or row[0] not in ("footnoteSeqID", "fnSeqID"), rows)


def _unpack(grid: Grid) -> Grid:
    exported = any({"Country or Area", "Value Footnotes"} & set(row) for row in grid.head[:5])
    return grid.changed(_before_footnotes) if exported else grid


PUBLISHER = Publisher("UNdata", _recognises, by_title({"Year(s)": "year", "Area|Record Type": "key"}), _unpack)
