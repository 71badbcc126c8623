"""Where deaths fall inside an age group.

At the fraction u of the way through a group, their density is proportional to exp(tilt · u).
One tilt matches any mean age at death, so survivors stay positive and falling in every table.
A tilt of 0 gives linear survivors, and minus the group's cumulative hazard a constant death rate.
"""

import math
from functools import cache

import numpy as np

from stablepop.core.arrays import Array, floats

_nodes, _weights = np.polynomial.legendre.leggauss(16)
NODES, WEIGHTS = floats((_nodes + 1) / 2), floats(_weights / 2)
_STEEP = 6.0  # beyond this tilt, moments come from a recurrence and not from a series
_EVEN_POWERS = 14  # of the tilt in that series; the next adds 3e-18 at `_STEEP`
# B(2k) / (2k)!, as the mean of u is ½ + Σ B(2k) tilt^(2k − 1) / (2k)!. They reach 1e-17 at a tilt of ½.
_BERNOULLI = (1 / 12, -1 / 720, 1 / 30_240, -1 / 1_209_600, 1 / 47_900_160, -691 / 1.307674368e12, 1 / 74_724_249_600)
_STARTS = 4096  # intervals in the table from which `tilt_of` starts


def mean_fraction(tilt: Array) -> Array:
    """The mean of u: 1 / (1 − exp(−tilt)) − 1 / tilt."""
    square = tilt * tilt
    small, series = square < 0.25, _BERNOULLI[-1] * square
    for term in _BERNOULLI[-2:0:-1]:
        series += term
        series *= square
    safe = tilt + small
    return np.where(small, 0.5 + tilt * (_BERNOULLI[0] + series), 1 / (1 - np.exp(np.minimum(-safe, 700))) - 1 / safe)


def _improved(tilt: Array, y: Array, factor: Array) -> Array:
    """A step of Newton's method towards the mean (1 + y) / 2, from the tilt 2 y · factor / (1 − y²)."""
    variance = (1 - y * y) * (0.25 - 0.5 / factor)
    return floats(tilt + (0.5 + 0.5 * y - mean_fraction(tilt)) / variance)


@cache
def _factors() -> tuple[Array, Array]:
    """tilt · (1 − y²) / 2y at even steps of y from 0 to 1, where it falls from 3 to 2, and the changes between them."""
    y = np.arange(1, _STARTS) / _STARTS
    factor = 3 - y * y  # Cohen (1991)
    for _ in range(12):
        factor = _improved(2 * y * factor / (1 - y * y), y, factor) * (1 - y * y) / (2 * y)
    factor = np.concatenate([[3], factor, [2]])
    return factor, np.diff(factor)


def tilt_of(fraction: Array) -> Array:
    """The inverse of `mean_fraction`: one step of Newton's method from a table that is good to eight digits."""
    y = 2 * np.clip(fraction, 1e-7, 1 - 1e-7) - 1
    (factors, changes), place = _factors(), np.abs(y) * _STARTS
    below = np.fmax(place, 0).astype(np.intp)
    factor = factors[below] + (place - below) * changes[below]
    return _improved(2 * y * factor / ((1 - y) * (1 + y)), y, factor)


def share_after(u: Array, tilt: Array) -> Array:
    """The share of a group's deaths that come after the fraction `u`."""
    size = np.maximum(np.abs(tilt), 1e-200)
    return floats(np.exp(np.minimum(tilt, 0) * u) * np.expm1(size * (u - 1)) / np.expm1(-size))


def hazard_after(u: Array, hazard: Array, tilt: Array) -> Array:
    """The part of a group's cumulative hazard that lies after the fraction `u`, which is below 1.

    It is ln(1 + later · (exp(hazard) − 1)), where `later` is the share of the deaths still to come.
    """
    size = np.maximum(np.abs(tilt), 1e-200)
    exponent = hazard + np.minimum(tilt, 0) * u
    capped = np.minimum(exponent, 600)  # beyond which the logarithm is a straight line, and exp would overflow
    odds = np.exp(capped) * np.expm1(size * (u - 1)) * (-np.expm1(-hazard) / np.expm1(-size))
    return floats(np.log1p(odds) + (exponent - capped))


def _steep_moments(fraction: Array, tilt: Array, count: int) -> Array:
    """The central moments in closed form, by parts. Rounding grows by j! / tilt^j, which at `_STEEP` is about 1."""
    # So near an edge, the mean distance from it is 1 / |tilt| to the last bit, also where `tilt_of` clips.
    scale = np.where(fraction < 0.01, -fraction, np.where(fraction > 0.99, 1 - fraction, 1 / tilt))
    edges = np.ones_like(tilt), 1 / np.tanh(tilt / 2)
    moments = [edges[0]]
    for j in range(1, count):
        moments.append(0.5**j * edges[j % 2] - j * scale * moments[-1])
    return np.stack(moments)


@cache
def _series(count: int) -> Array:
    """∫ v^j exp(tilt · v) dv from −½ to ½ is Σ tilt^k ∫ v^(j+k) dv / k!, in which j + k is even. Rows are j."""
    powers = [[(j, 2 * i + j % 2) for i in range(_EVEN_POWERS)] for j in range(count)]
    return floats([[0.5 ** (j + k) / (j + k + 1) / math.factorial(k) for j, k in row] for row in powers])


def central_moments(fraction: Array, count: int, weight: Array | float = 1.0) -> Array:
    """`weight` times the mean of (u − ½)^j for j below `count`, given the mean of u.

    j is on a new last axis, which is first in memory.
    """
    means, weights = (each.ravel() for each in np.broadcast_arrays(floats(fraction), weight))
    tilt = tilt_of(means)
    square, series = tilt * tilt, _series(count)
    sizes = series[0] * min(np.fmax.reduce(square, initial=0), _STEEP**2) ** np.arange(_EVEN_POWERS)
    needed = int(np.count_nonzero(sizes > 1e-18))
    moments = series[:, :needed] @ powers_of(square, needed)
    scale = weights / moments[0]
    moments[0::2] *= scale
    moments[1::2] *= scale * tilt
    if (steep := np.flatnonzero(np.abs(tilt) > _STEEP)).size:
        moments[:, steep] = _steep_moments(means[steep], tilt[steep], count) * weights[steep]
    moments[0], moments[1] = weights, weights * (means - 0.5)
    return np.moveaxis(moments.reshape(count, *np.shape(fraction)), 0, -1)


def powers_of(x: Array, count: int) -> Array:
    """1, x, x², … on a new first axis. Each pass doubles their number."""
    powers, done = np.empty((count, *x.shape)), 1
    powers[0] = 1
    while done < count:
        more = min(done, count - done)
        np.multiply(powers[:more], powers[done - 1] * x, out=powers[done : done + more])
        done += more
    return powers
