"""Proportional gains in survival, and their effect on a projection (Stolnitz 1956)."""

from dataclasses import replace

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.core.graduation import PLATEAU_AGE, regroup
from stablepop.core.life_table import LifeTable
from stablepop.core.projection import Rates, advance

YOUNG_AGE, OLD_AGE = 5, 45
PARTS = ("uniform", "young", "old", "middle")

_SINGLE_AGES = np.arange(PLATEAU_AGE + 6.0)


def with_gains(table: LifeTable, young: float, old: float) -> LifeTable:
    """The table on single ages after Stolnitz's two gains. A hazard below zero means that they are too large.

    Survivors to age 5 rise by the fraction `young`, every hazard before it falling in one proportion.
    The gain in one-year survival climbs in a line from `old` / 45 at age 44 to `old` at 88, and stays there.
    """
    single = regroup(table, _SINGLE_AGES)
    hazard = single.hazard - np.log1p(old * np.clip((_SINGLE_AGES[:-1] - 43) / 45, 0, 1))
    early = hazard[..., :YOUNG_AGE]
    early -= np.log1p(young) * (early + 1e-300) / (early + 1e-300).sum(-1, keepdims=True)
    return LifeTable(single.ages, hazard, single.nax, single.sexes)


def middle_gain(before: LifeTable, after: LifeTable) -> Array:
    """The yearly rise in log survival from age 5 to 45, averaged over the sexes."""
    old, new = (regroup(table, [0, YOUNG_AGE, OLD_AGE]).hazard[..., 1] for table in (before, after))
    return floats((old - new).mean(-1) / (OLD_AGE - YOUNG_AGE))


def _projected(people: Array, rates: Rates, fertility: Array, steps: int) -> Array:
    dates = [people]
    for _ in range(steps):
        dates.append(advance(dates[-1], rates, fertility).people)
    return np.stack(dates)


def staged_projections(
    people: Array,
    before: Rates,
    after: Rates,
    fertility: Array,
    steps: int,
    *,
    common: float,
    extra: float,
    old_age: float,
) -> Array:
    """One population projected without a change, then with each of `PARTS` added: (stage, date, sex, age).

    `common` is the yearly rise in log survival from 5 to 45 that `after` contains, and `extra` a further
    rise at every age. Such a rise k multiplies every cohort and its births by exp(k·t) (section II).
    The young and old parts are the gains in excess of `common`, under 5 and on the way into the groups
    from `old_age`. The middle part is what remains.
    """
    width = before.width
    ages, rise = np.arange(people.shape[-1]) * width, np.exp(common * width)
    young = replace(
        before,
        survival=np.where(ages < YOUNG_AGE, after.survival / rise, before.survival),
        birth_survival=after.birth_survival / np.sqrt(rise),
    )
    old = replace(young, survival=np.where(ages + width >= old_age, after.survival / rise, young.survival))
    without, with_young, with_old, changed = (
        _projected(people, rates, fertility, steps) for rates in (before, young, old, after)
    )
    years = np.arange(steps + 1)[:, None, None] * width
    uniform = np.exp((common + extra) * years)
    return np.stack(
        [
            without,
            without * uniform,
            with_young * uniform,
            with_old * uniform,
            changed * np.exp(extra * years),
        ]
    )
