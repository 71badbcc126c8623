"""How a file is understood."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from stablepop.analysis.inspection.describing import column_uses, unit_of
from stablepop.analysis.inspection.report import Inspection
from stablepop.core.ages import age_label, age_labels
from stablepop.errors import StablepopError, StablepopWarning
from stablepop.inputs.layout.sheet import Crowd
from stablepop.inputs.measures.counts import QUANTITIES, counts_of, counts_reader
from stablepop.inputs.measures.fertility import FERTILITY, fertility_of
from stablepop.inputs.measures.indicators import INDICATORS, indicators_of
from stablepop.inputs.measures.mortality import MORTALITY, mortality_of
from stablepop.inputs.source import FileError, Select, Source, listed, source_name
from stablepop.inputs.tables.companions import with_columns
from stablepop.inputs.tables.gathering import Picked, Table, picked_from, tables_of
from stablepop.inputs.tables.loading import Book, NoTableError, read_book
from stablepop.inputs.tables.picking import NoColumnError, Reader
from stablepop.inputs.tables.selection import Selection, crowd_of, parse_selection, select_rows
from stablepop.models.own.tables import own_tables

__all__ = ["Inspection", "inspect_file"]

_Shape = tuple[Sequence[str], Sequence[str]]  # the sexes and the age groups of the first table


def _counts(quantity: str, tables: list[Table]) -> _Shape:
    first = counts_of(tables, quantity)[0]
    return first.sexes, age_labels(first.ages)


def _mortality(tables: list[Table]) -> _Shape:
    first = own_tables(mortality_of(tables))[0].records[0]
    return first.sexes, age_labels(first.ages)


def _fertility(tables: list[Table]) -> _Shape:
    edges = fertility_of(tables)[0].edges
    return ["female"], list(map(age_label, edges[:-1], edges[1:]))


def _indicators(tables: list[Table]) -> _Shape:
    return list(dict.fromkeys(record.sex for record in indicators_of(tables))), []


_READERS: dict[str, tuple[Reader, Callable[[list[Table]], _Shape]]] = {
    **{quantity: (counts_reader(quantity), partial(_counts, quantity)) for quantity in QUANTITIES},
    "life table": (MORTALITY, _mortality),
    "fertility": (FERTILITY, _fertility),
    "series by year": (INDICATORS, _indicators),
}


@dataclass
class _Reading:
    measure: str
    picked: Picked
    tables: list[Table]
    shape: _Shape | None = None
    notes: Sequence[str] = ()
    problem: str = ""
    named: bool = False  # whether the file itself says that it holds this measure


def inspect_file(file: Source, *, select: Select = None, columns: Mapping[str, str] | None = None) -> Inspection:
    """Say what a file is taken for: its publisher, measure, unit, sexes and ages, and what becomes of each column.

    A mistake in a table that was found is reported in `problems`, and not raised.

    Args:
        file: A path, or a Polars or pandas frame.
        select: Chooses from a file of many tables, as in `{"country": "Mali", "year": "1990"}`.
        columns: The meanings of headings that are not understood, as in `{"Valeur": "qx per 100000"}`.

    Examples:
        >>> found = inspect_file(pl.DataFrame({"edad": ["0-4", "5+"], "H": [51, 440], "M": [49, 460]}))
        >>> found.sexes, found.ages
        (('male', 'female'), ('0-4', '5+'))
    """
    if len(files := listed(with_columns(columns, file)[0])) != 1:
        raise StablepopError("give one file to inspect.")
    source, name = files[0], source_name(files[0])
    selection = parse_selection(select, name)
    book, by_age = _book(source, selection)
    chosen = select_rows([book.sheets], selection, name)[0]
    if crowd := next((sheet.crowd for sheet in chosen if sheet.crowd), None):
        # Too large to read whole: the first table stands for the others.
        first = {key: values[0] for key, values in crowd.choices.items() if len(values) > 1 and values[0]}
        selection = parse_selection({**first, **(select or {})}, name)
        book = read_book(source, selection, by_age=by_age)
    tried = [_reading(measure, book, selection, name) for measure in _READERS if _READERS[measure][0].by_age == by_age]
    readings = _likeliest([reading for reading in tried if reading])
    good = [reading for reading in readings if reading.shape]
    picked = [pair for reading in readings for pair in reading.picked]
    used, left = column_uses(picked, chosen, named=any(reading.named for reading in readings))
    main = next(iter(good or readings), _Reading("", [], [], problem=f"{name}: no column of figures is understood."))
    sexes, ages = main.shape or (main.tables[0].sexes if main.tables else (), ())
    crowd = crowd or _crowd(main.tables)
    choices = {key: tuple(filter(None, values)) for key, values in crowd.choices.items()}
    for naming in (column for sheet in chosen for column in sheet.with_role("measure") if column.position is not None):
        choices[naming.heading.key] = tuple(naming.distinct())
    if len(sexes) > 1:
        choices["sex"] = tuple(sexes)
    if len(names := dict.fromkeys(sheet.grid.sheet for sheet in book.sheets)) > 1:
        choices["sheet"] = tuple(names)
    return Inspection(
        name,
        chosen[0].grid.format,
        next((sheet.publisher for sheet in chosen if sheet.publisher), None),
        tuple(reading.measure for reading in good),
        unit_of(picked, [note for reading in good for note in reading.notes]),
        crowd.tables,
        tuple(sexes),
        tuple(ages),
        used,
        left,
        choices,
        tuple(dict.fromkeys(note for reading in readings or [main] for note in reading.notes)),
        tuple(dict.fromkeys(reading.problem for reading in readings or [main] if reading.problem)),
    )


def _book(source: Source, selection: Selection) -> tuple[Book, bool]:
    """The tables by age, else those by year, and which it is."""
    try:
        book = read_book(source, selection, by_age=True, only="table")
        if any(sheet.rows for sheet in book.sheets) or not any(sheet.publisher for sheet in book.sheets):
            return book, True
        error = NoTableError(book.sheets[0].faults[0])
    except NoTableError as none_by_age:
        error = none_by_age
    try:
        return read_book(source, selection, by_age=False, only="place"), False
    except NoTableError:
        raise error from None


def _reading(measure: str, book: Book, selection: Selection, name: str) -> _Reading | None:
    """What one reader makes of the book, or None if it finds no column."""
    reader, shape_of = _READERS[measure]
    reading = _Reading(measure, [], [])
    with warnings.catch_warnings(record=True, action="always", category=StablepopWarning) as caught:
        try:
            reading.picked = picked_from([book], selection, reader, name)
            reading.named = any(value.named for _, values in reading.picked for value in values) or not reader.by_age
            reading.tables = tables_of(reading.picked, selection, reader, name)
            reading.shape = shape_of(reading.tables)
        except NoColumnError:
            return None
        except FileError:
            raise
        except StablepopError as error:
            reading.problem = str(error)
    return replace(reading, notes=[str(warning.message) for warning in caught or ()])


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
    return crowd_of([table.keys | ({"year": table.time.text} if table.time else {}) for table in tables])
