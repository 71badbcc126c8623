"""A sheet of Eurostat's spreadsheet download, laid out as its TSV is. Rows and columns keep their numbers.

Any dimension may run down the rows, run across the columns, or be fixed for the sheet in a line above the table.
"""

import re
from collections.abc import Iterable, Iterator

from stablepop.inputs.formats.grid import Grid
from stablepop.inputs.text.cells import Row, text_of
from stablepop.inputs.text.languages import fold

_CODES = {
    "dataset:": "DATAFLOW",
    "time frequency": "freq",
    "unit of measure": "unit",
    "age class": "age",
    "geopolitical entity": "geo",
    "demographic indicator": "indic_de",
}


def _dimension(name: str) -> str:
    """The code of "Age class", "AGE (Labels)" or "Geopolitical entity (reporting)"."""
    plain = fold(re.sub(r" ?[(\[].*", "", name))
    return _CODES.get(plain, plain)


def as_flat(grid: Grid) -> Grid:
    """Any other grid is left as it is, and so is a sheet with two dimensions across."""
    lines = [[text_of(cell) for cell in row] for row in grid.head[:30]]
    if not (lines and lines[0] and lines[0][0].endswith("[ESTAT]")):
        return grid
    filled = [[text for text in line if text] for line in lines]
    down = next((n for n, line in enumerate(filled) if line and all(t.endswith("(Labels)") for t in line)), 0)
    if down < 3 or not filled[down - 1] or filled[down - 2]:
        return grid
    above = [line for line in filled[1 : down - 2] if len(line) == 2]
    fixed = {_dimension(name): label for name, label in above if name != "Last updated:"}
    width = len(lines[down - 1])
    header = [*map(_dimension, filled[down]), *lines[down - 1][len(filled[down]) :], *fixed]

    def flat(rows: Iterable[Row]) -> Iterator[Row]:
        ended = False
        for n, row in enumerate(rows):
            ended = ended or (n > down and all(cell == "" for cell in row))  # the key to the flags follows
            if n == down - 1:
                yield list(header)
            elif row and text_of(row[0]) == "Dataset:":
                yield row
            else:
                yield [*row[:width], *[""] * (width - len(row)), *fixed.values()] if n > down and not ended else []

    return grid.changed(flat) if "geo" in header and "DATAFLOW" in header else grid
