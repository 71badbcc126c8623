"""A source as sheets whose columns are understood, with no more of a large file than the selection needs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice

from stablepop.errors import StablepopError, as_column
from stablepop.inputs.formats.grid import Grid
from stablepop.inputs.formats.opening import read_grids
from stablepop.inputs.layout.blocks import cut
from stablepop.inputs.layout.context import with_context, with_sheet_names
from stablepop.inputs.layout.header import Header, find_header
from stablepop.inputs.layout.rows import RowTest
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.publishers import PUBLISHERS
from stablepop.inputs.source import Source, source_name, source_path, unwrapped
from stablepop.inputs.tables.row_filter import RowFilter
from stablepop.inputs.tables.selection import Only, Selection
from stablepop.inputs.text.cells import text_of
from stablepop.inputs.text.meanings import Meanings
from stablepop.inputs.text.numbers import is_number
from stablepop.inputs.text.words import names_sheet


class NoTableError(StablepopError):
    """The file opens, but has no table of the kind that was looked for."""


@dataclass(frozen=True)
class Book:
    """The tables of one source. `notes` are of its sheets that have numbers but no table."""

    sheets: list[Sheet]
    notes: list[str]


def meanings_of(source: Source) -> Meanings:
    path = source_path(source)
    return Meanings.for_file(unwrapped(source)[1], path.name if path else "")


def read_book(
    source: Source, selection: Selection, *, by_age: bool, only: Only = None, peek: bool = False, alone: bool = True
) -> Book:
    """`peek` reads just the first rows of each sheet. `alone` is false for one of several files."""
    meanings, found, passed = meanings_of(source), [], []
    for readings in read_grids(source):
        grid, header = _first_with_header(readings, meanings, by_age)
        if header:
            found.append((grid, header))
        else:
            passed.append(grid)
    chosen = selection.sheet
    tables = []
    for grid, header in found:
        whole = not peek and (chosen is None or len(found) == 1 or names_sheet(grid.sheet, chosen))
        sheets = _sheets(grid, header, meanings, selection, only, whole)
        if any(sheet.has_ages for sheet in sheets) or not by_age:
            tables.append(sheets)
        else:
            passed.append(grid)
    if not tables:
        asked = [grid for grid in passed if chosen and names_sheet(grid.sheet, chosen)]
        raise NoTableError(_no_table(next(iter(asked or passed), None), source, by_age))
    for grid in passed:
        if chosen and names_sheet(grid.sheet, chosen):
            raise NoTableError(_no_table(grid, source, by_age))
    sheets = with_sheet_names(tables, selectable=bool(passed), chosen=chosen, use_file_name=not alone)
    quiet = chosen or any(sheet.publisher for sheet in sheets)
    notes = [f"{grid.name}: it has numbers but no table was found in it." for grid in passed if _has_figures(grid)]
    return Book(sheets, [] if quiet else notes)


def _first_with_header(readings: Iterable[Grid], meanings: Meanings, by_age: bool) -> tuple[Grid, Header | None]:
    first = None
    for grid in readings:
        for publisher in PUBLISHERS:
            grid = publisher.unpack(grid)
        if header := find_header(grid, grid.head, meanings, by_age=by_age):
            return grid, header
        first = first or grid
    assert first is not None
    return first, None


def _sheets(
    grid: Grid, header: Header, meanings: Meanings, selection: Selection, only: Only, whole: bool
) -> list[Sheet]:
    rows = list(enumerate(grid.head[header.body :], header.body + grid.first_row))
    sheets = with_context(cut(grid, header, rows, meanings))
    if grid.whole and whole:
        test = RowTest.of(header, meanings, list(range(len(header.headings))))
        rest = islice(enumerate(grid.whole(), grid.first_row), len(grid.head), None)
        more, crowd = RowFilter(sheets, selection, only, test).sift(rows, rest)
        sheets = [replace(sheet, crowd=crowd) for sheet in with_context(cut(grid, header, rows + more, meanings))]
    if sum(sum(map(is_number, row)) > 1 for row in grid.head[: header.body]) > 4 and not header.publisher:
        note = f"the rows of numbers above the header (row {header.body + grid.first_row - 1}) were left out."
        sheets = [replace(sheet, notes=(*sheet.notes, note)) for sheet in sheets]
    return sheets


def _has_figures(grid: Grid) -> bool:
    return sum(sum(map(is_number, row)) > 0 for row in grid.head[:200]) >= 10


def _no_table(grid: Grid | None, source: Source, by_age: bool) -> str:
    top = next((row for row in (grid.head if grid else []) if any(row)), [])
    wanted = 'a column headed "age" with ages' if by_age else 'a column headed "year" with years'
    return (
        f"{grid.name if grid else source_name(source)}: no table was found. It needs {wanted} below it, and a column "
        f'of numbers. The first row is "{", ".join(map(text_of, top))[:80]}". If that column has another heading, '
        f"name it, as in {as_column('HEADING', 'age' if by_age else 'year')}."
    )
