"""The relational Gompertz model: the share of births reached by age x is F(x) = exp[−exp(−α − β·Ys(x))].

Booth's standard Ys is her table 2 (1984), as transcribed by G. Abel. Zaba's, which differs at ages 11 to 15, is
that of Tools for Demographic Estimation (2013), as transcribed in I. Timæus's R package oRphanhood.
"""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

from stablepop.models.declarations import ModelPattern, Parameter
from stablepop.models.systems.common import columns
from stablepop.models.systems.lazy import arrays, maternity, np

if TYPE_CHECKING:
    from stablepop.core.arrays import Array
    from stablepop.core.maternity import Pattern


@cache
def _gompits(standard: str) -> Array:
    """Ys at the exact ages 11 to 49."""
    return arrays.floats(columns("gompertz_standard", standard)[0])


def _shares(alpha: Array, beta: Array, gompits: Array) -> Array:
    """At each single age from 10."""
    reached = np.exp(-np.exp(-arrays.floats(alpha)[..., None] - arrays.floats(beta)[..., None] * gompits))
    return np.diff(reached, prepend=0, append=1)


def _pattern(gompertz_alpha: Array, gompertz_beta: Array, standard: str = "booth") -> Pattern:
    shares = _shares(gompertz_alpha, gompertz_beta, _gompits(standard))
    return maternity.Pattern("gompertz", np.arange(10.0, 51), shares)


def male_pattern(alpha: Array, beta: Array) -> Pattern:
    """On the standard of Paget and Timæus (1994), as transcribed in the R package oRphanhood."""
    shares = _shares(alpha, beta, columns("gompertz_male_standard", "gompit")[0])
    return maternity.Pattern("fathers", np.arange(10.0, 81), shares)


ALPHA = Parameter(
    "gompertz_alpha",
    "Above 0, childbearing is earlier than in the standard.",
    limits=(-2, 2),
    default=0.0,
    alias="alpha",
)
BETA = Parameter(
    "gompertz_beta",
    "Above 1, childbearing is narrower than in the standard.",
    limits=(0.5, 3),
    default=1.0,
    alias="beta",
)
MODELS = (
    ModelPattern(
        name="gompertz",
        aliases=("relational-gompertz",),
        description="The relational Gompertz model, on Booth's standard or Zaba's",
        parameters=(
            ALPHA,
            BETA,
            Parameter(
                "standard",
                "The standard of the relational Gompertz model.",
                default="booth",
                choices=("booth", "zaba"),
            ),
        ),
        pattern=_pattern,
        sources=(
            "Booth, H. (1984). Transforming Gompertz's function for fertility analysis: the development of a "
            "standard for the relational Gompertz function. Population Studies 38(3).",
            "Moultrie, T. and others (2013). Tools for Demographic Estimation. IUSSP.",
        ),
        rules={"fertility": "by single ages from 10 to 49, the differences of exp(-exp(-alpha - beta Ys))"},
    ),
)
