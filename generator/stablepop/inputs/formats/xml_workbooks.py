"""Workbooks in the XML of Excel 2003, which some portals still send under the name .xls."""

from xml.etree import ElementTree

from stablepop.inputs import source
from stablepop.inputs.formats.file import File
from stablepop.inputs.formats.grid import Grid
from stablepop.inputs.text.cells import Cell, Row

_SCHEMA = "urn:schemas-microsoft-com:office:spreadsheet"
_IN = f"{{{_SCHEMA}}}"


def is_xml_workbook(start: bytes) -> bool:
    top = start[:2000].replace(b"\0", b"")  # which reads UTF-16 too
    return _SCHEMA.encode() in top and b"Workbook" in top and b"<html" not in top


def xml_workbook_grids(file: File) -> list[Grid]:
    """A grid for each visible sheet."""
    try:
        book = ElementTree.fromstring(file.held().getvalue().lstrip())
        sheets = [
            sheet for sheet in book.iter(f"{_IN}Worksheet") if sheet.find("{*}WorksheetOptions/{*}Visible") is None
        ]
        grids = []
        for sheet in sheets:
            title = sheet.get(f"{_IN}Name", "")
            name = f'{file.name}, sheet "{title}"' if len(sheets) > 1 else file.name
            grids.append(Grid(name, file.stem, "workbook", _rows(sheet), sheet=title))
    except (ElementTree.ParseError, ValueError) as error:
        raise source.FileError(
            f"{file.name}: this Excel 2003 XML file cannot be read ({error}). Save it as .xlsx."
        ) from None
    return grids


def _rows(sheet: ElementTree.Element) -> list[Row]:
    """Empty rows and cells are not written. The next one has an `Index`, or the one before is merged across them."""
    rows: list[Row] = []
    size = 0
    for element in sheet.iter(f"{_IN}Row"):
        number, cells, column = int(element.get(f"{_IN}Index", len(rows) + 1)), {}, 0
        for cell in element.iter(f"{_IN}Cell"):
            column = int(cell.get(f"{_IN}Index", column + 1))
            cells[column] = _value(cell.find(f"{_IN}Data"))
            column += int(cell.get(f"{_IN}MergeAcross", 0))
        size += column + abs(number - len(rows))
        if size > source.MAX_CELLS:
            raise ValueError(f"a sheet spans more than {source.MAX_CELLS:,} cells")
        rows += [[]] * (number - 1 - len(rows))
        rows.append([cells.get(n + 1, "") for n in range(column)])
    return rows


def _value(data: ElementTree.Element | None) -> Cell:
    if data is None:
        return ""
    text, kind = "".join(data.itertext()), data.get(f"{_IN}Type")
    if kind == "Number" and text.strip():
        return float(text)
    return text[:10] if kind == "DateTime" else text
