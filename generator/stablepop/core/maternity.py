"""Age patterns of fertility, and Lotka's equation."""

import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.ages import group_of, mid_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.discounting import (
    MAX_GROWTH_RATE,
    WIDEST_GROUP,
    Discount,
    MomentSeries,
    Rows,
    continuous_series,
    mid_age_series,
)
from stablepop.core.graduation import regroup
from stablepop.core.interpolation import MonotoneCubic
from stablepop.core.life_table import LifeTable
from stablepop.core.roots import newton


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

    def mean_age(self, grr: ArrayLike) -> Array:
        """The mean age of childbearing, in the absence of mortality."""
        return self.shares_at(grr) @ ((self.edges[:-1] + self.edges[1:]) / 2)


class Maternity:
    """Lotka's equation, GRR · ∫ exp(−r·a) l(a) share(a) da = 1 (II.13), for female life tables and a pattern."""

    def __init__(self, females: LifeTable, pattern: Pattern, *, continuous: bool) -> None:
        self._pattern = pattern
        edges = pattern.edges
        if pattern.is_point and continuous:
            survivors = regroup(females, np.array([0, edges[0]])).lx[..., 1:]
            self._series = mid_age_series(edges[:1], np.concatenate([survivors, survivors * edges[0]], axis=-2))
            self._density = np.ones((1, 1))
            return
        if pattern.is_point:  # the manual takes l(27.5) as L(25–29) / 5
            edges = edges + np.array([-2.5, 2.5])
        cuts = edges
        if continuous:
            finer = np.union1d(females.ages, np.arange(0, edges[-1], WIDEST_GROUP))
            cuts = np.union1d(edges, finer[(finer > edges[0]) & (finer < edges[-1])])
        table = regroup(females, np.append(0, cuts))
        years = continuous_series(table)[0] if continuous else mid_age_series(mid_ages(table.ages), table.nLx)
        years = MomentSeries(years.centres[1:-1], years.moments[..., 1:-1])
        self._series = MomentSeries(years.centres, np.concatenate([years.moments, years.times_age().moments], axis=-2))
        self._density = (group_of(cuts[:-1], edges) == np.arange(edges.size - 1)[:, None]) / np.diff(edges)[:, None]

    def part(self, rows: Rows, pattern: Pattern) -> "Maternity":
        part = copy.copy(self)
        part._series, part._pattern = self._series[rows], pattern
        return part

    @property
    def _at_rest(self) -> Array:
        """The integrals at r = 0."""
        return self._series.moments[..., 0, :, :]

    def _weigh(self, integrals: Array, grr: Array) -> Array:
        return floats(np.einsum("...fg,...g->...f", integrals, self._pattern.shares_at(grr) @ self._density))

    def growth_rate(self, grr: Array) -> Array:
        """r for each GRR, by Newton's method on the logarithm of the equation, which is convex."""

        def step(r: Array) -> Array:
            daughters, ages = np.moveaxis(self._weigh(self._series.at(Discount(r)), grr), -1, 0)
            with np.errstate(divide="ignore", invalid="ignore"):
                return floats(np.log(grr * daughters) * daughters / ages)

        # Lotka's second approximation (II.8) is a start that saves a step.
        cohort, centres = (
            self._at_rest[..., 0, :] * (self._pattern.shares_at(grr) @ self._density),
            self._series.centres,
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            daughters = cohort.sum(-1)
            mean, square = cohort @ centres / daughters, cohort @ centres**2 / daughters
            first = np.log(grr * daughters) / mean
            start = first * (1 + first * (square / mean - mean) / 2)
        return newton(step, MAX_GROWTH_RATE, np.nan_to_num(start))

    def grr(self, r: Array, daughters: ArrayLike = 1.0) -> Array:
        """The GRR at which daughters, discounted at r, number `daughters`: 1 for Lotka's equation, NRR at r = 0."""
        integrals, grr = self._series.at(Discount(r)), floats(3.0)
        for _ in range(1 if self._pattern.grr is None else 60):  # a shifting pattern depends on the answer
            with np.errstate(divide="ignore", over="ignore"):
                previous, grr = grr, floats(daughters) / self._weigh(integrals, grr)[..., 0]
            if self._pattern.grr is not None and np.allclose(grr, previous, rtol=1e-15, atol=0, equal_nan=True):
                break
        return grr

    def nrr(self, grr: Array) -> Array:
        """Daughters per newborn girl."""
        return grr * self._weigh(self._at_rest, grr)[..., 0]
