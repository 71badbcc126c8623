"""Smooth single ages from an abridged life table, with the same survivors at its own ages.

The log death rate is the least curved line, in a stretched age, whose groups add up to the table's.
The stretch is logarithmic in childhood, where rates fall as a power of age, and linear in old age, where they
follow Gompertz's law. It is greatest around 12, where they turn sharply from falling to rising.
"""

from functools import lru_cache

import numpy as np

from stablepop.core.ages import group_of, mid_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.graduation import regroup
from stablepop.core.life_table import LifeTable
from stablepop.core.within_group import mean_fraction

_ROUNDS = 10  # a fixed number keeps the result smooth in the table; the last step makes each group exact
_STEEPEST, _USUAL = 0.5, 0.12  # yearly changes in the log rate between groups, after infancy


def _stretched(starts: Array) -> Array:
    """Where each year of age lies on the spline's axis. docs/models.md says how the constants were chosen."""
    age = np.where(starts < 1, 0.25, starts + 0.5)
    return floats(np.log(age) + age / 15 + 0.9 * np.tanh((age - 12) / 3))


@lru_cache(maxsize=16)
def _spline(edges: tuple[float, ...]) -> Array:
    """The matrix that takes the means of two or more groups to the least curved single ages with those means."""
    years = np.arange(edges[0], edges[-1])
    t = _stretched(years)
    slopes = np.diff(np.eye(years.size), axis=0) / np.diff(t)[:, None]
    bends = np.diff(slopes, axis=0) / np.sqrt(t[2:] - t[:-2])[:, None]
    means = (group_of(years, floats(edges)) == np.arange(len(edges) - 1)[:, None]) / np.diff(edges)[:, None]
    system = np.block([[bends.T @ bends, means.T], [means, np.zeros((len(means), len(means)))]])
    return floats(np.linalg.inv(system)[years.size :, : years.size])


def _with_infancy(table: LifeTable) -> LifeTable:
    """The table with age 0 parted from a wider first group, by the share of deaths that gives the group's nax."""
    if table.ages[0] > 0 or table.ages[1] == 1:
        return table
    width, q, nax = table.ages[1], table.nqx[..., :1], table.nax[..., :1]
    infants, others = 0.06 + 0.28 * np.minimum(q / 0.15, 1), 0.37 * (width - 1)
    q0 = q * np.clip((1 + others - nax) / (1 + others - infants), 1.5 / width, 0.95)
    first = np.minimum(-np.log1p(-q0), table.hazard[..., :1])
    hazard = np.concatenate([first, table.hazard[..., :1] - first, table.hazard[..., 1:]], axis=-1)
    nax = np.concatenate([infants, np.full_like(q, others), table.nax[..., 1:]], axis=-1)
    return LifeTable(np.insert(table.ages, 1, 1), hazard, nax, table.sexes)


def _filled(logs: Array, ages: Array, slope: float) -> Array:
    """The lowest values at or above `logs` that change by no more than `slope` a year."""
    fall = slope * ages
    from_below = np.maximum.accumulate(logs + fall, axis=-1) - fall
    from_above = np.maximum.accumulate((logs - fall)[..., ::-1], axis=-1)[..., ::-1] + fall
    return floats(np.maximum(from_below, from_above))


def _log_rates(table: LifeTable) -> Array:
    """Each closed group's log rate. A dip to few or no deaths is made shallow, so that the curve does not ring."""
    logs = np.log(np.maximum(table.hazard, 1e-100) / table.widths)
    first = int(table.ages[0] == 0)  # rates do fall steeply after infancy
    later, mids = logs[..., first:], mid_ages(table.ages)[first:-1]
    later = np.where(table.hazard[..., first:] > 0, _filled(later, mids, _STEEPEST), _filled(later, mids, _USUAL))
    return np.concatenate([np.maximum(logs[..., :first], later[..., :first] - 1), later], axis=-1)


def _curve(table: LifeTable) -> tuple[Array, Array]:
    """The log rate at each single age below the open one, and each age's share of its group's hazard."""
    spline, widths = _spline(tuple(table.ages.tolist())), table.widths.astype(np.int64)
    spread = np.eye(widths.size).repeat(widths, axis=1)  # gives each age its group's value
    means = wanted = _log_rates(table).reshape(-1, widths.size)
    level = wanted @ spread
    for _ in range(_ROUNDS):
        logs = means @ spline
        relative = np.exp((logs - level).clip(-50, 50))
        totals = relative @ spread.T
        means = means - np.log(totals / widths)
    shape = (*table.nax.shape[:-1], spline.shape[1])
    return logs.reshape(shape), (relative / (totals @ spread)).reshape(shape)


def smooth_single_ages(table: LifeTable, open_age: float = 0) -> LifeTable:
    """The table on single ages up to its open age, or a higher `open_age`, with the same lx at its own ages.

    A group with no deaths has none at any of its ages.
    """
    if open_age > table.ages[-1]:
        table = regroup(table, np.concatenate([table.ages[:-1], np.arange(table.ages[-1], open_age, 5), [open_age]]))
    if (table.widths == 1).all():
        return table
    table = _with_infancy(table)
    ages = np.arange(table.ages[0], table.ages[-1] + 1)
    # The first years of the open group give the curve its direction at the end.
    logs, shares = _curve(regroup(table, np.append(table.ages, table.ages[-1] + 5)))
    parent, closed = group_of(ages, table.ages), ages.size - 1
    hazard = table.hazard.take(parent[:-1], axis=-1) * shares[..., :closed]
    # Infancy says nothing about the slope after it.
    first = int(ages[0] == 0)
    rise = np.zeros_like(logs)
    rise[..., first:] = np.gradient(logs[..., first:], axis=-1)
    nax = table.nax.take(parent, axis=-1)
    divided = table.widths[parent[:-1]] > 1
    nax[..., :-1] = np.where(divided, mean_fraction(rise[..., :closed] - hazard), nax[..., :-1])
    return LifeTable(ages, hazard, nax, table.sexes)
