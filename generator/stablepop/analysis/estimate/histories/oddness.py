"""Telling a census that is unlike those on which the histories were fitted."""

import math

import numpy as np

from stablepop.analysis.estimate.histories.constants import AGES, Constants, first_cell
from stablepop.analysis.estimate.histories.inference import Evidence, Inference, on_model_scale
from stablepop.core.arrays import Array, floats
from stablepop.inputs.measures.counts import Counts

_SEX_RATIOS = (0.7, 1.3)  # men per woman at working ages; beyond them lie labour migration and war
_MOST_DEVIATIONS = 3.5


def _sex_ratio(people: Array, ages: Array) -> Array:
    """In the groups that start from age 15 to 49."""
    adults = people[..., (ages >= 15) & (ages < 50)].sum(-1)
    return floats((adults[..., 0] + 1e-300) / (adults[..., 1] + 1e-300))


def _furthest(freedom: int) -> float:
    """The distance that about one real census in ten exceeds."""
    return 1.15 * freedom + 1.2 * math.sqrt(freedom)


def _unsuited(evidence: Evidence, by_ages: Inference) -> str | None:
    """A figure that is far from what the ages alone suggest."""
    for name, value in evidence.figures.items():
        spread = math.hypot(math.sqrt(by_ages.variances[name]), evidence.deviations[name])
        if abs(on_model_scale(name, floats(value)) - by_ages.means[name]) > _MOST_DEVIATIONS * spread:
            return f"its ages suggest a {name.replace('_', ' ')} of about {by_ages.value(name):.2g}, not {value:.3g}"
    return None


def oddness(
    constants: Constants, census: Counts, evidence: Evidence, inference: Inference, by_ages: Inference
) -> str | None:
    """What is odd about one census, if anything is. `by_ages` is the inference without the figures of `evidence`."""
    cells = np.exp(constants.by_censuses[1].mixture.means[:, first_cell(0) :]).reshape(-1, 2, AGES[0].size)
    ordinary = _sex_ratio(cells, AGES[0]) < _SEX_RATIOS[1]  # the others stand for the countries of the Gulf
    ratio = float(_sex_ratio(census.values, census.ages)) if len(census.sexes) == 2 else 1
    reason = _unsuited(evidence, by_ages)
    if not _SEX_RATIOS[0] <= ratio <= _SEX_RATIOS[1]:
        reason = f"it has {100 * min(ratio, 1e4):,.0f} men of working age for every 100 women"
    elif evidence.censuses[0].has_gaps:
        reason = "an age group is empty"
    elif reason is None and inference.distances[ordinary].min() > _furthest(inference.freedom):
        reason = "its ages may be shaped by migration, war or a poor count"
    return reason and f"is unlike the populations that the estimator was fitted on: {reason}"
