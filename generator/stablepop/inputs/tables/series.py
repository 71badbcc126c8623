"""Long and wide sheets alike as series: the values of one measure, sex, time and place, by age."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stablepop.core.ages import SEXES
from stablepop.core.arrays import Array
from stablepop.inputs.layout.publisher import Keys
from stablepop.inputs.layout.sheet import Column, Sheet
from stablepop.inputs.notes import Advice, Kind, Note, Refusal, by_columns, quoted
from stablepop.inputs.tables.row_units import RATES, row_multiples, with_row_pers
from stablepop.inputs.tables.sexes import LEFT_OUT, row_sexes
from stablepop.inputs.text import vocabulary as known
from stablepop.inputs.text.headings import Heading, parse_heading
from stablepop.inputs.text.meanings import EVERY_VALUE
from stablepop.inputs.text.numbers import SIGNS, NumberReader, is_blank, is_number
from stablepop.inputs.text.times import YEAR, Time, day_comes_first, parse_time, serial_date

_SMALL = ("ax", "ex", "e0", *known.MEANS_OF_KIN)  # measures that never run into thousands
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
    title: str
    """What `columns` calls its column, or all its columns."""
    sex_stated: bool
    """If the file does not say whom it is of, its `sex` is "both" for want of a better."""

    def refusal(self, index: int, cause: str, advice: Advice | None = None) -> Refusal:
        source, row = self.places[index]
        return Refusal(source, cause, advice, row=row)

    def single_value(self) -> float:
        """The figure of a series with no ages, which may be given again but not differently."""
        first, *others = np.flatnonzero(~np.isnan(self.values)).tolist()
        for index in others:
            if self.values[index] != self.values[first]:
                raise self.refusal(
                    index,
                    f'"{self.heading.text}" is given twice for one year, as {self.values[index]:.10g} here and '
                    f"{self.values[first]:.10g} in row {self.places[first][1]}.",
                )
        return float(self.values[first])

    @property
    def whose(self) -> str:
        """A sentence that names the series, since a mistyped key strands a row in a table of its own."""
        words = [text for _, text in self.keys]
        if self.time:
            words.append(self.time.text)
        if self.sex != "both":
            words.append(self.sex)
        return f" This is in the rows for {', '.join(words)}." if words else ""

    @property
    def has_fractions(self) -> bool:
        return bool((np.nan_to_num(self.values) % 1).any())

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


def read_series(sheet: Sheet, keys: list[Column], values: list[Column], notes: list[Note]) -> Iterator[AgeValues]:
    """Every series of the value columns that is not wholly blank."""
    ages = _age_labels(sheet)
    named: dict[str, list[str]] = {}
    for column in keys:
        key = column.title.casefold() if column.key in named else column.key
        named[key] = _key_texts(column)
    times: dict[str, list[Time | None]] = {}
    for column in sheet.with_role("time"):
        own = _times(sheet, column)
        if column.heading.pair not in times or _are_dates_of(own, times[column.heading.pair]):
            times[column.heading.pair] = own
    sexes = row_sexes(sheet, ages, values)
    groups: defaultdict[tuple[object, ...], list[int]] = defaultdict(list)
    for index, identity in enumerate(zip(sexes, *named.values(), *times.values(), strict=True)):
        groups[identity].append(index)
    if LEFT_OUT in sexes:
        notes.append(Note(Kind.LEFT_OUT, "the rows whose sex is not stated were left out."))
    multiples = row_multiples(sheet)
    bundles = _bundles(sheet, values, multiples, notes, across=ages is None)
    name, has_row_units = sheet.grid.name, bool(np.any(multiples != 1))
    titles = {column: _title(sheet, column, is_one=len(values) == 1) for column, _, _ in bundles}
    for members in groups.values():
        first = members[0]
        if sexes[first] == LEFT_OUT:
            continue
        identity = tuple((key, texts[first]) for key, texts in named.items() if texts[first])
        places = [(name, sheet.rows[index]) for index in members]
        labels = tuple(ages[index] for index in members) if ages else ("",) * len(members)
        positions = np.array(members)
        for column, across, numbers in bundles:
            block, heading = numbers[positions].ravel(), column.heading
            if np.isnan(block[0]) and np.isnan(block).all():
                continue
            sex = heading.sex if heading.sex in SEXES else sexes[first] or heading.sex
            yield AgeValues(
                identity,
                heading.time or _time_of(heading, times, first),
                sex or "both",
                heading,
                across * len(members) or labels,
                block,
                [place for place in places for _ in across] or places,
                column.position,
                _stated_unit(sheet, heading, has_row_units=has_row_units),
                titles[column],
                sex_stated=sex is not None,
            )


def _title(sheet: Sheet, column: Column, *, is_one: bool) -> str:
    """Columns that are headed only by sexes, ages or years hold one measure, and are named together."""
    heading = parse_heading(column.heading.text)
    is_shared = not is_one and heading.role == "value" and not heading.measure
    return EVERY_VALUE if is_shared else sheet.name_of(column)


def _key_texts(column: Column) -> list[str]:
    """A figure such as a census's growth rate keeps the sign that its heading has."""
    sign = next((sign for sign in SIGNS if sign in column.heading.text), "")
    return [text + sign if sign and is_number(text) and sign not in text else text for text in column.texts()]


def _stated_unit(sheet: Sheet, heading: Heading, *, has_row_units: bool) -> float | None:
    if heading.is_relative:
        return None
    if heading.states_unit or heading.unit > 1 or has_row_units or _IN_PEOPLE.search(heading.text):
        return 1
    if sheet.in_thousands:
        return 1e3
    return 1 if sheet.publisher else None


def _bundles(
    sheet: Sheet, values: list[Column], multiples: Array, notes: list[Note], *, across: bool
) -> list[tuple[Column, tuple[str, ...], Array]]:
    """Each column as numbers. Columns that differ only in the ages that head them make one (row, age) block."""
    evidence = [column.unselected or column.cells for column in sheet.with_role("value")]
    reader = NumberReader(evidence, sheet.grid.delimiter, sheet.refusal, sheet.decimal_mark)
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
    sheet: Sheet, column: Column, reader: NumberReader, multiples: Array, notes: list[Note]
) -> tuple[Column, Array]:
    """Counts as people, and rates as per person. The column comes back with the unit that its cells showed."""
    heading = column.heading
    rate = heading.measure in RATES
    large = heading.per > 1000 if rate else heading.measure not in _SMALL and not heading.share
    numbers = reader.read(column.cells, column.unselected or column.cells, heading.text, counts=large)
    heading, numbers = with_row_pers(sheet, column, numbers, notes)
    column = column.headed(heading)
    if (rate or heading.measure == "migration") and not heading.per_person and (multiples < 1).any():
        # A multiplier such as 10⁻³ makes the figures rates per 1,000. One above 1 is meant for the counts beside them.
        return column.headed(replace(heading, states_unit=True)), numbers * np.minimum(multiples, 1)
    if heading.measure in ("asfr", "maternity"):
        return column, numbers / heading.per  # in per cent it is a distribution, whose scale does not matter
    if rate or (heading.measure == "migration" and heading.per_person):
        return column, numbers / heading.divisor
    if not large or heading.signed or heading.measure in ("lx", "Lx"):
        return column, numbers
    if heading.measure in known.COUNTS and heading.per > 1 and not heading.per_person:
        return column.headed(replace(heading, per=1, unit=heading.per)), np.round(numbers * heading.per, 6)  # "x 1000"
    if heading.unit > 1:
        _check_one_multiple(sheet, column, multiples)
        return column, np.round(numbers * heading.unit, 6)
    return column, np.round(numbers * multiples, 6) if np.any(multiples != 1) else numbers


def _check_one_multiple(sheet: Sheet, column: Column, multiples: Array) -> None:
    heading = column.heading
    differing = (multiples != 1) & (multiples != heading.unit)
    if differing.any() and not heading.by_user:
        row = int(differing.argmax())
        cause = f'the unit of this row is {multiples[row]:,g}, but that of "{column.title}" is {heading.unit:,.0f}.'
        raise sheet.refusal(row, cause, by_columns("Say which holds, as in", {sheet.name_of(column): "thousands"}))


def _age_labels(sheet: Sheet) -> list[str] | None:
    starts, ends = sheet.with_role("age_start") or sheet.with_role("age"), sheet.with_role("age_end")
    if not starts:
        return None
    if not ends:
        return (sheet.with_role("age") or starts)[0].texts()
    labels = []
    for first, last in zip(starts[0].texts(), ends[0].texts(), strict=True):
        if not first[-1:].isdigit():
            labels.append(first)
        elif last.casefold() in ("inf", "+", "-1") or (not last.isdecimal() and is_blank(last)):
            labels.append(f"{first}+")
        else:
            labels.append(f"{first}-{last}")
    return labels


def _times(sheet: Sheet, column: Column) -> list[Time | None]:
    texts = column.texts()
    distinct = list(dict.fromkeys(texts))
    if distinct == [""]:
        return [None] * len(texts)
    day_first = day_comes_first(distinct)
    parsed = {}
    for text in distinct:
        parsed[text] = parse_time(_unserialised(text), day_first) or parse_time(sheet.meaning_of(text))
    if unknown := [text for text in distinct if parsed[text] is None]:
        problem = "may have the day or the month first" if parse_time(unknown[0], True) else "is not a year or a date"
        others = f", and so with {quoted(unknown[1:])}" if unknown[1:] else ""
        cause = f'"{unknown[0][:40]}" {problem}{others}. Write it like 1965, 1960-1965 or 1965-07-31.'
        years = {text: year[0] for text in unknown if (year := re.search(YEAR, text))}
        if len(set(years.values())) == len(unknown):
            advice = by_columns("To read the years alone, give", years)
        else:
            advice = by_columns("To let the column only tell tables apart, give", {sheet.name_of(column): "key"})
        raise sheet.refusal(texts.index(unknown[0]), cause, advice)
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
