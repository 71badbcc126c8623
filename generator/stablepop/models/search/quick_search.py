"""The index at which a family's tables have given measures, at the cost of few tables or none.

Where many tables lie on one line through the family, a finely tabulated inverse answers outright.
Where they differ in one parameter too, a lattice of solved tables gives a start that needs one step.
Elsewhere a coarse inverse gives the start for a few secant steps.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stablepop.core.arrays import Array, Index, floats
from stablepop.core.interpolation import Lattice, NotInvertibleError, TabulatedInverse
from stablepop.core.roots import secant
from stablepop.errors import StablepopError
from stablepop.models.declarations import Family
from stablepop.models.finishing import finished
from stablepop.models.keys import MEASURES, parameters_of
from stablepop.models.search.place import Place, measured, scaled

Rows = Mapping[str, Array]
"""Parameters by name, as (row, sex)."""

_COARSE_KNOTS = 65
_STRETCHES, _KNOTS_IN_EACH = 32, 128  # the fine tabulation is made a stretch of the index at a time, as needed
_MANY_TABLES = 100  # a call for so many is seldom the only one, so the fine tabulation repays its cost
_EXACT = 8e-15  # on the scale of `scaled`, so 1.6e-13 years of e0
_CROWD = 500  # a lattice costs as much as some thousands of tables, which only the blocks of a network repay
_MEASURE_STEP = 1 / 32  # of the lattice, on the scale of `scaled`. Six points then interpolate to about 1e-9
_PARAMETER_STEPS = 128  # across the parameter's limits
_TILE = 16  # a lattice ends on a multiple of so many steps, so that the blocks of a network ask for the same one


@dataclass(frozen=True)
class _Line:
    """Measures of a family's tables as functions of the index alone. Numeric parameters are tuples, by sex."""

    family: Family
    names: tuple[str, ...]
    parameters: tuple[tuple[str, Any], ...]
    ratio: float
    finish: tuple[tuple[str, Any], ...]

    def measures(self, index: Array, ratio: ArrayLike, **others: Array) -> Array:
        values = {name: floats(each) if isinstance(each, tuple) else each for name, each in self.parameters}
        tables = finished(self.family.tables(index, **values | others), dict(self.finish))
        return np.stack([scaled(name, measured(tables, name, ratio)) for name in self.names], axis=-1)


@lru_cache(maxsize=16 * _STRETCHES)
def _tabulated(line: _Line, stretch: int | None) -> tuple[Array, Array]:
    """Knots and their measures: all along the family, or closely in one stretch."""
    knots = np.linspace(*line.family.index.limits, _COARSE_KNOTS if stretch is None else _STRETCHES * _KNOTS_IN_EACH)
    knots = knots if stretch is None else knots.reshape(_STRETCHES, -1)[stretch].copy()
    return knots, line.measures(knots[:, None], line.ratio)


@lru_cache(maxsize=32)
def _inverses(line: _Line, stretches: range | None) -> list[TabulatedInverse]:
    """Each measure's inverse, from the family's end of high mortality."""
    parts = [_tabulated(line, each) for each in stretches or [None]]
    knots, columns = (np.concatenate(each) for each in zip(*parts, strict=True))
    rising, (first, last) = line.names[0].startswith("e0"), _tabulated(replace(line, finish=()), None)[1][[0, -1], 0]
    order = slice(None, None, 1 if (first < last) == rising else -1)
    return [TabulatedInverse(knots[order], column[order], _EXACT, rising=rising) for column in columns.T]


def _read_off(line: _Line, stretches: range | None, target: Array) -> tuple[Array, Array, NDArray[np.bool_]]:
    answers = [inverse(column) for inverse, column in zip(_inverses(line, stretches), target.T, strict=True)]
    index, slope, exact = (np.stack(each, axis=-1) for each in zip(*answers, strict=True))
    return index, slope, exact


def _refined(line: _Line, start: Array, slope: Array, target: Array, ratios: Array, varying: Rows) -> Array:
    """The indices by secant steps, and NaN where there is none."""

    def excess(index: Array, rows: Index) -> Array:
        return floats(line.measures(index, ratios[rows], **_taken(varying, rows)) - target[rows])

    return secant(excess, start, slope, *line.family.index.limits, 1e-13)


def _taken(varying: Rows, rows: Index) -> Rows:
    return {name: values[rows] for name, values in varying.items()}


@lru_cache(maxsize=32)
def _lattice(line: _Line, name: str, measures: range, steps: range) -> Lattice:
    """The index for each measure, at these steps of the scaled measures and of one parameter."""
    low, high = parameters_of(line.family)[name].limits
    values = low + (high - low) / _PARAMETER_STEPS * floats(steps)
    target = np.repeat(_MEASURE_STEP * floats(measures), len(steps))[:, None].repeat(len(line.names), axis=1)
    start, slope, _ = _read_off(line, None, target)
    varying = {name: np.tile(values, len(measures))[:, None]}
    with np.errstate(all="ignore"):  # the lattice may reach beyond the family
        index = _refined(line, start, slope, target, np.full(len(target), line.ratio), varying)
    return Lattice(measures.start, steps.start, index.reshape(len(measures), len(steps), -1))


def _tiles(places: Array) -> range:
    """The steps of a lattice that holds these places, with room to interpolate."""
    margin = Lattice.POINTS // 2
    return range(int(places.min() // _TILE) * _TILE - margin, int(places.max() // _TILE + 1) * _TILE + margin)


def _from_lattice(line: _Line, target: Array, name: str, values: Array) -> tuple[Array, Array, NDArray[np.bool_]]:
    """As `_read_off`, for tables that differ in one parameter. The index is NaN near the ends of the family."""
    low, high = parameters_of(line.family)[name].limits
    across, along = (values[:, 0] - low) / (high - low) * _PARAMETER_STEPS, target / _MEASURE_STEP
    steps = _tiles(across)
    steps = range(max(steps.start, 0), min(steps.stop, _PARAMETER_STEPS + 1))
    middle = low + (high - low) / _PARAMETER_STEPS * steps[len(steps) // 2]
    line = replace(line, parameters=tuple((dict(line.parameters) | {name: (middle,)}).items()))
    start, rise, bend = _lattice(line, name, _tiles(along), steps)(along, across)
    slope, is_found = _MEASURE_STEP / rise, np.isfinite(start).all(-1)
    miss = np.full(target.shape, np.nan)
    start = start.clip(*line.family.index.limits)
    miss[is_found] = line.measures(start[is_found], line.ratio, **{name: values[is_found]}) - target[is_found]
    # Newton's step leaves the miss times the error in the slope, which is large only beside a kink.
    left = np.abs(miss) * np.maximum(np.abs(bend / rise), np.abs(miss) / _MEASURE_STEP)
    return start - miss / slope, slope, left < _EXACT


def _has_lattice(line: _Line, varying: Rows) -> bool:
    """One parameter varies, within finite limits, and is the same for both sexes. Finished tables cost too much."""
    if len(varying) != 1 or line.finish:
        return False
    ((name, values),) = varying.items()
    return values.shape[-1] == 1 and bool(np.isfinite(parameters_of(line.family)[name].limits).all())


def _search(line: _Line, target: Array, ratios: Array, varying: Rows) -> Array:
    """The indices (row, measure) for the scaled `target`, where `line` is typical of the rows."""
    plain, (low, high) = replace(line, finish=()), line.family.index.limits
    has_one_ratio = (ratios == line.ratio).all()
    if len(target) >= _MANY_TABLES and has_one_ratio and not varying:
        ends = (_read_off(plain, None, floats([target.min(0), target.max(0)]))[0] - low) / (high - low) * _STRETCHES
        stretches = range(max(int(ends.min() - 0.2), 0), min(int(ends.max() + 1.2), _STRETCHES))
        index, slope, exact = _read_off(line, stretches, target)
    elif len(target) >= _CROWD and has_one_ratio and _has_lattice(line, varying):
        index, slope, exact = _from_lattice(line, target, *next(iter(varying.items())))
        if (lost := np.isnan(index).any(-1)).any():
            index[lost], slope[lost], _ = _read_off(plain, None, target[lost])
    else:
        index, slope, _ = _read_off(plain, None, target)
        exact = np.zeros(target.shape, bool)
    if (rest := np.flatnonzero(~exact.all(-1))).size:
        index[rest] = _refined(line, index[rest], slope[rest], target[rest], ratios[rest], _taken(varying, rest))
    return index


def _middle(rows: Array) -> tuple[float, ...]:
    return tuple(np.sort(rows, axis=0)[len(rows) // 2].tolist())


def quick_place(place: Place, wanted: Mapping[str, Array]) -> Place | None:
    """At the one index that meets one measure, or at an index for each sex that meets the male's and the female's.

    It is None if any is not found, as for a value outside the family.
    """
    parameters, ratio = place.parameters, place.sex_ratio_at_birth
    names, numeric = tuple(wanted), {name: each for name, each in parameters.items() if isinstance(each, np.ndarray)}
    if all(MEASURES[name][1] != "both" for name in names):
        ratio = np.ones((1,) * ratio.ndim)
    given = [*(each[..., None] for each in (ratio, *wanted.values())), *numeric.values()]
    shape = np.broadcast_shapes(*(each.shape[:-1] for each in given))
    ratios, *columns = (np.broadcast_to(each, (*shape, each.shape[-1])).reshape(-1, each.shape[-1]) for each in given)
    target = np.hstack([scaled(name, column) for name, column in zip(names, columns, strict=False)])
    if not (target.size and np.isfinite(target).all()):
        return None
    by_row = dict(zip(numeric, columns[len(names) :], strict=True))
    typical = {**parameters, **{name: _middle(column) for name, column in by_row.items()}}
    line = _Line(place.family, names, tuple(typical.items()), _middle(ratios)[0], tuple(place.finish.items()))
    varying = {name: column for name, column in by_row.items() if (column != column[0]).any()}
    try:
        index = _search(line, target, ratios[:, 0], varying)
    except (StablepopError, NotInvertibleError):  # a table on the way could not be finished, or lacks the measure
        return None
    return None if np.isnan(index).any() else replace(place, index=index.reshape(*shape, len(names)))
