"""Stable populations known by age group alone, and the discounting that links them to their life tables."""

from dataclasses import dataclass

import numpy as np

from stablepop.core.ages import mid_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.life_table import LifeTable
from stablepop.core.roots import bracketed_root
from stablepop.core.within_group import NODES, WEIGHTS, mean_fraction, tilt_of

INFANT_NAX, CHILD_NAX = 0.25, 1.9
"""The manual's L(0) = 0.25 l0 + 0.75 l1 and L(1–4) = 1.9 l1 + 2.1 l5."""

_PANELS = 3
_NODES = ((NODES + np.arange(_PANELS)[:, None]) / _PANELS).ravel()
_WEIGHTS = np.tile(WEIGHTS, _PANELS) / _PANELS


@dataclass(frozen=True, eq=False)
class GroupedPopulation:
    """One stable population for each r. It is NaN throughout where there is none.

    `people` and `deaths` are per head of the whole population, with shape (r, sex, group).
    """

    r: Array
    birth_rate: Array
    ages: Array
    people: Array
    deaths: Array
    table: LifeTable
    mean_age: Array | None = None


def annuity(years: Array, r: Array) -> Array:
    """∫ exp(−r·t) dt over so many years."""
    safe = np.where(r == 0, 1e-30, r)
    return floats(-np.expm1(-safe * years) / safe)


@dataclass(frozen=True, eq=False)
class GroupDiscount:
    """exp(−r·a) over the closed groups: integrated, or else taken at mid-age. `r` is a column.

    The people in a group are b · weight · (l(x+n) + fraction · ndx), and its deaths b · ndx · of_deaths.
    """

    ages: Array
    r: Array
    continuous: bool

    @property
    def widths(self) -> Array:
        return np.diff(self.ages)

    @property
    def inner_rate(self) -> Array:
        """The rate of discount within a group, which the mid-age rule ignores."""
        return self.r if self.continuous else np.zeros_like(self.r)

    @property
    def _outer(self) -> Array:
        return floats(np.exp(-self.r * (self.ages if self.continuous else mid_ages(self.ages))[:-1]))

    @property
    def weight(self) -> Array:
        return self._outer * annuity(self.widths, self.inner_rate)

    def _equivalent_years(self, nax: Array) -> Array:
        """The t at which exp(−r·t) is its mean over the group's deaths, by the midpoint rule in r."""
        widths = self.widths
        return widths * mean_fraction(tilt_of(nax / widths) - self.inner_rate * widths / 2)

    def of_deaths(self, nax: Array) -> Array:
        return self._outer * np.exp(-self.inner_rate * self._equivalent_years(nax))

    def fraction(self, nax: Array) -> Array:
        """nax / n, with both discounted."""
        r = self.inner_rate
        return annuity(self._equivalent_years(nax), r) / annuity(self.widths, r)

    def nax(self, fraction: Array) -> Array:
        """The inverse of `fraction`."""
        widths, r = self.widths, np.where(self.inner_rate == 0, 1e-30, self.inner_rate)
        years = -np.log1p(fraction * np.expm1(-r * widths)) / r
        return widths * mean_fraction(tilt_of(years / widths) + r * widths / 2)


def gompertz_years(rate: Array, slope: Array, r: Array, limit: float = np.inf) -> Array:
    """∫ exp(−r·t) S(t) dt up to `limit`, where the death rate starts at `rate` and grows at `slope`."""
    span = np.minimum(np.log1p(30 * slope / rate) / slope, limit)[..., None]
    t, rate, slope, r = span * _NODES, rate[..., None], slope[..., None], r[..., None]
    return floats(span * np.exp(-r * t - rate / slope * np.expm1(slope * t)) @ _WEIGHTS)


def gompertz_rate(years: Array, slope: Array, r: Array, limit: float = np.inf) -> Array:
    """The `rate` at which `gompertz_years` is `years`."""
    low = np.full(years.shape, -25.0)
    return np.exp(bracketed_root(lambda x: np.log(gompertz_years(np.exp(x), slope, r, limit) / years), low, low + 35))
