"""The stable population of each of many life tables that is most like a census."""

import numpy as np

from stablepop.core.arrays import Array, floats

_STEPS = 6
_RATES = (-0.08, 0.08)


def matched_growth(person_years: Array, mid_ages: Array, groups: Array, shares: Array) -> tuple[Array, Array]:
    """For each row of `person_years`, the r that gives the census's mean age, and the misfit that is left.

    The population is exp(−r·a) · L(a), and the 0/1 matrix `groups` adds it up as the census's `shares` are.
    A group's age is its rank, so that the open one needs none. The misfit is half the sum of the gaps in the shares.
    """
    ranks, r = np.arange(shares.size), np.full(len(person_years), 0.015)
    for _ in range(_STEPS):
        people = person_years * np.exp(-r[:, None] * mid_ages)
        people /= (people @ groups).sum(-1, keepdims=True)
        fitted, years = people @ groups, (people * mid_ages) @ groups
        slope = years @ ranks - years.sum(-1) * (fitted @ ranks)
        r = (r + ((fitted - shares) @ ranks / np.maximum(slope, 1e-9)).clip(-0.02, 0.02)).clip(*_RATES)
    return r, floats(np.abs(fitted - shares).sum(-1) / 2)
