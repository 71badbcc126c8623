"""Where deaths fall inside an age group.

At the fraction u of the way through a group, their density is proportional to exp(tilt · u).
One tilt matches any mean age at death, so survivors stay positive and falling in every table.
A tilt of 0 gives linear survivors, and minus the group's cumulative hazard a constant death rate.
"""

import numpy as np

from stablepop.core.arrays import Array, floats

_nodes, _weights = np.polynomial.legendre.leggauss(16)
NODES, WEIGHTS = floats((_nodes + 1) / 2), floats(_weights / 2)
_STEEP = 16  # beyond this tilt, the deaths crowd closer to an edge than the nodes can resolve


def mean_fraction(tilt: Array) -> Array:
    """The mean of u: 1 / (1 − exp(−tilt)) − 1 / tilt."""
    small = np.abs(tilt) < 0.1
    safe, square = np.where(small, 1, tilt), tilt * tilt
    series = tilt / 12 * (1 - square / 60 * (1 - square / 42 * (1 - square / 40)))
    return 0.5 + np.where(small, series, 0.5 / np.tanh(safe / 2) - 1 / safe)


def tilt_of(fraction: Array) -> Array:
    """The inverse of `mean_fraction`: Newton's method from the approximation of Cohen (1991)."""
    fraction = np.clip(fraction, 1e-7, 1 - 1e-7)
    y = 2 * fraction - 1
    tilt = 2 * y * (3 - y * y) / (1 - y * y)
    for _ in range(4):
        size = np.maximum(np.abs(tilt), 1e-3)
        variance = 1 / size**2 - np.exp(-size) / np.expm1(-size) ** 2
        tilt = tilt + (fraction - mean_fraction(tilt)) / variance
    return floats(tilt)


def _log_mass(tilt: Array) -> Array:
    """The logarithm of the integral of exp(tilt · u) over the group."""
    size = np.maximum(np.abs(tilt), 1e-300)
    return floats(np.maximum(tilt, 0) + np.log(-np.expm1(-size) / size))


def hazard_up_to(u: Array, hazard: Array, tilt: Array) -> Array:
    """The part of a group's cumulative hazard that lies before the fraction `u`."""
    with np.errstate(divide="ignore"):
        log_later = np.log1p(-u) + tilt * u + _log_mass(tilt * (1 - u)) - _log_mass(tilt)
        return floats(-np.logaddexp(-hazard, np.log(-np.expm1(-hazard)) + log_later))


def _steep_moments(fraction: Array, tilt: Array, count: int) -> Array:
    """The central moments in closed form, by parts. The recurrence is stable where the tilt exceeds `count`."""
    # So near an edge, the mean distance from it is 1 / |tilt| to the last bit, also where `tilt_of` clips.
    scale = np.where(fraction < 0.01, -fraction, np.where(fraction > 0.99, 1 - fraction, 1 / tilt))
    edges = np.ones_like(tilt), 1 / np.tanh(tilt / 2)
    moments = [edges[0]]
    for j in range(1, count):
        moments.append(0.5**j * edges[j % 2] - j * scale * moments[-1])
    return np.stack(moments, axis=-1)


def central_moments(fraction: Array, count: int) -> Array:
    """The mean of (u − ½)^j for j below `count`, on a new last axis, given the mean of u."""
    tilt = tilt_of(fraction)
    density = WEIGHTS * np.exp(np.minimum(tilt[..., None] * (NODES - NODES[0]), tilt[..., None] * (NODES - NODES[-1])))
    moments = density @ np.vander(NODES - 0.5, count, increasing=True)
    moments /= moments[..., :1].copy()
    if (steep := np.abs(tilt) > _STEEP).any():
        moments[steep] = _steep_moments(fraction[steep], tilt[steep], count)
    moments[..., 1] = fraction - 0.5
    return floats(moments)
