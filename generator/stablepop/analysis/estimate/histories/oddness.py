"""Telling a census that is unlike those on which the histories were fitted."""

import math

import numpy as np

from stablepop.analysis.estimate.censuses import Case
from stablepop.analysis.estimate.histories.constants import AGES, Constants, first_cell
from stablepop.analysis.estimate.histories.inference import Cells, Inference
from stablepop.core.arrays import Array, floats
from stablepop.inputs.counts import Counts

_SEX_RATIOS = (0.7, 1.3)  # men per woman at working ages; beyond them lie labour migration and war


def _sex_ratio(people: Array, ages: Array) -> Array:
    """In the groups that start from age 15 to 49."""
    adults = people[..., (ages >= 15) & (ages < 50)].sum(-1)
    return floats((adults[..., 0] + 1e-300) / (adults[..., 1] + 1e-300))


def _furthest(freedom: int) -> float:
    """The distance that about one real census in ten exceeds."""
    return 1.15 * freedom + 1.2 * math.sqrt(freedom)


def oddness(constants: Constants, case: Case, census: Counts, inference: Inference) -> str | None:
    """What is odd about one census of a case, if anything is."""
    cells = np.exp(constants.by_censuses[1].mixture.means[:, first_cell(0) :]).reshape(-1, 2, AGES[0].size)
    ordinary = _sex_ratio(cells, AGES[0]) < _SEX_RATIOS[1]  # the others stand for the countries of the Gulf
    ratio = float(_sex_ratio(census.values, census.ages)) if len(census.sexes) == 2 else 1
    if not _SEX_RATIOS[0] <= ratio <= _SEX_RATIOS[1]:
        reason = f"it has {100 * min(ratio, 1e4):,.0f} men of working age for every 100 women"
    elif Cells.of(census, AGES[0]).has_gaps:
        reason = "an age group is empty"
    elif inference.distances[ordinary].min() > _furthest(inference.freedom):
        given = {"growth rate": case.growth_rate, "child mortality": case.child_mortality}
        names = " or the ".join(name for name, value in given.items() if value is not None)
        reason = "its ages may be shaped by migration, war or a poor count" + (
            f", or not suit the {names}" if names else ""
        )
    else:
        return None
    return f"is unlike the populations that the estimator was fitted on: {reason}"
