"""Halton's low-discrepancy sequence, with its digits scrambled by a seed.

Any point can be had without those before it. The scrambling comes from SHA-256 and not from a
library's generator, whose stream may change, so a seed gives the same points for ever.
"""

import hashlib
import itertools
import math
from functools import cache

import numpy as np

from stablepop.core.arrays import Array, Index, floats

_RESOLUTION = 2**40


def _prime(place: int) -> int:
    primes = (n for n in itertools.count(2) if all(n % d for d in range(2, math.isqrt(n) + 1)))
    return next(itertools.islice(primes, place, None))


@cache
def _scrambles(dimension: int, seed: int) -> Index:
    """A permutation of the digits for each place: (place, digit)."""
    base = _prime(dimension)

    def shuffled(place: int) -> list[int]:
        return sorted(range(base), key=lambda digit: hashlib.sha256(f"{seed} {base} {place} {digit}".encode()).digest())

    places = next(count for count in itertools.count(1) if base**count >= _RESOLUTION)
    return np.array([shuffled(place) for place in range(places)], np.int64)


def halton(index: Index, dimension: int, seed: int) -> Array:
    """One coordinate of the points at `index`, strictly between 0 and 1.

    With b the dimension's prime, any bⁿ points in a row fall one in each of bⁿ equal parts.
    """
    scrambles, mirrored = _scrambles(dimension, seed), np.zeros_like(index)
    places, base = scrambles.shape
    for scramble in scrambles:
        index, digit = np.divmod(index, base)
        mirrored = mirrored * base + scramble[digit]
    return floats((mirrored + 0.5) / base**places)
