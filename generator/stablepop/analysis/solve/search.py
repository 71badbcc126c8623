"""Every growth rate at which a curve meets a value: the manual's graphs, read numerically."""

from collections.abc import Callable

import numpy as np

from stablepop.core.arrays import Array, Index
from stablepop.core.roots import all_roots
from stablepop.errors import StablepopError, keywords, setting

Curve = Callable[[Array], Array]

_POINTS = 121
_ZOOMS, _PARTS = 4, 16
_TURNS = 4


def _steps_to_divide(values: Array, target: float) -> Index:
    """The steps that can hide roots: those beside the turns nearest the target, and where the curve ends."""
    slope = np.sign(np.diff(values))
    turns = np.flatnonzero(slope[:-1] * slope[1:] < 0)
    turns = turns[np.argsort(np.abs(values[turns + 1] - target))[:_TURNS]]
    ends = np.flatnonzero(np.diff(np.isnan(values)))
    return np.unique(np.concatenate([turns, turns + 1, ends]))


def _trace(curve: Curve, target: float, low: float, high: float) -> tuple[Array, Array]:
    """Points of the curve, crowded where two roots could otherwise fall between neighbours."""
    grid = np.linspace(low, high, _POINTS)
    values = curve(grid)
    for _ in range(_ZOOMS):
        steps = _steps_to_divide(values, target)
        if not steps.size:
            break
        places = (steps[:, None] + np.arange(1, _PARTS) / _PARTS).ravel()
        extra = np.interp(places, np.arange(grid.size), grid)
        order = np.argsort(np.append(grid, extra))
        grid, values = np.append(grid, extra)[order], np.append(values, curve(extra))[order]
    known = ~np.isnan(values)
    return grid[known], values[known]


def _near_target(values: Array, target: float) -> Index:
    """The points around each crossing, so that the curve is not computed again at all the others."""
    sign = np.sign(values - target)
    crossing = np.flatnonzero(sign[:-1] * sign[1:] <= 0)
    return np.union1d(crossing, crossing + 1)


def growth_rates(curve: Curve, name: str, target: float, *, low: float, high: float, given: str) -> Array:
    """The roots of curve(r) = target, ascending. With none, the error says what the curve does reach."""
    grid, values = _trace(curve, target, low, high)
    if not grid.size:
        raise StablepopError(f"{keywords(name)} is undefined with {given}, at every r from {low:.4g} to {high:.4g}.")
    least, most = int(values.argmin()), int(values.argmax())
    if np.isclose(values[least], values[most], rtol=1e-9, atol=0):
        raise StablepopError(
            f"{keywords(name)} is {values[least]:.6g} with {given} whatever the growth rate, so it does not fix one."
        )
    near = grid[_near_target(values, target)]
    roots = all_roots(lambda r: curve(r) - target, near) if near.size else near
    if not roots.size:  # a curve that only touches the target has no change of sign
        touching = [i for i in (least, most) if np.isclose(values[i], target, rtol=1e-9, atol=0)]
        roots = grid[touching]
    if not roots.size:
        raise StablepopError(
            f"no stable population has {setting(name, target)} with {given}. For r between {grid[0]:.4g} and "
            f"{grid[-1]:.4g}, it runs from {values[least]:.6g} (at r = {grid[least]:.4g}) "
            f"to {values[most]:.6g} (at r = {grid[most]:.4g})."
        )
    return roots
