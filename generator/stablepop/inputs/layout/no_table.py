"""Why no table was found in a file, and the option that would find one."""

from collections.abc import Sequence

from stablepop.errors import setting
from stablepop.inputs.formats.grid import Grid
from stablepop.inputs.layout.header import DEPTH, HeaderSearch
from stablepop.inputs.layout.stated import written_rows
from stablepop.inputs.layout.worded_ages import advice_on_ages
from stablepop.inputs.notes import Advice, Refusal, by_columns
from stablepop.inputs.text.cells import column_letters, text_of
from stablepop.inputs.text.numbers import is_number
from stablepop.inputs.text.times import parse_time


class NoTableError(Refusal):
    """The file opens, but has no table of the kind that was looked for."""


def is_of_figures(grid: Grid) -> bool:
    """A sheet of notes or of contents has fewer than ten rows with numbers."""
    return sum(any(map(is_number, row)) for row in grid.head[:200]) >= 10


def no_table(searches: Sequence[HeaderSearch], name: str) -> NoTableError:
    """The first sheet that nearly has a table says most."""
    if not searches:
        return NoTableError(name, "no table was found, as no sheet is visible.")
    searches = sorted(searches, key=lambda search: not is_of_figures(search.grid))  # a cover sheet comes last
    for search in searches:
        grid, first = search.grid, search.stated.start
        if len(searches) == 1 and first > (last := len(grid.head) + grid.first_row - 1):
            return NoTableError(grid.name, f"there is no row {first}. The last row is {last}.")
        found = advice_on_ages(search) if search.by_age else _advice_on_years(search)
        if found:
            return NoTableError(grid.name, f"no table was found: {found[0]}", found[1])
    search = searches[0]
    grid, stated = search.grid, search.stated
    wanted = "ages, such as 0, 1-4 or 85+" if search.by_age else "years"
    cause = f"no table was found. It needs {wanted}, down a column or along a row, and numbers for them."
    if stated.has_rows:
        given = {"header_rows": stated.header_rows and written_rows(stated.header_rows), "data_rows": stated.data_rows}
        options = " and ".join(setting(name, str(rows)) for name, rows in given.items() if rows)
        cause += f" There are none with {options or 'no header'}."
    else:
        top = next((row for row in grid.head if any(row)), [])
        cause += f' The first row is "{", ".join(map(text_of, top))[:80]}".'
    return NoTableError(grid.name, cause)


def _advice_on_years(search: HeaderSearch) -> tuple[str, Advice] | None:
    rows = [row for row in search.grid.head[:DEPTH] if sum(map(is_number, row)) > 1]
    for column in range(min(map(len, rows), default=0)):
        if len(rows) > 1 and all(parse_time(text_of(row[column])) for row in rows):
            cause = f'column {column_letters(column + 1)} may hold years, but no heading above it says "year".'
            return cause, by_columns("If they are years, give", {f"#{column + 1}": "year"})
    return None
