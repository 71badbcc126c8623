"""Brass's relational logit model."""

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, floats
from stablepop.core.graduation import PLATEAU_AGE, refine, regroup
from stablepop.core.life_table import LifeTable
from stablepop.core.within_group import NODES, WEIGHTS, hazard_after, tilt_of


def _related(cumulative: Array, alpha: Array, beta: Array) -> Array:
    """−ln l of the new table from −ln l of the standard."""
    with np.errstate(divide="ignore"):
        log_odds = 2 * alpha + beta * (cumulative + np.log(-np.expm1(-np.maximum(cumulative, 0))))
    capped = np.minimum(log_odds, 600)  # beyond which ln(1 + exp) is a straight line, and exp would overflow
    return floats(np.log1p(np.exp(capped)) + np.maximum(log_odds - 600, 0))


def brass_logit(standard: LifeTable, alpha: ArrayLike, beta: ArrayLike) -> LifeTable:
    """The table with Y(x) = α + β · Ys(x), where Y = ½ ln((1 − l) / l) (Brass 1971).

    The relation holds inside the groups too, so person-years are integrated, not ruled.
    """
    fine = refine(standard, [PLATEAU_AGE])
    a, b = (each[..., None, None, None] for each in np.broadcast_arrays(floats(alpha), floats(beta)))
    own, tilt = fine.hazard[..., None], tilt_of(fine.nax[..., :-1] / fine.widths)[..., None]
    end = fine.hazard.cumsum(-1)[..., None]
    start = np.concatenate([np.zeros_like(end[..., :1, :]), end[..., :-1, :]], axis=-2)
    entry = _related(start, a, b)
    hazard = np.maximum(_related(end, a, b) - entry, 0)
    so_far = np.clip(_related(start + (own - hazard_after(NODES, own, tilt)), a, b) - entry, 0, hazard)
    still_to_die = 1 - np.expm1(-so_far) / np.expm1(-np.maximum(hazard, 1e-300))
    fraction = np.where(hazard[..., 0] > 1e-12, still_to_die @ WEIGHTS, 0.5)
    nax = np.concatenate([fine.widths * fraction.clip(1e-6, 1 - 1e-6), fine.nax[..., -1:] / b[..., 0]], axis=-1)
    return regroup(LifeTable(fine.ages, hazard[..., 0], nax, fine.sexes), standard.ages)
