"""What drives one step of a projection, and the population that it leads to if nothing changes.

Fertility is given, or is whatever holds a crude rate constant (United Nations 1968, III.C–E).
"""

from dataclasses import dataclass, replace

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.core.projection import Migration, Rates, Step, advance, fixed_point
from stablepop.core.roots import all_roots
from stablepop.errors import StablepopError, keywords, setting

_LOG_GRR = np.linspace(np.log(1e-3), np.log(1e3), 281)


def _totals(step: Step) -> Array:
    """People, births and deaths, on the first axis."""
    return np.stack([step.people.sum((-2, -1)), step.births.sum(-1), step.deaths.sum((-2, -1))])


def crude_rates(before: Array, step: Step, width: float) -> dict[str, Array]:
    """Events over the mean of the populations at the two ends of the step (III.A), and exponential growth."""
    start, (end, births, deaths) = before.sum((-2, -1)), _totals(step)
    years = width * (start + end) / 2
    return {
        "birth_rate": births / years,
        "death_rate": deaths / years,
        "migration_rate": step.migrants.sum((-2, -1)) / years,
        "growth_rate": np.log(end / start) / width,
    }


@dataclass(frozen=True, eq=False)
class Process:
    """With `held`, the name and value of a crude rate, `fertility` gives the age pattern alone."""

    rates: Rates
    fertility: Array
    migration: Migration | None = None
    held: tuple[str, float] | None = None

    def step(self, people: Array, year: float) -> tuple[Step, float]:
        """The step from `year`, and its gross reproduction rate."""
        fertility = self.fertility * (self._multiple(people, year, *self.held) if self.held else 1)
        return advance(people, self.rates, fertility, self.migration), float(fertility.sum() * self.rates.width)

    def _multiple(self, people: Array, year: float, name: str, value: float) -> float:
        """People, births and deaths are linear in the multiple of fertility, which cannot be negative."""
        width, start = self.rates.width, people.sum()
        trial = advance(people, self.rates, np.outer([1, 2], self.fertility), self.migration)
        once, twice = _totals(trial).T
        (survivors, _, deaths), (infants, births, infant_deaths) = 2 * once - twice, twice - once
        if not infants > 0:
            raise StablepopError(
                f"{keywords(name)} cannot be held from year {year:g}: there are no women to bear children."
            )
        if name == "growth_rate":
            needed = float((start * np.exp(value * width) - survivors) / infants)
            if needed >= 0:
                return needed
            span = f"at least {np.log(survivors / start) / width:.4g}, the rate with no births"
        else:
            fixed, each = (0, births) if name == "birth_rate" else (deaths, infant_deaths)
            years, more_years = width * (start + survivors) / 2, width * infants / 2
            none, endless = fixed / years, each / more_years
            if value == none or (value - none) * (endless - value) > 0:
                return float((value * years - fixed) / (each - value * more_years))
            span = f"between {none:.4g}, the rate with no births, and {endless:.4g}, which births never reach"
        raise StablepopError(
            f"{setting(name, value)} is impossible from year {year:g} to {year + width:g}. It must be {span}."
        )

    def stable_start(self) -> Array:
        """The shares of the closed stable population of these rates; of two, the slower."""
        closed = replace(self, migration=None)
        for multiple in closed._stable_multiples():
            if np.isfinite(shares := closed._stable(multiple)[1]).all():
                return shares
        if not self.held:
            raise StablepopError(
                "no stable population has this life table and this fertility, which is too low or high."
            )
        name, value = self.held
        values = closed._stable_rate(name, np.exp(_LOG_GRR))
        raise StablepopError(
            f"no stable population has this life table and {setting(name, value)}. "
            f"It must be between {np.nanmin(values):.4g} and {np.nanmax(values):.4g}."
        )

    def limit(self, people: Array) -> tuple[float, Array] | None:
        """The growth rate and the shares (sex, age) to which `people` tend, if they tend to any.

        A stable population in which the held rate falls as fertility rises repels all others (III.E).
        """
        for multiple in self._stable_multiples():
            r, shares = self._stable(multiple)
            if self.held and np.abs(people / people.sum() - shares).sum() > 1e-6:
                lower, higher = self._stable_rate(self.held[0], multiple * floats([1, 1.001]))
                if higher < lower:
                    continue
            migration = self.migration
            if migration and not migration.proportional and migration.values.any() and r < 0:
                return None if self.held else self._sustained(migration)
            return (float(r), shares) if np.isfinite(shares).all() else None
        return None

    def _stable_multiples(self) -> Array:
        """The multiples of `fertility`, ascending, whose stable populations have the held rate."""
        if not self.held:
            return np.ones(1)
        name, value = self.held
        return np.exp(all_roots(lambda x: self._stable_rate(name, np.exp(x)) - value, _LOG_GRR))

    @property
    def _proportional(self) -> Migration | None:
        """A fixed number of migrants counts for nothing in the end, in a population that grows."""
        return self.migration if self.migration and self.migration.proportional else None

    def _stable(self, multiple: Array) -> tuple[Array, Array]:
        moving = self._proportional
        return fixed_point(self.rates, multiple[..., None] * self.fertility, moving.values if moving else None)

    def _stable_rate(self, name: str, multiple: Array) -> Array:
        _, shares = self._stable(multiple)
        step = advance(shares, self.rates, multiple[..., None] * self.fertility, self._proportional)
        return crude_rates(shares, step, self.rates.width)[name]

    def _sustained(self, migration: Migration) -> tuple[float, Array] | None:
        """Below replacement, a fixed number of migrants sustains the stationary population x = A·x + m."""
        shape, size = migration.values.shape, migration.values.size
        matrix = advance(np.eye(size).reshape(size, *shape), self.rates, self.fertility).people
        # The step is linear in migrants too, and arrivals are never cut short as departures may be.
        arriving, leaving = (
            advance(np.zeros(shape), self.rates, self.fertility, replace(migration, values=part)).people
            for part in (migration.values.clip(min=0), (-migration.values).clip(min=0))
        )
        people = np.linalg.solve(np.eye(size) - matrix.reshape(size, size).T, (arriving - leaving).ravel())
        if people.min() < -1e-9 * people.max() or not people.max() > 0:
            return None
        return 0.0, floats(people.clip(min=0) / people.sum()).reshape(shape)
