"""Excel and OpenDocument workbooks, read by calamine.

Calamine loads a whole sheet as one rectangle, and ends the process if that does not fit in memory. So the
rectangle is measured first, and the heads of a large workbook come from a copy with only the first rows.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from typing import IO, Any
from xml.etree import ElementTree

from stablepop.inputs.formats.file import CHUNK, MAX_HELD, File, reserve
from stablepop.inputs.formats.grid import Grid, head_of
from stablepop.inputs.formats.opendocument import CONTENT, measured_sheets, without_hidden_sheets
from stablepop.inputs.formats.percentages import Signs, xlsx_signs
from stablepop.inputs.source import FileError, check_size
from stablepop.inputs.text.cells import Row, cell_of, column_letters, column_number

_LARGE = 8 * CHUNK  # bytes of XML
_MAX_RECTANGLE = 50_000_000
_BYTES_A_CELL = 140
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_DIMENSION = re.compile(rb'dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_FILLED = re.compile(rb' r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>\s*<(?:\w+:)?(?:v|is|f)\b')
_ROW_END = re.compile(rb"</(\w+:|)row>")


def workbook_grids(file: File) -> list[Grid]:
    """A grid for each visible sheet."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _translated(file):
        file, ods_signs = _loadable(file)
    measure = cache(partial(_measure, file))

    def signs(stream: IO[bytes], title: str) -> Signs:
        return _xlsx_signs(stream, title) if ods_signs is None else ods_signs.get(title, {})

    def rows(title: str) -> Iterator[Row]:
        with _translated(file), file.seekable() as stream:
            reserve(measure())
            yield from _rows(CalamineWorkbook.from_filelike(stream).get_sheet_by_name(title), signs(stream, title))

    with _translated(file), file.seekable() as stream:
        abridged = _abridged(file, stream)
        reserve(_needed(file, abridged or stream))
        book = CalamineWorkbook.from_filelike(abridged or stream)
        titles = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
        ]
        grids = []
        for title in titles:
            head, more = head_of(partial(_rows, book.get_sheet_by_name(title), signs(abridged or stream, title)))
            name = f'{file.name}, sheet "{title}"' if len(titles) > 1 else file.name
            whole = partial(rows, title) if more or abridged else None
            grids.append(Grid(name, file.stem, "workbook", head, whole, sheet=title))
    return grids


def _loadable(file: File) -> tuple[File, dict[str, Signs] | None]:
    """Calamine loads every sheet of an .ods as it opens it. So they are measured, and hidden ones are cut out.

    The same pass finds the per cent signs of each sheet. Other workbooks have None for those.
    """
    with file.seekable() as stream:
        if not zipfile.is_zipfile(stream):
            return file, None
        with zipfile.ZipFile(stream) as book:
            if CONTENT not in book.namelist():
                return file, None
            with book.open(CONTENT) as content:
                sheets = measured_sheets(content)
            visible = [sheet for sheet in sheets if not sheet.hidden]
            for sheet in visible:
                _check_rectangle(file, sheet.columns, sheet.rows)
            reserve(sum(sheet.columns * sheet.rows for sheet in visible) * _BYTES_A_CELL)
            signs = {sheet.name: sheet.signs() for sheet in visible}
            if len(visible) == len(sheets):
                return file, signs
            check_size(file.name, sum(part.file_size for part in book.infolist()), MAX_HELD)
            copy = without_hidden_sheets(book, sheets)
    return replace(file, open=partial(io.BytesIO, copy), packing=""), signs


def _xlsx_signs(stream: IO[bytes], title: str) -> Signs:
    if not zipfile.is_zipfile(stream):  # an .xls, whose number formats are not read
        return {}
    with zipfile.ZipFile(stream) as book:
        return xlsx_signs(book, _visible_parts(book).get(title, ""))


@contextmanager
def _translated(file: File) -> Iterator[None]:
    try:
        yield
    except (FileError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # calamine's panics are no Exception
        raise FileError(
            f"{file.name}: this is not a readable Excel workbook ({error}). It may be damaged, too old or locked "
            "with a password. Save the table as .xlsx or CSV."
        ) from None


def _rows(sheet: Any, signs: Signs) -> Iterator[Row]:
    if sheet.start is None:
        return
    margin: Row = [""] * sheet.start[1]
    for number, values in enumerate(sheet.iter_rows()):
        if values.count("") == len(values):
            yield []
            continue
        while values[-1] == "":
            values.pop()
        row = margin + [value if type(value) in (float, str) else cell_of(value) for value in values]
        for column, shown in signs.get(number, {}).items():
            if column < len(row) and isinstance(value := row[column], float):
                row[column] = shown.text(value)
        yield row


def _abridged(file: File, stream: IO[bytes]) -> IO[bytes] | None:
    """A large .xlsx with only the first rows of each sheet, and None for any other workbook."""
    if not zipfile.is_zipfile(stream):
        return None
    with zipfile.ZipFile(stream) as book:
        sheets = [part for part in book.infolist() if _SHEET.fullmatch(part.filename)]
        others = [part for part in book.infolist() if part not in sheets and not part.filename.startswith("xl/media")]
        held = sum(part.file_size for part in others)
        check_size(file.name, held, MAX_HELD)
        reserve(3 * held)
        if sum(part.file_size for part in sheets) < _LARGE:
            return None
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as short:
            for part in others:
                short.writestr(part.filename, book.read(part))
            for part in sheets:
                with book.open(part) as sheet:
                    start = sheet.read(CHUNK)
                if part.file_size > CHUNK and (ends := list(_ROW_END.finditer(start))):
                    start = start[: ends[-1].end()] + ends[-1].expand(rb"</\1sheetData></\1worksheet>")
                short.writestr(part.filename, start)
    return copy


def _measure(file: File) -> int:
    with file.seekable() as stream:
        return _needed(file, stream)


def _needed(file: File, stream: IO[bytes]) -> int:
    """The bytes that the largest visible sheet of an .xlsx will take."""
    cells = 0
    if zipfile.is_zipfile(stream):
        with zipfile.ZipFile(stream) as book:
            sheets = [part for part in book.infolist() if _SHEET.fullmatch(part.filename)]
            if visible := _visible_parts(book).values():  # hidden sheets are never loaded
                sheets = [part for part in sheets if part.filename in visible]
            cells = max((_rectangle(file, book, part) for part in sheets), default=0)
    stream.seek(0)
    return cells * _BYTES_A_CELL


def _visible_parts(book: zipfile.ZipFile) -> dict[str, str]:
    """The files of an .xlsx that hold its visible sheets, by their titles."""
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(book.namelist()):
        return {}
    links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if sheet.get("state", "visible") == "visible":
            link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
            parts[sheet.get("name", "")] = f"xl/worksheets/{targets.get(link, '').rpartition('/')[2]}"
    return parts


def _rectangle(file: File, book: zipfile.ZipFile, part: zipfile.ZipInfo) -> int:
    columns = rows = 0
    with book.open(part) as sheet:
        text = sheet.read(CHUNK)
        if part.file_size > _LARGE and (stated := _DIMENSION.search(text)):
            columns, rows = column_number(stated[1].decode()), int(stated[2])
        # The stated extent counts empty cells that have a colour, so it is trusted only where it fits the bytes.
        if not 10 * columns * rows < part.file_size < 200 * columns * rows:
            columns = rows = 0
            while text:
                if cells := _FILLED.findall(text):
                    columns = max(columns, *(column_number(letters.decode()) for letters in dict(cells)))
                    rows = max(rows, int(cells[-1][1]))
                more = sheet.read(CHUNK)
                text = text[-200:] + more if more else b""  # a tag may straddle two pieces
    _check_rectangle(file, columns, rows)
    return columns * rows


def _check_rectangle(file: File, columns: int, rows: int) -> None:
    if columns * rows > _MAX_RECTANGLE:
        raise FileError(
            f"{file.name}: a sheet has values as far as column {column_letters(columns)} and row {rows:,}, which is "
            f"past the limit of {_MAX_RECTANGLE:,} cells. Delete any stray value, or save the table as CSV."
        )
