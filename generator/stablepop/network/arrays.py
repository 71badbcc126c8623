"""A network's tables by age as NumPy arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from stablepop.core.arrays import Array, Index
from stablepop.errors import StablepopError


@dataclass(frozen=True, eq=False)
class ByAge:
    values: Array
    """(population or life table, sex, age), or (population, age) for fertility."""
    sexes: list[str]
    ages: Index
    """The start of each group."""


def by_sex_and_age(parts: Sequence[pl.LazyFrame], key: str, column: str, name: str) -> ByAge:
    """The parts of a table, all of whose populations must have the sexes and ages of the first. `name` is its own."""
    first = parts[0].filter(pl.col(key) == 0).select("sex", "age_start").collect()
    sexes, groups = first["sex"].unique(maintain_order=True).to_list(), first.height
    values, done = np.empty(sum(part.select(pl.len()).collect().item() for part in parts)), 0
    # A number for each sex and age, by which whole parts are compared at once.
    place = (2 * pl.col("age_start") + (pl.col("sex") == "female")).alias("place")
    expected = first.select(place).to_series().to_numpy()
    for part in parts:
        rows = part.select(place, column).collect()
        if rows.height % groups or (rows["place"].to_numpy().reshape(-1, groups) != expected).any():
            raise StablepopError(
                f"{name} has more than one set of sexes and age groups, so it makes no array. "
                "Give the spec an open_age, and life tables of the same sexes."
            )
        values[done : done + rows.height] = rows[column].to_numpy()
        done += rows.height
    ages = first["age_start"].to_numpy()[: groups // len(sexes)]
    return ByAge(values.reshape(-1, len(sexes), ages.size), sexes, ages.astype(np.int64))


def by_mothers_age(parts: Sequence[pl.LazyFrame]) -> ByAge:
    """Fertility rates, on the groups that the ages of all the patterns make together.

    A rate is constant within its own group and 0 outside its pattern, so nothing is lost.
    """
    groups = pl.concat(part.select("age_start", "age_end").unique() for part in parts).collect()
    edges = np.unique(groups.to_numpy()).astype(np.int64)
    values = np.zeros((parts[-1].select(pl.max("population_id")).collect().item() + 1, edges.size - 1))
    for part in parts:
        rows = part.collect()
        ids, rates = rows["population_id"].to_numpy(), rows["asfr"].to_numpy()
        first, end = (np.searchsorted(edges, rows[name].to_numpy()) for name in ("age_start", "age_end"))
        for offset in range((end - first).max()):
            inside = first + offset < end
            values[ids[inside], first[inside] + offset] = rates[inside]
    return ByAge(values, [], edges[:-1])
