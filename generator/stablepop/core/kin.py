"""The kin that a census asks about: children ever born and surviving, and parents alive.

Ages are single years, on the last axis. `survivors` are each cohort's L(a): the share of its births alive at the
census. In a stable population they are the life table's. A parent's survival is taken to be independent of the
child's, and a woman's of her children.

Whatever depends on the past has an axis before the ages, for 0, 1, 2, … years before the census. Its last entry
stands for all earlier years too, so in a stable population it has just one.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stablepop.core.arrays import Array, floats
from stablepop.core.interpolation import MonotoneCubic
from stablepop.core.life_table import LifeTable
from stablepop.core.maternity import Pattern

PREGNANCY = 0.75  # years


def graduated_shares(pattern: Pattern, grr: Array, ages: Array) -> Array:
    """The share of fertility at each single age.

    Wider groups are divided by a monotone cubic through their cumulated shares, so each keeps its own.
    """
    if pattern.is_point or np.diff(pattern.edges).max() <= 1:
        return pattern.shares_by_age(grr, ages)
    shares = np.moveaxis(pattern.shares_at(grr), -1, 0)
    reached = MonotoneCubic(pattern.edges, np.concatenate([np.zeros_like(shares[:1]), shares.cumsum(0)]))
    first, last = np.searchsorted(ages, pattern.edges[0], side="right") - 1, np.searchsorted(ages, pattern.edges[-1])
    graduated = np.zeros((*shares.shape[1:], ages.size))
    graduated[..., first:last] = np.moveaxis(np.diff(reached(ages[first : last + 1]), axis=0), 0, -1).clip(0)
    return graduated


def _used(weights: Array) -> slice:
    """The ages at which any weight is above zero."""
    ages = np.flatnonzero(weights.reshape(-1, weights.shape[-1]).any(0))
    return slice(ages[0], ages[-1] + 1) if ages.size else slice(0, 1)


def _weighted(weights: Array, windows: Array) -> Array:
    """Σ weight(y) · window(x, y) over y, for each x."""
    if windows.ndim == 2:
        return floats(weights @ np.ascontiguousarray(windows).T)
    if weights.ndim == windows.ndim - 1 > 1 and windows.shape[-3] == 1 < weights.shape[-2]:
        # Many populations share a life table, so this is a true matrix product.
        return floats(weights @ np.ascontiguousarray(windows[..., 0, :, :]).mT)
    return floats(np.einsum("...y,...xy->...x", weights, windows))


def survival_by_years_since(table: LifeTable, survivors: Array, births: Array) -> Array:
    """Of a woman's children who were born when she was d single ages younger, the share alive, for d = 0, 1, ….

    Both her age and the child's are spread over a year, so the child's lies between d − 1 and d + 1, most often
    near d. Of her present age she has on average lived a half. `table` has single ages, and gives the slope of the
    survivors within each. In the first they follow 1 − q(1) · a^p, with the p that keeps 1a0.
    """
    fall, lived = table.ndx[..., : survivors.shape[-1]] / 12, table.nax[..., 0]
    fall[..., 0] = table.ndx[..., 0] * lived * (1 - lived) / (2 * (2 - lived))
    younger = survivors / 2 + fall
    younger[..., 1:] += (survivors / 2 - fall)[..., :-1]
    return floats((younger * births[..., None]).sum(-2))


def children(fertility: Array, survival: Array) -> tuple[Array, Array]:
    """The children ever born per woman of each age, and those of them who are alive.

    `fertility` is (..., years before, age), and `survival` is that of `survival_by_years_since`.
    """
    count, recent = fertility.shape[-1], fertility.shape[-2] - 1
    reached = np.ones(count)
    reached[0] = 0.5
    earlier, fertile = fertility[..., -1, :], _used(fertility)
    totals = []
    for share in (reached, survival):
        before = np.concatenate(
            [np.zeros((*share.shape[:-1], count - 1 + min(recent, count))), share[..., recent:]], -1
        )
        # The window of a woman aged x holds, for each age y, the share at x − y.
        windows = sliding_window_view(before, count, axis=-1)[..., ::-1][..., fertile]
        total = _weighted(earlier[..., fertile], windows)
        for years in range(min(recent, count)):
            total[..., years:] += fertility[..., years, : count - years] * share[..., years, None]
        totals.append(total)
    return totals[0], np.minimum(totals[1], totals[0])


def _extended(survivors: Array) -> Array:
    """To twice the ages, at the death rate of the last."""
    ratio = survivors[..., -1:] / np.maximum(survivors[..., -2:-1], 1e-300)
    beyond = np.broadcast_to(np.minimum(ratio, 1), survivors.shape).cumprod(-1)
    return np.concatenate([survivors, survivors[..., -1:] * beyond], axis=-1)


def since_conception(last_years_survival: Array) -> Array:
    """The share of the men who conceived a child that live to its birth, from their survival over the past year."""
    return floats(last_years_survival**PREGNANCY)


def parent_alive(births: Array, survivors: Array, alive_at_birth: Array | float = 1.0) -> Array:
    """The share of the people of each age whose parent of one sex is alive.

    `births` by the parent's age, the parents' `survivors` and `alive_at_birth` are (..., years before, age).
    Among those born j years ago it is Σ w(y) · L(y + j) / L(y), where w is the distribution of the births of then.
    """
    count, recent, fertile = births.shape[-1], births.shape[-2] - 1, _used(births)
    weights = births[..., fertile] / births.sum(-1, keepdims=True)
    weights = weights * (alive_at_birth / np.maximum(survivors, 1e-300))[..., fertile]
    windows = sliding_window_view(_extended(survivors[..., 0, :]), count, axis=-1)[..., fertile]
    at_birthdays = _weighted(weights[..., -1, :], windows)
    if recent := min(recent, count + 1):
        at_birthdays[..., :recent] = np.einsum("...jy,...jy->...j", weights[..., :recent, :], windows[..., :recent, :])
    return floats(np.minimum((at_birthdays[..., :-1] + at_birthdays[..., 1:]) / 2, 1))


def mean_age_at_birth(births: Array) -> Array:
    """Of the parents, from the births at each single age."""
    return floats(births @ (np.arange(births.shape[-1]) + 0.5) / births.sum(-1))
