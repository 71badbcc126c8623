"""Brass's fertility polynomial: f(x) ∝ (x − s)(s + 33 − x)² from age s to s + 33. Its mean age is s + 13.2."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stablepop.models.declarations import ModelPattern, Parameter
from stablepop.models.systems.lazy import arrays, maternity, np

if TYPE_CHECKING:
    from stablepop.core.arrays import Array
    from stablepop.core.maternity import Pattern


def _pattern(mean_age_of_childbearing: Array) -> Pattern:
    start, edges = arrays.floats(mean_age_of_childbearing)[..., None] - 13.2, np.arange(10.0, 56)
    u = ((edges - start) / 33).clip(0, 1)
    to_come = (1 - u) ** 3 * (1 + 3 * u)  # 1 − (6u² − 8u³ + 3u⁴), in a form whose differences keep their sign
    return maternity.Pattern("brass-polynomial", edges, to_come[..., :-1] - to_come[..., 1:])


MODELS = (
    ModelPattern(
        name="brass-polynomial",
        description="Brass's polynomial, which runs for 33 years from 13.2 years before its mean age",
        parameters=(
            Parameter(
                "mean_age_of_childbearing",
                "Mean age of the fertility rates.",
                unit="years",
                limits=(23.2, 35.2),
                default=28.2,
            ),
        ),
        pattern=_pattern,
        sources=("Brass, W. (1975). Methods for Estimating Fertility and Mortality from Limited and Defective Data.",),
        rules={"fertility": "by single ages, the integral of (x - s)(s + 33 - x)², with s = the mean age less 13.2"},
    ),
)
