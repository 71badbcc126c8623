"""Populations that start stable and then follow changing rates, or that live with migration."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.ages import grouping
from stablepop.core.arrays import Array, floats
from stablepop.core.life_table import birth_shares
from stablepop.core.maternity import Pattern
from stablepop.core.projection import Rates
from stablepop.core.stable import StablePopulations


def paths(
    start: Array, rates: Rates, pattern: Pattern, grr: Array, migration_rates: Array | None, *, every: int
) -> tuple[Array, Array]:
    """The age shares at the start and after `every` steps, twice that and so on, on a new first axis; and the sizes.

    `grr` has a first axis for the steps, and so has `rates`, on which it is 1 long if mortality stays the same.
    A step is that of `advance`, without its account of the events. Growth must be within `MAX_GROWTH_RATE` or so.
    """
    ages = floats(rates.width * np.arange(start.shape[-1]))
    fertile = slice(max(int(pattern.edges[0] / rates.width) - 1, 0), int(pattern.edges[-1] / rates.width) + 1)
    shares = np.empty((len(grr) // every + 1, *start.shape))
    sizes = np.ones(shares.shape[:-2])
    # The people lie in a longer line. Looking at it from one place earlier makes them all a group older.
    line = np.append(np.zeros(len(grr)), start)
    shares[0], people = start, line[len(grr) :].reshape(start.shape)
    for step, daughters in enumerate(grr):
        if step < len(rates.survival):
            survival, newborn = rates[step].with_migration(migration_rates)
            newborn = newborn * rates.births_per_daughter / 2
        if step == 0 or pattern.grr is not None:
            by_age = pattern.shares_by_age(daughters, ages)[..., fertile]
        women = np.vecdot(people[..., -1, fertile], by_age)
        people *= survival
        people[..., -2] += people[..., -1]
        people[..., -1] = 0
        people = line[len(grr) - step - 1 : -step - 1].reshape(start.shape)
        women += np.vecdot(people[..., -1, fertile], by_age)
        people[..., 0] = (daughters * women)[..., None] * newborn
        if (step + 1) % every == 0:
            date = (step + 1) // every
            sizes[date] = people.sum((-2, -1))
            np.multiply(people, 1 / sizes[date, ..., None, None], out=shares[date])
    return shares, sizes


def _times(values: Array, matrix: Array) -> Array:
    """`values @ matrix` as one product, where NumPy would take one for each population."""
    return (values.reshape(-1, values.shape[-1]) @ matrix).reshape(*values.shape[:-1], *matrix.shape[1:])


@dataclass(frozen=True, eq=False)
class MovingPopulation:
    """A population at one instant, under the mortality and fertility of the stable population `limit`.

    Its death rate in each group is that of `limit`, so a population that has converged has the same rates.
    """

    ages: Array
    shares: Array
    limit: StablePopulations
    migration_rates: Array | None = None

    @property
    def sexes(self) -> tuple[str, ...]:
        return self.limit.sexes

    @cached_property
    def _deaths(self) -> Array:
        deaths = self.limit.death_rates(self.ages)
        return np.multiply(deaths, self.shares, out=deaths if deaths.shape == self.shares.shape else None)

    def people(self, breaks: ArrayLike) -> Array:
        people = self.limit.model.as_published(self.shares, "nLx", self.ages, breaks)
        return _times(people, grouping(self.ages, breaks))

    def deaths(self, breaks: ArrayLike) -> Array:
        deaths = self.limit.model.as_published(self._deaths, "ndx", self.ages, breaks)
        return floats(_times(deaths, grouping(self.ages, breaks)) / self.death_rate[..., None, None])

    @cached_property
    def birth_rate(self) -> Array:
        limit = self.limit
        births = limit.tfr if len(self.sexes) == 2 else limit.grr
        pattern = limit.model.pattern.shares_by_age(limit.grr, self.ages) / (self.ages[1] - self.ages[0])
        return floats(births * np.vecdot(self.shares[..., -1, :], pattern))

    @cached_property
    def death_rate(self) -> Array:
        return floats(self._deaths.sum((-2, -1)))

    @property
    def birth_rates_by_sex(self) -> Array:
        births = self.birth_rate[..., None] * birth_shares(self.sexes, self.limit.model.sex_ratio_at_birth)
        return floats(births / self.shares.sum(-1))

    @property
    def death_rates_by_sex(self) -> Array:
        return floats(self._deaths.sum(-1) / self.shares.sum(-1))

    @property
    def generation_length(self) -> Array:
        """That of the rates of this instant, like the NRR."""
        return self.limit.generation_length

    @cached_property
    def net_migration_rate(self) -> Array:
        if self.migration_rates is None:
            return np.zeros(self.shares.shape[:-2])
        return floats(np.vecdot(self.shares, self.migration_rates).sum(-1))

    @property
    def r(self) -> Array:
        """The actual rate of growth."""
        return self.birth_rate - self.death_rate + self.net_migration_rate

    @property
    def mean_age(self) -> Array:
        return floats(_times(self.shares, self.ages + (self.ages[1] - self.ages[0]) / 2).sum(-1))
