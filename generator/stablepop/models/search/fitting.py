"""The table of a family that comes closest, by least squares, to a life table or to a few measures of mortality."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from stablepop.core.ages import SEXES
from stablepop.core.arrays import Array, floats
from stablepop.core.graduation import regroup
from stablepop.core.life_table import LifeTable
from stablepop.core.measures import sexes_together
from stablepop.models.declarations import Family, Value
from stablepop.models.keys import MEASURES, parameters_of
from stablepop.models.search.place import YEARS_OF_E0, fixed_gap, measured

_GAP_WEIGHT = 3  # of the equation that holds the sexes to their gap, which is then met within about 0.001 years
_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Observed:
    """Figures to be met, each on a scale on which a difference is a relative error in mortality."""

    figures: Callable[[LifeTable], Array]
    """The same figures of any tables, on a last axis."""
    values: Array
    sexes: frozenset[str]
    """Those that the figures are of, which may include "both"."""
    by_sex: bool
    """Whether each sex has figures enough for a level of its own."""

    @property
    def is_enough(self) -> bool:
        """Whether anything is left to judge by, once the levels are fitted."""
        return self.values.size > 1 + self.by_sex


def observed_table(table: LifeTable, sex_ratio_at_birth: float) -> Observed:
    """The log hazards of the table's closed groups, but for those with no deaths."""
    ages, has_deaths = np.union1d([0], table.ages), table.hazard > 0

    def figures(tables: LifeTable) -> Array:
        tables = regroup(tables, ages)
        if table.sexes == ("both",):
            tables = sexes_together(tables, sex_ratio_at_birth)
        elif table.sexes != SEXES:
            tables = tables.of_sex(table.sexes[0])
        return np.log(tables.hazard[..., ages.size - table.ages.size :][..., has_deaths] + 1e-300)

    return Observed(figures, np.log(table.hazard[has_deaths]), frozenset(table.sexes), table.sexes == SEXES)


def observed_measures(given: Mapping[str, float], sex_ratio_at_birth: float) -> Observed:
    """Some of `MEASURES`: a probability as the logarithm of its hazard, and e0 in units of 20 years."""

    def scaled(name: str, value: Array) -> Array:
        return value / YEARS_OF_E0 if MEASURES[name][0] == "e0" else np.log(-np.log1p(-value.clip(1e-300, 1 - 1e-16)))

    def figures(tables: LifeTable) -> Array:
        return np.stack([scaled(name, measured(tables, name, sex_ratio_at_birth)) for name in given], axis=-1)

    kinds, sexes = zip(*(MEASURES[name] for name in given), strict=True)
    values = floats([scaled(name, floats(value)) for name, value in given.items()])
    return Observed(figures, values, frozenset(sexes), len(set(kinds)) < len(kinds))


@dataclass(frozen=True, eq=False)
class Fit:
    table: LifeTable
    index: Array
    """One value, or one for each sex."""
    second: float | None
    error: float
    """The root mean square of the differences from what was observed."""


def best_fits(
    family: Family, observed: Observed, sex_gap: float | None, choices: Mapping[str, Value]
) -> tuple[Fit, Fit | None]:
    """The best fit by the index alone and, where the family has a second parameter, the best by both."""
    from scipy.optimize import least_squares

    gap = family.sex_gap if sex_gap is None else partial(fixed_gap, sex_gap)
    if observed.by_sex or observed.sexes in ({"male"}, {"female"}):
        gap = None
    indices = 2 if observed.by_sex or gap else 1
    defaults = {
        each.name: each.default if each.choices else floats([each.default])
        for each in family.parameters
        if each.default is not None
    } | dict(choices)

    def tables(x: Array) -> LifeTable:
        second = {str(family.second): x[..., indices:]} if x.shape[-1] > indices else {}
        return family.tables(x[..., :indices], **defaults | second)

    def errors(x: Array) -> Array:
        found = tables(x)
        differences = observed.figures(found) - observed.values
        if gap is None:
            return differences
        female = found.e0("female")
        return np.concatenate([differences, _GAP_WEIGHT * (female - found.e0("male") - gap(female))[..., None]], -1)

    def fitted(start: Array, limits: list[tuple[float, float]]) -> Fit:
        low, high = floats(limits).T

        def jacobian(x: Array) -> Array:
            steps = np.where(x + _STEP > high, -_STEP, _STEP)
            around = errors(np.vstack([x, x + np.diag(steps)]))
            return floats((around[1:] - around[0]).T / steps)

        best = least_squares(errors, start, jacobian, (low, high), x_scale="jac")
        error = float(np.sqrt(np.mean(best.fun[: observed.values.size] ** 2)))
        return Fit(tables(best.x), best.x[:indices], float(best.x[-1]) if start.size > indices else None, error)

    grid = np.linspace(*family.index.limits, 33)[:, None].repeat(indices, axis=1)
    nearest = (errors(grid)[:, : observed.values.size] ** 2).sum(-1).argmin()
    alone = fitted(grid[nearest], [family.index.limits] * indices)
    if family.second is None:
        return alone, None
    second = parameters_of(family)[family.second]
    start = np.append(alone.index, defaults[second.name])
    return alone, fitted(start, [*[family.index.limits] * indices, second.limits])
