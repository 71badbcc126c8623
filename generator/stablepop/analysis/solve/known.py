"""What is known beforehand: a life table, a distribution by age, or fertility, checked and put in shape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stablepop.analysis.solve.conditions import Condition, checked, optional_condition
from stablepop.core.ages import SEXES, named_ages, output_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.life_table import LifeTable
from stablepop.core.stable import METHODS
from stablepop.errors import StablepopError, suggest, warn
from stablepop.inputs.counts import read_census
from stablepop.inputs.source import Select, Sources
from stablepop.models.fertility import load_fertility, own_tfr

Ages = str | Sequence[int] | None
MANUAL_OPEN_AGE = 85
_FEWEST_GROUPS = 6


def check_options(method: str, sex: str | None, sex_ratio_at_birth: float) -> None:
    if method not in METHODS:
        raise StablepopError(f'"{method}" is not a method. {suggest(str(method), METHODS)}')
    if sex not in (None, "both", *SEXES):
        raise StablepopError(f'"{sex}" is not a sex. Choose from male, female, both.')
    if not 0.5 <= checked("sex_ratio_at_birth", sex_ratio_at_birth) <= 2:
        raise StablepopError(f"sex_ratio_at_birth = {sex_ratio_at_birth:g} must be boys per girl, from 0.5 to 2.")


def condition_or_fertility(condition: Condition | None, fertility: Sources | None, select: Select) -> Condition | None:
    """Where nothing else is given, the level of the user's fertility rates is the condition."""
    if condition is not None or fertility is None:
        return condition
    return optional_condition(None, tfr=own_tfr(load_fertility(fertility, select)))


def table_of_sex(table: LifeTable, sex: str | None) -> LifeTable:
    """A life table from birth, for the sex asked for or else for all that it holds."""
    if table.ages[0] > 0:
        raise StablepopError(f"the life table starts at age {table.ages[0]:g}, but must start at birth.")
    if sex is None or (sex == "both" and table.sexes in (SEXES, ("both",))):
        return table
    if sex not in table.sexes:
        raise StablepopError(f"the life table is of {table.sexes[0]}s only, but {sex} is asked for.")
    return table.of_sex(sex)


@dataclass(frozen=True, eq=False)
class Distribution:
    """The shares of the people or the deaths of one sex, or of both together, by age from birth."""

    name: str
    sex: str
    ages: Array
    shares: Array


def _default_ages(own: Array, *, manual: bool) -> Array:
    """Single ages are too rough to difference, so they become the abridged groups."""
    return floats(np.intersect1d(own, named_ages("abridged", MANUAL_OPEN_AGE if manual else own[-1])))


def read_distribution(
    sources: Sources, quantity: str, *, select: Select, sex: str | None, ages: Ages, manual: bool = False
) -> Distribution:
    """The user's counts as shares. Empty groups at the top join the open group."""
    counts = read_census(sources, quantity=quantity, select=select)
    if counts.ages[0] > 0:
        raise StablepopError(f"{counts.name}: the {quantity} start at age {counts.ages[0]:g}, not at birth.")
    counts = counts.regroup(
        _default_ages(counts.ages, manual=manual) if ages is None else output_ages(ages, counts.ages)
    )
    sex = sex or ("both" if len(counts.sexes) == 2 else counts.sexes[0])
    if sex in counts.sexes:
        values = counts.values[counts.sexes.index(sex)]
    elif counts.sexes == ("both",):
        warn(f"{counts.name}: the table does not give the sexes apart, so it is taken to be of {sex}s.")
        values = counts.total
    elif len(counts.sexes) == 2:
        values = counts.total
    else:
        raise StablepopError(f"{counts.name}: the table is of {counts.sexes[0]}s only, but {sex} is asked for.")
    groups = int(np.flatnonzero(values).max(initial=-1)) + 1
    if groups < _FEWEST_GROUPS:
        raise StablepopError(
            f"{counts.name}: the {quantity} must fill {_FEWEST_GROUPS} age groups at least, not {groups}."
        )
    return Distribution(counts.name, sex, counts.ages[:groups], values[:groups] / values.sum())


def require_manual_ages(distribution: Distribution, schemes: Sequence[str]) -> None:
    if not any(np.array_equal(distribution.ages, named_ages(each, MANUAL_OPEN_AGE)) for each in schemes):
        first = "0, 1-4 (or 0-4)" if "five-year" in schemes else "0, 1-4"
        raise StablepopError(
            f"{distribution.name}: the rules of 1968 need the groups {first}, 5-9, ..., 85+, with the last "
            "not empty. The continuous method takes others."
        )
