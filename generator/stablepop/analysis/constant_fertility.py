"""The limit populations of one census and one fertility, as mortality varies (United Nations 1968, annex I, D)."""

from dataclasses import replace

import numpy as np
import polars as pl

from stablepop.analysis.potential_result import Potential
from stablepop.core.potential import LimitPopulations, pivot
from stablepop.models.mortality import Mortality

_TABLES = 24  # as many as the intermediate series has levels


def with_bundle(
    result: Potential, limits: LimitPopulations, family: Mortality, grr: float, counted: slice
) -> Potential:
    """With the bundle of the people in `limits`, over evenly spaced life tables of the family."""
    positions, model = np.linspace(*family.limits, _TABLES), limits.model
    tables = family.tables_at(positions)
    tables = tables if len(model.table.sexes) == 2 else tables.of_sex("female")
    ratio = float(model.sex_ratio_at_birth)
    lines = LimitPopulations(limits.people, limits.ages, tables, model.pattern, model.method, ratio).bundle(
        grr, counted
    )
    bundle = pl.DataFrame({"level": family.level_at(positions), "e0_female": tables.e0("female"), **lines})
    bundle = bundle.fill_nan(None).drop_nulls("population").sort("e0_female")
    if bundle["r"].n_unique() < 2:
        return result
    time, size = pivot(bundle["r"].to_numpy(), bundle["population"].to_numpy())
    bundle = bundle.with_columns(population_at_pivot=pl.col("population") * (pl.col("r") * time).exp())
    return replace(result, bundle=bundle, pivot_time=time, pivot_population=size)
