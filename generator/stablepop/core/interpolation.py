"""Smooth interpolation that never overshoots its data."""

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, floats


def _end_slope(widths: Array, secants: Array) -> Array:
    slope = ((2 * widths[0] + widths[1]) * secants[0] - widths[0] * secants[1]) / (widths[0] + widths[1])
    return floats(np.clip(slope, np.minimum(0, 3 * secants[0]), np.maximum(0, 3 * secants[0])))


class MonotoneCubic:
    """The PCHIP of Fritsch and Butland (1984) along the first axis of `values`.

    It equals `scipy.interpolate.PchipInterpolator`, without the half second that its import takes.
    Beyond the knots it keeps the end values.
    """

    def __init__(self, knots: Array, values: Array) -> None:
        if knots.size == 1:
            knots, values = np.append(knots, knots + 1), np.concatenate([values, values])
        self._knots, self._values = knots, values
        widths = np.diff(knots).reshape(-1, *[1] * (values.ndim - 1))
        secants = np.diff(values, axis=0) / widths
        slopes = np.concatenate([secants, secants[-1:]])
        if knots.size > 2:
            before, after = secants[:-1], secants[1:]
            w1, w2 = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
            with np.errstate(all="ignore"):
                slopes[1:-1] = np.where(before * after > 0, (w1 + w2) / (w1 / before + w2 / after), 0)
            slopes[0], slopes[-1] = _end_slope(widths, secants), _end_slope(widths[::-1], secants[::-1])
        self._leaving, self._arriving = slopes[:-1] * widths, slopes[1:] * widths

    def __call__(self, points: ArrayLike) -> Array:
        knots = self._knots
        x = np.clip(floats(points), knots[0], knots[-1])
        i = np.clip(np.searchsorted(knots, x, side="right") - 1, 0, knots.size - 2)
        t = ((x - knots[i]) / (knots[i + 1] - knots[i])).reshape(x.shape + (1,) * (self._values.ndim - 1))
        rise = t * t * (3 - 2 * t)
        bend = t * (1 - t) * ((1 - t) * self._leaving[i] - t * self._arriving[i])
        return floats((1 - rise) * self._values[i] + rise * self._values[i + 1] + bend)
