"""Populations that start stable and then follow changing rates, or that live with migration."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.ages import grouping
from stablepop.core.arrays import Array, floats
from stablepop.core.projection import Migration, Rates, advance, fertility_rates
from stablepop.core.stable import StablePopulations


def paths(people: Array, steps: Iterable[tuple[Rates, Array]], migration_rates: Array | None = None) -> Iterator[Array]:
    """The age shares at the start, and after each step of survival rates and fertility."""
    migration = None if migration_rates is None else Migration(migration_rates, proportional=True)
    yield people
    for rates, fertility in steps:
        people = advance(people, rates, fertility, migration).people
        people /= people.sum((-2, -1), keepdims=True)
        yield people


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
        limit = self.limit
        rates = limit.deaths(self.ages) / np.maximum(limit.people(self.ages), 1e-300)
        return floats(self.shares * rates * limit.death_rate[..., None, None])

    def people(self, breaks: ArrayLike) -> Array:
        return self.shares @ grouping(self.ages, breaks)

    def deaths(self, breaks: ArrayLike) -> Array:
        return floats(self._deaths @ grouping(self.ages, breaks) / self.death_rate[..., None, None])

    @cached_property
    def birth_rate(self) -> Array:
        limit = self.limit
        births = limit.tfr if len(self.sexes) == 2 else limit.grr
        pattern = fertility_rates(limit.model.pattern, limit.grr, self.ages) / limit.grr[..., None]
        return floats(births * (self.shares[..., -1, :] * pattern).sum(-1))

    @cached_property
    def death_rate(self) -> Array:
        return floats(self._deaths.sum((-2, -1)))

    @property
    def net_migration_rate(self) -> Array:
        return floats((self.shares * (0 if self.migration_rates is None else self.migration_rates)).sum((-2, -1)))

    @property
    def r(self) -> Array:
        """The actual rate of growth."""
        return self.birth_rate - self.death_rate + self.net_migration_rate

    @property
    def mean_age(self) -> Array:
        return floats(self.shares.sum(-2) @ (self.ages + (self.ages[1] - self.ages[0]) / 2))
