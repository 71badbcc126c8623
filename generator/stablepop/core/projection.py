"""The cohort-component method (United Nations 1968, chapter I), one step at a time.

People have shape (..., sex, age), in groups as wide as the step, and all leading axes broadcast.
Fertility has shape (..., age): daughters per woman per year, borne by the last sex, with none in
the first group or the open one. A population of one sex bears its own kind.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, floats
from stablepop.core.discounting import MAX_GROWTH_RATE
from stablepop.core.graduation import PLATEAU_AGE, regroup
from stablepop.core.life_table import LifeTable, birth_shares
from stablepop.core.maternity import Pattern
from stablepop.core.roots import newton


def projection_ages(width: float, open_age: float = PLATEAU_AGE) -> Array:
    """Groups of this width, open from `open_age` or just above.

    The death rate is constant from the default on, so the open group's survival there does not
    depend on the ages of those in it. A lower open age treats them as stationary.
    """
    return floats(np.arange(0, open_age + width - 1e-9, width))


def fertility_rates(pattern: Pattern, grr: ArrayLike, ages: Array) -> Array:
    """Daughters per woman per year in each group."""
    return floats(floats(grr)[..., None] * pattern.shares_by_age(grr, ages) / (ages[1] - ages[0]))


@dataclass(frozen=True, eq=False)
class Rates:
    """What life tables do to a population in one step of `width` years."""

    width: float
    survival: Array
    """(..., sex, age): the share alive a step later, L(x+n)/L(x), or T(x+n)/T(x) in the open group."""
    early_deaths: Array
    """(..., sex, age): the share that dies before reaching the next group."""
    birth_survival: Array
    """(..., sex): the share of a step's births alive at its end, L(0)/n."""
    births_per_daughter: Array
    """(..., sex): the sex ratio at birth, and 1."""

    def with_migration(self, rates: Array | None) -> tuple[Array, Array]:
        """`survival` and `birth_survival`, with the values of a proportional `Migration` counted in."""
        if rates is None:
            return self.survival, self.birth_survival
        half = np.exp(rates * (self.width / 2))
        half = np.broadcast_to(half, np.broadcast_shapes(half.shape, self.survival.shape[-2:]))
        later = np.concatenate([half[..., 1:], half[..., -1:]], axis=-1)
        return self.survival * (half * later), self.birth_survival * half[..., 0]

    def __getitem__(self, index: Any) -> "Rates":
        """Index the leading axes of the rates of life tables that share a sex ratio along them."""
        tables = self.survival[index], self.early_deaths[index], self.birth_survival[index]
        return Rates(self.width, *tables, self.births_per_daughter)


def step_rates(table: LifeTable, ages: Array, sex_ratio_at_birth: ArrayLike = 1.05) -> Rates:
    """The survival ratios of life tables, for evenly spaced `ages` that start at 0."""
    width = float(ages[1] - ages[0])
    groups = regroup(table, np.append(ages, ages[-1] + width))
    passing, years = np.exp(-groups.hazard), groups.years_lived
    survival = passing * years[..., 1:] / years[..., :-1]
    early_deaths = 1 - passing * width / years[..., :-1]
    beyond = passing[..., -1] * years[..., -1]
    survival[..., -1] = beyond / (years[..., -2] + beyond)
    early_deaths[..., -1] = 1 - survival[..., -1]
    shares = birth_shares(table.sexes, sex_ratio_at_birth)
    return Rates(width, survival, early_deaths, years[..., 0] / width, shares / shares[..., -1:])


@dataclass(frozen=True, eq=False)
class Migration:
    """Net migration by sex and age, half of it at the start of a step and half at the end."""

    values: Array
    """(..., sex, age): people a year or, if `proportional`, people per person per year."""
    proportional: bool = False

    def half_step(self, people: Array, width: float) -> Array:
        """The net migrants of half a step. No more can leave than are there."""
        if self.proportional:
            return people * np.expm1(self.values * (width / 2))
        return np.maximum(self.values * (width / 2), -people)


@dataclass(frozen=True, eq=False)
class Step:
    """The people at the end of a step, and its events, which account for the change in each sex."""

    people: Array
    births: Array
    """(..., sex)."""
    deaths: Array
    """(..., sex, age), by age at death."""
    migrants: Array
    """(..., sex, age), net."""


def _aged(survivors: Array) -> Array:
    """Everyone a group older, with the first group empty."""
    older = np.zeros_like(survivors)
    older[..., 1:] = survivors[..., :-1]
    older[..., -1] += survivors[..., -1]
    return older


def advance(people: Array, rates: Rates, fertility: Array, migration: Migration | None = None) -> Step:
    """One step. Births come from the mean of the women at its start and at its end."""
    width, moving = rates.width, () if migration is None else migration.values.shape
    leading = (*fertility.shape[:-1], 1, 1), (*rates.births_per_daughter.shape, 1)
    people = np.broadcast_to(people, np.broadcast_shapes(people.shape, rates.survival.shape, moving, *leading))
    migrants = np.zeros(people.shape) if migration is None else migration.half_step(people, width)
    exposed = people if migration is None else people + migrants

    survivors, deaths = exposed * rates.survival, exposed * rates.early_deaths
    deaths[..., 1:] += (exposed - survivors - deaths)[..., :-1]
    after = _aged(survivors)

    women = people[..., -1, :] + after[..., -1, :]
    if migration is not None:
        women += migration.half_step(after, width)[..., -1, :]
    births = np.einsum("...a,...a->...", women, fertility)[..., None] * (width / 2) * rates.births_per_daughter
    after[..., 0] = births * rates.birth_survival
    deaths[..., 0] += births - after[..., 0]

    if migration is not None:
        late = migration.half_step(after, width)
        after += late
        migrants += late
    return Step(after, births, deaths, migrants)


def person_years(before: Array, after: Array, width: float) -> Array:
    """The years lived in a step by a total that changes exponentially.

    With this denominator, births − deaths + migrants is the growth rate ln(after / before) / width.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        change = after / before - 1
        return floats(width * before * np.where(change == 0, 1, change / np.log1p(change)))


def _growth_rate(daughters: Array, width: float) -> Array:
    """The root of Σ daughters(x) · (exp(−r·x) + exp(−r·(x + n))) / 2 = 1: Lotka's equation for the step."""
    fertile = np.flatnonzero(daughters.reshape(-1, daughters.shape[-1]).any(0))
    daughters, ages = daughters[..., fertile], fertile * width

    def step(r: Array) -> Array:
        terms, shrink = daughters * np.exp(-r[..., None] * ages), np.exp(-r * width)
        total = terms.sum(-1)
        with np.errstate(divide="ignore", invalid="ignore"):
            mean_age = terms @ ages / total + width * shrink / (1 + shrink)
            return floats(np.log(total * (1 + shrink) / 2) / mean_age)

    return newton(step, MAX_GROWTH_RATE)


def fixed_point(rates: Rates, fertility: Array, migration_rates: Array | None = None) -> tuple[Array, Array]:
    """The growth rate r and the shares (..., sex, age) that `advance` multiplies by exactly exp(r · width).

    `migration_rates` are the values of a proportional `Migration`. The shares are NaN where there is
    no such population: r lies beyond ±`MAX_GROWTH_RATE`, or the open group alone would outgrow it.
    """
    width, (survival, newborn) = rates.width, rates.with_migration(migration_rates)
    reaching = np.concatenate([newborn[..., None], survival[..., :-1]], axis=-1).cumprod(-1)
    r = _growth_rate(reaching[..., -1, :] * fertility * width, width)
    discount = np.exp(r[..., None, None] * (-width * np.arange(reaching.shape[-1])))
    people = reaching * discount * rates.births_per_daughter[..., None]
    leaving = 1 - survival[..., -1] * np.exp(-r[..., None] * width)
    people[..., -1] /= np.where(leaving > 0, leaving, np.nan)
    people /= people.sum((-2, -1), keepdims=True)
    return np.broadcast_to(r, people.shape[:-2]), people
