"""Brass's relational logit model."""

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, floats
from stablepop.core.graduation import PLATEAU_AGE, refine, regroup
from stablepop.core.life_table import LifeTable
from stablepop.core.roots import bracketed_root
from stablepop.core.within_group import NODES, WEIGHTS, hazard_after, tilt_of
from stablepop.errors import KeywordError, setting

_LARGEST = 600  # an exponent that does not overflow


def _log_odds(cumulative: Array) -> Array:
    """2Y = ln((1 − l) / l) from −ln l."""
    return floats(cumulative + np.log(-np.expm1(-np.maximum(cumulative, 1e-300))))


def _mean_fraction(start: Array, inside: Array, end: Array, alpha: Array, beta: Array) -> Array:
    """The share of a group that those who die in it live, from the standard's log odds at its edges and at `NODES`.

    Of the group's deaths, (l − l_end) / (l_start − l_end) are still to come. With l = 1 / (1 + odds), and the odds
    as a share ρ of those at the end, that is (1 − ρ) (w + ρ_start) / ((1 − ρ_start) (w + ρ)), where w = 1 / odds_end.
    """
    end = np.minimum(end, np.maximum(start, 0) + _LARGEST / beta)
    first, later = beta * (start - end), beta[..., None] * np.minimum(inside - end[..., None], 0)
    w = np.exp(np.minimum(-2 * alpha - beta * end, _LARGEST))
    with np.errstate(divide="ignore", invalid="ignore"):
        to_come = np.einsum("...n,...n->...", np.expm1(later) * WEIGHTS, 1 / (w[..., None] + np.exp(later)))
        return floats(to_come * (w + np.exp(first)) / np.expm1(first))


def brass_logit(standard: LifeTable, alpha: ArrayLike, beta: ArrayLike) -> LifeTable:
    """The table with Y(x) = α + β · Ys(x), where Y = ½ ln((1 − l) / l) (Brass 1971).

    The relation holds inside the groups too, so person-years are integrated, not ruled.
    """
    fine = refine(standard, [PLATEAU_AGE])
    a, b = floats(alpha)[..., None, None], floats(beta)[..., None, None]
    passed = np.concatenate([np.zeros_like(fine.nax[..., :1]), fine.hazard.cumsum(-1)], axis=-1)
    own, tilt = fine.hazard[..., None], tilt_of(fine.nax[..., :-1] / fine.widths)[..., None]
    edges, inside = _log_odds(passed), _log_odds(passed[..., :-1, None] + (own - hazard_after(NODES, own, tilt)))
    edges[passed == 0] = -np.inf
    hazard = np.maximum(np.diff(np.logaddexp(0, 2 * a + b * edges)), 0)
    fraction = np.where(
        hazard > 1e-12, _mean_fraction(edges[..., :-1], inside, np.maximum(edges[..., 1:], -700), a, b), 0.5
    )
    last = np.broadcast_to(fine.nax[..., -1:] / b, (*hazard.shape[:-1], 1))
    nax = np.concatenate([fine.widths * fraction.clip(1e-6, 1 - 1e-6), last], axis=-1)
    return regroup(LifeTable(fine.ages, hazard, nax, fine.sexes), standard.ages)


def shifted_to_e0(standard: LifeTable, e0: Array | float, sex_ratio_at_birth: float) -> LifeTable:
    """The tables with these e0 that differ from the standard by a constant in the logit of the survivors."""
    alpha = bracketed_root(
        lambda alpha: brass_logit(standard, alpha, 1).e0("both", sex_ratio_at_birth) - e0, -4, 4, tolerance=1e-10
    )
    if np.isnan(alpha).any():
        raise KeywordError("e0", f"{setting('e0', round(np.ravel(e0)[-1], 6))} is too far from the life table given.")
    return brass_logit(standard, alpha, 1)
