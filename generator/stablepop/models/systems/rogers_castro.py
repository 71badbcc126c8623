"""The standard migration schedule of Rogers and Castro (1981), as transcribed in the manual of the R package migest.

M(x) = a1·exp(−α1·x) + a2·exp[−α2·(x − μ2) − exp(−λ2·(x − μ2))] + c: children, young adults and a constant.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from stablepop.models.declarations import MigrationSchedule
from stablepop.models.systems.lazy import arrays, np

if TYPE_CHECKING:
    from stablepop.core.arrays import Array

_A1, _ALPHA1, _A2, _ALPHA2, _MU2, _LAMBDA2, _C = 0.02, 0.1, 0.06, 0.1, 20, 0.4, 0.003
_LIFETIME = 85


def _moves_by(age: Array) -> Array:
    """The integral of M up to each age."""
    from scipy.special import gamma, gammaincc

    shape = _ALPHA2 / _LAMBDA2
    adults = _A2 / _LAMBDA2 * gamma(shape) * gammaincc(shape, np.exp(-_LAMBDA2 * (age - _MU2)))
    return arrays.floats(-_A1 / _ALPHA1 * np.expm1(-_ALPHA1 * age) + adults + _C * age)


def _rates(ages: Array) -> Array:
    edges = np.append(ages, ages[-1] + 5)
    return np.diff(_moves_by(edges)) / np.diff(edges) / _moves_by(arrays.floats(_LIFETIME))


MODELS = (
    MigrationSchedule(
        name="rogers-castro",
        description="Rogers and Castro's standard schedule, with a peak among young adults and their children",
        rates=_rates,
        sources=("Rogers, A. and Castro, L. J. (1981). Model Migration Schedules. IIASA, RR-81-30.",),
        rules={"migration": "the standard schedule, scaled so that its rates add to one move over ages 0 to 84"},
    ),
)
