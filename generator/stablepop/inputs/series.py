"""Long and wide sheets alike as series: the values of one measure, sex, time and place, by age."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stablepop.core.arrays import Array
from stablepop.errors import StablepopError
from stablepop.inputs.age_labels import parse_age
from stablepop.inputs.headings import Heading
from stablepop.inputs.keys import key_columns
from stablepop.inputs.numbers import NumberReader, is_blank
from stablepop.inputs.sheet import Column, Sheet
from stablepop.inputs.times import Time, day_comes_first, parse_time, serial_date
from stablepop.inputs.words import parse_sex

Keys = tuple[tuple[str, str], ...]
_RATES = (
    "mx",
    "qx",
    "ax",
    "ex",
    "e0",
    "asfr",
    "tfr",
    "rate",
    "birth_rate",
    "death_rate",
    "sex_ratio_at_birth",
)


@dataclass(frozen=True, slots=True)
class Series:
    """`labels`, `values` and `places` run in step. A place is a file and a row."""

    keys: Keys
    time: Time | None
    sex: str
    heading: Heading
    labels: tuple[str, ...]
    values: Array
    places: Sequence[tuple[str, int]]

    def place(self, index: int) -> str:
        return "{}, row {}".format(*self.places[index])

    @property
    def whose(self) -> str:
        """A sentence that names the series, since a mistyped key strands a row in a table of its own."""
        words = [text for _, text in self.keys] + ([self.time.text] if self.time else [])
        words += [self.sex] * (self.sex != "both")
        return f" This is in the rows for {', '.join(words)}." if words else ""

    def only(self, indices: list[int]) -> "Series":
        return replace(
            self,
            labels=tuple(self.labels[index] for index in indices),
            values=self.values[indices],
            places=[self.places[index] for index in indices],
        )

    def joined(self, other: "Series") -> "Series":
        return replace(
            self,
            labels=self.labels + other.labels,
            values=np.append(self.values, other.values),
            places=[*self.places, *other.places],
        )


def read_series(sheet: Sheet, rows: list[int], values: list[Column], notes: list[str]) -> Iterator[Series]:
    """Every series of the chosen rows and value columns that is not wholly blank."""
    ages = _age_labels(sheet, rows)
    keys = key_columns(sheet, rows, values, ages)
    times = {column.heading.pair: _times(sheet, column, rows) for column in sheet.with_role("time")[::-1]}
    sexes = _sexes(sheet, rows, ages)
    groups: defaultdict[tuple[object, ...], list[int]] = defaultdict(list)
    for index, identity in enumerate(zip(sexes, *keys.values(), *times.values(), strict=True)):
        groups[identity].append(index)
    reader = NumberReader([column.cells for column in sheet.with_role("value")], sheet.grid.delimiter, sheet.place)
    bundles = _bundles(values, rows, reader, across=ages is None)
    notes += reader.notes
    name = sheet.grid.name
    for members in groups.values():
        first = members[0]
        identity = tuple((key, texts[first]) for key, texts in keys.items() if texts[first])
        places = [(name, sheet.rows[rows[index]]) for index in members]
        labels = tuple(ages[index] for index in members) if ages else ("",) * len(members)
        positions = np.array(members)
        for heading, across, numbers in bundles:
            block = numbers[positions].ravel()
            if np.isnan(block[0]) and np.isnan(block).all():
                continue
            own_sex = heading.sex if heading.sex != "both" or sexes[first] is None else None
            yield Series(
                identity,
                heading.time or _time_of(heading, times, first),
                own_sex or sexes[first] or "both",
                heading,
                across * len(members) or labels,
                block,
                [place for place in places for _ in across] or places,
            )


def _bundles(
    values: list[Column], rows: list[int], reader: NumberReader, *, across: bool
) -> list[tuple[Heading, tuple[str, ...], Array]]:
    """Each column as numbers. Columns headed by ages make one (row, age) block."""
    bundles: list[tuple[Heading, tuple[str, ...], Array]] = []
    by_age = []
    for column in values:
        heading = column.heading
        counts = heading.measure not in _RATES and not heading.share and heading.per == 1
        numbers = reader.read(column.cells, rows, heading.text, counts=counts)
        if counts:
            numbers = numbers * heading.unit
        elif heading.measure in _RATES:
            numbers = numbers / heading.per
        if across and heading.age:
            by_age.append((heading, heading.age, numbers))
        else:
            bundles.append((heading, (), numbers))
    if by_age:
        headings, ages, columns = zip(*by_age, strict=True)
        return [(headings[0], ages, np.column_stack(columns))]
    return bundles


def _age_labels(sheet: Sheet, rows: list[int]) -> list[str] | None:
    starts, ends = sheet.with_role("age_start") or sheet.with_role("age"), sheet.with_role("age_end")
    if not starts:
        return None
    if not ends:
        texts = (sheet.with_role("age") or starts)[0].texts()
        return [texts[row] for row in rows]
    first, last = starts[0].texts(), ends[0].texts()
    open_ends = {text for text in set(last) if is_blank(text) or text.casefold() in ("inf", "+", "-1")}
    return [
        first[row]
        if not first[row][-1:].isdigit()
        else f"{first[row]}+"
        if last[row] in open_ends
        else f"{first[row]}-{last[row]}"
        for row in rows
    ]


def _sexes(sheet: Sheet, rows: list[int], ages: list[str] | None) -> list[str | None]:
    if not sheet.with_role("sex"):
        return [None] * len(rows)
    texts = sheet.with_role("sex")[0].texts()
    # A row for all ages with no sex is the grand total.
    totals = [
        not texts[row] and (label := parse_age(age)) is not None and label.kind == "total"
        for row, age in zip(rows, ages or [""] * len(rows), strict=True)
    ]
    sexes = ["both" if total else parse_sex(texts[row]) for row, total in zip(rows, totals, strict=True)]
    if None in sexes:
        row = rows[sexes.index(None)]
        raise StablepopError(
            f'{sheet.place(row)}: "{texts[row][:40]}" is not a sex. Write male, female or both (or 1 and 2).'
        )
    return sexes


def _times(sheet: Sheet, column: Column, rows: list[int]) -> list[Time | None]:
    texts = column.texts()
    distinct = list(dict.fromkeys(texts))
    if distinct == [""]:
        return [None] * len(rows)
    day_first = day_comes_first(distinct)
    parsed = {text: parse_time(_unserialised(text), day_first) for text in distinct}
    for row in rows:
        if parsed[texts[row]] is None:
            text = texts[row]
            problem = "may have the day or the month first" if parse_time(text, True) else "is not a year or a date"
            raise StablepopError(
                f'{sheet.place(row)}: "{text[:40]}" {problem}. Write it like 1965, 1960-1965 or 1965-07-31.'
            )
    return [parsed[texts[row]] for row in rows]


def _unserialised(text: str) -> str:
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
