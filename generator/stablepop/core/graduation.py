"""Life tables on other age groups.

Closed groups divide by the model of `within_group`. The open group continues as a Gompertz curve
to age 115 and at a constant rate after that, set so that its expectation of life is unchanged.
Divided groups therefore always add up to the original.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.ages import group_of, mid_ages
from stablepop.core.arrays import Array, Index, floats
from stablepop.core.life_table import LifeTable
from stablepop.core.roots import bracketed_root, secant
from stablepop.core.within_group import hazard_after, mean_fraction, tilt_of

PLATEAU_AGE = 115


def gompertz_slope(ages: Array, hazard: Array) -> Array:
    """The yearly rise in the log death rate over the last closed groups, kept within the human range.

    The age axis is kept, with length 1.
    """
    if ages.size < 3:
        return np.full((*hazard.shape[:-1], 1), 0.09)
    mids = mid_ages(ages)[:-1]
    i = int(np.clip(np.searchsorted(mids, mids[-1] - 5, side="right") - 1, 0, mids.size - 2))
    earlier, last = (np.log(hazard[..., j : j + 1] / (ages[j + 1] - ages[j]) + 1e-12) for j in (i, mids.size - 1))
    return floats(np.clip((last - earlier) / (mids[-1] - mids[i]), 0.05, 0.13))


class _Tails:
    """Open groups with these Gompertz slopes, as functions of the death rate at their start.

    Here age is the first axis and the tables lie along the second, so that the search has long inner loops.
    """

    def __init__(self, open_age: float, slope: Array) -> None:
        self.ages = floats(np.append(open_age, np.arange(open_age // 5 * 5 + 5, PLATEAU_AGE + 1, 5)))
        self._widths, self._slope = np.diff(self.ages)[:, None], slope.ravel()
        self._passed = np.expm1((self.ages - open_age)[:, None] * self._slope) / self._slope

    def _columns(self, rate: Array, rows: Index) -> tuple[Array, Array, Array, Array]:
        """−ln lx, the closed groups' hazards and mean fractions lived, and the last group's expectation."""
        passed, slope = rate * self._passed.take(rows, axis=1), self._slope[rows]
        hazard = passed[1:] - passed[:-1]
        return passed, hazard, mean_fraction(slope * self._widths - hazard), 1 / (rate + slope * passed[-1])

    def expectation(self, rate: Array, rows: Index) -> Array:
        passed, _, fraction, last = self._columns(rate, rows)
        lx = np.exp(-passed)
        return floats(self._widths[:, 0] @ (lx[1:] + fraction * (lx[:-1] - lx[1:])) + lx[-1] * last)

    def rate_for(self, expectation: Array) -> Array:
        def excess(log_rate: Array, rows: Index) -> Array:
            return floats(np.log(self.expectation(np.exp(log_rate[:, 0]), rows) / expectation[rows]))[:, None]

        # A Gompertz curve with no plateau has slope · expectation near 0.7 ln(1 + slope / (0.7 rate)).
        slope, constant = self._slope[:, None], -np.log(expectation)[:, None]
        y = np.minimum(slope * expectation[:, None] / 0.7, 30)
        low, high = constant - slope * (PLATEAU_AGE - self.ages[0]) - 1, constant + 1
        log_rate = secant(excess, constant + np.log(y / np.expm1(y)), np.expm1(-y) / y, low, high, 1e-10)
        if (lost := np.flatnonzero(np.isnan(log_rate))).size:
            log_rate[lost] = bracketed_root(lambda x: excess(x, lost), low[lost], high[lost], tolerance=1e-14)
        return floats(np.exp(log_rate[:, 0]))

    def tables(self, rate: Array, shape: tuple[int, ...]) -> LifeTable:
        _, hazard, fraction, last = self._columns(rate, np.arange(rate.size))
        nax = np.vstack([self._widths * fraction, last])
        return LifeTable(self.ages, hazard.T.reshape(*shape, len(hazard)), nax.T.reshape(*shape, len(nax)))


def tail_expectation(open_age: float, rate: Array, slope: Array) -> Array:
    """The expectation of life at the open age, given the death rate there and its Gompertz slope."""
    rate, slope = np.broadcast_arrays(rate, slope)
    return _Tails(open_age, slope).expectation(rate.ravel(), np.arange(rate.size)).reshape(rate.shape)


def _with_tail(table: LifeTable) -> LifeTable:
    open_age, expectation = table.ages[-1], table.nax[..., -1]
    if open_age >= PLATEAU_AGE:
        return table
    tails = _Tails(open_age, gompertz_slope(table.ages, table.hazard))
    tail = tails.tables(tails.rate_for(expectation.ravel()), expectation.shape)
    return LifeTable(
        np.append(table.ages[:-1], tail.ages),
        np.concatenate([table.hazard, tail.hazard], axis=-1),
        np.concatenate([table.nax[..., :-1], tail.nax], axis=-1),
        table.sexes,
    )


def _with_plateau(table: LifeTable, age: float) -> LifeTable:
    """The table with its open group closed at `age`, at a constant death rate."""
    width, expectation = age - table.ages[-1], table.nax[..., -1:]
    hazard = width / expectation
    nax = np.concatenate([table.nax[..., :-1], width * mean_fraction(-hazard), expectation], axis=-1)
    return LifeTable(np.append(table.ages, age), np.concatenate([table.hazard, hazard], axis=-1), nax, table.sexes)


def refine(table: LifeTable, breaks: ArrayLike) -> LifeTable:
    """The table with its groups divided at every break. A break inside the open group adds the tail's groups."""
    cuts = floats(breaks)
    if cuts.max(initial=0) > table.ages[-1]:
        table = _with_tail(table)
    if cuts.max(initial=0) > table.ages[-1]:
        table = _with_plateau(table, cuts.max())
    ages = np.union1d(table.ages, cuts[cuts > table.ages[0]])
    if ages.size == table.ages.size:
        return table
    parent = group_of(ages[:-1], table.ages)
    start, width = table.ages[parent], table.widths[parent]
    low, high = (ages[:-1] - start) / width, (ages[1:] - start) / width
    # Only the groups from the first that is divided to the last are worked on.
    first, last = np.flatnonzero(high - low < 1)[[0, -1]]
    groups, cells = slice(parent[first], parent[last] + 1), slice(first, last + 1)
    low, high, width, parent = low[cells], high[cells], width[cells], parent[cells] - parent[first]
    whole, lived = table.hazard[..., groups], table.nax[..., groups]
    tilt = tilt_of(lived / table.widths[groups]).take(parent, axis=-1)
    whole, lived = whole.take(parent, axis=-1), lived.take(parent, axis=-1)
    left = np.where(low > 0, hazard_after(low, whole, tilt), whole)
    hazard = np.maximum(left - np.roll(left, -1, axis=-1) * (high < 1), 0)
    nax = np.where(high - low < 1, width * (high - low) * mean_fraction(tilt * (high - low)), lived)

    def spliced(column: Array, parts: Array) -> Array:
        return np.concatenate([column[..., : groups.start], parts, column[..., groups.stop :]], axis=-1)

    return LifeTable(ages, spliced(table.hazard, hazard), spliced(table.nax, nax), table.sexes)


def regroup(table: LifeTable, breaks: ArrayLike) -> LifeTable:
    """The table on exactly these starting ages, none below its own first age."""
    ages = floats(breaks)
    if np.array_equal(ages, table.ages):
        return table
    fine = refine(table, ages)
    starts = np.searchsorted(fine.ages, ages)
    # Of those who enter a cell, `dying` die before its group ends, after `lived` years in all.
    dying, lived, widths = fine.nqx.copy(), fine.nqx * fine.nax, fine.widths
    hazard = np.concatenate([fine.hazard, np.zeros_like(fine.nax[..., :1])], axis=-1)
    for i in np.setdiff1d(np.arange(fine.ages.size - 1), starts - 1)[::-1]:
        survival = np.exp(-hazard[..., i])
        lived[..., i] += survival * (lived[..., i + 1] + widths[i] * dying[..., i + 1])
        dying[..., i] += survival * dying[..., i + 1]
        hazard[..., i] += hazard[..., i + 1]
    dying, lived = dying.take(starts, axis=-1), lived.take(starts, axis=-1)
    nax = np.where(dying > 0, lived / np.where(dying > 0, dying, 1), mid_ages(ages) - ages)
    return LifeTable(ages, hazard.take(starts[:-1], axis=-1), nax, table.sexes)


def stacked(tables: Sequence[LifeTable]) -> LifeTable:
    """Tables of the same sexes and first age, joined along their leading axis on all the ages that any has."""
    ages = floats(np.unique(np.concatenate([each.ages for each in tables])))
    aligned = [regroup(each, ages) for each in tables]
    hazard, nax = np.concatenate([each.hazard for each in aligned]), np.concatenate([each.nax for each in aligned])
    return LifeTable(ages, hazard, nax, tables[0].sexes)
