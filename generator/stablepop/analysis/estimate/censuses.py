"""From the user's files to the cases that are estimated: a census or two, and a growth rate."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from stablepop.analysis.estimate.assumptions import GROWTH_RATES
from stablepop.core.arrays import Array, floats
from stablepop.core.census_reading import AGES
from stablepop.errors import StablepopError, check_range
from stablepop.inputs.counts import Counts, read_census, read_counts
from stablepop.inputs.selection import parse_selection
from stablepop.inputs.source import Source, Sources, listed

_GROWTH_KEYS = ("growth_rate", "growth rate", "r")
_NOT_PLACE = ("year", "period", "date", *_GROWTH_KEYS)


@dataclass(frozen=True, eq=False)
class Case:
    """One census, or two of the same population, which then stand for the date midway between them."""

    censuses: tuple[Counts, ...]
    growth_rate: float | None

    @property
    def name(self) -> str:
        return " and ".join(dict.fromkeys(each.name for each in self.censuses))

    @property
    def year(self) -> float | None:
        years = [each.year for each in self.censuses if each.year is not None]
        return sum(years) / len(years) if years else None

    def ages(self) -> Array:
        """The five-year breaks that the censuses have in common."""
        ages = floats(reduce(np.intersect1d, [each.ages for each in self.censuses], AGES))
        if not ((ages >= 10) & (ages <= 20)).any():
            raise StablepopError(
                f"{self.name}: an estimate needs the children apart, with an age group that starts at 10, 15 or 20."
            )
        return ages

    def shares(self, ages: Array) -> Array:
        counts = [each.regroup(ages).values for each in self.censuses]
        shares = floats(np.mean([each / each.sum() for each in counts], axis=0))
        women = shares[-1, (ages >= 10) & (ages < 45)]
        if not (shares[:, (ages > 0) & (ages < 15) if ages[1] == 5 else 0].sum() > 0 and women.sum() > 0):
            raise StablepopError(f"{self.name}: an estimate needs both children and adults of childbearing age.")
        return shares


def _place(census: Counts) -> tuple[tuple[str, str], ...]:
    return tuple((key, value) for key, value in census.keys.items() if key not in _NOT_PLACE)


def _growth(first: Counts, second: Counts) -> float:
    if first.year is None or second.year is None or abs(second.year - first.year) < 0.5:
        raise StablepopError(f"{first.name} and {second.name}: two censuses need dates at least half a year apart.")
    if first.sexes != second.sexes:
        raise StablepopError(f"{first.name} and {second.name} must count the same sexes.")
    return math.log(second.values.sum() / first.values.sum()) / (second.year - first.year)


def _stated_growth(census: Counts) -> float | None:
    """The growth rate in a column of the census's own file."""
    text = next((census.keys[key] for key in _GROWTH_KEYS if census.keys.get(key)), None)
    try:
        rate = None if text is None else float(text.replace(",", "."))
    except ValueError:
        raise StablepopError(f'{census.name}: the growth rate "{text}" is not a number such as 0.025.') from None
    check_range(*GROWTH_RATES, **{f"{census.name}: growth_rate": rate})
    return rate


def _of_year(census: Counts, years: Sequence[float]) -> bool:
    return census.year is not None and any(math.floor(census.year) == math.floor(year) for year in years)


def _two_tables(files: Sequence[Source], select: Mapping[str, str] | None) -> list[Counts] | None:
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


def _read(census: Sources, select: Mapping[str, str] | None, years: Sequence[float]) -> list[Counts]:
    """The tables in the sources. Two files with no dates of their own take them from `years`."""
    if pair := _two_tables(files := listed(census), select):
        if len(years) == 2:
            chosen = [read_census(file, select=select) for file in files] if select else pair
            return [replace(each, year=year, keys={}) for each, year in zip(chosen, years, strict=True)]
        first, second = pair
        if set(first.sexes) & set(second.sexes) and None in (first.year, second.year):
            raise StablepopError(
                f"{first.name} and {second.name}: two censuses need their dates. "
                "Add a year column, or give --year for each."
            )
    return read_counts(census, select=select)


def all_cases(
    census: Sources, select: Mapping[str, str] | None, years: Sequence[float], growth_rate: float | None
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


def one_case(
    census: Sources, select: Mapping[str, str] | None, years: Sequence[float], growth_rate: float | None
) -> Case:
    """The one census, or the two of one place, that the sources hold or that `years` picks."""
    cases = _singly(_read(census, select, years), years, growth_rate)
    chosen = [case.censuses[0] for case in cases]
    if len(chosen) > 2 or len({_place(each) for each in chosen}) > 1:
        try:
            read_census(census, select=select)
        except StablepopError as error:
            raise StablepopError(f"{error} Or ask for --all.") from None
    if len(years) > len(chosen):
        raise StablepopError(f"{chosen[0].name}: {len(years)} years are given, but only {len(chosen)} can be found.")
    if len(chosen) == 1:
        return cases[0]
    if len(years) == 2:  # they may be more exact than the file's
        chosen = [replace(each, year=min(years, key=lambda year: abs(year - (each.year or 0)))) for each in chosen]
    first, second = sorted(chosen, key=lambda each: each.year or 0)
    between = _growth(first, second)
    return Case((first, second), between if growth_rate is None else growth_rate)
