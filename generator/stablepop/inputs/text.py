"""Bytes to text, and text to cells."""

import codecs
import csv
import io
import re
import statistics
from collections.abc import Iterator

from stablepop.errors import StablepopError
from stablepop.inputs.source import check_size

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE = 20_000


def decode(data: bytes, name: str) -> tuple[str, tuple[str, ...]]:
    """The text with plain line ends, and a note where a guessed code page may have changed letters."""
    notes: tuple[str, ...] = ()
    try:
        text = data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        encoding = _code_page(data)
        text = data.decode(encoding, errors="replace")
        if letter := re.search(r"[^\W\x00-\x7f]", text):
            word = re.findall(rf"\w*{letter[0]}\w*", text[max(letter.start() - 20, 0) : letter.end() + 20])[0]
            notes = (f'the file was read as {encoding}, which gives "{word}". If that is wrong, save it as UTF-8.',)
    text = text.rstrip("\x00\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if re.search(r"[\x00-\x08]", text[:_SAMPLE]):
        raise StablepopError(f"{name}: this is not a text table, an .xlsx workbook or a Parquet file.")
    if not text.strip():
        raise StablepopError(f"{name}: the file is empty.")
    return text, notes


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Scattered accents are too few for a detector, and nearly always Western European."""
    if not re.search(rb"[\x80-\xff]{3}", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    pages = ["cp1251", "cp1252", "cp1250", "cp1253", "cp1256", "cp932", "cp949", "gb18030", "cp950", "cp874"]
    best = from_bytes(data, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"


def splittings(text: str, name: str) -> Iterator[tuple[str, list[list[str]]]]:
    """The rows under each delimiter that occurs near the top. Commas come late, as numbers hold them too."""
    head = text[:_SAMPLE]
    for delimiter in "\t;|,":
        if head.count(delimiter) > 1:
            check_size(name, cells=text.count(delimiter) + text.count("\n"))
            yield delimiter, _unpack_eurostat(_split(text, delimiter, name))
    check_size(name, cells=sum(1 for _ in re.finditer(r"\S+|\n\n", text)))
    lines = text.split("\n")
    words = [[cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)] for line in lines]
    # Wide gaps keep "Under 1" and "12 345" whole in aligned columns.
    aligned = [re.split(r" {2,}", line.strip()) for line in lines]
    width = statistics.mode([len(row) for row in aligned + words if len(row) > 1] or [1])
    yield " ", [wide if len(wide) == width else row for row, wide in zip(words, aligned, strict=True)]


def _split(text: str, delimiter: str, name: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            rows.append(row)
    except csv.Error:
        raise StablepopError(
            f"{name}, row {len(rows) + 1}: a cell is far too long. Is a closing quotation mark missing?"
        ) from None
    if rows and any(cell.count("\n") > 1 and delimiter in cell for cell in rows[-1]):
        raise StablepopError(f"{name}, row {len(rows)}: a quotation mark is never closed.")
    return rows


def _unpack_eurostat(rows: list[list[str]]) -> list[list[str]]:
    r"""Eurostat's TSV packs its keys into a first column headed like `sex,age,geo\TIME_PERIOD`."""
    if not (rows and rows[0] and re.fullmatch(r"(\w+,)+\w+\\\w+", rows[0][0])):
        return rows
    return [row[0].partition("\\")[0].split(",") + row[1:] if row else row for row in rows]
