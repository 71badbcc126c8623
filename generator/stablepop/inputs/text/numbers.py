"""Cells as numbers, with the decimal mark settled from the whole column or file."""

import math
import re
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.inputs.notes import Kind, Note, Refusal
from stablepop.inputs.text.cells import Cell, text_of
from stablepop.inputs.text.languages import fold
from stablepop.inputs.text.words import unmarked

_BLANKS = frozenset(("", ".", "..", "...", ":", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "--"))
_LARGEST = 1e100
_FLAGS = re.compile(r"(?<=\d)(?: ?(?:\*+|\(\w\)|\[\w\])| [bcdefinpsuz]{1,3})$|(?<=^:) ?[a-z@]{1,4}$")
SIGNS = {"%": 100, "‰": 1000, "‱": 10_000}
"""What a figure is divided by when one of these follows it."""
_SIGN = re.compile(rf"(?<=\d) ?([{''.join(SIGNS)}])(?![\d.,])")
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
    """The digits of a cell, without its flags and its sign of per cent. `per_of_cells` reads that sign."""
    text = _FLAGS.sub("", _SIGN.sub("", fold(unmarked(text_of(cell)))))
    return re.sub("[ ']", "", text) if _SPACED.fullmatch(text) else text


def is_number(cell: Cell) -> bool:
    if isinstance(cell, float) or cell.isdecimal():
        return True
    text = _bare(cell)
    return any(pattern.fullmatch(text) for pattern in _WRITTEN_WITH.values())


def is_blank(cell: Cell) -> bool:
    return cell == "" or (isinstance(cell, str) and _bare(cell) in _BLANKS)


def per_of_cells(cells: Sequence[Cell]) -> Array:
    """100 for each cell such as "2.5%", 1,000 for one such as "25 ‰", and 1 for the others."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if not _SIGN.search(fold(" ".join(texts))):  # nearly every column, so it is settled in one pass
        return np.ones(len(cells))
    signs = [_SIGN.search(fold(text_of(cell))) for cell in cells]
    return floats([SIGNS[sign[1]] if sign else 1 for sign in signs])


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
    """Reads the numeric columns of one file.

    `refusal` makes the error for the row at an index. `usual_mark` is the publisher's, if that is known.
    """

    def __init__(
        self,
        columns: list[Sequence[Cell]],
        delimiter: str,
        refusal: Callable[[int, str], Refusal],
        usual_mark: str | None = None,
    ) -> None:
        self.columns, self.delimiter, self.refusal, self.usual_mark = columns, delimiter, refusal, usual_mark
        self.notes: list[Note] = []

    @cached_property
    def _file_mark(self) -> str | None:
        marks = {_proven_mark(column) for column in self.columns} - {None}
        if len(marks) == 1:
            return marks.pop()
        return None if self.delimiter == ";" else self.usual_mark  # semicolons show that it was saved again

    def read(self, cells: Sequence[Cell], whole: Sequence[Cell], title: str, *, counts: bool) -> Array:
        """The numbers in some cells of a `whole` column, with NaN for blanks. Only `counts` may run into thousands."""
        mark = _proven_mark(whole)
        if mark is None and counts:
            mark = self._file_mark or self._likely_mark(cells, whole)
        if mark != "," and (values := _plain_numbers(cells)) is not None:
            return values
        return floats([self._number(cell, mark, row, title, counts) for row, cell in enumerate(cells)])

    def _number(self, cell: Cell, mark: str | None, row: int, title: str, counts: bool) -> float:
        text = repr(cell) if isinstance(cell, float) else _bare(cell)
        if text == "-" and counts:
            self.notes.append(Note(Kind.FORMAT, "a dash in place of a count was read as 0."))
            return 0.0
        if text in _BLANKS:
            return math.nan
        mark = "." if isinstance(cell, float) else mark or ("," if "," in text else ".")
        if not _WRITTEN_WITH[mark].fullmatch(text):
            cause = f'does not use the decimal mark "{mark}" like the rest' if is_number(cell) else "is not a number"
            raise self.refusal(row, f'"{text_of(cell)[:40]}" under "{title}" {cause}.')
        value = float(text.replace("," if mark == "." else ".", "").replace(",", "."))
        if abs(value) > _LARGEST:
            raise self.refusal(row, f'{text[:40]} under "{title}" is far too large.')
        return value

    def _likely_mark(self, cells: Sequence[Cell], column: Sequence[Cell]) -> str | None:
        """The decimal mark of counts in which every mark is followed by exactly three digits."""

        def in_doubt(cell: Cell) -> bool:
            return isinstance(cell, str) and ("." in cell or "," in cell) and bool(_EITHER.fullmatch(_bare(cell)))

        row = next((row for row, cell in enumerate(cells) if in_doubt(cell)), None)
        if row is None:
            return None
        example, marked = _bare(cells[row]), [_bare(cell) for cell in column if in_doubt(cell)]
        seen, other = (".", ",") if "." in example else (",", ".")
        whole = [float(text) for cell in column if (text := _bare(cell).lstrip("-")).isdecimal()]
        if len({text[-4] for text in marked}) == 1:
            if seen == "," and self.delimiter != ";":
                return other
            if seen == "." and self.delimiter != ";" and not any(whole):
                return seen
            # Small counts with no mark at all, beside many that have one, show that it parts thousands.
            small = max(whole, default=0) < 1000
            if small and ((any(whole) and len(marked) >= 5) or (seen, self.delimiter) == (".", ";")):
                self.notes.append(
                    Note(Kind.FORMAT, f'"{example}" and the like were read as {example.replace(seen, "")}.')
                )
                return other
        raise self.refusal(
            row,
            f'"{example}" may mean {example.replace(seen, "")} or have three '
            f"decimals, and the file does not show which. Remove the thousands separators, "
            f"or write {example}0.",
        )


def _plain_numbers(cells: Sequence[Cell]) -> Array | None:
    """The fast path, for columns as programs write them."""
    try:
        values = floats([math.nan if cell == "" else float(cell) for cell in cells])
    except ValueError:
        return None
    return None if np.any(np.abs(values) > _LARGEST) else values


def rough_sum(cells: Sequence[Cell]) -> float:
    """The sum of the digits as written, whatever their marks: enough to compare columns that are written alike."""
    plain = [cell if isinstance(cell, float) else re.sub(r"[.,](?=\d{3}(?!\d))", "", _bare(cell)) for cell in cells]
    return sum(float(str(cell).replace(",", ".")) for cell in plain if is_number(cell))
