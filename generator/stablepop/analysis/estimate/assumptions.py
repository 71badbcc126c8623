"""What an estimate takes as known."""

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from stablepop.core.maternity import Pattern
from stablepop.core.plausibility import warn_of_model_tables
from stablepop.core.stable import StableModel
from stablepop.errors import StablepopError, setting, warn
from stablepop.models.call_inputs import CallInputs
from stablepop.models.chosen_fertility import default_pattern
from stablepop.models.family_tables import FamilyTables
from stablepop.models.sexes import for_births
from stablepop.models.systems.un1968 import NETWORK_FAMILIES

FamilyNames = str | Sequence[str] | None
GROWTH_RATES = (-0.1, 0.12)  # the part of a network that is searched: GRR from under 0.1 to over 25


@dataclass(frozen=True, eq=False)
class Assumptions:
    families: Sequence[FamilyTables]
    ranked: bool
    """Whether the families are in order of preference, as they are unless a whole file gave them."""
    pattern: Pattern
    method: str
    sex_ratio_at_birth: float

    def model(self, family: FamilyTables, position: ArrayLike, breaks: ArrayLike) -> StableModel:
        tables, ratio = family.at(position), self.sex_ratio_at_birth
        return StableModel(tables, self.pattern, method=self.method, sex_ratio_at_birth=ratio, breaks=breaks)


def assume(
    inputs: CallInputs,
    method: str,
    *,
    families: Sequence[str] = NETWORK_FAMILIES,
    pattern: str | None = None,
    year: float | None = None,
) -> Assumptions:
    """`families` and `pattern` stand where the call names none. `year` picks among a place's schedules of fertility."""
    if method not in ("continuous", "un1968"):
        raise StablepopError(
            f'{setting("method", method)} cannot be used here. Use "continuous" or "un1968", '
            "whose stable populations can be read backwards."
        )
    mortality = inputs.mortality(as_families=True, default=families)
    if mortality.placing:
        warn(f"the whole of {mortality.name} is searched, so its {' and '.join(mortality.placing)} is not used.")
    found = [FamilyTables(mortality, family) for family in mortality.families]
    for each in found:
        for_births(each.ends, None, f"the {each.name} family")
        if mortality.values:  # the ends of the search are extreme with any parameters
            warn_of_model_tables(each.at(sum(each.limits) / 2), f"the {each.name} family")
    shape = inputs.pattern_alone().pattern(pattern or default_pattern(method), year)
    return Assumptions(found, bool(mortality.names or not mortality.records), shape, method, inputs.sex_ratio_at_birth)
