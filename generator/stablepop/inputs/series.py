"""Long and wide sheets alike as series: the values of one measure, sex, time and place, by age."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stablepop.core.arrays import Array
from stablepop.errors import StablepopError, as_column
from stablepop.inputs.age_labels import parse_age
from stablepop.inputs.headings import Heading, parse_heading
from stablepop.inputs.numbers import NumberReader, is_blank
from stablepop.inputs.sheet import Column, Sheet
from stablepop.inputs.times import Time, day_comes_first, parse_time, serial_date
from stablepop.inputs.words import fold, parse_sex

Keys = tuple[tuple[str, str], ...]
_RATES = ("mx", "qx", "asfr", "tfr", "rate", "birth_rate", "death_rate", "sex_ratio_at_birth")
_YEARS = ("ax", "ex", "e0")
_UNSTATED_SEX = "unstated"
_IN_PEOPLE = re.compile(r"\((?:in |number of )?(?:persons|people|personnes|personas|pessoas)\)", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class AgeValues:
    """`labels`, `values` and `places` run in step. A place is a file and a row."""

    keys: Keys
    time: Time | None
    sex: str
    heading: Heading
    labels: tuple[str, ...]
    values: Array
    places: Sequence[tuple[str, int]]
    position: int | None  # of its column, or of the first
    unit: float | None
    """The people that a count of 1 in `values` stands for, where the file or its publisher says."""

    def place(self, index: int) -> str:
        return "{}, row {}".format(*self.places[index])

    @property
    def whose(self) -> str:
        """A sentence that names the series, since a mistyped key strands a row in a table of its own."""
        words = [text for _, text in self.keys] + ([self.time.text] if self.time else [])
        words += [self.sex] * (self.sex != "both")
        return f" This is in the rows for {', '.join(words)}." if words else ""

    def only(self, indices: list[int]) -> "AgeValues":
        return replace(
            self,
            labels=tuple(self.labels[index] for index in indices),
            values=self.values[indices],
            places=[self.places[index] for index in indices],
        )

    def joined(self, other: "AgeValues") -> "AgeValues":
        return replace(
            self,
            labels=self.labels + other.labels,
            values=np.append(self.values, other.values),
            places=[*self.places, *other.places],
        )


def read_series(sheet: Sheet, keys: list[Column], values: list[Column], notes: list[str]) -> Iterator[AgeValues]:
    """Every series of the value columns that is not wholly blank."""
    ages = _age_labels(sheet)
    named: dict[str, list[str]] = {}
    for column in keys:
        named[column.heading.text.casefold() if column.heading.key in named else column.heading.key] = column.texts()
    times = {column.heading.pair: _times(sheet, column) for column in sheet.with_role("time")[::-1]}
    sexes = _sexes(sheet, ages)
    groups: defaultdict[tuple[object, ...], list[int]] = defaultdict(list)
    for index, identity in enumerate(zip(sexes, *named.values(), *times.values(), strict=True)):
        groups[identity].append(index)
    if _UNSTATED_SEX in sexes:
        notes.append("the rows whose sex is not stated were left out.")
    row_units = _row_units(sheet)
    bundles = _bundles(sheet, values, row_units, notes, across=ages is None)
    name, has_row_units = sheet.grid.name, bool(np.any(row_units != 1))
    for members in groups.values():
        first = members[0]
        identity = tuple((key, texts[first]) for key, texts in named.items() if texts[first])
        places = [(name, sheet.rows[index]) for index in members]
        labels = tuple(ages[index] for index in members) if ages else ("",) * len(members)
        positions = np.array(members)
        for column, across, numbers in bundles if sexes[first] != _UNSTATED_SEX else ():
            block, heading = numbers[positions].ravel(), column.heading
            if np.isnan(block[0]) and np.isnan(block).all():
                continue
            own_sex = heading.sex if heading.sex != "both" or sexes[first] is None else None
            yield AgeValues(
                identity,
                heading.time or _time_of(heading, times, first),
                own_sex or sexes[first] or "both",
                heading,
                across * len(members) or labels,
                block,
                [place for place in places for _ in across] or places,
                column.position,
                _stated_unit(sheet, heading, has_row_units=has_row_units),
            )


def _stated_unit(sheet: Sheet, heading: Heading, *, has_row_units: bool) -> float | None:
    if heading.share:
        return None
    if heading.states_unit or heading.unit > 1 or has_row_units or _IN_PEOPLE.search(heading.text):
        return 1
    return 1e3 if sheet.in_thousands else 1 if sheet.publisher else None


def _bundles(
    sheet: Sheet, values: list[Column], row_units: Array | float, notes: list[str], *, across: bool
) -> list[tuple[Column, tuple[str, ...], Array]]:
    """Each column as numbers. Columns that differ only in the ages that head them make one (row, age) block."""
    evidence = [column.unselected or column.cells for column in sheet.with_role("value")]
    reader = NumberReader(evidence, sheet.grid.delimiter, sheet.place, sheet.decimal_mark)
    bundles: list[tuple[Column, tuple[str, ...], Array]] = []
    by_age: defaultdict[object, list[tuple[Column, Array]]] = defaultdict(list)
    for column in values:
        heading, numbers = column.heading, _numbers(column, reader, row_units)
        if across and heading.age:
            by_age[heading.measure, heading.sex or "both", heading.time, heading.qualifier].append((column, numbers))
        else:
            bundles.append((column, (), numbers))
    notes += reader.notes
    for members in by_age.values():
        ages = tuple(column.heading.age or "" for column, _ in members)
        if set(ages) != {"Total"}:
            first = next(column for column, _ in members if column.heading.age != "Total")
            bundles.append((first, ages, np.column_stack([numbers for _, numbers in members])))
    return bundles


def _row_units(sheet: Sheet) -> Array | float:
    """The multiplier that a column such as "Unit" gives to the counts of each row."""
    for column in sheet.with_role("key"):
        if column.heading.key == "unit":
            units = {text: parse_heading(sheet.meaning_of(text)).unit for text in ("", *column.distinct())}
            if fold(column.heading.text).endswith("mult"):  # SDMX gives the power of ten
                units |= {"3": 1e3, "6": 1e6}
            if max(units.values()) == 1:
                continue
            return np.array([units[text] for text in column.texts()], float)
    return 1.0


def _numbers(column: Column, reader: NumberReader, row_units: Array | float) -> Array:
    """Counts as people, and rates as per person."""
    heading = column.heading
    rate = heading.measure in _RATES
    large = heading.per > 1000 if rate else heading.measure not in _YEARS and not heading.share
    numbers = reader.read(column.cells, column.unselected or column.cells, heading.text, counts=large)
    if rate:
        return numbers / (100 if heading.share and heading.measure in ("mx", "qx") else heading.per)
    unit = heading.unit if heading.unit > 1 else row_units
    scaled = large and heading.measure not in ("lx", "Lx") and np.any(unit != 1)
    return np.round(numbers * unit, 6) if scaled else numbers


def _age_labels(sheet: Sheet) -> list[str] | None:
    starts, ends = sheet.with_role("age_start") or sheet.with_role("age"), sheet.with_role("age_end")
    if not starts:
        return None
    if not ends:
        return (sheet.with_role("age") or starts)[0].texts()
    open_ends = {text for text in ("", *ends[0].distinct()) if is_blank(text) or text.casefold() in ("inf", "+", "-1")}
    return [
        first if not first[-1:].isdigit() else f"{first}+" if last in open_ends else f"{first}-{last}"
        for first, last in zip(starts[0].texts(), ends[0].texts(), strict=True)
    ]


def _sexes(sheet: Sheet, ages: list[str] | None) -> list[str | None]:
    if not sheet.with_role("sex"):
        return [None] * len(sheet.rows)
    texts = sheet.with_role("sex")[0].texts()
    known = {text: parse_sex(text) for text in set(texts)}
    if {"male", "female"} <= set(known.values()):
        unstated = (text for text in known if text == "9" or ((label := parse_age(text)) and label.kind == "unstated"))
        known |= dict.fromkeys(list(unstated), _UNSTATED_SEX)
    sexes = [known[text] for text in texts]
    for row in (row for row, sex in enumerate(sexes) if sex is None):
        # A row for all ages with no sex is the grand total.
        if texts[row] or not (ages and (label := parse_age(ages[row])) and label.kind == "total"):
            raise StablepopError(
                f'{sheet.place(row)}: "{texts[row][:40]}" is not a sex. Write male, female or both (or 1 and 2)'
                + f", or say which it is, as in {as_column(texts[row][:40], 'female')}" * bool(texts[row])
                + "."
            )
        sexes[row] = "both"
    return sexes


def _times(sheet: Sheet, column: Column) -> list[Time | None]:
    texts = column.texts()
    distinct = list(dict.fromkeys(texts))
    if distinct == [""]:
        return [None] * len(texts)
    day_first = day_comes_first(distinct)
    parsed = {text: parse_time(_unserialised(text), day_first) for text in distinct}
    for text in (text for text in distinct if parsed[text] is None):
        problem = "may have the day or the month first" if parse_time(text, True) else "is not a year or a date"
        raise StablepopError(
            f'{sheet.place(texts.index(text))}: "{text[:40]}" {problem}. Write it like 1965, 1960-1965 or 1965-07-31.'
        )
    return [parsed[text] for text in texts]


def _unserialised(text: str) -> str:
    """A date that a spreadsheet shows as a number, or a year that it formatted as one."""
    if re.fullmatch(r"[12][,. ]\d{3}(?:[eE]\+0?3)?", text):
        return text[0] + text[2:5]
    return serial_date(int(text)).isoformat() if len(text) == 5 and text.isdecimal() else text


def _time_of(heading: Heading, times: dict[str, list[Time | None]], index: int) -> Time | None:
    """A row's time. Beside year1 and year2, a column with no number covers the years between."""
    if heading.pair in times or "" in times:
        return times.get(heading.pair, times.get("", []))[index]
    ends = sorted((time for column in times.values() if (time := column[index])), key=lambda time: time.year)
    if len(ends) < 2:
        return ends[0] if ends else None
    start, end = ends[0], ends[-1]
    return Time((start.year + end.year) / 2, (start.year, end.year), f"{start.text}-{end.text}")
