"""What an estimate takes as known."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from stablepop.analysis.arguments import check_numbers
from stablepop.core.arrays import Array
from stablepop.core.maternity import Pattern
from stablepop.core.stable import StableModel
from stablepop.errors import StablepopError
from stablepop.inputs.source import Sources
from stablepop.models.family import Family
from stablepop.models.mortality import NETWORK_FAMILIES, load_families

FamilyNames = str | Sequence[str] | None
GROWTH_RATES = (-0.1, 0.12)  # the part of a network that is searched: GRR from under 0.1 to over 25


@dataclass(frozen=True, eq=False)
class Assumptions:
    families: Sequence[Family]
    ranked: bool
    """Whether the families are in order of preference, as they are unless a whole file gave them."""
    pattern: Pattern
    method: str
    sex_ratio_at_birth: float

    def __post_init__(self) -> None:
        check_numbers(sex_ratio_at_birth=self.sex_ratio_at_birth)
        if self.method not in ("continuous", "un1968"):
            raise StablepopError(
                f'method = "{self.method}" cannot be read backwards. Use "continuous" or "un1968", '
                "which do not round their deaths."
            )
        for family in self.families:
            if family.tables.ages[0] > 0 or "female" not in family.tables.sexes:
                raise StablepopError(f"the {family.name} family lacks female survival from birth.")

    def model(self, family: Family, level: ArrayLike, breaks: ArrayLike) -> StableModel:
        ratio = self.sex_ratio_at_birth
        return StableModel(family.at(level), self.pattern, method=self.method, sex_ratio_at_birth=ratio, breaks=breaks)


def level_grid(family: Family, count: int) -> Array:
    return np.linspace(family.levels[0], family.levels[-1], count)


def assume(
    family: FamilyNames, mortality: Sources | None, pattern: Pattern, method: str, sex_ratio_at_birth: float
) -> Assumptions:
    """With no family named, the three networks of the manual, or all in `mortality`. A family may be a file."""
    names = [family] if isinstance(family, str) else list(family or ())
    if len(names) == 1 and Path(names[0]).suffix and Path(names[0]).is_file():
        names, mortality = [], names[0]
    families = load_families(names, mortality, default=NETWORK_FAMILIES)
    ranked = bool(names) or families[0].tables.printed_rates is not None
    return Assumptions(families, ranked, pattern, method, sex_ratio_at_birth)
