"""Cells of a workbook that are shown with a per cent sign, which calamine gives as bare numbers.

A spreadsheet stores 2.5% as 0.025. Under a heading that also says "%", that would be divided by 100 twice. So such a
cell becomes the text that the user sees, as it would in a CSV file.
"""

import re
import zipfile
from collections import defaultdict
from typing import NamedTuple
from xml.etree import ElementTree

from stablepop.inputs.formats.file import CHUNK
from stablepop.inputs.text.cells import column_number

_STYLES = "xl/styles.xml"
_BUILT_IN = {"9": "0%", "10": "0.00%"}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')  # in a number format: quoted text, an escaped sign or a colour


class Shown(NamedTuple):
    """How a number format shows a cell: times `factor`, and followed by `sign`."""

    factor: int
    sign: str

    def text(self, value: float) -> str:
        digits = f"{value * self.factor:.15g}"
        if re.search(r"\.\d{3}$", digits):  # 1.234 might be taken for a thousand and more
            digits += "0"
        return digits + self.sign


PERCENT = Shown(100, "%")
Signs = dict[int, dict[int, Shown]]
"""The cells of one sheet that have a sign, by row and then column, both counted from 0."""


def _shown_by(code: str) -> Shown | None:
    """Only a bare % multiplies. One in quotes is a label on a figure that is already in per cent."""
    if "%" in _LITERAL.sub("", code):
        return PERCENT
    label = re.search("[%‰]", code.replace("_%", ""))
    return Shown(1, label[0]) if label else None


def _signed_styles(book: zipfile.ZipFile) -> dict[int, Shown]:
    if _STYLES not in book.namelist():
        return {}
    styles = ElementTree.fromstring(book.read(_STYLES))
    own = {each.get("numFmtId", ""): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    codes, signed = _BUILT_IN | own, {}
    for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        if shown := _shown_by(codes.get(style.get("numFmtId", ""), "")):
            signed[number] = shown
    return signed


def xlsx_signs(book: zipfile.ZipFile, part: str) -> Signs:
    """Those of the sheet that is kept in this file of an .xlsx."""
    styles = _signed_styles(book)
    if not styles or part not in book.namelist():
        return {}
    numbers = "|".join(map(str, styles))
    cell = re.compile(rf'<(?:\w+:)?c(?=[^>]* s="({numbers})")[^>]* r="([A-Z]+)(\d+)"[^>]*(?<!/)>'.encode())
    signs: Signs = defaultdict(dict)
    with book.open(part) as sheet:
        text = b""
        while more := sheet.read(CHUNK):
            text = text[-200:] + more  # a tag may straddle two pieces
            for style, letters, row in cell.findall(text):
                signs[int(row) - 1][column_number(letters.decode()) - 1] = styles[int(style)]
    return signs
