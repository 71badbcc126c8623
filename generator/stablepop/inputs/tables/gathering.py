"""Sources as tables: the series of one place and time, by sex and measure."""

import calendar
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from stablepop.errors import StablepopError, as_column, setting, suggest, warn
from stablepop.inputs.layout.publisher import Keys
from stablepop.inputs.layout.sheet import Column, Sheet
from stablepop.inputs.publishers import PUBLISHERS
from stablepop.inputs.source import FileError, Select, Sources, listed, source_name, source_path
from stablepop.inputs.tables.keys import key_columns
from stablepop.inputs.tables.loading import Book, read_book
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
from stablepop.inputs.text.cells import text_of
from stablepop.inputs.text.times import Time, follow_on, parse_time, shows_months
from stablepop.inputs.text.words import fold, label_of

_NAMING_KEYS = ("label", "country", "name", "family", "level", "e0", "year")
_FIGURE = re.compile(r"\d[\d,]*(?:\.\d+)?")
_MOST_OF_A_KIND = 5  # more would push the other kinds of warning off the screen
Picked = list[tuple[Sheet, list[Column]]]


@dataclass
class Table:
    source: str
    name: str
    label: str
    keys: dict[str, str]
    time: Time | None
    series: dict[str, dict[str, AgeValues]]  # by sex, then by measure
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


@contextmanager
def pointing_to_inspect(sources: Sources) -> Iterator[None]:
    """End the message of any mistake in a file that opens with the way to see how it was read."""
    try:
        yield
    except FileError:
        raise
    except StablepopError as error:
        files = listed(sources)
        source = next((each for each in files if str(error).startswith(f"{source_name(each)},")), files[0])
        name = source_name(source)
        way = f"""stablepop inspect {f'"{name}"' if " " in name else name}"""
        error.args = (f"{error} See `{way if source_path(source) else 'stablepop.inspect_file(frame)'}`.",)
        raise


def read_tables(sources: Sources, select: Select, reader: Reader, only: Only = None) -> list[Table]:
    """The chosen tables, places in the order of the file and years ascending."""
    files = listed(sources)
    if not files:
        raise FileError("no file was given.")
    name = " + ".join(map(source_name, files))
    selection = parse_selection(select, name)
    books = [read_book(source, selection, by_age=reader.by_age, only=only, alone=len(files) == 1) for source in files]
    return tables_of(picked_from(books, selection, reader, name), selection, reader, name)


def picked_from(books: Sequence[Book], selection: Selection, reader: Reader, name: str) -> Picked:
    """The chosen rows of each sheet that the reader can use, with its value columns."""
    picked: Picked = []
    for book, sheets in zip(books, select_rows([book.sheets for book in books], selection, name), strict=True):
        if not sheets:
            continue
        used, unused = pick(sheets, reader)
        picked += used
        notes = [f"{s.grid.name}: {left_out(left)}" for s in unused if (left := not_understood(s, []))]
        for note in dict.fromkeys(book.notes + notes):
            warn(note)
    if crowd := next((sheet.crowd for sheet, _ in picked if sheet.crowd), None):
        raise StablepopError(what_to_select(name, crowd))
    return picked


def tables_of(picked: Picked, selection: Selection, reader: Reader, name: str) -> list[Table]:
    series: list[AgeValues] = []
    warnings: dict[str, None] = {}
    for sheet, values in picked:
        notes, keys = list(sheet.notes), key_columns(sheet, values)
        series += _with_months(sheet, list(read_series(sheet, keys, values, notes)), notes)
        if left := not_understood(sheet, [*keys, *values]):
            _check_lone_initial(sheet, values, left)
            notes.append(left_out(left))
        warnings |= dict.fromkeys(f"{sheet.grid.name}: {note}" for note in notes)
    for warning in warnings:
        warn(warning)
    if not series:
        raise StablepopError(f"{name}: the chosen rows hold no numbers.")
    series = _with_column_keys(_spelt_alike(series), selection.column, name)
    if selection.year:
        times = select_times({one.time for one in series if one.time}, selection.year, name)
        dated = {one.places[0][0] for one in series if one.time}
        series = [one for one in series if one.time in times or one.places[0][0] not in dated]
    for publisher in PUBLISHERS:
        if any(sheet.publisher == publisher.name for sheet, _ in picked):
            preferred = publisher.prefer({(one.keys, one.time) for one in series})
            series = [one for one in series if (one.keys, one.time) in preferred]
    if selection.sex != reader.usual_sex or any(one.sex != "both" for one in series):
        series = _of_sex(series, selection.sex, name)
    return _gather(series, name, picked[0][0].grid.stem, by_age=reader.by_age)


def _with_months(sheet: Sheet, series: list[AgeValues], notes: list[str]) -> list[AgeValues]:
    """The series with each time such as 2005-10 settled as a period, or else as a month."""
    doubtful = next((one.time for one in series if one.time and one.time.as_month), None)
    if doubtful is None or doubtful.period is None:
        return series
    # The rows that were not selected are evidence too.
    texts = {text_of(cell) for column in sheet.with_role("time") for cell in set(column.unselected or column.cells)}
    times = [*map(parse_time, texts), *(column.heading.time for column in sheet.columns)]
    known = [time for time in times if time]
    months = shows_months(known)
    if months is None:
        # People are counted on a day. Events and rates are of a period, unless the heading speaks of dates.
        headed_as_dates = any(re.search("date|fecha", column.heading.key) for column in sheet.with_role("time"))
        measures = {one.heading.measure for one in series}
        months = headed_as_dates or ("population" in measures and "deaths" not in measures)
        if not months and follow_on(known):
            return series
        start, end = doubtful.period
        month = int(re.findall(r"\d+", doubtful.text)[-1])
        readings = [
            (f"the period {start:g}-{end:g}", f"{start:g}-{end:g}"),
            (f"{calendar.month_name[month]} {start:g}", f"{start:g}-{month:02}-15"),
        ]
        (taken, _), (other, written) = readings[::-1] if months else readings
        notes.append(f'"{doubtful.text}" was read as {taken}. If it means {other}, write {written}.')
    if not months:
        return series
    return [
        replace(one, time=Time(one.time.as_month, None, one.time.text)) if one.time and one.time.as_month else one
        for one in series
    ]


def _check_lone_initial(sheet: Sheet, values: list[Column], left: list[Column]) -> None:
    """Beside an initial that is not understood, M may be men or women."""
    initials = [column for column in left if len(column.heading.text) == 1 and column.heading.text.isalpha()]
    if initials and any(column.heading.text in ("M", "m") and not column.heading.by_user for column in values):
        raise StablepopError(
            f'{sheet.grid.name}: beside "{initials[0].title}", "M" may stand for men or for women. Say which, as in '
            f"{setting('columns', {'M': 'male', initials[0].title: 'female'})}."
        )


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
        raise StablepopError(f'{name}: there is no column "{chosen}". {suggest(chosen, names)}')
    return wanted


def _of_sex(series: list[AgeValues], sex: str | None, name: str) -> list[AgeValues]:
    present = list(dict.fromkeys(one.sex for one in series))
    if sex is None or (sex == "both" and set(present) == {"male", "female"}):
        return series
    if sex not in present:
        raise StablepopError(f'{name}: there is no sex "{sex}". The table has {" and ".join(present)} only.')
    return [one for one in series if one.sex == sex]


def _gather(series: Iterable[AgeValues], name: str, stem: str, *, by_age: bool) -> list[Table]:
    places: dict[Keys, dict[Time | None, dict[str, dict[str, AgeValues]]]] = {}
    for one in series:
        measures = places.setdefault(one.keys, {}).setdefault(one.time, {}).setdefault(one.sex, {})
        measure = one.heading.measure
        measures[measure] = _joined(measures[measure], one) if measure in measures else one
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


def _joined(first: AgeValues, second: AgeValues) -> AgeValues:
    """More ages of the same series, or else a second column for its measure, which must agree with the first."""
    if first.position == second.position or (first.places[0], first.labels) != (second.places[0], second.labels):
        return first.joined(second)
    both = ~np.isnan(first.values) & ~np.isnan(second.values)
    if np.allclose(first.values[both], second.values[both], rtol=1e-3, atol=0):
        return replace(first, values=np.where(np.isnan(first.values), second.values, first.values))
    one, other = (f'"{each.heading.text}" (#{(each.position or 0) + 1})' for each in (first, second))
    title = f"#{(second.position or 0) + 1}" if first.heading.text == second.heading.text else second.heading.text
    raise StablepopError(
        f"{first.places[0][0]}: the columns {one} and {other} were both taken for {first.heading.measure}, but they "
        f"differ. Say what one of them is, as in {as_column(title, 'ignore')}."
    )


def _telling_keys(places: list[Keys]) -> set[str]:
    """The usual names of a table, and as many other keys as it takes to tell the tables apart."""
    telling = set(_NAMING_KEYS)

    def distinct(keys: set[str]) -> int:
        return len({tuple(pair for pair in place if pair[0] in keys) for place in places})

    for key in dict.fromkeys(key for place in places for key, _ in place):
        if distinct(telling | {key}) > distinct(telling):
            telling.add(key)
    return telling


def _largest_figure(note: str) -> float:
    return max((float(figure.replace(",", "")) for figure in _FIGURE.findall(note)), default=0)


def report_notes(tables: Sequence[Table]) -> None:
    """Warn of every note, and once of one that several tables share.

    Of very many that differ only in their figures, those with the largest are given and the others are counted.
    """
    kinds: defaultdict[str, dict[str, list[str]]] = defaultdict(dict)
    for table in tables:
        for note in dict.fromkeys(table.notes):
            kinds[_FIGURE.sub("", note)].setdefault(note, []).append(table.name)
    for names in kinds.values():
        notes = list(names)
        if len(notes) > _MOST_OF_A_KIND:
            notes.sort(key=_largest_figure, reverse=True)
        shown, counted = notes[:_MOST_OF_A_KIND], notes[_MOST_OF_A_KIND:]
        for note in shown:
            first, *others = names[note]
            if note == shown[-1]:
                others += [name for each in counted for name in names[each]]
            likewise = f" Likewise in {len(others):,} more of the tables." if others else ""
            warn(f"{first}: {note}{likewise}")
