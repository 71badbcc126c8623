"""One selection for all the files of a command, and the check that a series is of one place."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from stablepop.errors import StablepopError
from stablepop.inputs.context import with_context
from stablepop.inputs.grid import read_grids, text_of
from stablepop.inputs.headings import parse_heading
from stablepop.inputs.selection import columns_called, no_such_column, parse_selection
from stablepop.inputs.sheet import Sheet, read_sheets
from stablepop.inputs.source import Described, Select, Source, Sources, listed, source_name, source_path, unwrapped
from stablepop.inputs.words import fold

__all__ = ["Keyed", "applicable", "check_selection", "one_place", "source_name", "source_path", "with_columns"]


class Keyed(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def keys(self) -> dict[str, str]: ...


def applicable(
    select: Select, sources: Sources | None, *, by_age: bool = True, with_sex: bool = False
) -> dict[str, str]:
    """The entries of `select` for which at least one of the sources has the column."""
    if not select or not listed(sources):
        return {}
    chosen = parse_selection(select, "select")
    sheets = [sheet for source in listed(sources) for sheet in _sheets(source, by_age)]
    kept = {key: value for key, value in chosen.keys.items() if _has_key(sheets, key)}
    if chosen.year and _has_years(sheets):
        kept["year"] = chosen.year.text
    if chosen.sex and with_sex:
        kept["sex"] = chosen.sex
    return kept


def check_selection(select: Select, *sources: Sources | None) -> None:
    """Refuse an entry of `select` for which none of the files has a column."""
    if not select:
        return
    chosen, files = parse_selection(select, "select"), [source for each in sources for source in listed(each)]
    if not files:
        raise StablepopError(f'select picks "{next(iter(select))}" from a file, but no file is given.')
    name, sheets = " + ".join(map(source_name, files)), []
    for source in files:
        try:
            sheets += _sheets(source, True)
        except StablepopError:
            sheets += _sheets(source, False)
    for key in chosen.keys:
        if not _has_key(sheets, key):
            raise StablepopError(no_such_column(name, key, sheets))
    if chosen.year and not _has_years(sheets):
        raise StablepopError(f"{name}: there are no years to select {chosen.year.text} from.")


def with_columns(columns: Mapping[str, str] | None, *sources: Sources | None) -> tuple[Sources | None, ...]:
    """The sources, each carrying the meanings that `columns` gives to headings."""
    if not columns:
        return sources
    if not isinstance(columns, Mapping):
        raise StablepopError('columns must map headings to meanings, such as {"H": "male"}.')
    files = [source for each in sources for source in listed(each)]
    if not files:
        raise StablepopError(f'columns describes "{next(iter(columns))}" in a file, but no file is given.')
    grids = [grid for source in files for readings in read_grids(source) for grid in readings]
    found = {fold(text_of(cell)) for grid in grids for row in grid.rows[:100] for cell in row}
    for heading, meaning in columns.items():
        if (parsed := parse_heading(meaning)).role == "unknown" or parsed.qualifier:
            raise StablepopError(
                f'"{meaning}" is not a meaning for "{heading}". Choose from age, sex, year, country, male, female, '
                "population, deaths, migration, mx, qx, lx, asfr."
            )
        if fold(heading) not in found:
            raise StablepopError(f'{" + ".join(map(source_name, files))}: there is no column "{heading}".')

    def wrapped(source: Source) -> Described:
        plain, earlier = unwrapped(source)
        return Described(plain, {**earlier, **columns})

    return tuple(
        None if each is None else wrapped(listed(each)[0]) if _is_one(each) else [wrapped(one) for one in listed(each)]
        for each in sources
    )


def _is_one(sources: Sources) -> bool:
    return isinstance(sources, str) or not isinstance(sources, Sequence)


def _sheets(source: Source, by_age: bool) -> list[Sheet]:
    sheets = read_sheets(source, by_age=by_age)
    return [with_context(sheet, several_files=False, several_sheets=len(sheets) > 1) for sheet in sheets]


def _has_key(sheets: list[Sheet], key: str) -> bool:
    if key.casefold() == "column":
        return any(column.heading.qualifier or column.heading.pair for sheet in sheets for column in sheet.columns)
    return any(columns_called(sheet, key) for sheet in sheets)


def _has_years(sheets: list[Sheet]) -> bool:
    return any(column.heading.role == "time" or column.heading.time for sheet in sheets for column in sheet.columns)


def one_place(records: Sequence[Keyed]) -> str:
    """The name that the records share, once it is certain that they differ in their dates alone."""
    name = records[0].name.rpartition(" (")[0] or records[0].name
    keys = dict.fromkeys(key for record in records for key in record.keys if key != "year")
    for key in sorted(keys, key=lambda key: key != "country"):
        values = list(dict.fromkeys(record.keys.get(key, "") for record in records))
        if len(values) > 1:
            raise StablepopError(
                f'{name}: there are {len(values):,} series, by {key}. Select one, as in --select "{key}={values[0]}".'
            )
    return f"{name} ({records[0].keys['country']})" if "country" in records[0].keys else name
