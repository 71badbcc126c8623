"""One cell of a table, and its text."""

import datetime
import decimal
import math
import unicodedata

Cell = str | float  # a float was stored as a number, so its decimal mark is not in doubt
Row = list[Cell]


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


def column_number(letters: str) -> int:
    """1 for column A, and 27 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def column_letters(number: int) -> str:
    rest, last = divmod(number - 1, 26)
    return (column_letters(rest) if rest else "") + chr(ord("A") + last)


def cell_of(value: object) -> Cell:
    """A value of a workbook or a frame as a cell."""
    if isinstance(value, str):
        return value
    if isinstance(value, float | int | decimal.Decimal) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return "" if value is None else str(value)
