"""Rows, columns and their units in words."""

from collections.abc import Sequence
from dataclasses import dataclass

from stablepop.inputs.formats.grid import Grid
from stablepop.inputs.layout.sheet import Column, Sheet
from stablepop.inputs.notes import Kind, Note
from stablepop.inputs.tables.gathering import Picked
from stablepop.inputs.tables.keys import key_columns
from stablepop.inputs.tables.picking import not_understood
from stablepop.inputs.text.cells import text_of
from stablepop.inputs.text.headings import unit_words
from stablepop.inputs.text.numbers import is_number, per_of_cells
from stablepop.inputs.text.vocabulary import COUNTS

_TOP_ROWS, _MOST_ROWS = 12, 40  # enough for a preamble, and no more than a screen
_NAMES = {"Lx": "nLx", "ax": "nax", "rate": "death rates", "other": "", "unread": ""}
_ROLES = {"time": "year", "measure": "the measure of each row", "age_start": "first age", "age_end": "last age"}
_RATES = dict.fromkeys(("mx", "rate", "qx"), "per person") | dict.fromkeys(("asfr", "maternity"), "per woman")


@dataclass(frozen=True)
class ColumnUse:
    heading: str
    meaning: str


@dataclass(frozen=True)
class RowUse:
    number: int
    use: str
    """It is "header", "data", "note" for other text or "left out" for other numbers. It is blank with no table."""
    cells: tuple[str, ...]


def rows_of(grid: Grid, sheets: Sequence[Sheet]) -> tuple[RowUse, ...]:
    """The top of a sheet, and a few rows on either side of each later change in what the rows are taken for."""
    own = [sheet for sheet in sheets if sheet.grid.name == grid.name]
    uses = {number: "data" for sheet in own for number in sheet.rows}
    uses |= {number: "header" for sheet in own for number in sheet.header_rows}
    rows = []
    for number, row in grid.numbered():
        if any(cells := tuple(map(text_of, row))):
            other = "left out" if any(map(is_number, row[1:])) else "note"
            rows.append(RowUse(number, uses.get(number, other) if own else "", cells))
    shown = set(range(_TOP_ROWS))
    for n in range(1, len(rows)):
        if rows[n].use != rows[n - 1].use:
            shown.update(range(n - 2, n + 2))
    if grid.whole is None:
        shown.update(range(len(rows) - 2, len(rows)))
    return tuple(row for n, row in enumerate(rows) if n in shown)[:_MOST_ROWS]


def unit_of(picked: Picked, notes: Sequence[Note]) -> str:
    """The units of the file's own figures."""
    if any(note.kind is Kind.PER_1000 for note in notes):
        return "per 1,000"
    if signed := {per for _, values in picked for value in values for per in per_of_cells(value.cells)} - {1}:
        return ", ".join(f"per {per:,.0f}" for per in sorted(signed))
    headings = [value.heading for _, values in picked for value in values]
    stated = [
        text for sheet, _ in picked for c in sheet.with_role("key") if c.heading.key == "unit" for text in c.distinct()
    ]
    stated += ["thousands, which results keep" for sheet, _ in picked if sheet.in_thousands]
    counts = stated[0] if stated else "people"
    units = [
        unit_words(heading) or _RATES.get(heading.measure, counts)
        for heading in headings
        if unit_words(heading) or heading.measure in (*_RATES, *COUNTS)
    ]
    if headings and not units:
        return "as written"
    return ", ".join(dict.fromkeys(units))


def _figures(column: Column, named: bool) -> str:
    heading = column.heading
    words = [
        heading.sex if heading.sex != "both" else "both sexes,",
        _NAMES.get(heading.measure, heading.measure.replace("_", " ")) if named else "figures",
        heading.age and "by age",
        heading.time and "by year",
        f"({unit})" if (unit := unit_words(heading)) else "",
    ]
    return " ".join(filter(None, words))


def column_uses(picked: Picked, sheets: list[Sheet], *, named: bool) -> tuple[tuple[ColumnUse, ...], ...]:
    """The columns that are used and those that are left. `named` is false where the command decides the measure."""
    used: dict[str, str] = {}
    doubtful: set[str] = set()
    for sheet, values in picked:
        keys = key_columns(sheet, values)
        doubtful |= {column.title for column in not_understood(sheet, [*keys, *values])}
        for column in sheet.columns:
            if column in values:
                meaning = _figures(column, named)
            elif column in keys:
                key = column.heading.key
                meaning = key if column.heading.role == "key" and key in ("country", "family") else "tells tables apart"
            else:
                meaning = _role(column)
            if meaning and column.position is not None:
                used.setdefault(column.title, meaning)
    left: dict[str, str] = {}
    positions = {c.position for _, values in picked for c in values}
    for sheet in [sheet for sheet, _ in picked] + sheets:
        for column in sheet.columns:
            if column.position is None or column.title in used or not column.distinct():
                continue
            figures = _figures(column, bool(column.heading.measure)) if column.heading.role == "value" else ""
            if not picked and (meaning := _role(column) or figures):
                used[column.title] = meaning
            elif column.title in doubtful or (not picked and column in not_understood(sheet, [])):
                left.setdefault(column.title, "numbers that are not understood")
            elif sheet.with_role("measure") and column.position in positions and sheet in sheets:
                used.setdefault(column.title, "the figures")
            else:
                left.setdefault(column.title, "not needed")
    return tuple(tuple(ColumnUse(*entry) for entry in each.items()) for each in (used, left))


def _role(column: Column) -> str:
    role = column.heading.role
    return _ROLES.get(role, role) if role in ("age", "sex", *_ROLES) else ""
