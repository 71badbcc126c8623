"""The US Census Bureau's estimates and its International Database. Sex 0 is both sexes, and age 999 all ages."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from stablepop.inputs.formats.grid import Grid
from stablepop.inputs.layout.publisher import Publisher, Top
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.publishers.common import fixed
from stablepop.inputs.text.cells import Row, text_of
from stablepop.inputs.text.headings import Heading
from stablepop.inputs.text.meanings import Meanings

_ESTIMATE = re.compile(r"POPEST(?:IMATE)?(\d{4})(?:_CIV)?")


def _is_header(titles: list[str]) -> bool:
    return {"SEX", "AGE"} <= set(titles) and ({"GEO_ID", "POP"} <= set(titles) or any(map(_ESTIMATE.fullmatch, titles)))


def _with_totals(age: int, rows: Iterable[Row]) -> Iterator[Row]:
    return (["Total" if n == age and text_of(cell) == "999" else cell for n, cell in enumerate(row)] for row in rows)


def _unpack(grid: Grid) -> Grid:
    titles = [text_of(cell) for row in grid.head[:1] for cell in row]
    return grid.changed(partial(_with_totals, titles.index("AGE"))) if _is_header(titles) else grid


def _heading(title: str, top: Top) -> Heading | None:
    if estimate := _ESTIMATE.fullmatch(title):
        return fixed(title, f"population {estimate[1]}")
    # The count of census day, from which the estimates start, would be a second table for its year.
    return fixed(title, "ignore") if re.match(r"EST(?:IMATES)?BASE|CENSUS\d{4}POP", title) else None


def _complete(sheet: Sheet, top: Top) -> Sheet:
    return replace(sheet, glossary=Meanings({"0": "both", **sheet.glossary.given}))


PUBLISHER = Publisher("US Census Bureau", lambda top: _is_header(top.titles), _heading, _unpack, _complete)
