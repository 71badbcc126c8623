"""Cohorts in an age–time table of shape (..., date, age), whose age groups are as wide as its time step."""

import numpy as np

from stablepop.core.arrays import Array, Index, floats


def cohort_ratio_steps(people: Array, migrants: Array, first: int, second: int) -> tuple[Array, Array, Array]:
    """The change N(y, t₂) − N(y, t₁), split by the age x at which it arose (Horiuchi 1991, annex I).

    R(x, y) is the ratio, at age x, of the two cohorts that are aged y at the dates `second` and
    `first`. Each part is N(y, t₁) times a change in R, and for each y they add up exactly.
    `migrants` holds the net migrants among `people` who came since the date before.

    Returns:
        The part that was there when the earlier cohort was first counted, with shape (..., y); the
        part from mortality on the way into age x, and that from migration, both (..., y, x).
    """
    y, x = np.ogrid[: people.shape[-1], : people.shape[-1]]
    entry = np.maximum(y - first, 0)
    age = np.clip(x, entry, y)  # R stands still outside the ages at which the cohorts were counted
    earlier, later = (first - y + age, age), (second - y + age, age)
    start, end = people[..., first, :, None], people[..., second, :, None]

    def scaled_ratio(counts: Array) -> Array:
        below = counts[..., *earlier]
        return floats(start * counts[..., *later] / np.where(below > 0, below, np.nan))

    counted = np.where(age == y, end, np.where(start > 0, scaled_ratio(people), 0))
    for i in reversed(range(x.size - 1)):  # an empty cohort has no ratio, so it takes the next one
        counted[..., i] = np.where(np.isnan(counted[..., i]), counted[..., i + 1], counted[..., i])
    # Who migrated before the first date is unknown, so the count at that date is not split.
    migration = np.where((x == age) & (earlier[0] > 0), counted - scaled_ratio(people - migrants), 0)
    migration = np.nan_to_num(migration)
    mortality = np.diff(counted, prepend=counted[..., :1]) - np.where(x > 0, migration, 0)
    return counted[..., 0] - migration[..., 0] - start[..., 0], mortality, migration


def surviving_migrants(people: Array, moves: Array) -> Array:
    """The migrants of the last step among `people`, from the net `moves` (..., step, age) by age at moving.

    As in `projection.advance`, half move at the start of a step, to age and die with their cohort,
    and half at its end. The result is NaN where more leave at the start than were there.
    """
    half, migrants = moves / 2, np.zeros_like(people)
    exposed, survivors = (people[..., :-1, :] + half)[..., :-1], (people[..., 1:, :] - half)[..., 1:]
    early = half[..., :-1] * survivors / np.where(exposed > 0, exposed, np.nan)
    migrants[..., 1:, :] = half
    migrants[..., 1:, 1:] += np.where((half[..., :-1] == 0) | (exposed == 0), 0, early)
    return migrants


def cohort_numbers(dates: int, ages: int) -> Index:
    """For each (date, age), its cohort's place in order of birth, from 0."""
    return np.arange(dates)[:, None] + np.arange(ages)[::-1]


def rebuilt_table(people: Array, mean_differences: Array) -> tuple[Array, Index]:
    """The table again, from one count at each age and the mean intercohort differences (Keyfitz 1989, §6).

    The counts are those of the cohort that is youngest at the first date, and at the ages that it
    does not reach, those of the last date. Also returns the date of each age's count.
    """
    dates, ages = people.shape[-2:]
    age = np.arange(ages)
    anchor = np.minimum(age, dates - 1)
    sizes = np.concatenate([np.zeros_like(mean_differences[..., :1]), mean_differences.cumsum(-1)], axis=-1)
    relative = sizes[..., cohort_numbers(dates, ages)]
    return relative + (people - relative)[..., None, anchor, age], anchor
