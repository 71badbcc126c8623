"""A census on the sexes and age groups of a projection."""

import numpy as np

from stablepop.core.ages import age_labels, group_of
from stablepop.core.arrays import Array
from stablepop.core.census_start import divided_by_sex, with_open_group_divided
from stablepop.core.graduation import regroup
from stablepop.core.life_table import LifeTable, birth_shares
from stablepop.errors import StablepopError, keywords, warn
from stablepop.inputs.measures.counts import Counts
from stablepop.models.sexes import for_births

_LOW_OPEN_AGE = 60


def in_groups(census: Counts, ages: Array, advice: str, *, needed: float = _LOW_OPEN_AGE) -> Counts:
    """The census in the first groups of `ages`. From the age `needed`, any that do not fit become one."""
    wanted = ages[ages <= max(census.ages[-1], ages[1])]
    if not (missing := np.setdiff1d(wanted, census.ages)).size:
        return census.regroup(wanted)
    group = age_labels(census.ages)[group_of(missing, census.ages)[0]]
    fault, fitting = (
        f"{census.name}: the group {group} does not fit {ages[1]:g}-year age groups",
        ages[ages < missing[0]],
    )
    if fitting[-1] < needed:
        raise StablepopError(f"{fault}. {advice}")
    warn(f"{fault}, so all ages from {fitting[-1]:g} are taken together.")
    return census.regroup(fitting)


def table_for(census: Counts | None, sex: str | None, tables: LifeTable, name: str) -> LifeTable:
    """The life tables for a census or, with none, for the stable population of the sex that is selected."""
    sexes = census.sexes if census else (sex,) if sex else None
    if sexes == ("male",):
        place = census.name if census else keywords("select")
        raise StablepopError(f"{place}: there are only males, and births need the number of women.")
    return for_births(tables, sexes, name)


def starting_people(census: Counts, table: LifeTable, ages: Array, sex_ratio_at_birth: float) -> Array:
    """The people (sex, age) of a census whose groups are the first of `ages`, with its open group divided."""
    person_years, counts = regroup(table, ages).nLx, census.values
    if census.sexes == ("both",):
        warn(f"{census.name}: the sexes are not given, so each age group is divided as in the life table.")
        counts = divided_by_sex(counts, person_years, birth_shares(table.sexes, sex_ratio_at_birth), ages)
    if census.ages[-1] < _LOW_OPEN_AGE:
        warn(
            f"{census.name}: the open group {census.ages[-1]:g}+ is wide. "
            "Its ages are taken from a stable population with the same life table."
        )
    return with_open_group_divided(counts, person_years, ages)
