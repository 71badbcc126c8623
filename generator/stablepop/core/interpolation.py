"""Interpolation: a cubic that never overshoots its data, the inverse of a tabulated function, and a lattice."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stablepop.core.arrays import Array, Index, floats

_NODES = 8  # of each polynomial of an inverse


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
        self._knots, self._widths = knots, np.append(np.diff(knots), 1)
        widths = np.diff(knots).reshape(-1, *[1] * (values.ndim - 1))
        secants = np.diff(values, axis=0) / widths
        slopes = np.concatenate([secants, secants[-1:]])
        if knots.size > 2:
            before, after = secants[:-1], secants[1:]
            w1, w2 = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
            with np.errstate(all="ignore"):
                slopes[1:-1] = np.where(before * after > 0, (w1 + w2) / (w1 / before + w2 / after), 0)
            slopes[0], slopes[-1] = _end_slope(widths, secants), _end_slope(widths[::-1], secants[::-1])
        # Each piece is start + t·(leaving + t·(square + t·cube)). The last knot is a piece too, so it is met exactly.
        leaving, arriving, rise = slopes[:-1] * widths, slopes[1:] * widths, np.diff(values, axis=0)
        terms = leaving + arriving - 2 * rise, 3 * rise - 2 * leaving - arriving, leaving
        self._terms = [*(np.concatenate([each, np.zeros_like(each[:1])]) for each in terms), values]

    def __call__(self, points: ArrayLike) -> Array:
        x = np.clip(floats(points), self._knots[0], self._knots[-1])
        i = np.searchsorted(self._knots, x, side="right") - 1
        t = ((x - self._knots[i]) / self._widths[i]).reshape(x.shape + (1,) * (self._terms[0].ndim - 1))
        values = self._terms[0].take(i, axis=0)
        for term in self._terms[1:]:
            values *= t
            values += term.take(i, axis=0)
        return floats(values)


class NotInvertibleError(ValueError):
    """The tabulated function is undefined, or never moves in the direction stated."""


class TabulatedInverse:
    """The x at which a function first reaches y, going along the knots, from its values there.

    Local polynomials pass through every other knot. The knots between show where those are right to within
    `error` in y, which is everywhere but near a kink if the knots are close enough.
    """

    def __init__(self, knots: Array, values: Array, error: float, *, rising: bool) -> None:
        self._sign = 1 if rising else -1
        values = self._sign * values
        new = values[::2] > np.append(-np.inf, np.fmax.accumulate(values[::2])[:-1])
        self._x, self._y = knots[::2][new], values[::2][new]
        if self._x.size < 2:
            raise NotInvertibleError
        count, intervals = min(_NODES, self._x.size), np.arange(self._x.size - 1)
        around = np.clip(intervals + 1 - count // 2, 0, self._x.size - count) + np.arange(count)[:, None]
        # Newton's form rounds least when it takes the nearest nodes first.
        around = np.take_along_axis(around, np.abs(around - intervals - 0.4).argsort(0), 0)
        self._nodes, self._differences = self._y[around], self._x[around]
        with np.errstate(all="ignore"):
            for j in range(1, count):
                rise = self._differences[j:] - self._differences[j - 1]
                self._differences[j:] = rise / (self._nodes[j:] - self._nodes[j - 1])
            self._slopes = np.diff(self._y) / np.diff(self._x)
            between = 2 * np.flatnonzero(new)[:-1] + 1
            missed = np.abs((self._polynomial(values[between], intervals) - knots[between]) * self._slopes)
        # A kink is felt in several intervals, and one check alone might pass by chance.
        passed = np.pad((missed <= error) & (np.diff(between, append=between[-1] + 2) == 2), 1, mode="edge")
        self._exact = passed[:-2] & passed[1:-1] & passed[2:]

    def _polynomial(self, y: Array, interval: Index) -> Array:
        nodes, differences = self._nodes.take(interval, axis=1), self._differences.take(interval, axis=1)
        x = differences[-1]
        for node, difference in zip(nodes[-2::-1], differences[-2::-1], strict=True):
            x = x * (y - node) + difference
        return floats(x)

    def __call__(self, values: Array) -> tuple[Array, Array, NDArray[np.bool_]]:
        """For each y: an x, the function's slope near it, and whether x is right or only a start for a search."""
        y = self._sign * values
        within = np.clip(y, self._y[0], self._y[-1])
        i = np.clip(np.searchsorted(self._y, within, side="right") - 1, 0, self._slopes.size - 1)
        exact = self._exact[i] & (y == within)
        straight = self._x[i] + (within - self._y[i]) / self._slopes[i]
        with np.errstate(all="ignore"):
            x = self._polynomial(within, i)
            near = np.abs(x - straight) <= np.abs(self._x[i + 1] - self._x[i]) / 4
        return np.where(near | exact, x, straight), self._sign * self._slopes[i], exact


class Lattice:
    """Functions of x and y from their `values` (x, y, function) at whole x and y, through the nearest 6 × 6."""

    POINTS = 6
    _AROUND = np.arange(POINTS)
    _POWERS = np.linalg.inv(np.vander(_AROUND - (POINTS - 1) / 2, increasing=True))
    """From the values at the points to the coefficients of the polynomial about their middle."""

    def __init__(self, first_x: int, first_y: int, values: Array) -> None:
        self._first_x, self._first_y = first_x, first_y
        windows = np.lib.stride_tricks.sliding_window_view(values, (self.POINTS, self.POINTS), axis=(0, 1))
        self._coefficients = self._POWERS @ windows @ self._POWERS.T

    def _window(self, places: Array, axis: int) -> tuple[Index, Array]:
        """The first of the points around each place, and the powers of its distance from their middle."""
        first = np.clip(np.floor(places) + 1 - self.POINTS // 2, 0, self._coefficients.shape[axis] - 1)
        distance = places - first - (self.POINTS - 1) / 2
        return first.astype(int), np.vander(distance.ravel(), self.POINTS, increasing=True).reshape(*places.shape, -1)

    def __call__(self, x: Array, y: Array) -> tuple[Array, Array, Array]:
        """At x (row, function) and y (row): the value, its slope in x, and a bound on the error of that slope.

        The bound is the highest difference in x, which is tiny where the function is smooth.
        """
        (i, x_powers), (j, y_powers) = self._window(x - self._first_x, 0), self._window(y - self._first_y, 1)
        along = np.einsum("rfmn,rn->rfm", self._coefficients[i, j[:, None], np.arange(x.shape[1])], y_powers)
        slope = np.vecdot(along[..., 1:] * self._AROUND[1:], x_powers[..., :-1])
        return np.vecdot(along, x_powers), slope, along[..., -1] * math.factorial(self.POINTS - 1)
