"""Whether a life table is like any that a population has had.

Each limit lies beyond all 6,060 tables of 101 populations, 1950–2100, in World Population Prospects 2019, and leaves
room for wars and epidemics. The comments give the extreme among those tables.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stablepop.core.arrays import Array, floats
from stablepop.core.graduation import regroup
from stablepop.core.life_table import LifeTable
from stablepop.errors import warn

_AGES = floats([0, 1, *range(5, 90, 5)])
_LOWEST_OPEN_AGE = 60  # the ages above a lower one are our own guess, and say nothing of the table


@dataclass(frozen=True, eq=False)
class Shape:
    """The mortality of tables between some ages, as arrays (table, sex). It is NaN where their groups do not tell."""

    tables: LifeTable
    """With one leading axis."""

    @cached_property
    def _grouped(self) -> LifeTable:
        own = self.tables.ages
        told = np.isin(_AGES, own) | ((own[-1] < _AGES) & (own[-1] >= _LOWEST_OPEN_AGE))
        return regroup(self.tables, np.union1d(_AGES[told], own[:1]))

    def _at(self, column: Array, age: float) -> Array:
        places = np.flatnonzero(self._grouped.ages == age)
        return column[..., places[0]] if places.size else np.full(column.shape[:-1], np.nan)

    @cached_property
    def _passed(self) -> Array:
        hazard = self._grouped.hazard
        return np.concatenate([np.zeros((*hazard.shape[:-1], 1)), hazard.cumsum(-1)], axis=-1)

    def hazard(self, start: float, end: float) -> Array:
        return self._at(self._passed, end) - self._at(self._passed, start)

    def rate(self, start: float, end: float) -> Array:
        return self.hazard(start, end) / (end - start)

    def years_left(self, age: float) -> Array:
        return self._at(self._grouped.ex, age)

    @property
    def old_against_infants(self) -> Array:
        """The hazard from 60 to 80 over the cube root of that of infants. It is near 2.6 at every level."""
        infants = np.where(np.isnan(self.hazard(0, 1)), 0.75 * self.hazard(0, 5), self.hazard(0, 1))
        return floats(self.hazard(60, 80) / np.cbrt(np.maximum(infants, 1e-9)))


def _checks(shape: Shape, of_model: bool) -> Iterator[tuple[NDArray[np.bool_], str, Array]]:
    """Where each fault is, its words, and the figure that goes in them."""
    children, young, middle = shape.hazard(0, 5), shape.hazard(10, 40), shape.hazard(40, 60)
    e60, e85 = shape.years_left(60), shape.years_left(85)
    # The most is 14.1 years, at an e0 of 96.9.
    yield e85 > np.fmax(12, shape.years_left(0) - 75), "have {:.1f} years left to live at age 85", e85
    yield e60 < 4, "have only {:.2g} years left to live at age 60", e60  # 8.6
    yield e85 < 0.5, "have only {:.2g} years left to live at age 85", e85  # 1.6
    few = (young < 0.0005) | (young < children / 20)  # 0.0008, and a sixth of the children's
    yield few, "have almost no deaths at ages 10–39 (a probability of {:.2g})", -np.expm1(-young)
    few = (middle < 0.002) | (shape.rate(40, 60) < shape.rate(10, 40) / 5)  # 0.0045, and as high as at 10–39
    yield few, "have almost no deaths at ages 40–59 (a probability of {:.2g})", -np.expm1(-middle)
    few = (shape.old_against_infants < 0.35) | (shape.rate(60, 80) < 0.7 * shape.rate(10, 40))  # 0.44, and 3 times
    yield few, "have too few deaths at ages 60–79 (a probability of {:.2g})", -np.expm1(-shape.hazard(60, 80))
    if not of_model:  # the log-quadratic model comes to this at its lowest mortality, and has its own warning
        few = children < young / 200  # an eighteenth
        yield few, "have almost no deaths under age 5 (a probability of {:.2g})", -np.expm1(-children)
    for age in range(30, 80, 5):
        usual = np.sqrt(shape.hazard(age - 5, age) * shape.hazard(age + 5, age + 10))
        times = shape.hazard(age, age + 5) / np.where(usual > 0, usual, np.nan)
        # 0.5 to 1.8. A decimal point in the wrong place gives a tenth, or ten.
        words = f"die at ages {age}–{age + 4} at {{:.2g}} times the rate of the ages on either side"
        yield (times < 0.2) | (times > 5), words, times


def first_fault(shape: Shape, *, of_model: bool = False) -> tuple[int, int, str] | None:
    """The first of the tables that has a fault, how many have one, and the fault in words."""
    checks = list(_checks(shape, of_model))
    faulty = np.any([found for found, _, _ in checks], axis=(0, 2))
    if not faulty.any():
        return None
    table = int(faulty.argmax())
    found, words, figures = next(check for check in checks if check[0][table].any())
    sex = int(np.flatnonzero(found[table])[-1])  # of two, the females, whose e0 is a model's level
    who = "people" if shape.tables.sexes[sex] == "both" else f"{shape.tables.sexes[sex]}s"
    return table, int(faulty.sum()), f"{who} {words.format(figures[table, sex])}"


def warn_of_model_tables(tables: LifeTable, name: str) -> None:
    """Warn if the parameters of a model, or of Brass's logit, give tables that no population has had."""
    in_a_row = [each.reshape(-1, *each.shape[-2:]) for each in (tables.hazard, tables.nax)]
    if fault := first_fault(Shape(LifeTable(tables.ages, in_a_row[0], in_a_row[1], tables.sexes)), of_model=True):
        warn(f"{name} gives a life table that no population has had: {fault[2]}. Try less extreme values.")
