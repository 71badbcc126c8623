"""The fertility of the recent past, from the children of a census and the women who bore them."""

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.core.life_table import LifeTable
from stablepop.core.maternity import Pattern
from stablepop.core.projection import step_rates


def past_fertility(people: Array, ages: Array, tables: LifeTable, pattern: Pattern, sex_ratio: float) -> Array:
    """The TFR of each five years before a census, latest first.

    `people` is (sex, age) on the five-year `ages`, and `tables` has a life table for each period, latest first.
    Everyone is taken back five years at a time. Those who leave the first group are the period's births, and
    TFR = births / Σ share(a) · mean women(a).
    """
    rates, tfr = step_rates(tables, ages, sex_ratio), []
    for survival, newborn in zip(rates.survival, rates.birth_survival, strict=True):
        earlier = np.zeros_like(people)
        earlier[:, :-2] = people[:, 1:-1] / survival[:, :-2]
        births = (people[:, 0] / newborn).sum() * (1 + sex_ratio if len(people) == 1 else 1)
        women, total = (people[-1] + earlier[-1]) / 2, 6.0
        for _ in range(1 if pattern.grr is None else 10):  # a shifting pattern depends on the answer
            total = births / (women @ pattern.shares_by_age(total / (1 + sex_ratio), ages))
        tfr.append(total)
        people = earlier
    return floats(tfr)
