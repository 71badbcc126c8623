"""Age patterns of fertility, and Lotka's equation."""

import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.ages import group_of
from stablepop.core.arrays import Array, floats
from stablepop.core.discounting import (
    MAX_GROWTH_RATE,
    WIDEST_GROUP,
    Discount,
    Rows,
    mid_age_series,
    survivor_series,
)
from stablepop.core.graduation import refine, regroup
from stablepop.core.interpolation import MonotoneCubic
from stablepop.core.life_table import LifeTable
from stablepop.core.roots import newton

_NEARLY_STATIONARY = 3e-6  # at this r, both ways to the length of a generation are within 1e-10 years


@dataclass(frozen=True, eq=False)
class Pattern:
    """How the gross reproduction rate is shared among ages. Rates are constant within a group.

    `edges` bounds the groups. Two equal edges put all births at one exact age.
    """

    name: str
    edges: Array
    shares: Array
    """Shape (..., group), adding to 1."""
    grr: Array | None = None
    """For a pattern that shifts with the amount of fertility, the GRR of each row of `shares`."""

    @property
    def is_point(self) -> bool:
        return bool(self.edges[0] == self.edges[-1])

    @property
    def groups(self) -> Array:
        """The edges within which it has rates. All births at one age are shown as the five years around it."""
        return self.edges + floats([-2.5, 2.5]) if self.is_point else self.edges

    @cached_property
    def _by_grr(self) -> MonotoneCubic | None:
        return None if self.grr is None else MonotoneCubic(self.grr, self.shares)

    def shares_at(self, grr: ArrayLike) -> Array:
        if self._by_grr is None:
            return self.shares
        shares = self._by_grr(grr)
        return floats(shares / shares.sum(-1, keepdims=True))

    def shares_by_age(self, grr: ArrayLike, ages: Array) -> Array:
        """The shares in the groups that start at `ages`."""
        if self.is_point:
            overlap = floats(group_of(self.edges[:1], ages)[:, None] == np.arange(ages.size))
        else:
            passed = (np.append(ages, np.inf) - self.edges[:-1, None]) / np.diff(self.edges)[:, None]
            overlap = np.diff(passed.clip(0, 1))
        return self.shares_at(grr) @ overlap

    def rates(self, grr: Array, births_per_daughter: Array) -> Array:
        """The births per woman per year in each of `groups`."""
        return floats((grr * births_per_daughter)[..., None] * self.shares_at(grr) / np.diff(self.groups))

    def mean_age(self, grr: ArrayLike) -> Array:
        """The mean age of childbearing, in the absence of mortality."""
        return self.shares_at(grr) @ ((self.edges[:-1] + self.edges[1:]) / 2)


class Maternity:
    """Lotka's equation, GRR · ∫ exp(−r·a) l(a) share(a) da = 1 (II.13), for female life tables and a pattern.

    The integral is taken over cells, in each of which fertility is constant. `breaks` are further ages to cut them at.
    """

    def __init__(self, females: LifeTable, pattern: Pattern, *, continuous: bool, breaks: ArrayLike = ()) -> None:
        self._pattern = pattern
        if pattern.is_point and continuous:
            survivors = regroup(females, np.array([0, pattern.edges[0]])).lx[..., 1:]
            self._series = mid_age_series(pattern.edges[:1], survivors)
            self._group, self._widths = np.zeros(1, int), np.ones(1)
            return
        edges = pattern.groups  # the manual takes l(27.5) as L(25–29) / 5
        finer = floats(breaks)
        if continuous:
            finer = np.concatenate([finer, females.ages, np.arange(0, edges[-1], WIDEST_GROUP)])
        cuts = np.union1d(edges, finer[(finer > edges[0]) & (finer < edges[-1])])
        if continuous:
            self._series = survivor_series(females if edges[-1] <= females.ages[-1] else refine(females, cuts), cuts)
        else:
            years = regroup(females, np.append(0, cuts)).nLx[..., 1:-1]
            self._series = mid_age_series((cuts[:-1] + cuts[1:]) / 2, years)
        self._group = group_of(cuts[:-1], edges)
        self._widths = np.diff(edges)[self._group]

    def part(self, rows: Rows, pattern: Pattern) -> "Maternity":
        part = copy.copy(self)
        part._series, part._pattern = self._series[rows], pattern
        return part

    @property
    def ages(self) -> Array:
        """The middle of each cell."""
        return self._series.centres

    @property
    def _years_lived(self) -> Array:
        """In each cell, per newborn girl."""
        return self._series.moments[..., 0, 0, :]

    def _density(self, grr: Array) -> Array:
        """The share of the GRR that a year in each cell brings."""
        return floats(self._pattern.shares_at(grr).take(self._group, axis=-1) / self._widths)

    def _daughters(self, density: Array, discount: Discount) -> tuple[Array, Array]:
        """The integral for a GRR of 1, and the same with each birth weighted by the mother's age."""
        years, past_centres = self._series.summed(discount.powers), self._series.past_centres(discount)
        past_centres += years * self.ages
        weights = discount.at(self.ages) * density
        return _total(years[..., 0, :], weights), _total(past_centres[..., 0, :], weights)

    def growth_rate(self, grr: Array) -> Array:
        """r for each GRR, by Newton's method on the logarithm of the equation, which is convex."""
        density = self._density(grr)

        def step(r: Array) -> Array:
            daughters, ages = self._daughters(density, Discount(r))
            with np.errstate(divide="ignore", invalid="ignore"):
                return floats(np.log(grr * daughters) * daughters / ages)

        # Lotka's second approximation (II.8) is a start that saves a step.
        cohort = self._years_lived * density
        with np.errstate(divide="ignore", invalid="ignore"):
            daughters = cohort.sum(-1)
            mean, square = _total(cohort, self.ages) / daughters, _total(cohort, self.ages**2) / daughters
            first = np.log(grr * daughters) / mean
            start = first * (1 + first * (square / mean - mean) / 2)
        return newton(step, MAX_GROWTH_RATE, np.nan_to_num(start))

    def grr(self, r: Array, daughters: ArrayLike = 1.0) -> Array:
        """The GRR at which daughters, discounted at r, number `daughters`: 1 for Lotka's equation, NRR at r = 0."""
        years, grr = self._series.at(Discount(r))[..., 0, :], floats(3.0)
        for _ in range(1 if self._pattern.grr is None else 60):  # a shifting pattern depends on the answer
            with np.errstate(divide="ignore", over="ignore"):
                previous, grr = grr, floats(daughters) / _total(years, self._density(grr))
            if self._pattern.grr is not None and np.allclose(grr, previous, rtol=1e-15, atol=0, equal_nan=True):
                break
        return grr

    def nrr(self, grr: Array) -> Array:
        """Daughters per newborn girl."""
        return grr * _total(self._years_lived, self._density(grr))

    def generation_length(self, r: Array, grr: Array) -> Array:
        """T = ln(NRR) / r, the time in which the stable population grows by its NRR.

        It is also the mean of the mothers' mean age over the growth rates from 0 to r. Near r = 0, where the quotient
        loses its digits, that age at r / 2 stands for it.
        """
        density = self._density(grr)
        with np.errstate(divide="ignore", invalid="ignore"):
            discounted = _total(self._series.at(Discount(r))[..., 0, :], density)
            daughters, ages = self._daughters(density, Discount(r / 2))
            quotient = np.log(_total(self._years_lived, density) / discounted) / r
            return np.where(np.abs(r) > _NEARLY_STATIONARY, quotient, ages / daughters)

    def births(self, r: Array, grr: Array) -> tuple[Array, Array]:
        """Each cell's share of the births of the stable population, and that share times its mothers' mean age."""
        discount = Discount(r)
        weights = discount.at(self.ages) * self._density(grr)
        births = self._series.summed(discount.powers)[..., 0, :] * weights
        ages = births * self.ages + self._series.past_centres(discount)[..., 0, :] * weights
        total = births.sum(-1, keepdims=True)
        return births / total, ages / total


def _total(values: Array, weights: Array) -> Array:
    """Σ value · weight over the last axis, which need not be last in memory."""
    return floats(np.einsum("...g,...g->...", values, weights))
