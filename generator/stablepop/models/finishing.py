"""What can be done to any life table: Kannisto's extension, smooth single ages and Brass's logit."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from stablepop.core.arrays import Array
from stablepop.core.kannisto import kannisto_extended
from stablepop.core.life_table import LifeTable
from stablepop.core.relational import brass_logit
from stablepop.core.smoothing import smooth_single_ages
from stablepop.errors import setting, warn
from stablepop.models.systems.brass import LOGIT_SOURCE

LAST_AGE = "last_age"
"""Among the values, the highest age that will be shown. The smooth curve goes that far."""
RULES = {
    "extend_to": "Kannisto's curve carries the table past its own open age",
    "graduation": "single ages from a smooth curve of death rates that keeps lx at the table's own ages",
}


_SOURCES = {
    "alpha": LOGIT_SOURCE,
    "beta": LOGIT_SOURCE,
    "extend_to": "Thatcher, A. R., V. Kannisto and J. W. Vaupel (1998). The Force of Mortality at Ages 80 to 120.",
}


def finishes(values: Mapping[str, Any]) -> list[str]:
    """Those of `RULES` that the values ask for."""
    return [name for name in RULES if values.get(name, "stepwise") != "stepwise"]


def finished(tables: LifeTable, values: Mapping[str, Any]) -> LifeTable:
    asked = finishes(values)
    tables = kannisto_extended(tables, values["extend_to"]) if "extend_to" in asked else tables
    return smooth_single_ages(tables, values.get(LAST_AGE, 0)) if "graduation" in asked else tables


def related(tables: LifeTable, logit: Mapping[str, Any]) -> LifeTable:
    """The tables as the standard of Brass's logit, if `alpha` or `beta` is given."""
    return brass_logit(tables, logit.get("alpha", 0.0), logit.get("beta", 1.0)) if logit else tables


def finishing_sources(values: Iterable[str]) -> list[str]:
    """The publications behind those of the keys that reshape a table."""
    return [_SOURCES[name] for name in values if name in _SOURCES]


def hint_at_smoothing(own: Array, shown: Array, values: Mapping[str, Any], place: str = "") -> None:
    """Point to the smooth rule, where the default one turns wider groups into single ages."""
    divided = np.setdiff1d(shown[shown < own[-1]], own)
    if "graduation" not in values and (divided.size > 10 and np.isin(divided + 1, shown).mean() > 0.5):
        smooth = setting("graduation", "smooth")
        warn(f"{place}the rates of these single ages rise in steps. For smooth ones, give {smooth}.")
