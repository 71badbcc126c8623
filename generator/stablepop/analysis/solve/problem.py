"""A sub-set of stable populations, one for each r, and those in it that meet a condition."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from stablepop.analysis.solve.conditions import FERTILITY_RATES, Condition
from stablepop.analysis.solve.search import growth_rates
from stablepop.core.ages import age_ends, grouping
from stablepop.core.arrays import Array, floats
from stablepop.core.characteristics import RATES, Share
from stablepop.core.graduation import regroup
from stablepop.core.inverse.grouped import GroupedPopulation
from stablepop.core.life_table import birth_shares
from stablepop.core.maternity import Maternity
from stablepop.display import Result
from stablepop.errors import StablepopError, keywords, setting

HUMAN_GROWTH_RATE = 0.1
"""The manual's bound on the intrinsic rate of a human population, in either direction (II.B)."""


@dataclass(frozen=True, eq=False, repr=False)
class Solutions(Result):
    """Every stable population that meets the conditions, numbered from 1 in the order of r."""

    populations: pl.DataFrame
    """One row for each: r, birth_rate, death_rate, e0, and whatever else the inputs fix."""
    by_age: pl.DataFrame
    """One row for each solution, sex and age group: its shares of people and deaths, and its life table."""


@dataclass(frozen=True, eq=False)
class Problem:
    given: str
    """What is known, as it reads in a message."""
    population: Callable[[Array], GroupedPopulation]
    maternity: Callable[[GroupedPopulation], Maternity] | None
    """None where the mothers' life table is unknown."""
    sex_ratio_at_birth: float
    bounds: tuple[float, float] = (-HUMAN_GROWTH_RATE, HUMAN_GROWTH_RATE)

    def _rates(self, population: GroupedPopulation, *, with_fertility: bool) -> dict[str, Array]:
        """Those of `RATES` that are defined."""
        r, table = population.r, population.table
        rates = {"r": r, "birth_rate": population.birth_rate, "death_rate": population.birth_rate - r}
        if with_fertility and self.maternity is not None:
            maternity = self.maternity(population)
            grr = maternity.grr(r)
            rates |= {"grr": grr, "tfr": grr * (1 + self.sex_ratio_at_birth), "nrr": maternity.nrr(grr)}
        rates["e0"] = table.e0("both", self.sex_ratio_at_birth)
        rates |= {f"e0_{sex}": table.e0(sex) for sex in table.sexes if sex != "both"}
        if population.mean_age is not None:
            rates["mean_age"] = population.mean_age
        return {name: _for_each(population, rates[name]) for name in RATES if name in rates}

    def _per_head(self, share: Share, population: GroupedPopulation) -> Array:
        cells = population.deaths if share.of_deaths else population.people
        return share.pick(cells @ grouping(population.ages, share.breaks), population.table.sexes)

    def _share(self, share: Share, population: GroupedPopulation) -> Array:
        return self._per_head(share, population) / (population.deaths.sum((-2, -1)) if share.of_deaths else 1)

    def _own_rate(self, population: GroupedPopulation, sex: str, rate: str) -> Array:
        sexes = population.table.sexes
        people = self._per_head(Share(sex, 0, np.inf), population)
        birth_rate = population.birth_rate * birth_shares(sexes, self.sex_ratio_at_birth)[sexes.index(sex)] / people
        return floats(birth_rate if rate == "birth_rate" else birth_rate - population.r)

    def _value(self, condition: Condition, population: GroupedPopulation) -> Array:
        rate, shares = condition.characteristic.rate, condition.characteristic.shares
        if condition.kind == "survivors":
            table = regroup(population.table.as_published(shares[0].start), [0, shares[0].start])
            survivors = table.lx[..., 1] @ birth_shares(table.sexes, self.sex_ratio_at_birth)
            return _for_each(population, survivors)
        if condition.kind == "mean_death_rate":
            inside = grouping(population.ages, shares[0].breaks)[:, 0] > 0
            return floats((population.deaths.sum(-2) / population.people.sum(-2))[..., inside].mean(-1))
        if rate is None:
            first, *others = (self._share(share, population) for share in shares)
            return first / others[0] if others else first
        if shares:
            return self._per_head(shares[0], population) / self._per_head(shares[1], population)
        if of_one_sex := condition.characteristic.of_one_sex:
            return self._own_rate(population, *of_one_sex)
        rates = self._rates(population, with_fertility=rate in FERTILITY_RATES)
        if rate == "generation_length" and self.maternity is not None:
            return _for_each(population, self.maternity(population).generation_length(population.r, rates["grr"]))
        if rate not in rates:
            cause = "needs the female population" if rate in FERTILITY_RATES else "is not known"
            raise StablepopError(f"{rate} {cause}.")
        return rates[rate]

    def _curve(self, condition: Condition, r: Array) -> Array:
        try:
            with np.errstate(all="ignore"):
                values = self._value(condition, self.population(r))
        except StablepopError as error:
            raise StablepopError(f"{keywords(condition.name)} cannot be used with {self.given}: {error}") from None
        return np.where(np.isfinite(values), values, np.nan)

    def growth_rates(self, condition: Condition) -> Array:
        """The r of every population that meets the condition."""
        (low, high), name, value = self.bounds, condition.name, condition.value
        if name != "r":
            return growth_rates(lambda r: self._curve(condition, r), name, value, low=low, high=high, given=self.given)
        if not low <= value <= high:
            raise StablepopError(f"{setting('r', value)} is outside the range that is solved ({low:g} to {high:g}).")
        if np.isnan(self._curve(condition, floats([value]))).any():
            raise StablepopError(f"no stable population has {setting('r', value)} with {self.given}.")
        return floats([value])

    def solutions(self, r: Array, ages: Array | None = None) -> Solutions:
        """The populations at these growth rates, in the groups that start at `ages` or else their own."""
        population = self.population(r)
        rates = self._rates(population, with_fertility=True)
        if len(population.table.sexes) == 1:
            rates = {name: values for name, values in rates.items() if not name.startswith("e0_")}
        numbers = pl.int_range(1, r.size + 1, eager=True)
        sex = "both" if len(population.table.sexes) == 2 else population.table.sexes[0]
        populations = pl.DataFrame({"solution": numbers, "sex": [sex] * r.size, **rates})
        return Solutions(populations, _by_age(population, population.ages if ages is None else ages))


def _for_each(population: GroupedPopulation, value: Array) -> Array:
    """A value for each growth rate, though it may be the same for all. It is NaN where there is no population."""
    return np.where(np.isfinite(population.birth_rate), value, np.nan)


def _by_age(population: GroupedPopulation, ages: Array) -> pl.DataFrame:
    table, groups = regroup(population.table.as_published(ages), ages), grouping(population.ages, ages)
    r = population.r[:, None, None]
    columns = {
        "solution": np.arange(1, r.size + 1)[:, None, None],
        "r": r,
        "sex": np.array(table.sexes)[:, None],
        "age_start": ages,
        "age_end": age_ends(ages),
        "population_share": population.people @ groups,
        "death_share": population.deaths @ groups / population.deaths.sum((-2, -1), keepdims=True),
        **table.columns(),
    }
    shape = (r.size, len(table.sexes), ages.size)
    frame = pl.DataFrame({name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()})
    return frame.with_columns(pl.col("age_start", "age_end").cast(pl.Int64, strict=False))
