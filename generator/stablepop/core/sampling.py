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
_LONGEST_TABLE = 4096  # of digits that are looked up together. It stays in the fastest cache


def _prime(place: int) -> int:
    primes = (n for n in itertools.count(2) if all(n % d for d in range(2, math.isqrt(n) + 1)))
    return next(itertools.islice(primes, place, None))


def _scrambles(base: int, seed: int) -> Index:
    """A permutation of the digits for each place: (place, digit)."""

    def shuffled(place: int) -> list[int]:
        return sorted(range(base), key=lambda digit: hashlib.sha256(f"{seed} {base} {place} {digit}".encode()).digest())

    places = next(count for count in itertools.count(1) if base**count >= _RESOLUTION)
    return np.array([shuffled(place) for place in range(places)], np.int64)


@cache
def _mirrors(dimension: int, seed: int) -> list[Index]:
    """For each run of places, from the lowest: each number that it holds, with its digits scrambled and reversed."""
    mirrors: list[Index] = []
    for scramble in _scrambles(_prime(dimension), seed):
        if not mirrors or mirrors[-1].size * scramble.size > _LONGEST_TABLE:
            mirrors.append(scramble)
        else:
            mirrors[-1] = (scramble[:, None] + mirrors[-1] * scramble.size).ravel()
    return mirrors


def halton(index: Index, dimension: int, seed: int) -> Array:
    """One coordinate of the points at `index`, strictly between 0 and 1.

    With b the dimension's prime, any bⁿ points in a row fall one in each of bⁿ equal parts.
    """
    mirrored, scale = np.zeros_like(index), 1
    for mirror in _mirrors(dimension, seed):
        index, digits = np.divmod(index, mirror.size)
        mirrored = mirrored * mirror.size + mirror[digits]
        scale *= mirror.size
    return floats((mirrored + 0.5) / scale)


def shuffled_order(count: int, key: str) -> Index:
    """The numbers below `count` in a random order, which depends on `key` alone."""
    draws = np.frombuffer(hashlib.shake_256(key.encode()).digest(8 * count), "<u8")
    return np.argsort(draws, kind="stable")
