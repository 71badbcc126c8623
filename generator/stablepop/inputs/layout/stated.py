"""What the user states of one file, in place of what the reader would guess."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

from stablepop.errors import StablepopError, setting
from stablepop.inputs import source
from stablepop.inputs.formats.grid import HEAD, Grid
from stablepop.inputs.text.meanings import Meanings

NO_HEADER = "none"
_FOOTER = 50  # rows below the data, whose notes may give its unit
_MOST_HEADER_ROWS = 20  # more are surely the rows of data, given to the wrong option


class Span(NamedTuple):
    """Rows from `first` to `last`, both included. With no `last`, they run to the end."""

    first: int
    last: int | None

    def holds(self, number: int) -> bool:
        return self.first <= number and (self.last is None or number <= self.last)

    def __str__(self) -> str:
        return f"{self.first}" if self.first == self.last else f"{self.first}-{self.last or ''}"


@dataclass(frozen=True)
class Stated:
    """Rows have the numbers that messages give them. `header_rows` is empty for a table that has no header."""

    meanings: Meanings = field(default_factory=Meanings)
    header_rows: tuple[int, ...] | None = None
    data_rows: Span | None = None
    add_up: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.header_rows and self.data_rows and self.header_rows[-1] >= self.data_rows.first:
            raise StablepopError(
                f"{setting('data_rows', str(self.data_rows))} must start below "
                f"{setting('header_rows', written_rows(self.header_rows))}."
            )

    @property
    def has_rows(self) -> bool:
        return self.header_rows is not None or self.data_rows is not None

    @property
    def start(self) -> int:
        """The row that a file must reach: the first of the data, else the last of the header, else 0."""
        return self.data_rows.first if self.data_rows else max(self.header_rows or [0])

    def window(self, grid: Grid) -> Grid:
        """The grid with the stated rows in its head, and without the rows far below them."""
        whole = grid.whole
        if whole is None or not self.has_rows:
            return grid
        start = self.start
        end = self.data_rows.last + _FOOTER if self.data_rows and self.data_rows.last else None
        if start * max(map(len, grid.head)) > source.MAX_CELLS:
            raise source.FileError(f"{grid.name}: row {start:,} is past the limit of {source.MAX_CELLS:,} cells.")
        head = list(islice(whole(), min(start + HEAD, end or start + HEAD)))
        if end is None:
            return replace(grid, head=head)
        return replace(grid, head=head, whole=lambda: islice(whole(), end), batches=None)


def written_rows(rows: Sequence[int]) -> str:
    if rows and len(rows) == rows[-1] - rows[0] + 1:
        return str(Span(rows[0], rows[-1]))
    return ",".join(map(str, rows)) or NO_HEADER


def _span(text: str) -> Span | None:
    match = re.fullmatch(r" *(\d{1,9}) *(?:([-–]) *(\d{0,9}))?[ .]*", text)
    if match is None:
        return None
    first, has_dash, last = match.groups()
    if not has_dash:
        return Span(int(first), int(first))
    if not last:
        return Span(int(first), None)
    return Span(int(first), int(last)) if int(first) <= int(last) else None


def parse_header_rows(text: str) -> tuple[int, ...]:
    if text.strip().casefold() == NO_HEADER:
        return ()
    rows: set[int] = set()
    for span in map(_span, text.split(",")):
        if span is None or span.last is None or span.last - span.first >= _MOST_HEADER_ROWS:
            raise StablepopError(
                f"{setting('header_rows', text)} must be a row, or up to {_MOST_HEADER_ROWS} rows, "
                f'such as 4 or 4-6. For a table with no header it is "{NO_HEADER}".'
            )
        rows.update(range(span.first, span.last + 1))
    return tuple(sorted(rows))


def parse_data_rows(text: str) -> Span:
    if (span := _span(text)) is None:
        raise StablepopError(
            f"{setting('data_rows', text)} must be the first and the last row, such as 8-108, or 8- for all from row 8."
        )
    return span
