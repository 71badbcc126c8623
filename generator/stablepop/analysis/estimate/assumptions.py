"""What an estimate takes as known."""

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from stablepop.core.maternity import Pattern
from stablepop.core.plausibility import warn_of_model_tables
from stablepop.core.stable import StableModel
from stablepop.errors import StablepopError, setting
from stablepop.models.call import Call
from stablepop.models.fertility import default_pattern
from stablepop.models.keys import warn_of_values
from stablepop.models.mortality import Mortality
from stablepop.models.sexes import for_births
from stablepop.models.systems.un1968 import NETWORK_FAMILIES

FamilyNames = str | Sequence[str] | None
GROWTH_RATES = (-0.1, 0.12)  # the part of a network that is searched: GRR from under 0.1 to over 25


@dataclass(frozen=True, eq=False)
class Assumptions:
    families: Sequence[Mortality]
    ranked: bool
    """Whether the families are in order of preference, as they are unless a whole file gave them."""
    pattern: Pattern
    method: str
    sex_ratio_at_birth: float

    def model(self, family: Mortality, position: ArrayLike, breaks: ArrayLike) -> StableModel:
        tables, ratio = family.tables_at(position), self.sex_ratio_at_birth
        return StableModel(tables, self.pattern, method=self.method, sex_ratio_at_birth=ratio, breaks=breaks)


def assume(
    call: Call,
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
    found = call.families(families)
    for each in found:
        warn_of_values(each.declaration, each.settings)
        for_births(each.ends, None, f"the {each.family} family")
        if each.given:  # the ends of the search are extreme with any parameters
            warn_of_model_tables(each.tables_at(sum(each.limits) / 2), f"the {each.family} family")
    shape = call.pattern_alone().age_pattern(pattern or default_pattern(method), year)
    is_ranked = bool(found[0].names or not found[0].records)
    return Assumptions(found, is_ranked, shape, method, call.sex_ratio_at_birth)
