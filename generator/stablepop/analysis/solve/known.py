"""What is known beforehand: a life table, a distribution by age, or fertility, checked and put in shape."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stablepop.analysis.solve.conditions import Condition, optional_condition
from stablepop.core.ages import grouping, named_ages, output_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.stable import METHODS
from stablepop.errors import StablepopError, check_choice, warn, warn_unused
from stablepop.inputs.measures.counts import Counts
from stablepop.models.call import Call
from stablepop.models.fertility import Fertility
from stablepop.models.sexes import check_sex, sex_index

Ages = str | Sequence[int] | None
MANUAL_OPEN_AGE = 85
_FEWEST_GROUPS = 6


def check_options(method: str, sex: str | None) -> None:
    check_choice(METHODS, method=method)
    check_sex(sex)


def condition_or_fertility(condition: Condition | None, fertility: Fertility) -> Condition | None:
    """The amount of a `Fertility` is a condition like any other. The TFR of a file serves where there is none."""
    amount = fertility.stated if condition else fertility.amount()
    others = {condition.name: condition.value} if condition else None
    return optional_condition(others, **dict([amount])) if amount else condition


def warn_without_mothers(call: Call, fertility: Fertility) -> None:
    given = {"fertility" if fertility.records else "pattern": fertility.has_pattern}
    warn_unused("unless the females are solved for", **given, sex_ratio_at_birth=call.sets_sex_ratio)


@dataclass(frozen=True, eq=False)
class Distribution:
    """The shares of the people or the deaths of one sex, or of both together, by age from birth."""

    name: str
    sex: str
    ages: Array
    shares: Array

    def open_at(self, age: float) -> "Distribution":
        ages = self.ages[self.ages <= age]
        return replace(self, ages=ages, shares=self.shares @ grouping(self.ages, ages))


def _default_ages(own: Array, *, manual: bool) -> Array:
    """Single ages are too rough to difference, so they become the abridged groups."""
    return floats(np.intersect1d(own, named_ages("abridged", MANUAL_OPEN_AGE if manual else own[-1])))


def distribution(counts: Counts, quantity: str, *, sex: str | None, ages: Ages, manual: bool = False) -> Distribution:
    """The user's counts as shares. Empty groups at the top join the open group."""
    if counts.ages[0] > 0:
        raise StablepopError(f"{counts.name}: the {quantity} start at age {counts.ages[0]:g}, not at birth.")
    counts = counts.regroup(
        _default_ages(counts.ages, manual=manual) if ages is None else output_ages(ages, counts.ages)
    )
    sex = sex or ("both" if len(counts.sexes) == 2 else counts.sexes[0])
    if counts.sexes == ("both",) and sex != "both":
        warn(f"{counts.name}: the table does not give the sexes apart, so it is taken to be of {sex}s.")
        counts = replace(counts, sexes=(sex,))
    values = counts.values[sex_index(counts.sexes, sex, f"{counts.name}: the table")].sum(0)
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
