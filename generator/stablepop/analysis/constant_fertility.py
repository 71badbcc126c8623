"""The limit populations of one census and one fertility, as mortality varies (United Nations 1968, annex I, D)."""

from dataclasses import replace

import numpy as np
import polars as pl

from stablepop.analysis.potential_result import Potential
from stablepop.core.potential import LimitPopulations, pivot
from stablepop.models.chosen_mortality import ChosenMortality
from stablepop.models.family_tables import FamilyTables

_TABLES = 24  # as many as the intermediate series has levels


def family_of(dying: ChosenMortality, *, placed: bool) -> FamilyTables | None:
    """The family along which mortality varies, with its other parameters held. A table of the user's own has none."""
    if not placed:
        return FamilyTables(dying, dying.families[0])
    if dying.place is None:
        return None
    held = {key: value for key, value in dying.values.items() if key not in dying.placing}
    # A gap that one table's two e0 imply need not be possible along the whole family.
    held |= {key: value for key, value in dying.place.solved(dying.values).items() if key != "sex_gap"}
    return FamilyTables(replace(dying, given=held), dying.place.family)


def with_bundle(
    result: Potential, limits: LimitPopulations, family: FamilyTables, grr: float, counted: slice
) -> Potential:
    """With the bundle of the people in `limits`, over evenly spaced life tables of the family."""
    positions, model = np.linspace(*family.limits, _TABLES), limits.model
    tables = family.at(positions)
    tables = tables if len(model.table.sexes) == 2 else tables.of_sex("female")
    ratio = float(model.sex_ratio_at_birth)
    lines = LimitPopulations(limits.people, limits.ages, tables, model.pattern, model.method, ratio).bundle(
        grr, counted
    )
    bundle = pl.DataFrame({"level": family.level(positions), "e0_female": tables.e0("female"), **lines})
    bundle = bundle.fill_nan(None).drop_nulls("population").sort("e0_female")
    if bundle["r"].n_unique() < 2:
        return result
    time, size = pivot(bundle["r"].to_numpy(), bundle["population"].to_numpy())
    bundle = bundle.with_columns(population_at_pivot=pl.col("population") * (pl.col("r") * time).exp())
    return replace(result, bundle=bundle, pivot_time=time, pivot_population=size)
