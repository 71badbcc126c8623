"""A census put on the sexes and ages of a projection, by what a life table implies."""

import numpy as np

from stablepop.core.ages import grouping
from stablepop.core.arrays import Array, floats
from stablepop.core.roots import bracketed_root

_STEEPEST = 0.05  # the largest growth rate that the open group is allowed to imply


def divided_by_sex(counts: Array, person_years: Array, births: Array, ages: Array) -> Array:
    """Counts (1, group) in the first groups of `ages`, divided as in the stationary population with these births."""
    stationary = (person_years * births[:, None] + 1e-300) @ grouping(ages, ages[: counts.shape[-1]])
    return floats(counts * stationary / stationary.sum(0))


def with_open_group_divided(counts: Array, person_years: Array, ages: Array) -> Array:
    """The open group divided as in the stable population that has its ratio to the 15 years before it."""
    first = counts.shape[-1] - 1
    below = max(first - round(15 / ages[1]), 0)

    def stable(r: Array) -> Array:
        return floats(person_years * np.exp(-r[..., None] * ages) + 1e-300)

    def excess(r: Array) -> Array:
        people = stable(r)
        share = people[..., first:].sum(-1) / people[..., below:].sum(-1)
        return floats(share * counts[..., below:].sum(-1) - counts[..., -1])

    steepest = np.full(counts.shape[:-1], _STEEPEST)
    r = bracketed_root(excess, -steepest, steepest)
    people = stable(np.where(np.isnan(r), steepest * np.sign(excess(steepest)), r))[..., first:]
    return np.concatenate([counts[..., :-1], counts[..., -1:] * (people / people.sum(-1, keepdims=True))], axis=-1)
