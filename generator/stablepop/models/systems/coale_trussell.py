"""The model fertility schedules of Coale and Trussell (1974): f(x) ∝ G(x) · n(x) · exp(m · v(x)).

G is Coale and McNeil's share ever married, n natural fertility, and v ≤ 0 the departure from it under control.
n and v are by single ages from 12 to 49, as transcribed in the R packages nuptfer and fmsb.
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
def _coefficients() -> Array:
    return columns("coale_trussell_single_ages", "age", "n", "v")


def _ever_married(age: Array, start: Array, pace: Array) -> Array:
    """The integral of (0.19465/k) exp[−0.174 w − exp(−0.2881 w)], where w = (age − a0)/k − 6.06."""
    from scipy.special import gammaincc

    return arrays.floats(gammaincc(0.174 / 0.2881, np.exp(-0.2881 * ((age - start) / pace - 6.06))))


def _pattern(marriage_start: Array, marriage_pace: Array, fertility_control: Array) -> Pattern:
    age, n, v = _coefficients()
    start, pace, control = (
        arrays.floats(each)[..., None] for each in (marriage_start, marriage_pace, fertility_control)
    )
    nodes, weights = np.polynomial.legendre.leggauss(6)  # n and v belong to a year of age, so G is its mean
    married = sum(w * _ever_married(age + (1 + u) / 2, start, pace) for u, w in zip(nodes, weights / 2, strict=True))
    rates = married * n * np.exp(control * v)
    return maternity.Pattern("coale-trussell", np.append(age, 50), rates / rates.sum(-1, keepdims=True))


MODELS = (
    ModelPattern(
        name="coale-trussell",
        description="Coale and Trussell's schedules, from the age at marriage and the control of fertility within it",
        # The defaults come closest to Booth's standard.
        parameters=(
            Parameter(
                "marriage_start",
                "The age at which first marriages begin.",
                unit="years",
                limits=(8, 30),
                default=12.2,
                alias="a0",
            ),
            Parameter(
                "marriage_pace",
                "How drawn out first marriages are.",
                limits=(0.1, 2.5),
                default=0.5,
                alias="k",
            ),
            Parameter(
                "fertility_control",
                "Control within marriage; 0 is natural fertility.",
                limits=(-1, 5),
                default=0.33,
                alias="m",
            ),
        ),
        pattern=_pattern,
        sources=(
            "Coale, A. J. and Trussell, T. J. (1974). Model fertility schedules: variations in the age structure "
            "of childbearing in human populations. Population Index 40(2).",
        ),
        rules={
            "fertility": "by single ages from 12 to 49, the year's mean share ever married (Coale and McNeil) "
            "times n exp(m v)"
        },
    ),
)
