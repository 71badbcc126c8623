"""Brass's logit system on his general and African standards: Y(x) = α + β·Ys(x), with Y = ½ ln((1 − l) / l).

The standards are the abridged ones, with l75 = 0.1516 and l95 = 0.0006, as transcribed in the R package Dem.
The general one is in Newell (1988), table 13.1. Each serves both sexes.
"""

from __future__ import annotations

from functools import cache, partial
from typing import TYPE_CHECKING

from stablepop.models.declarations import Family, Parameter
from stablepop.models.systems.common import SEX_GAP_RULE, columns, usual_sex_gap
from stablepop.models.systems.lazy import ages, construction, graduation, life_table, np, relational

if TYPE_CHECKING:
    from stablepop.core.arrays import Array
    from stablepop.core.life_table import LifeTable


@cache
def _standard(name: str) -> LifeTable:
    """On ages 0 to 5 singly, then by fives, with the open group already divided so that no call repeats it."""
    ends, logits = columns("brass_standards", "age", name)
    hazard = np.diff(np.logaddexp(0, 2 * logits), prepend=0)
    table = construction.from_hazard(np.append(0, ends), hazard[None], ("both",))
    return graduation.refine(table, [graduation.PLATEAU_AGE])


def _tables(name: str, alpha: Array, beta: Array) -> LifeTable:
    alpha = alpha + np.zeros(2)
    related = graduation.regroup(relational.brass_logit(_standard(name), alpha, beta), ages.named_ages("abridged", 95))
    return life_table.LifeTable(related.ages, related.hazard[..., 0, :], related.nax[..., 0, :])


LOGIT_SOURCE = "Brass, W. (1971). On the scale of mortality. In Biological Aspects of Demography."
_ALPHA = Parameter("alpha", "Brass's α, which raises mortality at every age.", "logit", limits=(-5, 5), default=0.0)
_BETA = Parameter("beta", "Brass's β, which moves deaths from childhood to old age.", limits=(0.1, 5), default=1.0)
_STANDARDS = {
    "general": "Brass's logit system on his general standard",
    "african": "Brass's logit system on his African standard, with fewer deaths in infancy and more from 1 to 9",
}

MODELS = tuple(
    Family(
        name=f"brass-{name}",
        description=description,
        index=_ALPHA,
        parameters=(_BETA,),
        tables=partial(_tables, name),
        tabulated={"alpha": (0.0,)},
        sex_gap=usual_sex_gap,
        second="beta",
        sources=(
            LOGIT_SOURCE,
            "Newell, C. (1988). Methods and Models in Demography.",
        ),
        rules={
            "survivors": "Y = alpha + beta Ys, where Y = ½ ln((1 - l) / l), on the abridged standard with l75 = 0.1516",
            "closed_groups": "person-years are integrated, with the same relation inside each group",
            "open_group": "the standard goes on from 95 as a Gompertz curve",
            "sexes": SEX_GAP_RULE,
        },
    )
    for name, description in _STANDARDS.items()
)
