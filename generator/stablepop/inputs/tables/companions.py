"""One selection and one set of meanings for all the files of a command, and the check that a series is of one place.

Only the first rows of a file are read here.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Protocol

from stablepop.errors import StablepopError, setting, suggest, warn
from stablepop.inputs.formats.opening import read_grids
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.source import Described, Select, Source, Sources, listed, source_name, source_path, unwrapped
from stablepop.inputs.tables.gathering import pointing_to_inspect
from stablepop.inputs.tables.loading import NoTableError, meanings_of, read_book
from stablepop.inputs.tables.selection import Selection, columns_called, no_such_column, parse_selection
from stablepop.inputs.text.cells import text_of
from stablepop.inputs.text.meanings import EVERY_VALUE, check_meaning
from stablepop.inputs.text.words import fold

__all__ = [
    "Keyed",
    "applicable",
    "check_selection",
    "has_ages",
    "one_place",
    "source_name",
    "source_path",
    "with_columns",
]


class Keyed(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def keys(self) -> dict[str, str]: ...


def applicable(
    select: Select, sources: Sources | None, *, by_age: bool = True, with_sex: bool = False
) -> dict[str, str]:
    """The entries of `select` for which at least one of the sources has the column.

    A source that has no table of the kind that `by_age` names is looked at as the other kind.
    """
    if not select or not (files := listed(sources)):
        return {}
    chosen = parse_selection(select, "select")
    sheets = [sheet for source in files for sheet in _peek(source, chosen, by_age, not by_age)]
    kept = {key: value for key, value in chosen.keys.items() if _has_key(sheets, key)}
    if chosen.year and any(sheet.has_years for sheet in sheets):
        kept["year"] = chosen.year.text
    if chosen.sex and with_sex:
        kept["sex"] = chosen.sex
    return kept


def check_selection(select: Select, *sources: Sources | None) -> None:
    """Warn of an entry of `select` for which none of the files has a column.

    Where they hold several places it is refused, since it is then a slip and they would all be used.
    """
    if not select:
        return
    chosen, files = parse_selection(select, "select"), [source for each in sources for source in listed(each)]
    if not files:
        warn(f"{setting('select', select)} picks from a file, but no file is given.")
        return
    name = " + ".join(dict.fromkeys(map(source_name, files)))
    sheets = [sheet for source in files for sheet in _peek(source, chosen, True, False)]
    for key, value in chosen.keys.items():
        if _has_key(sheets, key):
            continue
        if any(len(column.distinct()) > 1 for sheet in sheets for column in sheet.with_role("key")):
            with pointing_to_inspect(files):
                raise StablepopError(no_such_column(name, key, sheets))
        warn(f'{name}: there is no column "{key}", so {setting("select", {key: value})} picks nothing.')
    if chosen.year and not any(sheet.has_years for sheet in sheets):
        if any(_heads_columns(chosen.year.text, sheet) for sheet in sheets):
            with pointing_to_inspect(files):
                raise StablepopError(f"{name}: there are no years to select {chosen.year.text} from.")
        warn(f"{name}: there are no years, so {setting('select', {'year': chosen.year.text})} picks nothing.")


def _heads_columns(year: str, sheet: Sheet) -> bool:
    """Whether a year stands in a row above the figures. The years are then there, but were not understood."""
    above = sheet.grid.head[: min(sheet.rows, default=0) - sheet.grid.first_row]
    return any(text_of(cell) == year for row in above for cell in row[1:])


def has_ages(source: Source) -> bool:
    """Whether the source holds a table by age. Whatever else is wrong with it, reading it will say so."""
    try:
        return bool(read_book(source, Selection(), by_age=True, peek=True).sheets)
    except StablepopError:
        return False


def _peek(source: Source, selection: Selection, *by_age: bool) -> list[Sheet]:
    """The first rows of the tables of the first kind that the source has."""
    errors = []
    with pointing_to_inspect(source):
        for kind in by_age:
            try:
                return read_book(source, selection, by_age=kind, peek=True).sheets
            except NoTableError as error:
                errors.append(error)
        raise errors[0]


def _has_key(sheets: list[Sheet], key: str) -> bool:
    if fold(key) != "column":
        return any(columns_called(sheet, key) for sheet in sheets)
    figures = [column for sheet in sheets for column in sheet.with_role("value", "unknown")]
    return any((column.heading.qualifier or column.heading.pair) and column.is_numeric() for column in figures)


def with_columns(columns: Mapping[str, str] | None, *sources: Sources | None) -> tuple[Sources | None, ...]:
    """The sources, each carrying the meanings that `columns` gives to headings."""
    if not columns:
        return sources
    for entry in columns.items() if isinstance(columns, Mapping) else [(None, None)]:
        check_meaning(*entry)

    def wrapped(source: Source) -> Described:
        plain, earlier = unwrapped(source)
        return Described(plain, {**earlier, **columns})

    files = [wrapped(source) for each in sources for source in listed(each)]
    if not files:
        raise StablepopError(f'columns describes "{next(iter(columns))}" in a file, but no file is given.')
    _check_headings(list(columns), files)
    return tuple(
        None if each is None else [wrapped(one) for one in listed(each)] if _is_list(each) else wrapped(listed(each)[0])
        for each in sources
    )


def _is_list(sources: Sources) -> bool:
    return isinstance(sources, Sequence) and not isinstance(sources, str)


def _check_headings(headings: list[str], files: Sequence[Described]) -> None:
    """Each must be in one of the files, as a heading or as the label of a sex, a measure or an age."""
    titles: list[str] = []
    for search in (_titles, _cells):
        for source in files:
            if not headings:
                return
            own = {heading: meanings_of(Described(source.source, {heading: ""})).given for heading in headings}
            texts = list(dict.fromkeys(search(source)))
            titles += texts * (search is _titles)
            found = {EVERY_VALUE, *map(fold, texts)}
            headings = [heading for heading in headings if fold(next(iter(own[heading]))) not in found]
    if headings:
        advice = suggest(headings[0], [title for title in titles if not re.fullmatch(r"#\d+", title)]) if titles else ""
        name = " + ".join(dict.fromkeys(map(source_name, files)))
        raise StablepopError(f'{name}: there is no column "{headings[0]}". {advice}'.strip())


def _titles(source: Source) -> Iterator[str]:
    with suppress(NoTableError):
        for sheet in _peek(source, Selection(), True, False):
            for column in sheet.columns:
                if column.position is not None:
                    yield from (column.title, f"#{column.position + 1}")


def _cells(source: Source) -> Iterator[str]:
    """The first rows, and in a long table the labels that come later."""
    for grid in (grid for readings in read_grids(source) for grid in readings):
        yield from map(text_of, {cell for row in grid.head for cell in row})
    with suppress(NoTableError):
        for sheet in _peek(source, Selection(), True, False):
            labels = [c.position for c in sheet.with_role("sex", "measure", "age") if c.position is not None]
            if sheet.grid.whole and labels:
                yield from map(text_of, {row[n] for row in sheet.grid.whole() for n in labels if n < len(row)})


def one_place(records: Sequence[Keyed]) -> str:
    """The name that the records share, once it is certain that they differ in their dates alone."""
    name = records[0].name.rpartition(" (")[0] or records[0].name
    keys = dict.fromkeys(key for record in records for key in record.keys if key != "year")
    for key in sorted(keys, key=lambda key: key != "country"):
        values = list(dict.fromkeys(record.keys.get(key, "") for record in records))
        if len(values) > 1:
            raise StablepopError(
                f"{name}: there are {len(values):,} series, by {key}. "
                f"Select one, as in {setting('select', {key: values[0]})}."
            )
    return f"{name} ({records[0].keys['country']})" if "country" in records[0].keys else name
