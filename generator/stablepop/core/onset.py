"""The cohort with which rapid growth begins: the step in the profile of intercohort increase (Keyfitz 1989).

Keyfitz reads it from a chart. He looks for an increase that is greater than any before it (§5), and that multiplies
the earlier ones within five years and stays up (§1). He leaves out the cohorts that were seldom counted (§5).
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stablepop.core.arrays import Array, floats
from stablepop.core.cohorts import cohort_numbers

_LEAST_MULTIPLE = 2.0
_SLOW = 0.005  # a yearly growth in the size of cohorts that is too slight to tell from none
_JUMP_YEARS, _AFTER_YEARS, _BEFORE_YEARS = 5, 15, 25
_WELL_COUNTED = 2 / 3  # of the most cases that any cohort has: his table 2 shows those with 10 of 15, or more
_FEWEST_CASES = 3


def _cohorts_in(years: int, width: int) -> int:
    return max(round(years / width), 1)


def _mean(values: Array, first: int, length: int, fewest: int = 1) -> Array:
    """For each cohort, the mean of the `length` values from `first` cohorts later, if `fewest` of them are known."""
    room = abs(first) + length
    padded = np.pad(values, room, constant_values=np.nan)
    windows = sliding_window_view(padded, length)[room + first : room + first + values.size]
    known = np.isfinite(windows).sum(-1)
    return floats(np.nansum(windows, -1) / np.where(known >= fewest, known, np.nan))


def _multiples(increase: Array, size: Array, young: Array, width: int) -> Array:
    """How many times each cohort and its successors multiply the increase before them; NaN where there is no step.

    `size` is that of the cohort before, at the same ages. `young` is the youngest group at its first count.
    """
    jump, after, before = (_cohorts_in(years, width) for years in (_JUMP_YEARS, _AFTER_YEARS, _BEFORE_YEARS))

    # What only makes up for a hollow cohort is no growth.
    reached = np.concatenate([[0], increase.cumsum()])
    largest = np.maximum.accumulate(reached)
    gained, hollow = np.diff(largest), (largest - reached)[:-1]
    own = _mean(increase, 0, jump) - hollow / jump
    is_record = own > np.concatenate([[0], np.maximum.accumulate(_mean(gained, 1 - jump, jump))[:-1]])

    # Steady growth also gives each cohort a record increase, but never a higher rate.
    rate = increase / np.where(size > 0, size, np.nan) / width
    is_faster = _mean(rate, 0, jump) > _mean(rate, -before, before) + _SLOW

    lasting = np.minimum.reduce([own, _mean(increase, 0, 2 * jump), _mean(increase, jump, after, jump)])
    earlier = np.maximum(_mean(gained, -before, before, 2 * jump), _SLOW * width * young)
    return floats(lasting / np.where(is_record & is_faster & (earlier > 0), earlier, np.nan))


def onset_steps(people: Array, width: int) -> dict[int, float]:
    """The rises in which the increase doubles or more, greatest first: the first cohort of each, and its multiple.

    `people` is (date, age), in groups of `width` years, and cohorts are numbered from the oldest in the profile.
    The latest cohorts, which have few cases, count only where the well-counted ones have no step.
    """
    changes = np.diff(people, axis=0)
    cohort = cohort_numbers(*changes.shape).ravel()
    cases = np.bincount(cohort)
    increase, size = (np.bincount(cohort, each.ravel()) / cases for each in (changes, people[:-1]))
    numbers = np.arange(cases.size)
    multiples = _multiples(increase, size, people[(numbers - people.shape[1] + 1).clip(0), 0], width)

    is_step = multiples >= _LEAST_MULTIPLE
    well_counted = is_step & (cases >= _WELL_COUNTED * cases.max())
    left = well_counted if well_counted.any() else is_step & (numbers > cases.argmax()) & (cases >= _FEWEST_CASES)
    jump, steps = _cohorts_in(_JUMP_YEARS, width), {}
    while left.any():
        first = peak = int(np.where(left, multiples, 0).round(9).argmax())
        while first >= jump and left[first - jump]:  # a rise in several steps begins with the first
            first -= jump
        steps[first] = float(multiples[peak])
        left &= (numbers <= first - jump) | (numbers > peak + _cohorts_in(_AFTER_YEARS, width))
    return steps
