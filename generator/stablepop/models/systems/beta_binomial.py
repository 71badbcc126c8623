"""A smooth age pattern of fertility with any mean age."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stablepop.models.declarations import ModelPattern, Parameter
from stablepop.models.systems.lazy import maternity, np

if TYPE_CHECKING:
    from stablepop.core.arrays import Array
    from stablepop.core.maternity import Pattern

_CONCENTRATION = 5.6


def _pattern(mean_age_of_childbearing: Array) -> Pattern:
    """A beta-binomial schedule over the single ages 15 to 49, with exactly this mean age.

    Its parameters add to 5.6, which gives the spread of the 1968 manual's intermediate pattern
    (a standard deviation of 6.9 years) at that pattern's mean age.
    """
    k, early = np.arange(34), _CONCENTRATION * (mean_age_of_childbearing[..., None] - 15.5) / 34
    ratios = (34 - k) * (k + early) / ((k + 1) * (33 - k + _CONCENTRATION - early))
    shares = np.concatenate([np.ones_like(early), ratios.cumprod(-1)], axis=-1)
    return maternity.Pattern("smooth", np.arange(15.0, 51), shares / shares.sum(-1, keepdims=True))


MODELS = (
    ModelPattern(
        name="smooth",
        description="A beta-binomial curve over ages 15–49",
        pattern=_pattern,
        parameters=(Parameter("mean_age_of_childbearing", "Mean age of the fertility rates.", "years", (22, 38)),),
        rules={"fertility": "a beta-binomial curve over ages 15-49, whose parameters add to 5.6"},
    ),
)
