"""A network as an xarray Dataset."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from stablepop.network.arrays import ByAge
from stablepop.network.columns import LIFE_TABLE_FUNCTIONS
from stablepop.network.factors import Run, factors
from stablepop.network.plan import Plan

if TYPE_CHECKING:
    import xarray

_UNNAMED = {"family": "mortality", "pattern": "fertility"}
"""The one dimension of a factor whose families or patterns differ in their axes."""


@dataclass
class _Shape:
    """The dimensions that the rows of a table count through, with the labels of each."""

    dimensions: dict[str, NDArray[Any]] = field(default_factory=dict)
    constants: dict[str, Any] = field(default_factory=dict)
    """The axes that have one value."""

    def add(self, name: str, labels: NDArray[Any]) -> None:
        if labels.size > 1:
            self.dimensions[name] = labels
        else:
            self.constants[name] = labels[0]

    def fold(self, values: NDArray[Any], *within: str) -> tuple[list[str], NDArray[Any]]:
        """An array whose first axis is the rows, and whose others have the names `within`."""
        sizes = [labels.size for labels in self.dimensions.values()]
        return [*self.dimensions, *within], values.reshape((*sizes, *values.shape[1:]))


def _add_factor(shape: _Shape, choice: str, runs: Sequence[Run]) -> None:
    first = runs[0]
    if any((run.axes, run.names) != (first.axes, first.names) for run in runs):
        shape.add(_UNNAMED[choice], np.arange(sum(run.size for run in runs)))
        return
    if first.name:
        shape.add(choice, np.array([run.name for run in runs]))
    for name, axis in first.axes.items():
        labels = np.array(first.names) if name == "label" else axis.take(np.arange(axis.size))
        shape.add(name, labels.astype(int) if name == "year" else labels)


def _grid(plan: Plan, *, of_populations: bool) -> _Shape:
    shape = _Shape()
    for choice, runs in factors(plan, of_populations=of_populations).items():
        if choice != "time" or runs[0].size > 1:
            _add_factor(shape, choice, runs)
    return shape


def _line(name: str, count: int) -> _Shape:
    return _Shape({name: np.arange(count)})


def _variables_of(populations: pl.DataFrame, shape: _Shape) -> dict[str, Any]:
    """A column that only repeats an axis is left out. One that differs, as on a path, is its `actual_` value."""
    axes, variables = shape.constants | shape.dimensions, {}
    for name in populations.columns:
        dimensions, values = shape.fold(populations[name].to_numpy())
        if name not in axes:
            variables[name] = dimensions, values
        elif values.dtype.kind == "f":
            along = [-1 if each == name else 1 for each in dimensions]
            if not np.allclose(values, np.reshape(axes[name], along), rtol=1e-9, atol=0):
                variables[f"actual_{name}"] = dimensions, values
    return variables


def _shapes(plan: Plan | None, populations: int, life_tables: int) -> tuple[_Shape, _Shape]:
    """Those of the populations and of the life tables, of which there are so many."""
    if plan is not None and not plan.is_sample:
        return _grid(plan, of_populations=bool(populations)), _grid(plan, of_populations=False)
    people = _line("population_id", populations) if populations else _Shape()
    is_paired = plan is not None and populations == life_tables
    return people, people if is_paired else _line("life_table_id", life_tables)


def as_xarray(
    name: str, plan: Plan | None, populations: pl.DataFrame | None, arrays: Mapping[str, ByAge]
) -> xarray.Dataset:
    """`arrays` go by the name of their table, or of their function of the life table. A grid needs its `plan`."""
    import xarray

    counts = {"populations": 0 if populations is None else populations.height, "life_tables": 0}
    for key, each in arrays.items():
        counts["life_tables" if key in LIFE_TABLE_FUNCTIONS else "populations"] = len(each.values)
    people, tables = _shapes(plan, **counts)
    variables = {} if populations is None else _variables_of(populations, people)
    labels = people.constants | people.dimensions
    for key, each in arrays.items():
        shape = tables if key in LIFE_TABLE_FUNCTIONS else people
        if not each.sexes:
            variables[key], labels["mothers_age"] = shape.fold(each.values, "mothers_age"), each.ages
            continue
        # Under un1968 the people have one group under 5, where the deaths and the life tables have two.
        age = "age" if np.array_equal(labels.get("age", each.ages), each.ages) else "age_at_death"
        variables[key] = shape.fold(each.values, "sex", age)
        labels |= shape.constants | shape.dimensions | {"sex": np.array(each.sexes), age: each.ages}
    if "life_table_id" in labels and "life_table_id" in variables:
        variables["its_life_table_id"] = variables.pop("life_table_id")
    return xarray.Dataset(variables, labels, {"name": name})


def with_censuses(
    labelled: xarray.Dataset, censuses: pl.DataFrame | None, counts: Mapping[str, ByAge]
) -> xarray.Dataset:
    """With their columns and `counts` along `census_id`, under names that no population's column has."""
    variables: dict[str, Any] = {}
    labels: dict[str, Any] = {}
    if censuses is not None:
        labels["census_id"] = censuses["census_id"].to_numpy()
        variables |= {f"census_{each.name}": ("census_id", each.to_numpy()) for each in censuses.drop("census_id")}
    for name, each in counts.items():
        labels |= {"census_id": np.arange(len(each.values)), "sex": np.array(each.sexes), "age": each.ages}
        variables[f"census_{name}"] = ("census_id", "sex", "age"), each.values
    return labelled.assign(variables).assign_coords(labels)
