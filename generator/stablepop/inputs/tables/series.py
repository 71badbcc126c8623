"""Long and wide sheets alike as series: the values of one measure, sex, time and place, by age."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stablepop.core.arrays import Array
from stablepop.errors import StablepopError, as_column
from stablepop.inputs.layout.publisher import Keys
from stablepop.inputs.layout.sheet import Column, Sheet
from stablepop.inputs.tables.row_units import RATES, row_multiples, with_row_pers
from stablepop.inputs.text.age_labels import parse_age
from stablepop.inputs.text.headings import Heading
from stablepop.inputs.text.numbers import SIGNS, NumberReader, is_blank, is_number
from stablepop.inputs.text.times import Time, day_comes_first, parse_time, serial_date
from stablepop.inputs.text.words import parse_sex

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
        key = column.heading.text.casefold() if column.heading.key in named else column.heading.key
        named[key] = _key_texts(column)
    times: dict[str, list[Time | None]] = {}
    for column in sheet.with_role("time"):
        own = _times(sheet, column)
        if column.heading.pair not in times or _are_dates_of(own, times[column.heading.pair]):
            times[column.heading.pair] = own
    sexes = _sexes(sheet, ages)
    groups: defaultdict[tuple[object, ...], list[int]] = defaultdict(list)
    for index, identity in enumerate(zip(sexes, *named.values(), *times.values(), strict=True)):
        groups[identity].append(index)
    if _UNSTATED_SEX in sexes:
        notes.append("the rows whose sex is not stated were left out.")
    multiples = row_multiples(sheet)
    bundles = _bundles(sheet, values, multiples, notes, across=ages is None)
    name, has_row_units = sheet.grid.name, bool(np.any(multiples != 1))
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


def _key_texts(column: Column) -> list[str]:
    """A figure such as a census's growth rate keeps the sign that its heading has."""
    sign = next((sign for sign in SIGNS if sign in column.heading.text), "")
    return [text + sign if sign and is_number(text) and sign not in text else text for text in column.texts()]


def _stated_unit(sheet: Sheet, heading: Heading, *, has_row_units: bool) -> float | None:
    if heading.is_relative:
        return None
    if heading.states_unit or heading.unit > 1 or has_row_units or _IN_PEOPLE.search(heading.text):
        return 1
    return 1e3 if sheet.in_thousands else 1 if sheet.publisher else None


def _bundles(
    sheet: Sheet, values: list[Column], multiples: Array, notes: list[str], *, across: bool
) -> list[tuple[Column, tuple[str, ...], Array]]:
    """Each column as numbers. Columns that differ only in the ages that head them make one (row, age) block."""
    evidence = [column.unselected or column.cells for column in sheet.with_role("value")]
    reader = NumberReader(evidence, sheet.grid.delimiter, sheet.place, sheet.decimal_mark)
    bundles: list[tuple[Column, tuple[str, ...], Array]] = []
    by_age: defaultdict[object, list[tuple[Column, Array]]] = defaultdict(list)
    for written in values:
        column, numbers = _in_units(sheet, written, reader, multiples, notes)
        heading = column.heading
        if across and heading.age:
            by_age[heading.measure, heading.sex or "both", heading.time, heading.qualifier].append((column, numbers))
        else:
            bundles.append((column, (), numbers))
    notes += reader.notes
    for members in by_age.values():
        ages = tuple(column.heading.age or "" for column, _ in members)
        if set(ages) != {"Total"}:
            aged = [column for column, _ in members if column.heading.age != "Total"]
            first = next((column for column in aged if column.heading.signed), aged[0])
            bundles.append((first, ages, np.column_stack([numbers for _, numbers in members])))
    return bundles


def _in_units(
    sheet: Sheet, column: Column, reader: NumberReader, multiples: Array, notes: list[str]
) -> tuple[Column, Array]:
    """Counts as people, and rates as per person. The column comes back with the unit that its cells showed."""
    heading = column.heading
    rate = heading.measure in RATES
    large = heading.per > 1000 if rate else heading.measure not in _YEARS and not heading.share
    numbers = reader.read(column.cells, column.unselected or column.cells, heading.text, counts=large)
    heading, numbers = with_row_pers(sheet, column, numbers, notes)
    column = column.headed(heading)
    if (rate or heading.measure == "migration") and not heading.per_person and (multiples < 1).any():
        # A multiplier such as 10⁻³ makes the figures rates per 1,000. One above 1 is meant for the counts beside them.
        return column.headed(replace(heading, states_unit=True)), numbers * np.minimum(multiples, 1)
    if heading.measure == "asfr":
        return column, numbers / heading.per  # in per cent it is a distribution, whose scale does not matter
    if rate or (heading.measure == "migration" and heading.per_person):
        return column, numbers / heading.divisor
    if not large or heading.signed or heading.measure in ("lx", "Lx"):
        return column, numbers
    if heading.unit > 1:
        _check_one_multiple(sheet, column, multiples)
        return column, np.round(numbers * heading.unit, 6)
    return column, np.round(numbers * multiples, 6) if np.any(multiples != 1) else numbers


def _check_one_multiple(sheet: Sheet, column: Column, multiples: Array) -> None:
    heading = column.heading
    differing = (multiples != 1) & (multiples != heading.unit)
    if differing.any() and not heading.by_user:
        row = int(differing.argmax())
        raise StablepopError(
            f'{sheet.place(row)}: the unit of this row is {multiples[row]:,g}, but that of "{column.title}" is '
            f"{heading.unit:,.0f}. Say which holds, as in {as_column(column.title, 'thousands')}."
        )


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
        for text in known:
            label = parse_age(text)
            if text in ("9", "NA") or (label and label.kind == "unstated"):
                known[text] = _UNSTATED_SEX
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


def _are_dates_of(dates: list[Time | None], years: list[Time | None]) -> bool:
    """Whether a second column of times gives the day within each row's year, as a census's date does."""
    for date, year in set(zip(dates, years, strict=True)):
        if date is None or year is None or date.period or year.period or date.year // 1 != year.year:
            return False
    return any(date and date.year % 1 for date in dates)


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
