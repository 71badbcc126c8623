"""Elementwise root finding. NaN marks an element with no root.

SciPy has the same in `optimize.elementwise`, but importing it takes longer than most commands run.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, Index, floats

_MAX_STEPS = 100
_SECANT_STEPS = 12


def bracketed_root(
    function: Callable[[Array], Array], low: ArrayLike, high: ArrayLike, *, tolerance: float = 1e-13
) -> Array:
    """A root between `low` and `high` for each element, by the method of Chandrupatla (1997).

    `function` always receives whole arrays, and never a point outside the brackets.
    """
    a, b, fa, fb = np.broadcast_arrays(floats(low), floats(high), function(floats(low)), function(floats(high)))
    found = np.sign(fa) * np.sign(fb) <= 0
    active = found & (fa != 0) & (fb != 0)
    fraction = np.full(a.shape, 0.5)
    for _ in range(_MAX_STEPS):
        if not active.any():
            break
        x = np.where(active, a + fraction * (b - a), a)
        fx = np.where(active, function(x), fa)
        kept = np.sign(fx) == np.sign(fa)
        c, fc = np.where(kept, a, b), np.where(kept, fa, fb)
        b, fb = np.where(kept, b, a), np.where(kept, fb, fa)
        a, fa = x, fx
        with np.errstate(all="ignore"):
            margin = (tolerance / 2 + 2 * np.spacing(np.abs(a))) / np.abs(b - a)
            xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
            quadratic = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            trusted = (phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi)
            fraction = np.clip(np.where(trusted, quadratic, 0.5), margin, 1 - margin)
        found = found & ~np.isnan(fa)
        active = active & found & (margin < 0.5) & (fa != 0)
        fraction = np.where(active, fraction, 0.5)
    return np.where(found, np.where(np.abs(fa) < np.abs(fb), a, b), np.nan)


def secant(
    function: Callable[[Array, Index], Array], start: Array, slope: Array, low: ArrayLike, high: ArrayLike, error: float
) -> Array:
    """Roots (row, unknown) between `low` and `high`, from a start and a slope that are nearly right.

    `function(x, rows)` receives only the rows that are still searched for. A row ends one step after its values fall
    below `error`. It is NaN if that takes long, or if the function there does not slope as `slope` does.
    """
    x, slope, low, high = np.broadcast_arrays(np.clip(start, low, high), slope, floats(low), floats(high))
    roots, rows, rising = np.full(x.shape, np.nan), np.arange(len(x)), slope > 0
    value = function(x, rows)
    for steps_left in reversed(range(_SECANT_STEPS + 1)):
        if (done := (np.abs(value) <= error).all(-1)).any():
            roots[rows[done]] = np.where((slope > 0) == rising[rows], x - value / slope, np.nan)[done]
        if (done := done | np.isnan(value).any(-1)).all() or not steps_left:
            break
        if done.any():
            rows, x, value, slope = rows[~done], x[~done], value[~done], slope[~done]
        moved = np.clip(x - value / slope, low[rows], high[rows])
        after = function(moved, rows)
        change, step = after - value, moved - x
        measurable = (np.abs(change) > 1e-11) & (step != 0)  # a smaller change is mostly rounding
        x, value, slope = moved, after, np.where(measurable, change / np.where(measurable, step, 1), slope)
    return floats(np.clip(roots, low, high))


def all_roots(function: Callable[[Array], Array], grid: Array) -> Array:
    """Every root of one function that a change of sign over an ascending `grid` reveals."""
    sign = np.sign(function(grid))
    crossing = sign[:-1] * sign[1:] < 0
    inside = bracketed_root(function, grid[:-1][crossing], grid[1:][crossing]) if crossing.any() else grid[:0]
    return np.union1d(grid[sign == 0], inside[~np.isnan(inside)])


def newton(step: Callable[[Array], Array], bound: float, start: ArrayLike = 0.0) -> Array:
    """The roots within ±`bound` of convex functions. `step(x)` is −f(x) / f′(x).

    Convergence is quadratic, so the error left after a step below 3e-8 is about 1e-15.
    """
    x = np.clip(floats(start), -bound, bound)
    for _ in range(_MAX_STEPS):
        target = x + step(x)
        previous, x = x, np.clip(target, -bound, bound)
        if not (np.abs(x - previous) > 3e-8).any():
            break
    return np.where(np.abs(target - previous) <= 3e-8, x, np.nan)


def _least_step(jacobian: Array, error: Array) -> Array:
    """The shortest step that best removes the error. Only doubtful systems get the slow pseudo-inverse."""
    step, sound = np.empty((*jacobian.shape[:-2], jacobian.shape[-1], 1)), np.zeros(jacobian.shape[:-2], bool)
    if jacobian.shape[-1] == jacobian.shape[-2]:
        sound = np.asarray(
            np.abs(np.linalg.det(jacobian)) > 1e-7 * np.linalg.norm(jacobian, axis=(-2, -1)) ** jacobian.shape[-1]
        )
        step[sound] = np.linalg.solve(jacobian[sound], error[sound])
    step[~sound] = np.linalg.pinv(jacobian[~sound], rcond=1e-7) @ error[~sound]
    return step


def damped_newton(errors: Callable[[Array], Array], start: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Solve systems of equations (..., equation) in unknowns (..., unknown) within bounds, each by itself.

    A step that makes the errors no smaller is shortened. The result is the best point, and its largest error.
    """
    x, size = floats(start), start.shape[-1]
    nudges = np.eye(size).reshape(size, *[1] * (x.ndim - 1), size)
    error, reach = errors(x), np.ones((*x.shape[:-1], 1))
    for _ in range(_MAX_STEPS):
        largest = np.abs(error).max(-1, keepdims=True)
        if not (active := (largest > 1e-14) & (reach > np.where(largest < 1e-12, 0.5, 1e-6))).any():
            break
        nudge = np.where(x + 1e-7 > high, -1e-7, 1e-7)
        jacobian = np.moveaxis(errors(x + nudges * nudge) - error, 0, -1) / nudge[..., None, :]
        step = _least_step(np.nan_to_num(jacobian), np.nan_to_num(error)[..., None])[..., 0]
        trial = np.clip(x - reach * step, low, high)
        after = errors(trial)
        better = active & (np.linalg.norm(after, axis=-1) < 0.999 * np.linalg.norm(error, axis=-1))[..., None]
        x, error = np.where(better, trial, x), np.where(better, after, error)
        reach = np.where(better, np.minimum(2 * reach, 1), reach / 4)
    return x, floats(np.abs(error).max(-1))
