"""A census on the sexes and age groups of a projection."""

import numpy as np

from stablepop.core.ages import SEXES, age_labels, group_of, grouping
from stablepop.core.arrays import Array, floats
from stablepop.core.graduation import regroup
from stablepop.core.life_table import LifeTable, birth_shares
from stablepop.core.roots import bracketed_root
from stablepop.errors import StablepopError, warn
from stablepop.inputs.companions import applicable
from stablepop.inputs.counts import Counts, read_census, read_counts
from stablepop.inputs.selection import parse_selection
from stablepop.inputs.source import Select, Sources
from stablepop.models.own_tables import by_sex

_STEEPEST = 0.05  # the largest growth rate that the open group is allowed to imply
_LOW_OPEN_AGE = 60


def load_census(census: Sources, select: Select) -> Counts:
    """The one census that the selection leaves."""
    if not select:
        return read_census(census)
    first, *others = read_counts(census, select=applicable(select, census, with_sex=True))
    return read_census(census, select=select) if others else first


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


def stable_sexes(table: LifeTable, select: Select) -> tuple[str, ...]:
    """The sexes of a projection with no census: both, unless one is selected or the table is of women."""
    sex = parse_selection(select, "select").sex
    return (sex,) if sex else table.sexes if table.sexes == ("female",) else SEXES


def table_for(sexes: tuple[str, ...], table: LifeTable, name: str) -> LifeTable:
    """The life tables of the women alone if the census has no others, and else of both sexes."""
    if sexes == ("male",):
        raise StablepopError(f"{name}: there are only males, and births need the number of women.")
    if sexes == ("female",) and table.sexes != ("male",):
        return (table if "female" in table.sexes else by_sex(table, "mortality")).of_sex("female")
    table = by_sex(table, "mortality")
    if table.sexes != SEXES:
        advice = "Add the males, or --select sex=female" if "female" in table.sexes else "Add the females"
        raise StablepopError(f"mortality: the life table is of {table.sexes[0]}s alone. {advice}.")
    return table


def _open_shares(counts: Array, person_years: Array, ages: Array) -> Array:
    """The open group divided as in the stable population that has its ratio to the 15 years before it."""
    first = counts.shape[-1] - 1
    below = max(first - round(15 / ages[1]), 0)

    def stable(r: Array) -> Array:
        return floats(person_years * np.exp(-r[..., None] * ages) + 1e-300)

    def excess(r: Array) -> Array:
        people = stable(r)
        share = people[..., first:].sum(-1) / people[..., below:].sum(-1)
        return floats(share * counts[..., below:].sum(-1) - counts[..., -1])

    steepest = np.full(counts.shape[:-1], _STEEPEST)
    r = bracketed_root(excess, -steepest, steepest)
    people = stable(np.where(np.isnan(r), steepest * np.sign(excess(steepest)), r))[..., first:]
    return floats(people / people.sum(-1, keepdims=True))


def starting_people(census: Counts, table: LifeTable, ages: Array, sex_ratio_at_birth: float) -> Array:
    """The people (sex, age) of a census whose groups are the first of `ages`, with its open group divided."""
    person_years, counts = regroup(table, ages).nLx, census.values
    if census.sexes == ("both",):
        warn(f"{census.name}: the sexes are not given, so each age group is divided as in the life table.")
        stationary = person_years * birth_shares(table.sexes, sex_ratio_at_birth)[:, None] + 1e-300
        stationary = stationary @ grouping(ages, census.ages)
        counts = counts * stationary / stationary.sum(0)
    if census.ages[-1] < _LOW_OPEN_AGE:
        warn(
            f"{census.name}: the open group {census.ages[-1]:g}+ is wide. "
            "Its ages are taken from a stable population with the same life table."
        )
    return np.concatenate([counts[:, :-1], counts[:, -1:] * _open_shares(counts, person_years, ages)], axis=-1)
