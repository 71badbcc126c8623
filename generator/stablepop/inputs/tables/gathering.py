"""Sources as tables: the series of one place and time, by sex and measure."""

import calendar
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from stablepop.errors import keywords, suggest
from stablepop.inputs.layout.publisher import Keys
from stablepop.inputs.layout.sheet import Column, Crowd, Sheet
from stablepop.inputs.notes import Advice, Kind, Note, Refusal, by_columns, condensed, of_source, quoted
from stablepop.inputs.publishers import PUBLISHERS
from stablepop.inputs.source import Select
from stablepop.inputs.tables.adding_up import added_up
from stablepop.inputs.tables.keys import key_columns
from stablepop.inputs.tables.picking import Reader, left_out, not_understood, pick
from stablepop.inputs.tables.selection import (
    Only,
    Selection,
    parse_selection,
    select_rows,
    select_times,
    what_to_select,
)
from stablepop.inputs.tables.series import AgeValues, read_series
from stablepop.inputs.tables.sexes import check_columns
from stablepop.inputs.tables.table_file import Book, Files, TableFile, joined_names, opened, reporting
from stablepop.inputs.text import vocabulary as known
from stablepop.inputs.text.cells import text_of
from stablepop.inputs.text.headings import parse_heading
from stablepop.inputs.text.languages import fold
from stablepop.inputs.text.meanings import EVERY_VALUE
from stablepop.inputs.text.numbers import rough_sum
from stablepop.inputs.text.times import Time, follow_on, parse_time, shows_months
from stablepop.inputs.text.words import label_of

_NAMING_KEYS = ("label", "country", "name", "family", "level", "e0", "year")
_SCENARIO = re.compile("variant|s[cz]enario|cenario")
Record = TypeVar("Record")
Picked = list[tuple[Sheet, list[Column]]]


@dataclass
class Table:
    source: str
    name: str
    label: str
    keys: dict[str, str]
    time: Time | None
    series: dict[str, dict[str, AgeValues]]  # by sex, then by measure
    notes: list[Note] = field(default_factory=list)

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

    @property
    def sex_stated(self) -> bool:
        """A column with no sex is of both where another beside it is of one."""
        return any(one.sex_stated for measures in self.series.values() for one in measures.values())

    def note(self, kind: Kind, text: str, advice: Advice | None = None, *, size: float = 0) -> None:
        self.notes.append(Note(kind, text, advice, size))

    def refusal(self, cause: str, advice: Advice | None = None) -> Refusal:
        return Refusal(self.name, cause, advice)


def notes_of(tables: Iterable[Table]) -> list[Note]:
    return condensed(note for table in tables for note in of_source(table.name, table.notes))


def read_tables(
    files: Sequence[TableFile], select: Select, reader: Reader, notes: list[Note], only: Only = None
) -> list[Table]:
    """The chosen tables, places in the order of the file and years ascending."""
    name = joined_names(files)
    selection = parse_selection(select, name)
    books = [file.book(selection, by_age=reader.by_age, only=only, alone=len(files) == 1) for file in files]
    return tables_of(picked_from(books, selection, reader, name, notes), selection, reader, name, notes)


def read_records(
    sources: Files, select: Select, reader: Reader, only: Only, record_of: Callable[[Table], Record]
) -> list[Record]:
    """A record for each chosen table, with a warning for each note."""
    with reporting(files := opened(sources)) as notes:
        tables = read_tables(files, select, reader, notes, only)
        records = list(map(record_of, tables))
        notes += notes_of(tables)
        return records


def picked_from(books: Sequence[Book], selection: Selection, reader: Reader, name: str, notes: list[Note]) -> Picked:
    """The chosen rows of each sheet that the reader can use, with its value columns."""
    picked: Picked = []
    for book, sheets in zip(books, select_rows([book.sheets for book in books], selection, name), strict=True):
        if not sheets:
            continue
        used, unused = pick(sheets, reader)
        picked += used
        notes += book.notes
        notes += [left_out(sheet, left) for sheet in unused if (left := not_understood(sheet, []))]
    if crowd := next((sheet.crowd for sheet, _ in picked if sheet.crowd), None):
        raise what_to_select(name, crowd)
    return picked


def tables_of(picked: Picked, selection: Selection, reader: Reader, name: str, notes: list[Note]) -> list[Table]:
    series = [one for sheet, values in picked for one in _series_of(sheet, values, selection, notes)]
    if not series:
        raise Refusal(name, "the chosen rows hold no numbers.")
    series = _with_column_keys(_spelt_alike(series), selection.column, name)
    if selection.year:
        series = _of_year(series, selection.year, name)
    for publisher in PUBLISHERS:
        if any(sheet.publisher == publisher.name for sheet, _ in picked):
            preferred = publisher.prefer({(one.keys, one.time) for one in series})
            series = [one for one in series if (one.keys, one.time) in preferred]
    if selection.sex != reader.usual_sex or any(one.sex != "both" for one in series):
        series = _of_sex(series, selection.sex, name)
    whole: dict[tuple[object, ...], AgeValues] = {}
    for one in series:
        identity = (one.keys, one.time, one.sex, one.heading.measure)
        whole[identity] = _joined(whole[identity], one) if identity in whole else one
    series = added_up(list(whole.values()), [sheet for sheet, _ in picked], notes)
    return _gather(series, name, picked[0][0].grid.stem, by_age=reader.by_age)


def _series_of(sheet: Sheet, values: list[Column], selection: Selection, notes: list[Note]) -> list[AgeValues]:
    own, keys = list(sheet.notes), key_columns(sheet, values)
    series = _with_months(sheet, list(read_series(sheet, keys, values, own)), own)
    if any(column.heading.cohort for column in values):
        series = _without_cohorts(series, selection, own)
    notes += of_source(sheet.grid.name, own)
    if left := not_understood(sheet, [*keys, *values]):
        check_columns(sheet, values, left)
        if "column" in sheet.add_up and any(column.heading.sex != "both" for column in values):
            cause = f"{quoted(each.title for each in left)} cannot be added to columns that are headed otherwise."
            advice = by_columns("To leave it out, give", {sheet.name_of(each): "ignore" for each in left})
            raise Refusal(sheet.grid.name, cause, advice)
        if selection.column is None and len(values) == 1 and not values[0].heading.by_user:
            _check_rivals(sheet, values[0], left)
        notes.append(left_out(sheet, left))
    return series


def _check_rivals(sheet: Sheet, used: Column, left: list[Column]) -> None:
    """A column is not used merely because those beside it are understood still less."""
    said = parse_heading(used.heading.text)
    is_vague = bool(used.heading.qualifier) and not (said.measure or said.sex)
    is_vague = is_vague or bool(known.RESIDENCE.search(used.heading.qualifier))
    size, rivals = rough_sum(used.cells), []
    for column in left:
        heading, own = column.heading, rough_sum(column.cells)
        # Other years and scenarios lie within a quarter of it. Places may differ twenty times, and shares far more.
        if not heading.text or _SCENARIO.search(heading.qualifier):
            is_rival = 0.75 * size < own < size / 0.75
        else:
            is_rival = is_vague and size / 20 < own < 20 * size and not known.VERSION.search(heading.qualifier)
        if is_rival:
            rivals.append(column)
    if rivals:
        cause = (
            f'the figures under {quoted(each.title for each in rivals)} are like those of "{used.title}", but their '
            f"headings are not understood. If the headings fill more rows, give them with {keywords('header_rows')}."
        )
        meanings = dict.fromkeys(map(sheet.name_of, rivals), "ignore")
        raise Refusal(sheet.grid.name, cause, by_columns(f'To read "{used.title}" alone, give', meanings))


def _without_cohorts(series: list[AgeValues], selection: Selection, notes: list[Note]) -> list[AgeValues]:
    """A cohort is no year's table. Unless it is asked for by its heading, it is read only where there is no other."""
    periods = [one for one in series if not one.heading.cohort]
    if selection.column is not None or not series:
        return series
    if periods:
        notes.append(Note(Kind.LEFT_OUT, "the columns of cohorts were left out."))
        return periods
    first = series[0]
    if selection.year and first.heading.time:
        cause = f'"{first.heading.text}" is of a cohort, and there is no column of the year {selection.year.text}.'
        advice = Advice("To read a cohort, replace the year with", select={"column": first.heading.text})
        raise Refusal(first.places[0][0], cause, advice)
    notes.append(Note(Kind.TIME, "the figures are of cohorts, so their years are years of birth."))
    return series


def _of_year(series: list[AgeValues], year: Time, name: str) -> list[AgeValues]:
    """A sheet with no years at all serves any year."""
    times = select_times({one.time for one in series if one.time}, year, name)
    dated = {one.places[0][0] for one in series if one.time}
    return [one for one in series if one.time in times or one.places[0][0] not in dated]


def _with_months(sheet: Sheet, series: list[AgeValues], notes: list[Note]) -> list[AgeValues]:
    """The series with each time such as 2005-10 settled as a period, or else as a month."""
    doubtful = next((one.time for one in series if one.time and one.time.as_month), None)
    if doubtful is None or doubtful.period is None:
        return series
    # The rows that were not selected are evidence too.
    texts = {text_of(cell) for column in sheet.with_role("time") for cell in set(column.unselected or column.cells)}
    times = [*map(parse_time, texts), *(column.heading.time for column in sheet.columns)]
    understood = [time for time in times if time]
    months = shows_months(understood)
    if months is None:
        # People are counted on a day. Events and rates are of a period, unless the heading speaks of dates.
        headed_as_dates = any(re.search("date|fecha", column.heading.key) for column in sheet.with_role("time"))
        measures = {one.heading.measure for one in series}
        months = headed_as_dates or ("population" in measures and "deaths" not in measures)
        if not months and follow_on(understood):
            return series
        start, end = doubtful.period
        month = int(re.findall(r"\d+", doubtful.text)[-1])
        readings = [
            (f"the period {start:g}-{end:g}", f"{start:g}-{end:g}"),
            (f"{calendar.month_name[month]} {start:g}", f"{start:g}-{month:02}-15"),
        ]
        (taken, _), (other, written) = readings[::-1] if months else readings
        notes.append(Note(Kind.TIME, f'"{doubtful.text}" was read as {taken}. If it means {other}, write {written}.'))
    if not months:
        return series
    return [
        replace(one, time=Time(one.time.as_month, None, one.time.text)) if one.time and one.time.as_month else one
        for one in series
    ]


def _spelt_alike(series: list[AgeValues]) -> list[AgeValues]:
    """Labels that differ only in case take the spelling of the first."""
    first: dict[tuple[str, str], tuple[str, str]] = {}
    spelt = {
        keys: tuple(first.setdefault((key, label_of(text)), (key, text)) for key, text in keys)
        for keys in dict.fromkeys(one.keys for one in series)
    }
    return [one if spelt[one.keys] == one.keys else replace(one, keys=spelt[one.keys]) for one in series]


def _column_key(series: AgeValues) -> str:
    return f"{series.heading.qualifier} {'' if series.time else series.heading.pair}".strip()


def _with_column_keys(series: list[AgeValues], chosen: str | None, name: str) -> list[AgeValues]:
    """Columns such as "urban" and "rural" are tables of their own, under the key "column"."""
    names = dict.fromkeys(map(_column_key, series))
    rivals: defaultdict[object, set[str]] = defaultdict(set)
    for one in series if len(names) > 1 else ():
        rivals[one.keys, one.time, one.sex, one.heading.measure].add(_column_key(one))
    if chosen is not None or any(len(own) > 1 for own in rivals.values()):
        series = [replace(one, keys=(*one.keys, ("column", _column_key(one)))) for one in series]
    if chosen is None:
        return series
    wanted = [one for one in series if fold(chosen) in (one.keys[-1][1], fold(one.heading.text))]
    if not wanted:
        raise Refusal(name, f'there is no column "{chosen}". {suggest(chosen, names)}')
    return wanted


def _of_sex(series: list[AgeValues], sex: str | None, name: str) -> list[AgeValues]:
    present = list(dict.fromkeys(one.sex for one in series))
    if sex is None or (sex == "both" and set(present) == {"male", "female"}):
        return series
    if sex not in present and not any(one.sex_stated for one in series):
        advice = by_columns(f"If it is of {sex}s, give", dict.fromkeys((one.title for one in series), sex))
        raise Refusal(
            series[0].places[0][0], f"the table does not state its sex, so {sex}s cannot be selected.", advice
        )
    if sex not in present:
        raise Refusal(name, f'there is no sex "{sex}". The table has {" and ".join(present)} only.')
    return [one for one in series if one.sex == sex]


def _gather(series: Iterable[AgeValues], name: str, stem: str, *, by_age: bool) -> list[Table]:
    places: dict[Keys, dict[Time | None, dict[str, dict[str, AgeValues]]]] = {}
    for one in series:
        places.setdefault(one.keys, {}).setdefault(one.time, {}).setdefault(one.sex, {})[one.heading.measure] = one
    telling = Crowd(list(map(dict, places))).telling(*_NAMING_KEYS)
    tables = []
    for identity, dated in places.items():
        for time in sorted(dated, key=lambda time: time.year if time else 0):
            _check_unstated_sex(dated[time])
            keys = dict(identity)
            if time and by_age:
                keys["year"] = time.text
            words = [text for key, text in keys.items() if key in telling]
            label = keys.get("label") or " ".join(words) or stem
            shown = [keys["label"]] if "label" in keys and len(dated) == 1 else words
            tables.append(
                Table(name, f"{name} ({', '.join(shown)})" if shown else name, label, keys, time, dated[time])
            )
    return tables


def _check_unstated_sex(table: dict[str, dict[str, AgeValues]]) -> None:
    """Beside a sheet of one sex, a sheet that states none may be of the other. Counts of both would be far larger."""
    if len(table) != 2 or "both" not in table:
        return
    (sex,) = table.keys() - {"both"}
    for measure in table[sex].keys() & table["both"].keys():
        one, unstated = table[sex][measure], table["both"][measure]
        is_total = measure in known.COUNTS and np.nansum(unstated.values) > 1.4 * np.nansum(one.values)
        if not (unstated.sex_stated or is_total or one.places[0][0] == unstated.places[0][0]):
            other = "male" if sex == "female" else "female"
            cause = f'the table does not state its sex, and "{one.places[0][0]}" is of {sex}s.'
            advice = by_columns(
                f'Say "both" if it is of both sexes. If it is of {other}s, give', {unstated.title: other}
            )
            raise Refusal(unstated.places[0][0], cause, advice)


def _joined(first: AgeValues, second: AgeValues) -> AgeValues:
    """More ages of the same series, or else a second column for its measure, which must agree with the first."""
    if first.position == second.position or (first.places[0], first.labels) != (second.places[0], second.labels):
        return first.joined(second)
    both = ~np.isnan(first.values) & ~np.isnan(second.values)
    if np.allclose(first.values[both], second.values[both], rtol=1e-3, atol=0):
        return replace(first, values=np.where(np.isnan(first.values), second.values, first.values))
    one, other = (f'"{each.heading.text}" (#{(each.position or 0) + 1})' for each in (first, second))
    cause = f"the columns {one} and {other} were both taken for {first.heading.measure}, but they differ."
    title = f"#{(second.position or 0) + 1}" if second.title == EVERY_VALUE else second.title
    advice = by_columns("Say what one of them is, as in", {title: "ignore"})
    raise Refusal(first.places[0][0], cause, advice)
