"""A population's total, births and e0 over time, from whichever tables the user has."""

from dataclasses import dataclass, replace

import numpy as np

from stablepop.analysis.decompose.series import AgeSeries, read_series
from stablepop.analysis.decompose.timelines import (
    ALWAYS,
    MissingYear,
    TableSeries,
    Timeline,
    dated,
    periods_of,
    read_totals,
    table_series,
    total_of,
)
from stablepop.analysis.units import warn_of_birth_rate
from stablepop.core.ages import OLDEST_AGE, SEXES
from stablepop.core.arrays import Array, floats
from stablepop.core.life_table import birth_shares
from stablepop.errors import StablepopError, keywords, warn, warn_unused
from stablepop.inputs.measures.choosing import one_place
from stablepop.models.call import Call
from stablepop.models.fertility import Fertility, own_pattern, own_tfr
from stablepop.models.sexes import sex_index

_BY_FERTILITY = "the women and their fertility"


@dataclass(frozen=True, eq=False)
class Births:
    """Births at a date: people times their rates, summed over any ages, times the TFR if that is apart."""

    name: str
    people: Timeline
    rates: Timeline
    tfr: Timeline | None = None

    def date(self, year: float) -> float:
        return self.people.date(year)

    def at(self, year: float) -> Array:
        amount = 1 if self.tfr is None else self.tfr.at(year)
        return floats(np.sum(self.people.at(year) * self.rates.at(year)) * amount)


@dataclass(frozen=True, eq=False)
class History:
    """`people` is by the groups of `ages`, where the population has any."""

    total: Timeline
    births: Timeline | Births
    births_from: str
    e0: Timeline
    ages: Array
    people: Timeline | None
    tables: TableSeries | None


def read_history(call: Call, sex: str | None) -> History:
    """Where two inputs give the same thing, a table by year goes before what has to be worked out."""
    totals, population = read_totals(call, "indicators"), call["population"]
    indicators, mortality, fertility = dict(totals), call.mortality(over_time=True), call.fertility(over_time=True)
    series, people, ages = None, None, floats([0, 5])
    if population[0].has_ages:
        series = read_series(call)
        series.check_unit()
        sex, ages = sex or (series.sexes[0] if len(series.sexes) == 1 else "both"), series.ages
        counts = series.people[:, sex_index(series.sexes, sex, series.name)].sum(1)
        people = dated(series.name, "a count", series.years, counts)
        total: Timeline | None = replace(people, values=counts.sum(1))
    else:
        totals |= read_totals(call, "population")
        sex = sex or call.sex or "both"
        total = total_of(totals, "population", sex)
    if total is None:
        raise StablepopError(
            f'{population[0].name}: there is neither a column "age" nor a column "population" for {_who(sex)}.'
        )

    tables = table_series(mortality, sex) if mortality.is_given else None
    e0 = total_of(totals, "e0", sex, birth_shares(SEXES, call.sex_ratio_at_birth).tolist())
    if e0 is None and tables is not None:
        e0 = tables.timeline(tables.tables.nLx.sum(-1) @ tables.weights)
    if e0 is None:
        raise StablepopError(
            f"{total.name}: the expectation of life of {_who(sex)} is needed. Give life tables with "
            f'{keywords("mortality")}, or a table with the columns "year" and "e0" with {keywords("indicators")}.'
        )
    if e0.values.max(initial=0) > OLDEST_AGE:
        raise StablepopError(f"{e0.name}: an e0 of {e0.values.max():g} is impossible. Give it in years.")

    # With a fixed sex ratio at birth, the births of one sex grow as those of both do.
    counted = total_of(totals, "births", sex) or total_of(totals, "births", "both")
    births: Timeline | Births
    has_fertility = bool(fertility.has_pattern or fertility.stated)
    if counted is not None:
        births, origin = counted, "the series of births"
        _compare_units(counted, total)
    elif birth_rate := totals.get(("birth_rate", sex)):
        births, origin = Births(birth_rate.name, total, birth_rate), "the birth rate"
    elif series is not None and has_fertility:
        tfr = totals.get(("tfr", "both")) or totals.get(("tfr", "female"))
        births, origin = _from_fertility(series, fertility, tfr), _BY_FERTILITY
    elif people is not None and tables is not None:
        births, origin = _from_children(people, ages, tables), "the children under 5 and the life tables"
    else:
        raise StablepopError(
            f'{total.name}: births are needed. Give a table with the columns "year" and "births" with '
            f"{keywords('indicators')} or, for a population by age, "
            f"{keywords('fertility', 'mortality', joined_by='or')}."
        )
    warn_unused(f"where the births come from {origin}", fertility=has_fertility and origin != _BY_FERTILITY)
    _warn_of_other_sexes(indicators, sex)
    return History(total, births, origin, e0, ages, people, tables)


def _compare_units(births: Timeline, total: Timeline) -> None:
    """At the two dates that are nearest to each other."""
    apart = np.abs(np.subtract.outer(births.periods.mean(-1), total.periods.mean(-1)))
    if apart.size:
        i, j = np.unravel_index(apart.argmin(), apart.shape)
        warn_of_birth_rate(births.name, float(births.values[i]), float(total.values[j]), np.ptp(births.periods[i]))


def _warn_of_other_sexes(indicators: dict[tuple[str, str], Timeline], sex: str) -> None:
    """A series of one sex cannot serve for both, nor for the other."""
    for (measure, own), series in indicators.items():
        serving = {"e0": [sex], "birth_rate": [sex], "births": [sex, "both"]}.get(measure)
        if serving and not any(total_of(indicators, measure, each) for each in serving):
            warn(f"{series.name}: {measure} is given for {_who(own)}, but needed for {_who(sex)}, so it is not used.")


def _who(sex: str) -> str:
    return "both sexes" if sex == "both" else f"{sex}s"


def _from_fertility(series: AgeSeries, fertility: Fertility, tfr: Timeline | None) -> Births:
    """With an amount that is constant, the births follow the women alone."""
    records, constant = fertility.records, fertility.stated is not None
    name = one_place(records) if records else "the Fertility"
    periods = periods_of(name, [(record.year, record.period) for record in records]) if records else ALWAYS
    if tfr is None and not constant and (not records or records[0].is_distribution):
        raise StablepopError(f"{name} gives shares, not rates. Add a series of the TFR with {keywords('indicators')}.")
    if tfr is not None and constant:
        raise StablepopError(f"{tfr.name} and the Fertility each fix the amount of fertility. Give one of them.")
    if series.ages[-1] < 50:
        raise StablepopError(f"{series.name}: fertility rates need women in age groups up to 50+ at least.")
    widths = np.append(np.diff(series.ages), np.inf)
    patterns = [own_pattern(record) for record in records] or [fertility.age_pattern()]
    amounts = [1.0] * len(patterns)
    if tfr is None and not constant:
        amounts = [own_tfr(record, fertility.sex_ratio_at_birth) for record in records]
    rates = [
        each.shares_by_age(1, series.ages) / widths * amount for each, amount in zip(patterns, amounts, strict=True)
    ]
    women = series.people[:, sex_index(series.sexes, "female", series.name)].sum(1)
    return Births(
        name,
        dated(series.name, "a count", series.years, women),
        Timeline(name, "fertility", periods, floats(rates)),
        tfr,
    )


def _from_children(children: Timeline, ages: Array, tables: TableSeries) -> Timeline:
    """Births a year in the five years before each count: the children under 5 over their 5L0."""
    if 5 not in ages:
        raise StablepopError(
            f"{children.name}: births follow from the children under 5, but no age group starts at 5. "
            f"Give births with {keywords('indicators')}, or fertility rates."
        )
    survivors, periods, births = tables.person_years(floats([0, 5])), [], []
    for (year, _), people in zip(children.periods, children.values, strict=True):
        try:
            births.append(people[ages < 5].sum() / survivors.at(year - 2.5)[0])
        except MissingYear:
            continue
        periods.append((year - 5, year))
    what = "the number of births (from the children under 5 and the life tables)"
    return Timeline(children.name, what, floats(periods).reshape(-1, 2), floats(births))
