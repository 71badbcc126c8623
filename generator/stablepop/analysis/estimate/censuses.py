"""From the user's files to the cases that are estimated: a census or two, and a growth rate."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from stablepop.analysis.estimate.assumptions import GROWTH_RATES
from stablepop.analysis.units import check_one_unit
from stablepop.core.arrays import Array, floats
from stablepop.core.census_reading import AGES
from stablepop.errors import StablepopError, check_range, keywords, setting, warn
from stablepop.inputs.measures.counts import Counts, read_census, read_counts, several_tables
from stablepop.inputs.tables.selection import Only, parse_selection
from stablepop.inputs.tables.table_file import TableFile, reporting
from stablepop.inputs.text.headings import per_of
from stablepop.inputs.text.numbers import SIGNS

_GROWTH_KEYS = ("growth_rate", "growth rate", "r")
_CHILD_KEYS = ("child_mortality", "child mortality", "5q0")
_NOT_PLACE = ("year", "period", "date", *_GROWTH_KEYS, *_CHILD_KEYS)
_CHILD_MORTALITIES = (0.0005, 0.7)


@dataclass(frozen=True, eq=False)
class Case:
    """One census, or two of the same population, which then stand for the date midway between them."""

    censuses: tuple[Counts, ...]
    growth_rate: float | None
    child_mortality: float | None = None
    growth_is_counted: bool = False
    """Whether the growth rate is that between the two censuses, and so shares their errors."""

    @property
    def sexes(self) -> tuple[str, ...]:
        return self.censuses[0].sexes

    @property
    def interval(self) -> float:
        """The years between the censuses."""
        return (self.censuses[-1].year or 0) - (self.censuses[0].year or 0)

    @property
    def name(self) -> str:
        return " and ".join(dict.fromkeys(each.name for each in self.censuses))

    @property
    def year(self) -> float | None:
        years = [each.year for each in self.censuses if each.year is not None]
        return sum(years) / len(years) if years else None

    @cached_property
    def ages(self) -> Array:
        """The five-year breaks that the censuses have in common."""
        ages = floats(reduce(np.intersect1d, [each.ages for each in self.censuses], AGES))
        if not ((ages >= 10) & (ages <= 20)).any():
            raise StablepopError(
                f"{self.name}: an estimate needs the children apart, with an age group that starts at 10, 15 or 20."
            )
        return ages

    @cached_property
    def shares(self) -> Array:
        """(sex, age): the mean of the censuses' shares on `ages`."""
        ages = self.ages
        counts = [each.regroup(ages).values for each in self.censuses]
        shares = floats(np.mean([each / each.sum() for each in counts], axis=0))
        women = shares[-1, (ages >= 10) & (ages < 45)]
        if not (shares[:, (ages > 0) & (ages < 15) if ages[1] == 5 else 0].sum() > 0 and women.sum() > 0):
            raise StablepopError(f"{self.name}: an estimate needs both children and adults of childbearing age.")
        return shares


def _without_unit(key: str) -> str:
    return re.sub(r"[_ ](?:in_)?per[_ ]?(?:cent|100|1[_ ]?000)(?:_live)?(?:_births)?$", "", key)


def _place(census: Counts) -> tuple[tuple[str, str], ...]:
    return tuple((key, value) for key, value in census.keys.items() if _without_unit(key) not in _NOT_PLACE)


def _growth(first: Counts, second: Counts) -> float:
    if first.year is None or second.year is None or abs(second.year - first.year) < 0.5:
        raise StablepopError(f"{first.name} and {second.name}: two censuses need dates at least half a year apart.")
    if first.sexes != second.sexes:
        raise StablepopError(f"{first.name} and {second.name} must count the same sexes.")
    totals = floats([first.values.sum(), second.in_unit(first.unit).values.sum()])
    check_one_unit(f"{first.name} and {second.name}", "the population", floats([first.year, second.year]), totals)
    return math.log(totals[1] / totals[0]) / (second.year - first.year)


def between(first: Counts, second: Counts) -> Case:
    return Case((first, second.in_unit(first.unit)), _growth(first, second), growth_is_counted=True)


def _stated(census: Counts, keys: Sequence[str]) -> float | None:
    """A figure in a column of the census's own file."""
    key = next((key for name in keys for key, text in census.keys.items() if text and _without_unit(key) == name), None)
    if key is None:
        return None
    text, unit = census.keys[key], key.removeprefix(_without_unit(key))
    per = SIGNS.get(text[-1], 100 if "cent" in unit else per_of(unit))
    try:
        return float(text.rstrip("".join(SIGNS)).replace(",", ".")) / per
    except ValueError:
        raise StablepopError(f'{census.name}: the {keys[1]} "{text}" is not a number such as 0.025.') from None


def with_child_mortality(case: Case, given: float | None) -> Case:
    """The case with the 5q0 that is given, or else the mean of any that each of its censuses has in a column."""
    stated = [_stated(each, _CHILD_KEYS) for each in case.censuses] if given is None else [given]
    values, (low, high) = [each for each in stated if each is not None], _CHILD_MORTALITIES
    for value in values:
        if not low <= value <= high:
            where = f"{case.name}: child_mortality = {value:g}" if given is None else setting("child_mortality", value)
            raise StablepopError(f"{where} must be a fraction from {low:g} to {high:g}: 50 per 1,000 is 0.05.")
    return replace(case, child_mortality=sum(values) / len(values)) if len(values) == len(stated) else case


def _stated_growth(census: Counts) -> float | None:
    rate = _stated(census, _GROWTH_KEYS)
    check_range(*GROWTH_RATES, **{f"{census.name}: growth_rate": rate})
    return rate


def _of_year(census: Counts, years: Sequence[float]) -> bool:
    return census.year is not None and any(math.floor(census.year) == math.floor(year) for year in years)


def _two_tables(files: Sequence[TableFile], select: Mapping[str, str] | None) -> list[Counts] | None:
    """The tables of two files, if each holds just one. A selected sex may be in only one, so it is left out."""
    if len(files) != 2:
        return None
    any_sex = {key: value for key, value in (select or {}).items() if not parse_selection({key: value}, "select").sex}
    tables = []
    for file in files:
        first, *others = read_counts(file, select=any_sex)
        if others:
            return None
        tables.append(first)
    return tables


def _read(
    census: Sequence[TableFile], select: Mapping[str, str] | None, years: Sequence[float], only: Only = None
) -> list[Counts]:
    """The tables in the sources. Two files of one table each take their dates from two `years`."""
    if pair := _two_tables(census, select):
        if len(years) == 2:
            chosen = [read_census(file, select=select) for file in census] if select else pair
            swapped = all(_of_year(each, [year]) for each, year in zip(chosen, years[::-1], strict=True))
            dates = years[::-1] if swapped else years
            return [replace(_dated(each, [year]), keys={}) for each, year in zip(chosen, dates, strict=True)]
        first, second = pair
        if set(first.sexes) & set(second.sexes) and None in (first.year, second.year):
            raise StablepopError(
                f"{first.name} and {second.name}: two censuses need their dates. "
                f"Add a year column, or give {keywords('year')} for each."
            )
    return read_counts(census, select=select, only=only)


def all_cases(
    census: Sequence[TableFile], select: Mapping[str, str] | None, years: Sequence[float], growth_rate: float | None
) -> list[Case]:
    """A case for each census. Unless a growth rate is given, the same place's censuses before and after give it."""
    return _singly(_read(census, select, years), years, growth_rate)


def _singly(tables: Sequence[Counts], years: Sequence[float], growth_rate: float | None) -> list[Case]:
    check_range(*GROWTH_RATES, growth_rate=growth_rate)
    places: dict[object, list[Counts]] = {}
    for table in tables:
        places.setdefault(_place(table), []).append(table)
    cases = []
    for series in places.values():
        # The reader keeps the file's order where a column such as child mortality tells the censuses apart.
        series.sort(key=lambda table: table.year or 0)
        for i, table in enumerate(series):
            if years and table.year is not None and not _of_year(table, years):
                continue
            before, after = series[max(i - 1, 0)], series[min(i + 1, len(series) - 1)]
            rate = growth_rate if growth_rate is not None else _stated_growth(table)
            dated = before.year is not None and after.year is not None and abs(after.year - before.year) >= 0.5
            cases.append(Case((table,), _growth(before, after) if rate is None and dated else rate))
    if not cases:
        held = ", ".join(dict.fromkeys(f"{table.year:g}" for table in tables))
        raise StablepopError(f"{tables[0].name}: there is no census of {years[0]:g}. The years are {held}.")
    return cases


def _dated(census: Counts, years: Sequence[float]) -> Counts:
    """A year that is given may be more exact than the file's. A whole one only picks the census."""
    nearest = min(years, key=lambda year: abs(year - (census.year or 0)))
    if census.year is not None and not _of_year(census, years):
        warn(f"{census.name}: the census is of {int(census.year)}, but {setting('year', nearest)} overrides that year.")
    return census if _of_year(census, [year for year in years if year % 1 == 0]) else replace(census, year=nearest)


def one_case(
    census: Sequence[TableFile], select: Mapping[str, str] | None, years: Sequence[float], growth_rate: float | None
) -> Case:
    """The one census, or the two of one place, that the sources hold or that `years` picks."""
    cases = _singly(_read(census, select, years, "place"), years, growth_rate)
    chosen = [case.censuses[0] for case in cases]
    if len(chosen) > 2 or len({_place(each) for each in chosen}) > 1:
        with reporting(census):
            raise several_tables(chosen, f"For a row for each, use {keywords('estimate_all')}.")
    if len(years) > len(chosen):
        raise StablepopError(f"{chosen[0].name}: {len(years)} years are given, but only {len(chosen)} can be found.")
    if len(chosen) == 1:
        return replace(cases[0], censuses=(_dated(chosen[0], years),)) if years else cases[0]
    if len(years) == 2:
        chosen = [_dated(each, years) for each in chosen]
    first, second = sorted(chosen, key=lambda each: each.year or 0)
    case = between(first, second)
    return case if growth_rate is None else Case(case.censuses, growth_rate)
