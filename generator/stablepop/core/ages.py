"""Age groups, given by their starting ages. The last group is open."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, Index, floats
from stablepop.errors import StablepopError, setting, suggest

SEXES = ("male", "female")
AGE_SCHEMES = ("abridged", "five-year", "single")
OLDEST_AGE = 150


def named_ages(scheme: str, open_age: float, first_age: float = 0) -> Array:
    """The starting ages of one of `AGE_SCHEMES`, from `first_age` up to `open_age` at most."""
    ages = np.arange(0, open_age + 0.5, 1 if scheme == "single" else 5)
    if scheme == "abridged":
        ages = np.append(ages, 1)
    return floats(np.union1d(ages[(ages > first_age) & (ages <= open_age)], [first_age]))


def output_ages(ages: str | Sequence[float] | None, own: Array, *, may_skip: bool = False) -> Array:
    """The groups that a user's `ages` asks of a table whose own groups start at `own`. Some `may_skip` the youngest."""
    if ages is None:
        return own
    if isinstance(ages, str) and not ages[:1].isdigit():
        if ages not in AGE_SCHEMES:
            raise StablepopError(f"{setting('ages', ages)} is unknown. {suggest(ages, AGE_SCHEMES)}")
        return named_ages(ages, own[-1], own[0])
    try:
        numbers = [float(str(age)) for age in (ages.split(",") if isinstance(ages, str) else ages)]
    except (TypeError, ValueError):
        numbers = [math.nan]
    if not all(number.is_integer() for number in numbers):
        raise StablepopError(f"{setting('ages', ages)} must be whole ages, such as 0,15,60.")
    breaks = [int(number) for number in numbers]
    starts_well = bool(breaks) and (breaks[0] == own[0] or (may_skip and breaks[0] > own[0]))
    if not starts_well or breaks != sorted(set(breaks)) or breaks[-1] > OLDEST_AGE:
        raise StablepopError(f"{setting('ages', breaks)} must start at {own[0]:g} and ascend to {OLDEST_AGE} at most.")
    return floats(breaks)


def age_ends(ages: Array) -> Array:
    """The exclusive end of each group, infinite for the open one."""
    return floats(np.append(ages[1:], np.inf))


def mid_ages(ages: Array) -> Array:
    """The middle of each group. The open group counts as five years wide, as in the manual."""
    return floats((ages + np.append(ages[1:], ages[-1] + 5)) / 2)


def age_label(start: float, end: float | None) -> str:
    """`0`, `1-4` or `85+`, from a start and an exclusive end."""
    if end is None or math.isinf(end):
        return f"{start:g}+"
    return f"{start:g}" if end - start == 1 else f"{start:g}-{end - 1:g}"


def age_labels(ages: Array) -> list[str]:
    return [age_label(start, end) for start, end in zip(ages, age_ends(ages), strict=True)]


def group_of(ages: Array, breaks: Array) -> Index:
    """The group of `breaks` in which each age falls, and −1 below the first."""
    return np.searchsorted(breaks, ages, side="right") - 1


def _checked_breaks(ages: Array, breaks: ArrayLike) -> Array:
    starts = floats(breaks)
    if inside := sorted(set(starts.tolist()) - set(ages.tolist())):
        group = age_labels(ages)[max(int(group_of(floats(inside), ages)[0]), 0)]
        raise StablepopError(f"age {inside[0]:g} does not start an age group (the nearest is {group}).")
    return starts


def grouping(ages: Array, breaks: ArrayLike) -> Array:
    """The 0/1 matrix that adds groups up: `counts @ grouping(ages, breaks)`.

    Groups below the first break are left out. Every break must start a group.
    """
    starts = _checked_breaks(ages, breaks)
    return floats(group_of(ages, starts)[:, None] == np.arange(starts.size))


def add_up(counts: Array, ages: Array, breaks: ArrayLike, scale: Array) -> Array:
    """`counts @ grouping(ages, breaks) * scale` in one pass, for large arrays in any order in memory."""
    bounds = [*np.searchsorted(ages, _checked_breaks(ages, breaks)).tolist(), ages.size]
    groups, done = np.empty_like(counts[..., : len(bounds) - 1]), 0
    for width, run in itertools.groupby(end - start for start, end in itertools.pairwise(bounds)):
        count = len(list(run))
        cells = counts[..., bounds[done] : bounds[done + count]]
        sums = cells if width == 1 else cells.reshape(*cells.shape[:-1], count, width).sum(-1)
        np.multiply(sums, scale, out=groups[..., done : done + count])
        done += count
    return groups
