"""Life tables at any level, from tables at a few."""

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, floats
from stablepop.core.interpolation import MonotoneCubic
from stablepop.core.life_table import LifeTable

_FLOOR = 1e-7  # lets an age with no deaths have a logarithm


def own_sex(values: Array) -> Array:
    """From values (..., the level's sex, column, sex, age), those of each sex at its own level."""
    if values.shape[-4] == 1:
        return values[..., 0, :, :, :]
    return np.stack([values[..., i, :, i, :] for i in range(values.shape[-2])], axis=-2)


class Interpolated:
    """Tabulated life tables, and a monotone cubic through the logarithms of their hazards, nax and printed rates."""

    def __init__(self, levels: Array, tables: LifeTable) -> None:
        self.levels, self.tables = levels, tables
        hazard = np.concatenate([tables.hazard, np.zeros_like(tables.nax[..., :1])], axis=-1)
        rates = [] if tables.printed_rates is None else [tables.printed_rates]
        self._curve = MonotoneCubic(levels, np.log(np.stack([hazard + _FLOOR, tables.nax, *rates], axis=-3)))

    def logarithms(self, level: ArrayLike) -> Array:
        """What is interpolated, as (..., column, sex, age), for levels of shape (..., sex)."""
        return own_sex(self._curve(level))

    def from_logarithms(self, logarithms: Array) -> LifeTable:
        hazard, nax, *rates = np.moveaxis(np.exp(logarithms), -3, 0)
        hazard = floats(np.maximum(hazard[..., :-1] - _FLOOR, 0))
        return LifeTable(self.tables.ages, hazard, nax, self.tables.sexes, rates[0] if rates else None)

    def __call__(self, level: Array) -> LifeTable:
        """The tables at levels of shape (..., sex), which the caller keeps within `levels`."""
        return self.from_logarithms(self.logarithms(level))
