"""The population and the rates from which a change in survival starts."""

from dataclasses import dataclass, replace

import numpy as np

from stablepop.analysis.projection.start import in_groups, starting_people, table_for
from stablepop.core.arrays import Array
from stablepop.core.life_table import LifeTable
from stablepop.core.maternity import Pattern
from stablepop.core.projection import Rates, fertility_rates, fixed_point, projection_ages, step_rates
from stablepop.core.stable import StableModel
from stablepop.errors import StablepopError, keywords, setting
from stablepop.models.call import Call
from stablepop.models.fertility import Amount, Fertility
from stablepop.models.mortality import Mortality
from stablepop.models.sexes import sex_index

_STABLE_SIZE = 1_000_000


@dataclass(frozen=True, eq=False)
class Baseline:
    """The inputs of `core.projection.advance`, for both sexes or for females alone."""

    ages: Array
    people: Array
    table: LifeTable
    rates: Rates
    fertility: Array
    year: float | None
    """That of the census or the selection, which picks among a place's life tables."""


def read_baseline(call: Call, mortality: Mortality, fertility: Fertility, sex: str | None) -> Baseline:
    """Steps are single years, unless the census has wider groups."""
    census, ratio = call.census("population") if call["population"] else None, call.sex_ratio_at_birth
    if census and sex == "female":
        census = replace(census, sexes=("female",), values=census.values[sex_index(census.sexes, sex, census.name)])
    year = call.year(census)
    table = table_for(census, "female" if sex == "female" else call.sex, mortality.life_table(year), mortality.name)
    ages = projection_ages(1 if census is None or (np.diff(census.ages) == 1).all() else 5)
    pattern, amount = fertility.age_pattern(year=year), fertility.amount(year)
    if amount is None:
        ways = keywords("grr", "tfr", joined_by="or")
        raise StablepopError(f"give the amount of fertility: {ways}, or a file of rates.")
    grr = _grr(amount, table, pattern, ratio)
    rates, daughters = step_rates(table, ages, ratio), fertility_rates(pattern, grr, ages)
    if census is not None:
        census = in_groups(census, ages, "Give five-year groups or single ages.")
        people = starting_people(census, table, ages, ratio)
    elif np.isnan(people := _STABLE_SIZE * fixed_point(rates, daughters)[1]).any():
        raise StablepopError(
            f"{setting('grr', round(grr, 6))} has no stable population with this life table. Give a census."
        )
    return Baseline(ages, people, table, rates, daughters, year)


def _grr(amount: Amount, table: LifeTable, pattern: Pattern, sex_ratio_at_birth: float) -> float:
    if amount.measure in ("grr", "tfr"):
        return amount.value / (1 + sex_ratio_at_birth if amount.measure == "tfr" else 1)
    return float(amount.stable(StableModel(table, pattern, sex_ratio_at_birth=sex_ratio_at_birth)).grr)
