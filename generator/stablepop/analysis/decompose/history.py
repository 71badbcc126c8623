"""A population's total, births and e0 over time, from whichever tables the user has."""

from dataclasses import dataclass, replace

import numpy as np

from stablepop.analysis.decompose.series import AgeSeries, read_series, sex_index
from stablepop.analysis.decompose.timelines import (
    MissingYear,
    TableSeries,
    Timeline,
    dated,
    periods_of,
    read_table_series,
    read_totals,
    total_of,
)
from stablepop.core.ages import SEXES
from stablepop.core.arrays import Array, floats
from stablepop.core.life_table import birth_shares
from stablepop.errors import StablepopError
from stablepop.inputs.companions import applicable, one_place
from stablepop.inputs.fertility import read_fertility
from stablepop.inputs.selection import parse_selection
from stablepop.inputs.sheet import read_sheets
from stablepop.inputs.source import Select, Sources, listed
from stablepop.models.fertility import own_pattern, own_tfr


@dataclass(frozen=True, eq=False)
class Births:
    """Births at a date: people times their rates, summed over any ages, times the TFR if that is apart."""

    name: str
    people: Timeline
    rates: Timeline
    tfr: Timeline | None = None

    def at(self, year: float) -> Array:
        level = 1 if self.tfr is None else self.tfr.at(year)
        return floats(np.sum(self.people.at(year) * self.rates.at(year)) * level)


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


def read_history(
    population: Sources,
    mortality: Sources | None,
    fertility: Sources | None,
    indicators: Sources | None,
    select: Select,
    sex: str | None,
    sex_ratio_at_birth: float,
) -> History:
    """Where two inputs give the same thing, a table by year goes before what has to be worked out."""
    totals = read_totals(listed(indicators), select) if listed(indicators) else {}
    series, people, ages = None, None, floats([0, 5])
    if _has_ages(population):
        series = read_series(population, select)
        sex, ages = sex or (series.sexes[0] if len(series.sexes) == 1 else "both"), series.ages
        counts = series.people[:, sex_index(series.sexes, sex, series.name)].sum(1)
        people = dated(series.name, "a count", series.years, counts)
        total: Timeline | None = replace(people, values=counts.sum(1))
    else:
        totals |= read_totals(population, select)
        sex = sex or parse_selection(select, "select").sex or "both"
        total = total_of(totals, "population", sex)
    if total is None:
        raise StablepopError(
            f'{_name(population)}: there is neither a column "age" nor a column "population" for {_who(sex)}.'
        )

    tables = read_table_series(listed(mortality), select, sex, sex_ratio_at_birth) if listed(mortality) else None
    e0 = total_of(totals, "e0", sex, birth_shares(SEXES, sex_ratio_at_birth).tolist())
    if e0 is None and tables is not None:
        e0 = tables.timeline(tables.tables.nLx.sum(-1) @ tables.weights)
    if e0 is None:
        raise StablepopError(
            f"{total.name}: the expectation of life of {_who(sex)} is needed. Give life tables with "
            '--mortality, or a table with the columns "year" and "e0" with --indicators.'
        )

    # With a fixed sex ratio at birth, the births of one sex grow as those of both do.
    births: Timeline | Births | None = total_of(totals, "births", sex) or total_of(totals, "births", "both")
    if births is not None:
        origin = "the series of births"
    elif birth_rate := totals.get(("birth_rate", sex)):
        births, origin = Births(birth_rate.name, total, birth_rate), "the birth rate"
    elif series is not None and listed(fertility):
        tfr = totals.get(("tfr", "both")) or totals.get(("tfr", "female"))
        births, origin = (
            _from_fertility(series, listed(fertility), tfr, select),
            "the women and their fertility",
        )
    elif people is not None and tables is not None:
        births, origin = _from_children(people, ages, tables), "the children under 5 and the life tables"
    else:
        raise StablepopError(
            f'{total.name}: births are needed. Give a table with the columns "year" and "births" with '
            "--indicators or, for a population by age, --fertility or --mortality."
        )
    return History(total, births, origin, e0, ages, people, tables)


def _has_ages(population: Sources) -> bool:
    try:
        return bool(read_sheets(listed(population)[0], by_age=True))
    except StablepopError:  # whatever else is wrong with the file, reading it by year will say so
        return False


def _name(population: Sources) -> str:
    return read_sheets(listed(population)[0], by_age=False)[0].grid.name


def _who(sex: str) -> str:
    return "both sexes" if sex == "both" else f"{sex}s"


def _from_fertility(series: AgeSeries, fertility: Sources, tfr: Timeline | None, select: Select) -> Births:
    records = read_fertility(fertility, select=applicable(select, fertility))
    name = one_place(records)
    periods = periods_of(name, [(record.year, record.period) for record in records])
    if tfr is None and records[0].is_distribution:
        raise StablepopError(f"{name} gives shares, not rates. Add a series of the TFR with --indicators.")
    if series.ages[-1] < 50:
        raise StablepopError(f"{series.name}: fertility rates need women in age groups up to 50+ at least.")
    widths = np.append(np.diff(series.ages), np.inf)
    rates = [
        own_pattern(record).shares_by_age(1, series.ages) / widths * (own_tfr(record) if tfr is None else 1)
        for record in records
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
            "Give births with --indicators, or fertility rates."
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
