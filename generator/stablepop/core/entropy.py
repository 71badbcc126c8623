"""How the expectation of life answers to a fall in mortality (Vaupel and Canudas Romo 1999, 41–49)."""

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.core.graduation import PLATEAU_AGE, refine
from stablepop.core.life_table import LifeTable

GOMPERTZ_AGES = (40, 90)

# Infant deaths crowd into the first weeks, so the grid is finer there.
_GRID = np.union1d(np.geomspace(1e-3, 1, 25), np.arange(1, PLATEAU_AGE + 0.1, 0.25))


def entropy(table: LifeTable, weights: Array) -> Array:
    """H = −∫ s ln s / ∫ s (42), where s is the survival of the sexes mixed at birth by `weights`."""
    fine = refine(table, _GRID)
    years = floats((weights[..., None] * fine.nLx).sum(-2))
    survival = np.maximum((weights[..., None] * fine.lx).sum(-2), 1e-300)
    # At the constant rate of the open group, the mean of −ln s is one more than at its start.
    mean_log = np.concatenate(
        [np.log(np.maximum(years[..., :-1] / fine.widths, 1e-300)), np.log(survival[..., -1:]) - 1], axis=-1
    )
    return floats(-(years * mean_log).sum(-1) / years.sum(-1))


def gompertz_fit(table: LifeTable, weights: Array) -> tuple[Array, Array]:
    """a and b of μ(x) = a·exp(b·x) (43), by least squares on the log hazard of five-year `GOMPERTZ_AGES`."""
    edges = np.arange(GOMPERTZ_AGES[0], GOMPERTZ_AGES[1] + 1, 5.0)
    fine = refine(table, edges)
    survival = (weights[..., None] * fine.lx).sum(-2)[..., np.searchsorted(fine.ages, edges)]
    logs = np.log(np.maximum(-np.diff(np.log(np.maximum(survival, 1e-300))), 1e-300))
    starts = edges[:-1] - edges[:-1].mean()
    slope = logs @ starts / (starts @ starts)
    # A group's hazard is a·exp(b·x) times the integral of exp(b·u) over its five years.
    safe = np.where(slope == 0, 1e-12, slope)
    integral = np.expm1(5 * safe) / safe
    return floats(np.exp(logs.mean(-1) - slope * edges[:-1].mean()) / integral), floats(slope)


def gompertz_entropy(intercept: float, slope: float, e0: float) -> float:
    """H = (1 − a·e0) / (b·e0), which is exact where mortality is Gompertz from birth (49)."""
    return (1 - intercept * e0) / (slope * e0)
