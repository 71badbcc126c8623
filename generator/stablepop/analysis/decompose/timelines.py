"""Totals and life tables over time, whether given at dates or for periods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stablepop.analysis.decompose.series import listing
from stablepop.analysis.units import check_one_unit, check_sexes
from stablepop.core.ages import SEXES
from stablepop.core.arrays import Array, floats
from stablepop.core.graduation import regroup
from stablepop.core.life_table import LifeTable, birth_shares
from stablepop.errors import StablepopError
from stablepop.inputs.measures.choosing import one_place
from stablepop.inputs.measures.indicators import read_indicators
from stablepop.models.call import Call
from stablepop.models.mortality import Mortality
from stablepop.models.sexes import check_from_birth, of_sex

Period = tuple[float, float]
ALWAYS = floats([[-np.inf, np.inf]])
"""The one period of a model, which holds at every date."""
_USED = ("population", "births", "birth_rate", "e0", "tfr")


class MissingYear(StablepopError):
    """A series does not reach a date."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """Values at dates or over periods, along their first axis. A date is a period of no length."""

    name: str
    what: str
    periods: Array
    values: Array

    def _own(self, year: float) -> int | None:
        """The figure that is of this calendar year, or is centred on it. Of two in one year, the nearer."""
        start, end = self.periods.T
        middle = (start + end) / 2
        own = np.flatnonzero((end - start <= 1) & (start // 1 == year // 1) | (middle == year))
        return int(own[np.abs(middle[own] - year).argmin()]) if own.size else None

    def date(self, year: float) -> float:
        """The date that `at` stands for. A census of 1950.9 answers for all of 1950, but keeps its own date."""
        own = None if np.isinf(self.periods).any() else self._own(year)
        return year if own is None else float(self.periods[own].mean())

    def at(self, year: float) -> Array:
        """The value of that calendar year, or the line between the middles of two periods with no gap."""
        if np.isinf(self.periods).any():
            return floats(self.values[0])
        if (own := self._own(year)) is not None:
            return floats(self.values[own])
        start, end = self.periods.T
        middle = (start + end) / 2
        later = int(np.searchsorted(middle, year))
        if 0 < later < middle.size and end[later - 1] >= start[later]:
            weight = (year - middle[later - 1]) / (middle[later] - middle[later - 1])
            return floats((1 - weight) * self.values[later - 1] + weight * self.values[later])
        raise MissingYear(
            f"{self.name}: {self.what} is needed for {year:g}, or for the periods on both sides of it. "
            f"The figures are centred on {listing(middle) or 'no year'}."
        )


def dated(name: str, what: str, years: Array, values: Array) -> Timeline:
    return Timeline(name, what, np.stack([years, years], axis=-1), values)


def periods_of(name: str, times: Sequence[tuple[float | None, Period | None]]) -> Array:
    periods = [period or (year, year) for year, period in times if year is not None]
    if len(periods) < len(times):
        raise StablepopError(f'{name}: a series over time is needed. Give a column "year".')
    return floats(periods)


def read_totals(call: Call, files: str) -> dict[tuple[str, str], Timeline]:
    """The series with no ages in the files of one keyword, by measure and sex."""
    if not call[files]:
        return {}
    records = read_indicators(call[files], select=call.selection(files, by_age=False, with_sex=False))
    name, found = one_place(records), {}
    for record in records:
        periods = np.stack([record.years] * 2, -1) if record.periods is None else record.periods
        for measure, values in record.columns.items():
            given = ~np.isnan(values)
            found[measure, record.sex] = Timeline(name, measure, periods[given], values[given])
            if measure in _USED:
                check_one_unit(name, f'"{measure}"', periods[given, 0], values[given])
    return found


def total_of(
    totals: dict[tuple[str, str], Timeline], measure: str, sex: str, weights: Sequence[float] = (1, 1)
) -> Timeline | None:
    """A measure for one sex or both; failing a series for both, the weighted sum of the two."""
    if (measure, sex) in totals or sex != "both":
        return totals.get((measure, sex))
    male, female = (totals.get((measure, each)) for each in SEXES)
    if male is None or female is None:
        return None
    if not np.array_equal(male.periods, female.periods):
        raise StablepopError(f"{male.name}: {measure} has different years for males and females.")
    check_sexes(male.name, f'"{measure}"', male.values, female.values)
    return replace(male, values=weights[0] * male.values + weights[1] * female.values)


@dataclass(frozen=True, eq=False)
class TableSeries:
    """Life tables along a leading axis of time, and each sex's share of the births."""

    name: str
    periods: Array
    tables: LifeTable
    weights: Array

    def timeline(self, values: Array) -> Timeline:
        return Timeline(self.name, "a life table", self.periods, values)

    def person_years(self, ages: Array) -> Timeline:
        """nLx per birth in these groups."""
        return self.timeline(self.weights @ regroup(self.tables, ages).nLx)


def table_series(mortality: Mortality, sex: str) -> TableSeries:
    if mortality.system is None:
        name = one_place(mortality.records)
        periods = periods_of(name, [(record.year, record.period) for record in mortality.records])
        tables = mortality.series(mortality.records)
    else:
        name, periods, tables = mortality.name, ALWAYS, mortality.life_table()[None]
    check_from_birth(tables.ages, name)
    tables = of_sex(tables, sex, name)
    return TableSeries(name, periods, tables, birth_shares(tables.sexes, mortality.sex_ratio_at_birth))
