"""A family of life tables, ordered by level, with smooth interpolation between them."""

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, floats
from stablepop.core.interpolation import MonotoneCubic
from stablepop.core.life_table import LifeTable
from stablepop.core.roots import bracketed_root
from stablepop.errors import StablepopError

MORTALITY_MEASURES = ("level", "e0", "e0_female", "e0_male")
_FLOOR = 1e-7  # lets an age with no deaths have a logarithm


def log_columns(table: LifeTable) -> Array:
    """What is interpolated, as (..., column, sex, age): the logarithms of the hazard, nax and printed rates."""
    hazard = np.concatenate([table.hazard, np.zeros_like(table.nax[..., :1])], axis=-1)
    rates = [] if table.printed_rates is None else [table.printed_rates]
    return np.log(np.stack([hazard + _FLOOR, table.nax, *rates], axis=-3))


class Family:
    """Tabulated life tables, and a monotone cubic through each of their cells."""

    def __init__(self, name: str, levels: Array, tables: LifeTable) -> None:
        self.name, self.levels, self.tables = name, levels, tables
        self._curve = MonotoneCubic(levels, log_columns(tables))

    def log_columns_at(self, level: ArrayLike) -> Array:
        return self._curve(level)

    def at(self, level: ArrayLike) -> LifeTable:
        """The tables at these levels, which the caller keeps within `levels`."""
        hazard, nax, *rates = np.moveaxis(np.exp(self.log_columns_at(level)), -3, 0)
        hazard = np.maximum(hazard[..., :-1] - _FLOOR, 0)
        return LifeTable(self.tables.ages, hazard, nax, self.tables.sexes, rates[0] if rates else None)

    def level_for(self, measure: str, values: ArrayLike, *, sex_ratio_at_birth: ArrayLike = 1.05) -> Array:
        """The levels at which one of `MORTALITY_MEASURES` takes these values.

        A value outside the family raises an error whose message begins with the measure.
        """
        wanted = floats(values)
        sex = measure.partition("_")[2] or "both"

        def measured(level: Array) -> Array:
            return level if measure == "level" else self.at(level).e0(sex, sex_ratio_at_birth)

        first, last = measured(self.levels[0]), measured(self.levels[-1])
        if np.isnan(first).any():
            lack = "start above age 0" if self.tables.ages[0] > 0 else f"have no {sex} rates"
            raise StablepopError(f"{measure} is undefined in the {self.name} family, whose tables {lack}.")
        wanted, low, high = np.broadcast_arrays(wanted, np.minimum(first, last), np.maximum(first, last))
        outside = ~((wanted >= low - 1e-9) & (wanted <= high + 1e-9))
        if outside.any():
            value, start, end = (each[outside][0] for each in (wanted, low, high))
            span = f"{np.ceil(start * 1e3) / 1e3:g} to {np.floor(end * 1e3) / 1e3:g}"
            raise StablepopError(f"{measure} = {value:.10g} is outside the {self.name} family ({span}).")
        wanted = np.clip(wanted, low, high)
        if measure == "level":
            return wanted
        return bracketed_root(lambda level: measured(level) - wanted, self.levels[0], self.levels[-1], tolerance=1e-13)

    def table_for(self, measure: str, values: ArrayLike, *, sex_ratio_at_birth: ArrayLike = 1.05) -> LifeTable:
        return self.at(self.level_for(measure, values, sex_ratio_at_birth=sex_ratio_at_birth))
