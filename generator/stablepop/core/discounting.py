"""Integrals of exp(−r·a) times survivors or deaths over age groups, for many values of r at once.

Around a group's centre c, the integral of exp(−r·a) f(a) is exp(−r·c) Σ (−r)^j m_j / j!, where m_j
are the moments of f about c. The moments depend on the life table alone, so a block of populations
costs one matrix product. The mid-age rule of 1968 is the first term of the same series.
"""

import itertools
import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.ages import group_of, mid_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.life_table import LifeTable
from stablepop.core.within_group import central_moments, mean_fraction, powers_of, share_after, tilt_of

MAX_GROWTH_RATE = 0.3
WIDEST_GROUP = 5
TERMS = 14  # leaves under (0.3 · 5/2)^14 / 14! = 2e-13, and only rounding for |r| below 0.15
_LEFT_OUT = 3e-13  # the same bound for narrower groups, which need fewer terms
_TAYLOR = floats([(-1) ** j / math.factorial(j) for j in range(TERMS + 1)])


Rows = slice | tuple[slice, ...]


def _terms(reach: float, error: float) -> int:
    """How many terms of the series of exp(reach) are above `error`."""
    return max(2, int(np.count_nonzero(np.abs(_TAYLOR[:TERMS]) * reach ** np.arange(TERMS) > error)))


class Discount:
    """Growth rates, with the powers and exponentials that every series at those rates shares."""

    def __init__(self, r: ArrayLike) -> None:
        self.r = floats(r)
        reach = np.abs(self.r[np.isfinite(self.r)]).max(initial=0) * WIDEST_GROUP / 2
        self.powers = np.moveaxis(powers_of(self.r, _terms(reach, 1e-16)), 0, -1)
        self._factors: dict[bytes, Array] = {}

    @property
    def falls(self) -> Array:
        """Minus the derivatives by r of `powers` and of one power more."""
        powers = np.moveaxis(self.powers, -1, 0)
        falls = np.zeros((len(powers) + 1, *self.r.shape))
        np.multiply(powers, -np.arange(1.0, len(falls)).reshape(-1, *[1] * self.r.ndim), out=falls[1:])
        return np.moveaxis(falls, 0, -1)

    def at(self, ages: Array) -> Array:
        """exp(−r · age) on a new last axis. Ages are mostly evenly spaced, so most come by multiplication."""
        if (key := ages.tobytes()) not in self._factors:
            factors, done = np.empty((ages.size, *self.r.shape)), 1
            np.exp(self.r * -ages[0], out=factors[0, ...])
            for gap, run in itertools.groupby(np.diff(ages).tolist()):
                first, end, step = done - 1, done + len(list(run)), np.exp(self.r * -gap)
                while done < end:  # each pass doubles the part of the run that is known
                    more = min(done - first, end - done)
                    np.multiply(factors[first : first + more], step, out=factors[done : done + more])
                    done, step = done + more, step * step
            self._factors[key] = np.moveaxis(factors, 0, -1)
        return self._factors[key]


@dataclass(frozen=True, eq=False)
class MomentSeries:
    """The discounted integrals of functions of age.

    `moments` holds (−1)^j m_j / j!, with shape (..., term, function, group).
    """

    centres: Array
    moments: Array

    def __getitem__(self, rows: Rows) -> "MomentSeries":
        return MomentSeries(self.centres, self.moments[rows])

    def times_age(self) -> "MomentSeries":
        """The series of a·f(a), which is minus the derivative by r."""
        moments = self.moments * self.centres
        moments[..., :-1, :, :] -= self.moments[..., 1:, :, :] * np.arange(1, moments.shape[-3])[:, None, None]
        return MomentSeries(self.centres, moments)

    def at(self, discount: Discount) -> Array:
        """The integrals, with shape (..., function, group)."""
        sums = self.summed(discount.powers)
        sums *= discount.at(self.centres)[..., None, :]
        return sums

    def past_centres(self, discount: Discount) -> Array:
        """The integrals of (a − c) exp(−r·(a − c)) f(a), which are yet to be discounted at their centres."""
        return self.summed(discount.falls)

    def summed(self, powers: Array, *, by_rate: bool = True) -> Array:
        """Σ moment · power. With the powers of r, these are the integrals of exp(−r·(a − c)) f(a).

        Where many rates share a table, `by_rate` makes the last axis of r vary fastest in memory. Inner loops are
        then long even if the groups are few.
        """
        *batch, terms, functions, groups = self.moments.shape
        powers = powers[..., :terms]
        matrix = self.moments.reshape(*batch, terms, functions * groups)[..., : powers.shape[-1], :]
        if powers.ndim > 1 and math.prod(batch[-1:]) == 1:  # many rates share a table: a true matrix product
            matrix = matrix[..., 0, :, :] if batch else matrix
            sums = (matrix.mT @ powers.mT).mT if by_rate else powers @ matrix
        else:
            sums = (powers[..., None, :] @ matrix)[..., 0, :]
        return floats(sums.reshape(*sums.shape[:-1], functions, groups))


def mid_age_series(centres: Array, totals: Array) -> MomentSeries:
    """Each group's total, discounted at one age."""
    return MomentSeries(centres, totals[..., None, :, :])


def _taylor(widths: Array, ndim: int, most: int = TERMS) -> Array:
    """(−width)^j / j! for as many j as these groups need, on a first axis in front of `ndim` others."""
    count = min(_terms(MAX_GROWTH_RATE * widths.max() / 2, _LEFT_OUT), most) + 1
    power = np.arange(count).reshape(-1, *[1] * ndim)
    return floats(_TAYLOR[power] * widths**power)


def _survivor_terms(entering: Array, dying: Array, deaths: Array, taylor: Array) -> Array:
    """The terms of the series of l(a), from those of the `deaths`. Both lie on the first axis.

    By parts, r ∫ exp(−r·a) l(a) is the discounted fall in l across the group less the discounted deaths. Survivors'
    moments come from that, which makes deaths equal b − r identically.
    """
    at_edge = taylor * 0.5 ** np.arange(len(taylor)).reshape(-1, *[1] * dying.ndim)
    people = np.empty_like(deaths[1:])
    np.multiply(dying - 2 * entering, at_edge[1::2], out=people[0::2])
    np.multiply(dying, at_edge[2::2], out=people[1::2])
    people -= deaths[1:]
    return people


def continuous_series(
    table: LifeTable, births: ArrayLike = 1.0, terms: int = TERMS
) -> tuple[MomentSeries, MomentSeries]:
    """The series of l(a) and of the deaths −l′(a), for these `births` (..., sex), in groups up to `WIDEST_GROUP` wide.

    The open group is discounted at its first age only, and the caller finishes it. Slow growth needs fewer `terms`.
    """
    weight = floats(births)[..., None]
    entering, dying, nax = np.broadcast_arrays(table.lx * weight, table.ndx * weight, table.nax)
    widths = np.append(table.widths, 0)
    # The terms lie on the first axis, and are spelt out for each sex, so that each pass is over whole tables.
    taylor = _taylor(widths, nax.ndim, terms).repeat(nax.shape[-2], axis=-2)
    deaths = np.moveaxis(central_moments(nax / np.where(widths > 0, widths, 2 * nax), len(taylor), dying), -1, 0)
    deaths *= taylor
    people = _survivor_terms(entering, dying, deaths, taylor)
    people[0, ..., -1] = dying[..., -1] * nax[..., -1]
    centres = np.append(mid_ages(table.ages)[:-1], table.ages[-1])
    return MomentSeries(centres, np.moveaxis(people, 0, -3)), MomentSeries(centres, np.moveaxis(deaths[:-1], 0, -3))


class LazySeries:
    """`continuous_series`, made when it is first needed and with only the terms that those growth rates need.

    Where each table meets one rate, making the series is most of the work. If a later rate needs more, it gets all.
    """

    def __init__(self, table: LifeTable, births: Array) -> None:
        self._make, self._terms = partial(continuous_series, table, births), 0

    def __call__(self, discount: Discount) -> tuple[MomentSeries, MomentSeries]:
        if (needed := discount.powers.shape[-1]) > self._terms:
            terms = TERMS if self._terms else needed
            self._series, self._terms = self._make(terms), terms
        return self._series


def survivor_series(table: LifeTable, cuts: Array) -> MomentSeries:
    """The series of l(a) in the cells between `cuts`. No cell is wider than `WIDEST_GROUP`, or leaves its closed group.

    It is what `continuous_series` gives for the table refined at the cuts, at a third of the cost. Cells of one width
    in one group differ only in their number of deaths, so they share their moments.
    """
    widths, parents = np.diff(cuts), group_of(cuts[:-1], table.ages)
    _, firsts, kind = np.unique(np.stack([parents, widths]), axis=1, return_index=True, return_inverse=True)
    groups, kind = parents[firsts], kind.ravel()
    mean, size = table.nax[..., groups] / table.widths[groups], widths[firsts] / table.widths[groups]
    tilt = tilt_of(mean)

    # The deaths that are still to come in its group at the start of each cell, and at the end of the last.
    at_cut = np.append(parents, parents[-1])
    passed = (cuts - table.ages[at_cut]) / table.widths[at_cut]
    to_die = share_after(passed, tilt.take(np.append(kind, kind[-1]), axis=-1)) * table.ndx.take(at_cut, axis=-1)
    entering = to_die[..., :-1] + table.lx.take(parents + 1, axis=-1)
    dying = to_die[..., :-1] - to_die[..., 1:] * (at_cut[1:] == parents)

    taylor = _taylor(widths, dying.ndim)
    shared = central_moments(np.where(size < 1, mean_fraction(tilt * size), mean), len(taylor))
    deaths = (np.moveaxis(shared, -1, 0) * taylor[..., firsts]).take(kind, axis=-1)
    deaths *= dying
    return MomentSeries(cuts[:-1] + widths / 2, np.moveaxis(_survivor_terms(entering, dying, deaths, taylor), 0, -3))
