"""A family as a line of life tables, for methods that search along it."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, floats
from stablepop.core.life_table import LifeTable
from stablepop.core.roots import bracketed_root
from stablepop.errors import StablepopError, setting
from stablepop.models.chosen_mortality import ChosenMortality
from stablepop.models.declarations import Family
from stablepop.models.finishing import related, relation
from stablepop.models.search.placement import unplaced

_SEARCHED_E0 = (20.0, 90.0)


class FamilyTables:
    """The tables of a family with its parameters set, in the order of one number, the position.

    That is the level where the sexes share one. Elsewhere it is e0.
    """

    def __init__(self, mortality: ChosenMortality, family: Family) -> None:
        self.family, self.name, self._values = family, family.name, mortality.checked_values(family)
        self._place = unplaced(family, self._values, mortality.sex_ratio_at_birth)
        self._by_level = self._place.sex_gap is None and family.index.name == "level"

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The positions between which to search."""
        if self._by_level:
            return self.family.index.limits
        low, high = map(float, self._place.e0_range())
        within = max(low, _SEARCHED_E0[0]), min(high, _SEARCHED_E0[1])
        return within if within[0] < within[1] else (low, high)

    @cached_property
    def ends(self) -> LifeTable:
        """The tables at the limits."""
        return self.at(self.limits)

    def at(self, position: ArrayLike) -> LifeTable:
        if self._by_level:
            place = replace(self._place, index=floats(position)[..., None])
        else:
            place = self._place.at_e0(position)
        return related(place.tables(), self.family, self._values)

    def level(self, position: Array) -> Array:
        """The level at these positions, or NaN."""
        return position if self._by_level else np.full_like(position, np.nan)

    def position_for(self, e0: Array) -> Array:
        if not relation(self.family, self._values):
            index = self._place.at_e0(e0).index
            return index[..., 0] if self._by_level else e0
        ratio = self._place.sex_ratio_at_birth
        position = bracketed_root(lambda position: self.at(position).e0("both", ratio) - e0, *self.limits)
        if np.isnan(position).any():
            missed = e0[np.isnan(position)][0]
            raise StablepopError(f"{setting('e0', missed)} is outside the {self.name} family with this alpha and beta.")
        return position
