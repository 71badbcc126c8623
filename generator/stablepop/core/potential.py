"""What an age structure contributes to its limit population (United Nations 1968, annex I).

The limit population has exp(r·t) · ∫ K(a) G(a) / (exp(−r·a) l(a)) da female births a year, where
K(a) counts the women at time 0 (formula 7).
"""

import numpy as np

from stablepop.core.ages import mid_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.discounting import Discount, exact_series, mid_age_series
from stablepop.core.graduation import refine, regroup
from stablepop.core.life_table import LifeTable
from stablepop.core.maternity import Pattern

ADOPTED_AGES = np.arange(0.0, 41, 5)
ADOPTED_WEIGHTS = floats([0.18, 0.18, 0.18, 0.17, 0.13, 0.09, 0.05, 0.02, 0])
"""Table A.I.6: the G(a) that the manual adopts for all populations, in the groups of `ADOPTED_AGES`."""
GROSS_E0, GROSS_MEAN_AGE = 80.0, 40.7875
"""Of the life table in which nobody dies before 50 (tables A.I.10 and A.I.11)."""


def gross_stationary(women: Array) -> tuple[Array, Array]:
    """The gross stationary population, 16 Σ K G (formula 15), and time, from counts on `ADOPTED_AGES`."""
    reduced = women * ADOPTED_WEIGHTS / 5
    births = reduced.sum(-1)
    return GROSS_E0 * births, GROSS_MEAN_AGE - reduced @ mid_ages(ADOPTED_AGES) / births


def closed_at_95(table: LifeTable) -> LifeTable:
    """The table with 85+ as the group 85–94, since annex I takes 90 for its mid-age."""
    groups = regroup(table, np.arange(0.0, 86, 5))
    last = groups.nax[..., -1:].clip(max=9.9)
    hazard = np.concatenate([groups.hazard, np.full_like(last, 40)], axis=-1)
    nax = np.concatenate([groups.nax[..., :-1], last, np.ones_like(last)], axis=-1)
    return LifeTable(np.append(groups.ages, 95), hazard, nax, table.sexes)


def _mothers(
    females: LifeTable, pattern: Pattern, r: Array, grr: Array, ages: Array, *, continuous: bool
) -> tuple[Array, Array]:
    """The stable population's births, and their mothers' mean age, in cells that no break divides."""
    if pattern.is_point:
        return np.ones((*r.shape, 1)), pattern.edges[:1]
    cells = regroup(females, np.union1d(ages, pattern.edges))
    if continuous:
        cells = refine(females, np.union1d(cells.ages, np.arange(0, cells.ages[-1], 5)))
        years, _, age_sums = exact_series(cells)
    else:
        years = mid_age_series(mid_ages(cells.ages), cells.nLx)
        age_sums = mid_age_series(years.centres, cells.nLx * years.centres)
    women, total_age = years.at(Discount(r))[..., 0, :-1], age_sums.at(Discount(r))[..., 0, :-1]
    rates = pattern.shares_by_age(grr, cells.ages)[..., :-1] / cells.widths
    return women * rates, total_age / np.maximum(women, 1e-300)


def exact_weights(
    females: LifeTable, pattern: Pattern, r: Array, grr: Array, ages: Array, *, continuous: bool
) -> Array:
    """G(a) in the groups of `ages`: g(a) = ∫ exp(−r·x) l(x) φ(x) dx from a upward, scaled to add to 1.

    A birth at age x adds to g(a) at every age below x, so each group gets the years of it that
    mothers have passed. Without `continuous` this is the mid-age arithmetic of table A.I.2.
    """
    births, age = _mothers(females, pattern, r, grr, ages, continuous=continuous)
    passed = np.clip(age[..., None] - ages, 0, np.append(np.diff(ages), np.inf))
    weights = (births[..., None] * passed).sum(-2)
    return floats(weights / weights.sum(-1, keepdims=True))


def limit_size(women: Array, weights: Array, stable_women: Array) -> Array:
    """Σ K G / C (formula 4): the limit population at time 0. C is the share in it of women of each age."""
    return floats((women * weights / np.where(weights > 0, stable_women, 1)).sum(-1))
