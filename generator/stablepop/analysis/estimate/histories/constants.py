"""What was fitted: the variables, and the file that holds their mixtures. `scripts/refit` writes it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from stablepop.core.arrays import floats
from stablepop.core.mixture import Mixture

FILE = Path(__file__).with_name("constants.json")
SCALE = 10_000  # the file holds whole numbers of this many to the unit

LOGARITHMS = ("tfr", "e0", "birth_rate", "death_rate", "child_mortality", "completeness")
PER_CENT = ("growth_rate", "tfr_trend", "child_mortality_trend", "counted_growth")
FIGURES = (*LOGARITHMS, *PER_CENT, "e0_gain", "decades")
"""The first variables of a mixture, as logarithms, as per cent a year, or as they are.

`completeness` is that of the children under 5, against the rest. A trend is the yearly change in a logarithm.
`counted_growth` and `decades` are the growth and the time between two censuses.
"""
AGES = (np.arange(0.0, 76, 5), floats([0, 5, 10, 15, 30, 45, 60]))
"""The other variables are the logarithms of the shares of males, then females: in the census, then any earlier one."""
INTERVALS = (4.0, 16.0)
"""The years between the pairs of censuses that were fitted."""


@dataclass(frozen=True, eq=False)
class Fitted:
    """The model of one census, or of two."""

    mixture: Mixture
    half_widths: Mapping[str, float]
    """The standard deviations either side of a figure that held the truth four times in five."""


@dataclass(frozen=True, eq=False)
class Constants:
    by_censuses: Mapping[int, Fitted]
    family: str
    """The family of life tables of the simulated histories."""


def first_cell(census: int) -> int:
    """Where the shares of the last census (0) or of the earlier one (1) start among the variables."""
    return len(FIGURES) + 2 * sum(ages.size for ages in AGES[:census])


def parse(text: str) -> Constants:
    """Each covariance is stored as the lower triangle of its Cholesky factor, which rounding cannot make invalid."""
    document, by_censuses = json.loads(text), {}
    for count, model in document["by_censuses"].items():
        weights, means, triangles = (floats(model[name]) / SCALE for name in ("weights", "means", "factors"))
        factors = np.zeros((*means.shape, means.shape[-1]))
        factors[:, *np.tril_indices(means.shape[-1])] = triangles
        mixture = Mixture(weights / weights.sum(), means, factors @ factors.mT)
        by_censuses[int(count)] = Fitted(mixture, model["half_widths"])
    return Constants(by_censuses, document["family"])


@cache
def shipped() -> Constants:
    return parse(FILE.read_text(encoding="utf-8"))
