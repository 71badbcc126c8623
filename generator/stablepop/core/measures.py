"""Single figures that sum up a life table, and the table of the sexes together."""

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, floats
from stablepop.core.graduation import refine
from stablepop.core.life_table import LifeTable, birth_shares


def probability_of_dying(table: LifeTable, start: float, end: float, sex: str, sex_ratio_at_birth: ArrayLike) -> Array:
    """1 − l(end) / l(start), for one sex or for the births of both together.

    It is NaN for a sex that the table lacks, and in a table that starts above age 0.
    """
    if table.ages[0] > 0 or sex not in ("both", *table.sexes):
        return np.full(table.nax.shape[:-2], np.nan)
    fine = refine(table, [start, end])
    first, last = np.searchsorted(fine.ages, [start, end])
    dying = -np.expm1(-fine.hazard[..., first:last].sum(-1))
    if sex != "both":
        return floats(dying[..., table.sexes.index(sex)])
    entering = fine.lx[..., first] * birth_shares(table.sexes, sex_ratio_at_birth) + 1e-300
    return floats((entering * dying).sum(-1) / entering.sum(-1))


def sexes_together(table: LifeTable, sex_ratio_at_birth: ArrayLike) -> LifeTable:
    """The life table of the boys and girls born together. Its e0 is the mean of theirs, weighted by births."""
    passed = np.concatenate([np.zeros_like(table.nax[..., :1]), table.hazard.cumsum(-1)], axis=-1)
    entering = birth_shares(table.sexes, sex_ratio_at_birth)[..., None] * np.exp(passed.min(-2, keepdims=True) - passed)
    entering /= entering.sum(-2, keepdims=True)
    deaths = entering * table.nqx + 1e-300
    hazard = -np.log((entering[..., :-1] * np.exp(-table.hazard)).sum(-2, keepdims=True).clip(1e-300, 1))
    nax = (deaths * table.nax).sum(-2, keepdims=True) / deaths.sum(-2, keepdims=True)
    return LifeTable(table.ages, hazard + 0.0, nax, ("both",))
