"""A sheet, a text file or a frame as rows of cells."""

import datetime
import decimal
import math
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

Cell = str | float  # a float was stored as a number, so its decimal mark is not in doubt
Row = list[Cell]
Rows = Callable[[], Iterator[Row]]
HEAD = 2000


@dataclass(frozen=True)
class Grid:
    """`head` holds the first rows, from row `first_row` of the file. `whole` reads every row, if there are more.

    `sheet` names one sheet of a workbook, or one file of an archive.
    """

    name: str
    stem: str
    format: str
    head: list[Row]
    whole: Rows | None = None
    delimiter: str = ""
    sheet: str = ""
    first_row: int = 1
    notes: tuple[str, ...] = ()

    def changed(self, change: Callable[[Iterable[Row]], Iterator[Row]]) -> "Grid":
        whole = self.whole
        return replace(self, head=list(change(self.head)), whole=whole and (lambda: change(whole())))


def head_of(rows: Rows) -> tuple[list[Row], Rows | None]:
    """A grid's `head` and `whole`."""
    head = list(islice(rows(), HEAD + 1))
    return (head, None) if len(head) <= HEAD else (head[:HEAD], rows)


def text_of(cell: Cell) -> str:
    """A cell as trimmed text, without the apostrophe that keeps a spreadsheet from evaluating it."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.replace("\ufeff", "").replace("\u200b", ""))
    text = " ".join(cell.split())
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:].removesuffix("'").lstrip() if text.startswith("'") else text


def cell_of(value: object) -> Cell:
    """A value of a workbook or a frame as a cell."""
    if isinstance(value, str):
        return value
    if isinstance(value, float | int | decimal.Decimal) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return "" if value is None else str(value)
