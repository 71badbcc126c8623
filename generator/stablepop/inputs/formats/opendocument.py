"""How far the values of each sheet of an .ods reach, and which are in per cent, found without loading any.

One element may stand for any number of equal rows or cells, so a tiny file can span billions.
"""

import io
import zipfile
from dataclasses import dataclass, field
from typing import IO
from xml.parsers import expat

from stablepop.inputs.formats.percentages import PERCENT, Signs

CONTENT = "content.xml"
_CELLS = ("table:table-cell", "table:covered-table-cell")


@dataclass
class Extent:
    """`start` and `end` are the places in `CONTENT` of the sheet's opening and closing tags."""

    name: str
    hidden: bool
    start: int
    end: int = 0
    rows: int = 0
    columns: int = 0
    percentages: list[tuple[range, range]] = field(default_factory=list)
    """The rows and the columns of each block of cells in per cent."""

    def signs(self) -> Signs:
        signs: Signs = {}
        for rows, columns in self.percentages:
            for row in rows:
                signs.setdefault(row, {}).update(dict.fromkeys(columns, PERCENT))
        return signs


def _following(earlier: range, repeats: str) -> range:
    return range(earlier.stop, earlier.stop + int(repeats))


class _Measurer:
    def __init__(self) -> None:
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._opened, self._closed
        self.sheets: list[Extent] = []
        self._hidden_styles: set[str] = set()
        self._style = ""
        self._rows = self._columns = range(0)
        self._depth = 0

    def _opened(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "style:style":
            self._style = attributes.get("style:name", "")
        elif tag == "style:table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)
        elif tag == "table:table":
            self._depth += 1
            if self._depth == 1:  # a cell may hold a table of its own
                hidden = attributes.get("table:style-name") in self._hidden_styles
                self.sheets.append(Extent(attributes.get("table:name", ""), hidden, self.parser.CurrentByteIndex))
                self._rows = range(0)
        elif tag == "table:table-row":
            self._rows = _following(self._rows, attributes.get("table:number-rows-repeated", "1"))
            self._columns = range(0)
        elif tag in _CELLS:
            self._columns = _following(self._columns, attributes.get("table:number-columns-repeated", "1"))
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                sheet = self.sheets[-1]
                sheet.rows, sheet.columns = self._rows.stop, max(sheet.columns, self._columns.stop)
                if attributes.get("office:value-type") == "percentage":
                    sheet.percentages.append((self._rows, self._columns))

    def _closed(self, tag: str) -> None:
        if tag == "table:table":
            self._depth -= 1
            self.sheets[-1].end = self.parser.CurrentByteIndex


def measured_sheets(content: IO[bytes]) -> list[Extent]:
    measurer = _Measurer()
    measurer.parser.ParseFile(content)
    return measurer.sheets


def without_hidden_sheets(book: zipfile.ZipFile, sheets: list[Extent]) -> bytes:
    """A copy of the workbook."""
    content = book.read(CONTENT)
    for sheet in reversed(sheets):
        if sheet.hidden and sheet.rows:
            content = content[: sheet.start] + content[content.index(b">", sheet.end) + 1 :]
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as written:
        for part in book.infolist():
            written.writestr(part.filename, content if part.filename == CONTENT else book.read(part))
    return copy.getvalue()
