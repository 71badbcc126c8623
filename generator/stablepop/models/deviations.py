"""Life tables part of the way from the first component of Annex II to its extreme deviations."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, floats
from stablepop.core.interpolation import MonotoneCubic
from stablepop.models import annex_ii
from stablepop.models.family import Family

COMPONENTS = ("component_2", "component_3", "component_4", "component_5")


class DeviatingFamily(Family):
    """The first component, with weights from −1 (downward) to 1 (upward) on components 2 to 5.

    The components multiply, so a weight is an exponent. Each takes its share, by the logarithm of
    its multiplier in A.II.8–9, of the gap between the first component and the deviating table.
    Equal weights of ±1 therefore give the printed series exactly. Where no component acts, the
    gap is rounding in the print, and it is applied only as far as all four weights agree.
    """

    def __init__(self, families: Mapping[str, Family], weights: Array) -> None:
        """`weights` has shape (..., component), and broadcasts against the level."""
        first = families["first-component"]
        super().__init__(first.name, first.levels, first.tables)
        self._sides = []
        for direction, sign in (("upward", 1), ("downward", -1)):
            effects = np.abs(np.log(annex_ii.multipliers(direction)))
            effects[..., -1] = effects[..., -2]  # 85+ has no multiplier, and follows 80–84
            self._sides.append((families[direction], MonotoneCubic(self.levels, effects), (sign * weights).clip(0)))

    def log_columns_at(self, level: ArrayLike) -> Array:
        first = columns = super().log_columns_at(level)
        for extreme, effects_at, weights in self._sides:
            effects = effects_at(level)
            total = effects.sum(-3)
            weighted = (effects * weights[..., None, None]).sum(-3) / np.maximum(total, 1e-300)
            degree = np.where(total > 0, weighted, weights.min(-1)[..., None, None])
            columns = columns + degree[..., None, :, :] * (extreme.log_columns_at(level) - first)
        return floats(columns)
