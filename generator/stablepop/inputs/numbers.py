"""Cells as numbers, with the decimal mark settled from the whole column or file."""

import math
import re
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.errors import StablepopError
from stablepop.inputs.grid import Cell, text_of
from stablepop.inputs.words import fold

_BLANKS = frozenset(("", ".", "..", "...", ":", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "--"))
_LARGEST = 1e100
_FLAGS = re.compile(r"(?<=\d)(?: ?(?:\*+|%|\(\w\)|\[\w\])| [bdep]{1,3})$")
_SPACED = re.compile(r"[-+]?\d{1,3}(?:[ ']\d{2,3})*[ ']\d{3}(?:[.,]\d+)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{2,3}})*[{other}]\d{{3}})(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:e[-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def _bare(cell: Cell) -> str:
    text = _FLAGS.sub("", fold(text_of(cell)))
    return re.sub("[ ']", "", text) if _SPACED.fullmatch(text) else text


def is_number(cell: Cell) -> bool:
    text = _bare(cell)
    return any(pattern.fullmatch(text) for pattern in _WRITTEN_WITH.values())


def is_blank(cell: Cell) -> bool:
    return _bare(cell) in _BLANKS


def _proven_mark(cells: Sequence[Cell]) -> str | None:
    """The decimal mark shown by the first cell that can be read in one way only."""
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            text = _bare(cell)
            marks = [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]
            if len(marks) == 1:
                return marks[0]
    return None


class NumberReader:
    """Reads the numeric columns of one file. `place` names the row at an index, for messages."""

    def __init__(self, columns: list[Sequence[Cell]], delimiter: str, place: Callable[[int], str]) -> None:
        self.columns, self.delimiter, self.place = columns, delimiter, place
        self.notes: list[str] = []

    @cached_property
    def _file_mark(self) -> str | None:
        marks = {_proven_mark(column) for column in self.columns} - {None}
        return marks.pop() if len(marks) == 1 else None

    def read(self, column: Sequence[Cell], rows: Sequence[int], title: str, *, counts: bool) -> Array:
        """The numbers in `rows`, with NaN for blanks. Only `counts` may run into the thousands."""
        mark = _proven_mark(column) or (self._file_mark or self._likely_mark(column, rows) if counts else None)
        cells = [column[row] for row in rows]
        if mark != "," and (values := _plain_numbers(cells)) is not None:
            return values
        return floats([self._number(column[row], mark, row, title, counts) for row in rows])

    def _number(self, cell: Cell, mark: str | None, row: int, title: str, counts: bool) -> float:
        text = repr(cell) if isinstance(cell, float) else _bare(cell)
        if text == "-" and counts:
            self.notes.append("a dash in place of a count was read as 0.")
            return 0.0
        if text in _BLANKS:
            return math.nan
        mark = "." if isinstance(cell, float) else mark or ("," if "," in text else ".")
        if not _WRITTEN_WITH[mark].fullmatch(text):
            cause = f'does not use the decimal mark "{mark}" like the rest' if is_number(cell) else "is not a number"
            raise StablepopError(f'{self.place(row)}: "{text_of(cell)[:40]}" under "{title}" {cause}.')
        value = float(text.replace("," if mark == "." else ".", "").replace(",", "."))
        if abs(value) > _LARGEST:
            raise StablepopError(f'{self.place(row)}: {text[:40]} under "{title}" is far too large.')
        return value

    def _likely_mark(self, column: Sequence[Cell], rows: Sequence[int]) -> str | None:
        """The decimal mark of counts in which every mark is followed by exactly three digits."""
        marked = [
            row
            for row in rows
            if isinstance(cell := column[row], str) and not cell.isdigit() and _EITHER.fullmatch(_bare(cell))
        ]
        if not marked:
            return None
        example = _bare(column[marked[0]])
        seen, other = (".", ",") if "." in example else (",", ".")
        whole = [float(text) for row in rows if (text := _bare(column[row]).lstrip("-")).isdecimal()]
        if len({_bare(column[row])[-4] for row in marked}) == 1:
            if seen == "," and self.delimiter != ";":
                return other
            if seen == "." and self.delimiter != ";" and not any(whole):
                return seen
            # Small counts with no mark at all, beside many that have one, show that it parts thousands.
            small = max(whole, default=0) < 1000
            if small and ((any(whole) and len(marked) >= 5) or (seen, self.delimiter) == (".", ";")):
                self.notes.append(f'"{example}" and the like were read as {example.replace(seen, "")}.')
                return other
        raise StablepopError(
            f'{self.place(marked[0])}: "{example}" may mean {example.replace(seen, "")} or have three '
            f"decimals, and the file does not show which. Remove the thousands separators, "
            f"or write {example}0."
        )


def _plain_numbers(cells: list[Cell]) -> Array | None:
    """The fast path, for columns as programs write them."""
    try:
        values = floats([float(cell) for cell in cells])
    except ValueError:
        return None
    return values if np.all(np.abs(values) <= _LARGEST) else None
