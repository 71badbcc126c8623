"""Sources as tables: the series of one place and time, by sex and measure."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from stablepop.errors import StablepopError, suggest, warn
from stablepop.inputs.context import with_context
from stablepop.inputs.headings import parse_heading
from stablepop.inputs.selection import Selection, parse_selection, select_rows, select_times
from stablepop.inputs.series import Keys, Series, read_series
from stablepop.inputs.sheet import Column, Sheet, read_sheets
from stablepop.inputs.source import Select, Sources, listed, source_name
from stablepop.inputs.times import Time

# Chooses a sheet's value columns, and names the measure of each.
Picker = Callable[[list[Column]], list[Column]]
_NAMING_KEYS = ("label", "country", "name", "family", "level", "e0", "year")


@dataclass
class Table:
    source: str
    name: str
    label: str
    keys: dict[str, str]
    time: Time | None
    series: dict[str, dict[str, Series]]  # by sex, then by measure
    notes: list[str] = field(default_factory=list)

    @property
    def year(self) -> float | None:
        return self.time.year if self.time else None

    @property
    def period(self) -> tuple[float, float] | None:
        return self.time.period if self.time else None

    @property
    def sexes(self) -> tuple[str, ...]:
        """The sexes apart where both are given, else both together, else the one that there is."""
        apart = tuple(sex for sex in ("male", "female") if sex in self.series)
        return ("both",) if len(apart) < 2 and "both" in self.series else apart


def read_tables(sources: Sources, select: Select, pick: Picker, *, wanted: str, by_age: bool = True) -> list[Table]:
    """The chosen tables, places in the order of the file and years ascending.

    `wanted` describes the columns that `pick` looks for, for the message when there are none.
    """
    files = listed(sources)
    if not files:
        raise StablepopError("no file was given.")
    name = " + ".join(map(source_name, files))
    selection = parse_selection(select, name)
    picked = []
    for source in files:
        picked += _pick_sheets(read_sheets(source, by_age=by_age), pick, wanted, len(files) > 1)
    series = _chosen_series(picked, selection, name)
    return _gather(series, name, picked[0][0].grid.stem, by_age=by_age)


def _pick_sheets(
    sheets: list[Sheet], pick: Picker, wanted: str, several_files: bool
) -> list[tuple[Sheet, list[Column]]]:
    usable = [sheet for sheet in sheets if pick(_spread(sheet).columns)] or sheets[:1]
    picked = []
    for found in usable:
        sheet = _spread(with_context(found, several_files=several_files, several_sheets=len(usable) > 1))
        if not (values := pick(sheet.columns)):
            titles = ", ".join(column.heading.text for column in found.columns[:12])
            raise StablepopError(f"{sheet.grid.name}: there is no column of {wanted}. The columns are {titles}.")
        # A picked column may come back renamed, but keeps its cells.
        rest = [column for column in sheet.columns if all(column.cells is not value.cells for value in values)]
        picked.append((replace(sheet, columns=rest + values), values))
    return picked


def _spread(sheet: Sheet) -> Sheet:
    """One column for each measure, where a column such as "indicator" names the measure of each row."""
    for naming in sheet.with_role("measure"):
        texts = naming.texts()
        measures = {text: parse_heading(text) for text in dict.fromkeys(texts)}
        if len(measures) > 20 or not any(heading.measure for heading in measures.values()):
            continue
        columns = [column for column in sheet.columns if column.heading.role != "value" and column is not naming]
        for column in sheet.with_role("value"):
            for text, named in measures.items():
                own = column.heading
                heading = replace(named, sex=own.sex or named.sex, time=own.time, age=own.age)
                cells = [cell if row == text else "" for cell, row in zip(column.cells, texts, strict=True)]
                columns.append(Column(heading, cells))
        return replace(sheet, columns=columns)
    return sheet


def _chosen_series(picked: list[tuple[Sheet, list[Column]]], selection: Selection, name: str) -> list[Series]:
    keys = dict(selection.keys)
    column = next((keys.pop(key) for key in list(keys) if key.casefold() == "column"), None)
    series: list[Series] = []
    for (sheet, values), rows in zip(picked, select_rows([sheet for sheet, _ in picked], keys, name), strict=True):
        notes = list(sheet.grid.notes)
        series += read_series(sheet, rows, values, notes) if rows else ()
        for note in dict.fromkeys(notes):
            warn(f"{sheet.grid.name}: {note}")
    if not series:
        raise StablepopError(f"{name}: the chosen rows hold no numbers.")
    series = _with_column_keys(series, column, name)
    if selection.year:
        times = select_times({one.time for one in series if one.time}, selection.year, name)
        series = [one for one in series if one.time in times]
    return _of_sex(_in_new_borders(series), selection.sex, name)


def _column_key(series: Series) -> str:
    return f"{series.heading.qualifier} {'' if series.time else series.heading.pair}".strip()


def _with_column_keys(series: list[Series], chosen: str | None, name: str) -> list[Series]:
    """Columns such as "urban" and "rural" are tables of their own, under the key "column"."""
    names = dict.fromkeys(map(_column_key, series))
    if len(names) > 1 or chosen is not None:
        series = [replace(one, keys=(*one.keys, ("column", _column_key(one)))) for one in series]
    if chosen is None:
        return series
    if chosen.casefold() not in names:
        raise StablepopError(f'{name}: there is no column "{chosen}". {suggest(chosen, names)}')
    return [one for one in series if one.keys[-1][1] == chosen.casefold()]


def _in_new_borders(series: list[Series]) -> list[Series]:
    """The HMD gives 1959- and 1959+ where borders changed. The first is read only when asked for."""
    after = {(one.keys, one.time.year) for one in series if one.time and one.time.text.endswith("+")}
    return [
        one for one in series if not (one.time and one.time.text.endswith("-") and (one.keys, one.time.year) in after)
    ]


def _of_sex(series: list[Series], sex: str | None, name: str) -> list[Series]:
    present = list(dict.fromkeys(one.sex for one in series))
    if sex is None or (sex == "both" and set(present) == {"male", "female"}):
        return series
    if sex not in present:
        raise StablepopError(f'{name}: there is no sex "{sex}". The table has {" and ".join(present)} only.')
    return [one for one in series if one.sex == sex]


def _gather(series: Iterable[Series], name: str, stem: str, *, by_age: bool) -> list[Table]:
    places: dict[Keys, dict[Time | None, dict[str, dict[str, Series]]]] = {}
    for one in series:
        measures = places.setdefault(one.keys, {}).setdefault(one.time, {}).setdefault(one.sex, {})
        measure = one.heading.measure
        measures[measure] = measures[measure].joined(one) if measure in measures else one
    telling = _telling_keys(list(places))
    tables = []
    for identity, dated in places.items():
        for time in sorted(dated, key=lambda time: time.year if time else 0):
            keys = dict(identity) | ({"year": time.text} if time and by_age else {})
            words = [text for key, text in keys.items() if key in telling]
            label = keys.get("label") or " ".join(words) or stem
            shown = [keys["label"]] if "label" in keys and len(dated) == 1 else words
            tables.append(
                Table(name, f"{name} ({', '.join(shown)})" if shown else name, label, keys, time, dated[time])
            )
    return tables


def _telling_keys(places: list[Keys]) -> set[str]:
    """The usual names of a table, and as many other keys as it takes to tell the tables apart."""
    telling = set(_NAMING_KEYS)

    def distinct(keys: set[str]) -> int:
        return len({tuple(pair for pair in place if pair[0] in keys) for place in places})

    for key in dict.fromkeys(key for place in places for key, _ in place):
        if distinct(telling | {key}) > distinct(telling):
            telling.add(key)
    return telling


def report_notes(tables: Sequence[Table]) -> None:
    """Warn once of each kind of note, however many tables share it."""
    kinds: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for table in tables:
        for note in table.notes:
            kinds[" ".join(note.split()[-4:])].setdefault(table.name, note)
    for notes in kinds.values():
        name, note = next(iter(notes.items()))
        others = f" Likewise in {len(notes) - 1:,} more of the tables." if len(notes) > 1 else ""
        warn(f"{name}: {note}{others}")


def plainest(columns: Iterable[Column], measure: str | None = None) -> list[Column]:
    """Those of the columns whose headings are fully understood, if any are, named for a `measure`."""
    found = list(columns)
    plain = [column for column in found if not column.heading.qualifier]
    found = plain or [column for column in found if column.is_numeric()]
    return [Column(replace(c.heading, measure=measure), c.cells) for c in found] if measure else found


def unnamed(columns: Iterable[Column], *, share: bool = False) -> list[Column]:
    """The columns such as "Value", "Male" or "1960", which may hold any measure."""
    return [c for c in columns if c.heading.role == "value" and not c.heading.measure and c.heading.share == share]
