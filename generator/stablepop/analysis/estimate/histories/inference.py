"""What the fitted histories say of censuses, in whatever groups they were counted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stablepop.analysis.estimate.histories.constants import FIGURES, LOGARITHMS, PER_CENT, Constants, first_cell
from stablepop.core.ages import SEXES, grouping
from stablepop.core.arrays import Array, floats
from stablepop.core.mixture import Mixture, Posterior, View, log_sums
from stablepop.inputs.measures.counts import Counts

_UNKNOWN_SIZE = 10.0  # the standard deviation of the logarithm of a census's total, of which nothing is assumed
_OLD_AGE = 50


def on_model_scale(name: str, value: Array) -> Array:
    return np.log(value) if name in LOGARITHMS else value * (100 if name in PER_CENT else 1)


@dataclass(frozen=True, eq=False)
class Cells:
    """A census in groups that add up from a mixture's."""

    members: Array
    """(group, sex × age): 1 for each of the mixture's cells that a group holds."""
    shares: Array
    children: Array
    """1 for each group that lies under age 15."""
    has_gaps: bool

    @classmethod
    def of(cls, census: Counts, ages: Array) -> "Cells":
        """An empty group in old age joins the one before, as files pad an open group with zeros. Others are unseen."""
        starts = np.intersect1d(census.ages, ages)
        while (empty := (starts > _OLD_AGE) & ~census.regroup(starts).values.all(0)).any():
            starts = np.delete(starts, np.flatnonzero(empty)[-1])
        counts = census.regroup(starts).values.ravel()
        sexes = floats([[sex in (each, "both") for each in SEXES] for sex in census.sexes])
        members = floats(np.kron(sexes, grouping(ages, starts).T)[counts > 0])
        children = floats(members @ np.tile(ages >= 15, 2) == 0)
        return cls(members, counts[counts > 0] / counts.sum(), children, not counts.all())


@dataclass(frozen=True, eq=False)
class Evidence:
    """What is known of one population."""

    censuses: Sequence[Cells]
    """The last census, then any earlier one."""
    figures: Mapping[str, float]
    deviations: Mapping[str, float]
    """The standard deviation, on the model's scale, of each of `figures` and of the count of `children`."""

    @property
    def layout(self) -> tuple[object, ...]:
        """Evidence of one layout is read in one step."""
        return *(each.members.tobytes() for each in self.censuses), *self.figures, *self.deviations.items()

    def seen(self) -> Array:
        figures = [on_model_scale(name, floats(value)) for name, value in self.figures.items()]
        return np.concatenate([floats(figures), *(np.log(each.shares) for each in self.censuses)])


@dataclass(frozen=True, eq=False)
class Inference:
    """One population's `FIGURES`, on the model's scale."""

    means: Mapping[str, float]
    variances: Mapping[str, float]
    responses: Mapping[str, Mapping[str, float]]
    """For each uncertain input, how far one standard deviation of it moves each figure."""
    distances: Array
    """From each component: Mahalanobis's squared."""
    freedom: int
    """How many things were seen."""

    def value(self, name: str) -> float:
        mean = self.means[name]
        return float(np.exp(mean)) if name in LOGARITHMS else mean / (100 if name in PER_CENT else 1)


def _view(mixture: Mixture, evidence: Evidence) -> tuple[View, dict[str, Array]]:
    """The view, and the change in what is seen that one standard deviation of each uncertain input makes."""
    given, size = len(evidence.figures), mixture.means.shape[-1]
    starts = np.cumsum([given, *(len(each.shares) for each in evidence.censuses)])
    members, (totals, children) = np.zeros((starts[-1], size)), np.zeros((2, len(evidence.censuses), starts[-1]))
    members[range(given), [FIGURES.index(name) for name in evidence.figures]] = 1
    for i, census in enumerate(evidence.censuses):
        rows = slice(starts[i], starts[i + 1])
        members[rows, first_cell(i) : first_cell(i + 1)] = census.members
        totals[i, rows], children[i, rows] = _UNKNOWN_SIZE, census.children
    inputs = dict(zip(evidence.figures, np.eye(given, starts[-1]), strict=True)) | {"children": children.sum(0)}
    changes = {name: deviation * inputs[name] for name, deviation in evidence.deviations.items()}
    errors, sums = np.vstack([totals, *changes.values()]), log_sums(mixture, members)
    return View(sums.expected, sums.slopes, sums.noise + errors.T @ errors), changes


def _by_figure(values: Array) -> dict[str, float]:
    return dict(zip(FIGURES, values[: len(FIGURES)].tolist(), strict=True))


def infer(constants: Constants, cases: Sequence[Evidence]) -> list[Inference]:
    alike: dict[object, list[int]] = {}
    for i, evidence in enumerate(cases):
        alike.setdefault(evidence.layout, []).append(i)
    found = {}
    for places in alike.values():
        first = cases[places[0]]
        mixture = constants.by_censuses[len(first.censuses)].mixture
        view, changes = _view(mixture, first)
        seen = np.stack([cases[i].seen() for i in places])
        posterior = Posterior(mixture, view, seen)
        responses = {name: posterior.response(change) for name, change in changes.items()}
        for row, i in enumerate(places):
            found[i] = Inference(
                _by_figure(posterior.mean[row]),
                _by_figure(posterior.variance[row]),
                {name: _by_figure(each[row]) for name, each in responses.items()},
                posterior.distances[:, row],
                seen.shape[-1] - len(first.censuses),
            )
    return [found[i] for i in range(len(cases))]


def mean_of(inferences: Sequence[Inference]) -> Inference:
    """The mean of a population's figures at several dates. Their errors are taken to go together."""

    def mean(figures: Sequence[Mapping[str, float]]) -> dict[str, float]:
        return {name: sum(each[name] for each in figures) / len(figures) for name in FIGURES}

    return replace(
        inferences[-1],
        means=mean([each.means for each in inferences]),
        variances=mean([each.variances for each in inferences]),
        responses={name: mean([each.responses[name] for each in inferences]) for name in inferences[0].responses},
    )
