"""Checks of the arguments that the four decompositions share."""

import math
from collections.abc import Sequence

import numpy as np

from stablepop.core.ages import OLDEST_AGE, age_label, age_labels, group_of
from stablepop.core.arrays import Array, floats
from stablepop.errors import StablepopError, check_range, keywords, setting

YEARS = (1000, 3000)


def rising_ages(name: str, values: Sequence[float]) -> Array:
    if isinstance(values, str) or not np.ndim(values) == 1 or not len(values):
        raise StablepopError(f"{keywords(name)} must be a list of ages, such as [30, 60].")
    for value in values:
        check_range(0, OLDEST_AGE, **{name: value})
    if (np.diff(values) <= 0).any():
        raise StablepopError(f"{setting(name, values)} must rise.")
    return floats(values)


def group_index(ages: Array, age: float, asked: str) -> int:
    """The group that starts at `age`; for an infinite age, one past the last."""
    if math.isinf(age):
        return ages.size
    index = int(group_of(floats(age), ages))
    if ages[index] != age:
        raise StablepopError(
            f"{asked} divides the group {age_labels(ages)[index]}. The groups here run "
            f"{', '.join(age_labels(ages)[:2])} and so on to {age_label(ages[-1], None)}."
        )
    return index
