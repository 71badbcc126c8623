"""The population and the rates from which a change in survival starts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from stablepop.analysis.arguments import check_numbers
from stablepop.analysis.decompose.series import sex_index
from stablepop.analysis.projection.start import (
    in_groups,
    load_census,
    stable_sexes,
    starting_people,
    table_for,
)
from stablepop.core.arrays import Array
from stablepop.core.life_table import LifeTable
from stablepop.core.maternity import Pattern
from stablepop.core.projection import Rates, fertility_rates, fixed_point, projection_ages, step_rates
from stablepop.errors import StablepopError
from stablepop.inputs.companions import applicable
from stablepop.inputs.source import Select, Sources, listed
from stablepop.models.fertility import load_fertility, load_pattern, own_tfr
from stablepop.models.mortality import load_table

_STABLE_SIZE = 1_000_000


@dataclass(frozen=True, eq=False)
class Baseline:
    """The inputs of `core.projection.advance`, for both sexes or for females alone."""

    ages: Array
    people: Array
    table: LifeTable
    rates: Rates
    fertility: Array


def read_table(
    family: str | None,
    position: Mapping[str, float | None],
    mortality: Sources | None,
    select: Select,
    sex_ratio_at_birth: float,
) -> LifeTable:
    """One life table, from birth. `select` is already narrowed to `mortality`."""
    table = load_table(
        family=family,
        mortality=listed(mortality),
        select=select,
        sex_ratio_at_birth=sex_ratio_at_birth,
        **position,
    )
    if table.ages[0] > 0:
        raise StablepopError(f"mortality: the life table starts at age {table.ages[0]:g}, not at birth.")
    return table


def read_baseline(
    population: Sources | None,
    table: LifeTable,
    *,
    grr: float | None,
    tfr: float | None,
    pattern: str | None,
    mean_age_of_childbearing: float | None,
    fertility: Sources | None,
    sex: str | None,
    sex_ratio_at_birth: float,
    select: Select,
) -> Baseline:
    """Steps are single years, unless the census has wider groups."""
    census = load_census(listed(population), select) if listed(population) else None
    if census is None:
        table = table_for(
            ("female",) if sex == "female" else stable_sexes(table, select), table, "the stable population"
        )
    else:
        if sex == "female":
            own = census.values[sex_index(census.sexes, "female", census.name)]
            census = replace(census, sexes=("female",), values=own)
        table = table_for(census.sexes, table, census.name)
    width = 1 if census is None or (np.diff(census.ages) == 1).all() else 5
    ages = projection_ages(width)
    shape, grr = _fertility(grr, tfr, pattern, mean_age_of_childbearing, fertility, select, sex_ratio_at_birth)
    rates, daughters = step_rates(table, ages, sex_ratio_at_birth), fertility_rates(shape, grr, ages)
    if census is not None:
        census = in_groups(census, ages, "Give five-year groups or single ages.")
        people = starting_people(census, table, ages, sex_ratio_at_birth)
    elif np.isnan(people := _STABLE_SIZE * fixed_point(rates, daughters)[1]).any():
        raise StablepopError(f"grr = {grr:g} has no stable population with this life table. Give a census.")
    return Baseline(ages, people, table, rates, daughters)


def _fertility(
    grr: float | None,
    tfr: float | None,
    pattern: str | None,
    mean_age: float | None,
    fertility: Sources | None,
    select: Select,
    sex_ratio_at_birth: float,
) -> tuple[Pattern, float]:
    check_numbers(grr=grr, tfr=tfr)
    source = listed(fertility) or None
    chosen = applicable(select, listed(fertility))
    if grr is None and tfr is None and source is not None:
        tfr = own_tfr(load_fertility(source, chosen))
    if tfr is not None and grr is None:
        grr = tfr / (1 + sex_ratio_at_birth)
    elif grr is None or tfr is not None:
        raise StablepopError("give the level of fertility once: as grr, as tfr, or by a file of rates.")
    return load_pattern(pattern, mean_age_of_childbearing=mean_age, fertility=source, select=chosen), grr
