"""Life tables on other age groups.

Closed groups divide by the model of `within_group`. The open group continues as a Gompertz curve
to age 115 and at a constant rate after that, set so that its expectation of life is unchanged.
Divided groups therefore always add up to the original.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.ages import group_of, mid_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.life_table import LifeTable
from stablepop.core.roots import bracketed_root
from stablepop.core.within_group import hazard_up_to, mean_fraction, tilt_of

PLATEAU_AGE = 115


def gompertz_slope(ages: Array, hazard: Array) -> Array:
    """The yearly rise in the log death rate over the last closed groups, kept within the human range.

    The age axis is kept, with length 1.
    """
    if ages.size < 3:
        return np.full((*hazard.shape[:-1], 1), 0.09)
    mids, logs = mid_ages(ages)[:-1], np.log(hazard / np.diff(ages) + 1e-12)
    i = int(np.clip(np.searchsorted(mids, mids[-1] - 5, side="right") - 1, 0, mids.size - 2))
    return floats(np.clip((logs[..., -1:] - logs[..., i : i + 1]) / (mids[-1] - mids[i]), 0.05, 0.13))


def _tail(open_age: float, rate: Array, slope: Array) -> LifeTable:
    """The open group as a table of its own, given the death rate at its start."""
    ages = floats(np.append(open_age, np.arange(open_age // 5 * 5 + 5, PLATEAU_AGE + 1, 5)))
    rates, widths = rate * np.exp(slope * (ages - open_age)), np.diff(ages)
    hazard = np.diff(rates) / slope
    nax = widths * mean_fraction(slope * widths - hazard)
    return LifeTable(ages, hazard, np.concatenate([nax, 1 / rates[..., -1:]], axis=-1))


def tail_expectation(open_age: float, rate: Array, slope: Array) -> Array:
    """The expectation of life at the open age, given the death rate there and its Gompertz slope."""
    return floats(_tail(open_age, rate, slope).nLx.sum(-1, keepdims=True))


def _with_tail(table: LifeTable) -> LifeTable:
    open_age, expectation = table.ages[-1], table.nax[..., -1:]
    if open_age >= PLATEAU_AGE:
        return table
    slope = gompertz_slope(table.ages, table.hazard)
    log_rate = bracketed_root(
        lambda x: np.log(tail_expectation(open_age, np.exp(x), slope) / expectation),
        -np.log(expectation) - slope * (PLATEAU_AGE - open_age) - 1,
        -np.log(expectation) + 1,
        tolerance=1e-14,
    )
    tail = _tail(open_age, np.exp(log_rate), slope)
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
    parent = group_of(ages, table.ages)
    hazard, nax = table.hazard[..., parent[:-1]], table.nax[..., parent]
    cells = np.flatnonzero(np.diff(ages) != table.widths[parent[:-1]])
    start, width = table.ages[parent[cells]], table.widths[parent[cells]]
    low, high = (ages[cells] - start) / width, (ages[cells + 1] - start) / width
    whole, tilt = hazard[..., cells], tilt_of(nax[..., cells] / width)
    hazard[..., cells] = np.maximum(hazard_up_to(high, whole, tilt) - hazard_up_to(low, whole, tilt), 0)
    nax[..., cells] = width * (high - low) * mean_fraction(tilt * (high - low))
    return LifeTable(ages, hazard, nax, table.sexes)


def regroup(table: LifeTable, breaks: ArrayLike) -> LifeTable:
    """The table on exactly these starting ages, none below its own first age."""
    ages = floats(breaks)
    if np.array_equal(ages, table.ages):
        return table
    fine = refine(table, ages)
    starts = np.searchsorted(fine.ages, ages)
    # Of those who enter a cell, `dying` die before its group ends, after `lived` years in all.
    dying, lived = fine.nqx.copy(), fine.nqx * fine.nax
    for i in np.setdiff1d(np.arange(fine.ages.size - 1), starts - 1)[::-1]:
        survival = np.exp(-fine.hazard[..., i])
        lived[..., i] += survival * (lived[..., i + 1] + fine.widths[i] * dying[..., i + 1])
        dying[..., i] += survival * dying[..., i + 1]
    dying, lived = dying[..., starts], lived[..., starts]
    nax = np.where(dying > 0, lived / np.where(dying > 0, dying, 1), mid_ages(ages) - ages)
    padded = np.concatenate([fine.hazard, np.zeros_like(fine.nax[..., :1])], axis=-1)
    return LifeTable(ages, np.add.reduceat(padded, starts, axis=-1)[..., :-1], nax, table.sexes)


def stacked(tables: Sequence[LifeTable]) -> LifeTable:
    """Tables of the same sexes and first age, joined along their leading axis on all the ages that any has."""
    ages = floats(np.unique(np.concatenate([each.ages for each in tables])))
    aligned = [regroup(each, ages) for each in tables]
    hazard, nax = np.concatenate([each.hazard for each in aligned]), np.concatenate([each.nax for each in aligned])
    return LifeTable(ages, hazard, nax, tables[0].sexes)
