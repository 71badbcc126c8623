"""How a file is understood."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

from stablepop.analysis.inspection.describing import column_uses, rows_of, unit_of
from stablepop.analysis.inspection.report import Inspection
from stablepop.core.ages import age_label, age_labels
from stablepop.errors import StablepopError, StablepopWarning
from stablepop.inputs.layout.no_table import NoTableError
from stablepop.inputs.layout.sheet import Crowd, Sheet
from stablepop.inputs.measures.counts import QUANTITIES, counts_of, counts_reader
from stablepop.inputs.measures.fertility import FERTILITY, fertility_of
from stablepop.inputs.measures.indicators import INDICATORS, indicators_of
from stablepop.inputs.measures.kin import MOTHERS_AGES, children_of, parents_of
from stablepop.inputs.measures.kin_columns import CHILDREN, ORPHANHOOD
from stablepop.inputs.measures.mortality import MORTALITY, mortality_of
from stablepop.inputs.notes import Note, Refusal
from stablepop.inputs.source import (
    AddUp,
    Columns,
    FileError,
    ReadOptions,
    RowNumbers,
    Select,
    Source,
)
from stablepop.inputs.tables.gathering import Picked, Table, notes_of, picked_from, tables_of
from stablepop.inputs.tables.options import open_files
from stablepop.inputs.tables.picking import NoColumnError, Reader
from stablepop.inputs.tables.selection import Selection, parse_selection, select_rows
from stablepop.inputs.tables.table_file import Book, TableFile, opened
from stablepop.models.own.tables import own_tables

_Shape = tuple[Sequence[str], Sequence[str]]  # the sexes and the age groups of the first table


def _counts(quantity: str, tables: list[Table]) -> _Shape:
    first = counts_of(tables, quantity)[0]
    return first.sexes, age_labels(first.ages)


def _mortality(tables: list[Table]) -> _Shape:
    first = own_tables(list(map(mortality_of, tables)))[0].records[0]
    return first.sexes, age_labels(first.ages)


def _fertility(tables: list[Table]) -> _Shape:
    records = list(map(fertility_of, tables))  # any may have a mistake
    edges = records[0].edges
    return ["female"], list(map(age_label, edges[:-1], edges[1:]))


def _indicators(tables: list[Table]) -> _Shape:
    return list(dict.fromkeys(record.sex for record in indicators_of(tables))), []


def _children(tables: list[Table]) -> _Shape:
    records = list(map(children_of, tables))
    return [records[0].sex], [age_label(age, age + 5) for age in MOTHERS_AGES[: records[0].parity.size]]


def _parents(tables: list[Table]) -> _Shape:
    records = list(map(parents_of, tables))
    return tables[0].sexes, [age_label(age, age + 5) for age in records[0].ages]


_READERS: dict[str, tuple[Reader, Callable[[list[Table]], _Shape]]] = {
    **{quantity: (counts_reader(quantity), partial(_counts, quantity)) for quantity in QUANTITIES},
    "life table": (MORTALITY, _mortality),
    "fertility": (FERTILITY, _fertility),
    "children born and surviving": (CHILDREN, _children),
    "parents alive": (ORPHANHOOD, _parents),
    "series by year": (INDICATORS, _indicators),
}


@dataclass
class _Reading:
    measure: str
    picked: Picked
    tables: list[Table]
    shape: _Shape | None = None
    notes: list[Note] = field(default_factory=list)
    doubts: Sequence[str] = ()  # the warnings on a life table that no population has had
    problem: str = ""
    named: bool = False  # whether the file itself says that it holds this measure


class UnreadFileError(StablepopError):
    """No table could be taken from a file. `inspection` still shows its first rows, and what was made of them."""

    inspection: Inspection


def inspect_file(
    file: Source,
    *,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
) -> Inspection:
    """Say what a file is taken for: its publisher, measure, unit, sexes and ages, and each row and column.

    A mistake in a table that was found is reported in `problems`, and not raised. If no table is found, or the options
    fit none, the error has an `inspection` with the first rows.

    Args:
        file: A path, or a Polars or pandas frame.
        select: Chooses from a file of many tables, as in `{"country": "Mali", "year": "1990"}`.
        columns: The meanings of headings that are not understood, as in `{"Valeur": "qx per 100000"}`.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.

    Examples:
        >>> found = inspect_file(pl.DataFrame({"edad": ["0-4", "5+"], "H": [51, 440], "M": [49, 460]}))
        >>> found.sexes, found.ages
        (('male', 'female'), ('0-4', '5+'))
    """
    if len(files := opened(file)) != 1:
        raise StablepopError("give one file to inspect.")
    source = files[0]
    try:
        (source,) = open_files({"file": source}, ReadOptions(columns, header_rows, data_rows, add_up))["file"]
        return _inspected(source, select)
    except FileError:
        raise
    except StablepopError as cause:
        message = cause.message() if isinstance(cause, Refusal) else str(cause)
        error = UnreadFileError(message)
        error.inspection = _unread(source, cause, message)
        error.add_note(str(replace(error.inspection, problems=())))
        raise error from None


def _unread(file: TableFile, cause: StablepopError, message: str) -> Inspection:
    grids = file.grids()
    grid = next((grid for grid in grids if isinstance(cause, Refusal) and grid.name == cause.source), None)
    if not grids:
        raise cause
    sheets = []
    with suppress(NoTableError):
        sheets = file.glance()
    grid = grid or (sheets[0].grid if sheets else grids[0])
    names = tuple(each.sheet for each in grids)
    choices = {"sheet": names} if len(names) > 1 else {}
    rows = rows_of(grid, sheets)
    return Inspection(
        file.name, grid.format, None, (), "", 0, (), (), (), (), choices, (), (message,), rows, grid.sheet
    )


def _inspected(file: TableFile, select: Select) -> Inspection:
    name, selection = file.name, parse_selection(select, file.name)
    book, by_age = _book(file, selection)
    chosen = select_rows([book.sheets], selection, name)[0]
    rows = rows_of(chosen[0].grid, book.sheets)
    if crowd := next((sheet.crowd for sheet in chosen if sheet.crowd), None):
        # Too large to read whole: the first table stands for the others.
        first = {key: label for key in crowd.telling() if (label := crowd.tables[0].get(key))}
        selection = parse_selection({**first, **(select or {})}, name)
        book = file.book(selection, by_age=by_age)
    tried = [_reading(measure, book, selection, name) for measure in _READERS if _READERS[measure][0].by_age == by_age]
    readings = _likeliest([reading for reading in tried if reading])
    good = [reading for reading in readings if reading.shape]
    picked = [pair for reading in readings for pair in reading.picked]
    used, left = column_uses(picked, chosen, named=any(reading.named for reading in readings))
    readings = readings or [_Reading("", [], [], problem=f"{name}: no column of figures is understood.")]
    main = (good or readings)[0]
    sexes, ages = main.shape or (main.tables[0].sexes if main.tables else (), ())
    crowd = crowd or _crowd(main.tables)
    notes = [text for reading in readings for text in (*map(Note.message, reading.notes), *reading.doubts)]
    return Inspection(
        name,
        chosen[0].grid.format,
        next((sheet.publisher for sheet in chosen if sheet.publisher), None),
        tuple(reading.measure for reading in good),
        unit_of(picked, [note for reading in good for note in reading.notes]),
        len(crowd.tables),
        tuple(sexes),
        tuple(ages),
        used,
        left,
        _choices(crowd, chosen, book, sexes),
        tuple(dict.fromkeys(notes)),
        tuple(dict.fromkeys(reading.problem for reading in readings if reading.problem)),
        rows,
        chosen[0].grid.sheet,
        sex_stated=tuple(sexes) != ("both",) or main.tables[0].sex_stated,
    )


def _choices(crowd: Crowd, chosen: list[Sheet], book: Book, sexes: Sequence[str]) -> dict[str, tuple[str, ...]]:
    choices = {key: tuple(filter(None, labels)) for key, labels in crowd.choices.items()}
    for sheet in chosen:
        for naming in sheet.with_role("measure"):
            if naming.position is not None:
                choices[naming.heading.key] = tuple(naming.distinct())
    if len(sexes) > 1:
        choices["sex"] = tuple(sexes)
    if len(names := dict.fromkeys(sheet.grid.sheet for sheet in book.sheets)) > 1:
        choices["sheet"] = tuple(names)
    return choices


def _book(file: TableFile, selection: Selection) -> tuple[Book, bool]:
    """The tables by age, else those by year, and which it is."""
    try:
        book = file.book(selection, by_age=True, only="table")
        if any(sheet.rows for sheet in book.sheets) or not any(sheet.publisher for sheet in book.sheets):
            return book, True
        error = book.sheets[0].faults[0]
    except NoTableError as none_by_age:
        error = none_by_age
        if error.advice:  # it nearly has ages, so it is no series by year
            raise
    try:
        return file.book(selection, by_age=False, only="place"), False
    except NoTableError:
        raise error from None


def _reading(measure: str, book: Book, selection: Selection, name: str) -> _Reading | None:
    """What one reader makes of the book, or None if it finds no column."""
    reader, shape_of = _READERS[measure]
    reading = _Reading(measure, [], [])
    with warnings.catch_warnings(record=True, action="always", category=StablepopWarning) as caught:
        try:
            reading.picked = picked_from([book], selection, reader, name, reading.notes)
            reading.named = any(value.named for _, values in reading.picked for value in values) or not reader.by_age
            reading.tables = tables_of(reading.picked, selection, reader, name, reading.notes)
            reading.shape = shape_of(reading.tables)
            reading.notes += notes_of(reading.tables)
        except NoColumnError:
            return None
        except FileError:
            raise
        except StablepopError as error:
            reading.problem = str(error)
    return replace(reading, doubts=[str(warning.message) for warning in caught or ()])


def _likeliest(readings: list[_Reading]) -> list[_Reading]:
    """The readings that headings or titles name. Failing those, the ones that the figures allow."""
    named = [reading for reading in readings if reading.named]
    if len(named) > 1:  # a census alone is no mistaken life table
        named = [r for r in named if r.shape or r.measure != "life table" or _has_functions(r)]
    if named:
        return named
    good = [reading for reading in readings if reading.shape]
    rates = [reading for reading in good if reading.measure not in QUANTITIES]
    return rates or good or readings[:1]


def _has_functions(reading: _Reading) -> bool:
    return any(value.heading.measure not in QUANTITIES for _, values in reading.picked for value in values)


def _crowd(tables: list[Table]) -> Crowd:
    return Crowd([table.keys | ({"year": table.time.text} if table.time else {}) for table in tables])
