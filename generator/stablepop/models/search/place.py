"""The measures by which a life table is entered, by the names of their keys."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, floats
from stablepop.core.life_table import LifeTable
from stablepop.core.measures import probability_of_dying
from stablepop.models.keys import MEASURES, PROBABILITIES


def by_kind(given: Collection[str]) -> dict[str, list[str]]:
    """The measures among these keys, by what they measure."""
    kinds: dict[str, list[str]] = {}
    for name, (kind, _) in MEASURES.items():
        if name in given:
            kinds.setdefault(kind, []).append(name)
    return kinds


def measured(table: LifeTable, name: str, sex_ratio_at_birth: ArrayLike) -> Array:
    """One of `MEASURES`, or NaN where the table does not define it."""
    kind, sex = MEASURES[name]
    if kind == "e0":
        return table.e0(sex, sex_ratio_at_birth)
    return probability_of_dying(table, *PROBABILITIES[kind], sex, sex_ratio_at_birth)


def scaled(name: str, value: Array) -> Array:
    """A measure on a scale on which it is nearly straight in the index, and like the others in size."""
    if name.startswith("e0"):
        return value / 20
    within = np.clip(value, 1e-300, 1 - 1e-16)
    return floats(np.log(within / (1 - within)))
