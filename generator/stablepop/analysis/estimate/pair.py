"""The populations of a family in which two characteristics take given values."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from stablepop.analysis.estimate.assumptions import GROWTH_RATES, Assumptions, FamilyNames, assume
from stablepop.core.arrays import Array, floats
from stablepop.core.characteristics import Characteristic, characteristic
from stablepop.core.stable import StablePopulations
from stablepop.errors import StablepopError, warn
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select
from stablepop.models import keys
from stablepop.models.call import Call
from stablepop.models.declarations import Value
from stablepop.models.fertility import FertilityLike
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.mortality import Mortality, MortalityLike
from stablepop.models.signatures import public

_REPORTED = ("e0", "grr", "tfr", "nrr", "r", "birth_rate", "death_rate")
_POSITIONS, _RATES = 93, 221


class OutOfReach(StablepopError):
    """No population of the family has the characteristics."""


class _Network:
    """A family on a grid of position and r. A point is given in grid steps, as (..., 2)."""

    def __init__(self, assumptions: Assumptions, family: Mortality, pair: Sequence[Characteristic]) -> None:
        self.assumptions, self.family, self.pair = assumptions, family, pair
        self.positions, self.rates = np.linspace(*family.limits, _POSITIONS), np.linspace(*GROWTH_RATES, _RATES)
        self.grid = self._values(self._population(self.positions[:, None], self.rates))

    def _population(self, position: Array, r: Array) -> StablePopulations:
        breaks = [age for each in self.pair for age in each.breaks]
        return self.assumptions.model(self.family, position, breaks).population("r", r)

    def _values(self, population: StablePopulations) -> Array:
        values = np.broadcast_arrays(*(each.of(population) for each in self.pair), population.birth_rate)
        return np.stack(values[:2], axis=-1)

    def position(self, point: Array) -> Array:
        return floats(np.interp(point[..., 0], np.arange(_POSITIONS), self.positions))

    def population(self, point: Array) -> StablePopulations:
        return self._population(self.position(point), floats(np.interp(point[..., 1], np.arange(_RATES), self.rates)))

    def is_degenerate(self) -> bool:
        """Whether the curves of the two characteristics run parallel everywhere."""
        along, across = floats(np.gradient(self.grid, axis=(0, 1)))
        first, second = along[..., 0] * across[..., 1], along[..., 1] * across[..., 0]
        size = np.prod(np.hypot(along, across), axis=-1)
        return not (np.abs(first - second) > 1e-3 * size).mean() > 0.2

    def solve(self, target: Array) -> Array:
        """Newton's method from each cell that the curves of both characteristics cross."""
        gap = self.grid - target
        corners = np.stack([gap[:-1, :-1], gap[1:, :-1], gap[:-1, 1:], gap[1:, 1:]])
        slack = 1e-9 * (np.abs(target) + 1e-3)
        point = floats(np.argwhere(((corners.min(0) <= slack) & (corners.max(0) >= -slack)).all(-1)) + 0.5)
        if not point.size:
            return point
        last = np.array([_POSITIONS - 1, _RATES - 1])
        for _ in range(25):
            nudge = np.where(point > last / 2, -1e-6, 1e-6)
            here, *moved = self._values(self.population(point + np.eye(3, 2, -1)[:, None] * nudge)) - target
            jacobian = np.stack([each - here for each in moved], axis=-1) / nudge[:, None]
            step = (np.linalg.pinv(np.nan_to_num(jacobian)) @ np.nan_to_num(here)[..., None])[..., 0]
            solved = (np.abs(here) <= slack).all(-1)
            previous, point = point, np.clip(point - step.clip(-2, 2), 0, last)
            if np.abs(point - previous).max() < 1e-9:
                break
        point = point[solved]
        repeats = np.triu(np.abs(point[:, None] - point).max(-1, initial=0) < 1e-3, 1).any(0)
        return floats(point[~repeats])

    def why_not(self, target: Array) -> str:
        where = f"the {self.family.family} family"
        for i, each in enumerate(self.pair):
            low, high = np.nanmin(self.grid[..., i]), np.nanmax(self.grid[..., i])
            if not low <= target[i] <= high:
                return f"{each.name} = {target[i]:g} is out of reach: in {where} it runs from {low:.4g} to {high:.4g}."
        # Follow the curve of the first characteristic, and see what the second does along it.
        reached = []
        for grid in (self.grid, self.grid.swapaxes(0, 1)):
            before, after = grid[:-1], grid[1:]
            crossed = ((before[..., 0] - target[0]) * (after[..., 0] - target[0]) <= 0) & (
                before[..., 0] != after[..., 0]
            )
            before, after = before[crossed], after[crossed]
            reached += list(before[:, 1] + (target[0] - before[:, 0]) / (after - before)[:, 0] * (after - before)[:, 1])
        first, second = (each.name for each in self.pair)
        return (
            f"{second} = {target[1]:g} is out of reach: with {first} = {target[0]:g}, "
            f"{where} gives {min(reached):.4g} to {max(reached):.4g}."
        )


def solutions(assumptions: Assumptions, family: Mortality, given: Mapping[str, float]) -> pl.DataFrame:
    """Every population of one family with the two characteristics, by rising r."""
    pair, target = [characteristic(name) for name in given], floats(list(given.values()))
    network = _Network(assumptions, family, pair)
    if network.is_degenerate():
        raise StablepopError(f"{' and '.join(given)} do not fix a population, as one follows from the other.")
    points = network.solve(target)
    if not points.size:
        raise OutOfReach(network.why_not(target))
    population = network.population(points)
    rates = {name: getattr(population, name) for name in _REPORTED}
    return (
        pl.DataFrame({"family": family.family, "level": family.level_at(network.position(points)), **rates})
        .fill_nan(None)
        .sort("r")
    )


@public(keys.WHOLE_FAMILY, keys.FERTILITY)
def estimate_from_pair(
    given: Mapping[str, float],
    *,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
    family: FamilyNames = None,
    mortality: MortalityLike = None,
    pattern: str | None = None,
    fertility: FertilityLike = None,
    method: str = "continuous",
    sex_ratio_at_birth: float = USUAL_SEX_RATIO,
    **parameters: Value | None,
) -> pl.DataFrame:
    """Every stable population with two given characteristics, such as `{"population:0-14": 0.425, "r": 0.0226}`.

    The frame has a row for each solution in each family. A family with none draws a warning that
    says which characteristic is out of reach; if no family has one, that is an error.

    Args:
        given: The two characteristics and their values.
        select: The rows to use in `mortality` and `fertility`.
        columns: The meaning of any heading that is not understood.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.
        family: One or more families; by default the three of 1968, or all in `mortality`.
        mortality: Your own families of life tables.
        pattern: The age pattern of fertility; by default "intermediate", or "point" under "un1968".
        fertility: Your own age pattern of fertility.
        method: "continuous", or "un1968" for the arithmetic of 1968.
        sex_ratio_at_birth: Boys born per girl.

    Examples:
        >>> estimate_from_pair({"birth_rate": 0.045, "e0": 42}, family="intermediate")["grr"].round(1).to_list()
        [2.9]
    """
    if len(given) != 2:
        raise StablepopError(f"two characteristics fix a population, and {len(given)} are given.")
    for name, value in given.items():
        if not np.isfinite(value):
            raise StablepopError(f"{name} = {value} is not a finite number.")
    files = {"mortality": mortality, "fertility": fertility}
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    call = Call(files, select, options, sex_ratio_at_birth, family=family, pattern=pattern, **parameters)
    assumptions = assume(call, method)
    found, failures = [], []
    for each in assumptions.families:
        try:
            found.append(solutions(assumptions, each, given))
        except OutOfReach as failure:
            failures.append(str(failure))
    if not found:
        raise OutOfReach("no population fits. " + " ".join(failures))
    for message in failures:
        warn(message)
    return pl.concat(found)
