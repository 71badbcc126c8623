"""The index at which a family's tables have given measures, at the cost of few tables or none.

A tabulated inverse answers outright where all the tables wanted lie on one line through the family.
Elsewhere it gives the start for a few secant steps.
"""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, Index, floats
from stablepop.core.interpolation import TabulatedInverse
from stablepop.core.life_table import LifeTable
from stablepop.core.measures import probability_of_dying
from stablepop.core.roots import secant
from stablepop.errors import StablepopError
from stablepop.models.declarations import Family
from stablepop.models.finishing import finished
from stablepop.models.keys import MEASURES, PROBABILITIES

_FEW_KNOTS, _MANY_KNOTS = 65, 2049
_MANY_TABLES = 100  # a call for so many is seldom the only one, so the finer tabulation repays its cost
_AT_ONCE = 256  # knots, which keeps the tabulation small in memory
_EXACT = 8e-15  # on the scale of `scaled`, so 1.6e-13 years of e0
_Items = tuple[tuple[str, Any], ...]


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


def _measures(tables: LifeTable, names: tuple[str, ...], sex_ratio_at_birth: ArrayLike) -> Array:
    return np.stack([scaled(name, measured(tables, name, sex_ratio_at_birth)) for name in names], axis=-1)


@lru_cache(maxsize=16)
def _inverses(
    family: Family, names: tuple[str, ...], parameters: _Items, ratio: float, finish: _Items, count: int
) -> tuple[list[TabulatedInverse], bool] | None:
    """Each measure's inverse from the family's end of high mortality, and whether they are of the finished tables."""
    values = {name: floats(each) if isinstance(each, tuple) else each for name, each in parameters}
    knots, columns, years = np.linspace(*family.index.limits, count), [], []
    for part in np.array_split(knots, math.ceil(count / _AT_ONCE)):
        tables = family.tables(part[:, None], **values)
        try:
            columns.append(_measures(finished(tables, dict(finish)), names, ratio))
        except StablepopError:  # the ends of a family may be too extreme to finish
            plain = _inverses(family, names, parameters, ratio, (), _FEW_KNOTS)
            return plain and (plain[0], False)
        years += tables.nLx[[0, -1]].sum((-2, -1)).tolist()
    order = slice(None, None, 1 if years[0] < years[-1] else -1)
    try:
        return [
            TabulatedInverse(knots[order], column[order], _EXACT, rising=name.startswith("e0"))
            for name, column in zip(names, np.concatenate(columns).T, strict=True)
        ], True
    except ValueError:
        return None


def quick_index(
    family: Family, parameters: Mapping[str, Any], ratio: Array, finish: Mapping[str, Any], wanted: Mapping[str, Array]
) -> Array | None:
    """The index (..., 1) that meets one measure, or (..., sex) that meets the male's and the female's.

    It is None if any is not found, as for a value outside the family.
    """
    names, numeric = tuple(wanted), {name: each for name, each in parameters.items() if isinstance(each, np.ndarray)}
    if all(MEASURES[name][1] != "both" for name in names):
        ratio = np.ones((1,) * ratio.ndim)
    given = [*(each[..., None] for each in (ratio, *wanted.values())), *numeric.values()]
    shape = np.broadcast_shapes(*(each.shape[:-1] for each in given))
    ratios, *columns = (np.broadcast_to(each, (*shape, each.shape[-1])).reshape(-1, each.shape[-1]) for each in given)
    if not ratios.size:
        return None
    target = np.hstack([scaled(name, column) for name, column in zip(names, columns, strict=False)])
    by_row = dict(zip(numeric, columns[len(names) :], strict=True))
    varying = {name: column for name, column in by_row.items() if (column != column[0]).any()}
    typical = {name: _middle(column) for name, column in by_row.items()}
    one_line = not varying and bool((ratios == ratios[0]).all())
    found = _inverses(
        family,
        names,
        tuple({**parameters, **typical}.items()),
        *_middle(ratios),
        tuple(finish.items()),
        _MANY_KNOTS if one_line and len(target) >= _MANY_TABLES else _FEW_KNOTS,
    )
    if found is None:
        return None
    answers = [inverse(column) for inverse, column in zip(found[0], target.T, strict=True)]
    index, slope, exact = (np.stack(each, axis=-1) for each in zip(*answers, strict=True))
    rest = np.flatnonzero(~(exact.all(-1) & one_line & found[1]))

    def excess(x: Array, rows: Index) -> Array:
        rows = rest[rows]
        values = {name: varying[name][rows] if name in varying else floats(each) for name, each in typical.items()}
        tables = finished(family.tables(x, **{**parameters, **values}), finish)
        return floats(_measures(tables, names, ratios[rows, 0]) - target[rows])

    if rest.size:
        try:
            index[rest] = secant(excess, index[rest], slope[rest], *family.index.limits, 1e-13)
        except StablepopError:
            return None
    return None if np.isnan(index).any() else index.reshape(*shape, len(names))


def _middle(rows: Array) -> tuple[float, ...]:
    return tuple(np.sort(rows, axis=0)[len(rows) // 2].tolist())
