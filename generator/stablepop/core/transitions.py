"""The paths on which a rate moves from one value to another."""

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, floats


def towards(start: Array, path: Array, final: ArrayLike | None) -> Array:
    """A path that stops where it meets `final`. One that starts past `final` stays where it starts."""
    if final is None:
        return path
    return floats(np.clip(path, np.minimum(start, final), np.maximum(start, final)))


def s_curve(start: Array, final: Array, progress: Array) -> Array:
    """start + (final − start) · (3p² − 2p³), which sets off at p = 0 and comes to rest at p = 1."""
    p = progress.clip(0, 1)
    return floats(start + (final - start) * p * p * (3 - 2 * p))
