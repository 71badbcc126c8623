"""Regression by a mixture of normal distributions: what some variables say of the rest.

Each component is a linear regression, and counts as far as it makes what was seen likely. Any
variables may be seen, alone or added up, so one mixture serves every set of inputs.
"""

from dataclasses import dataclass

import numpy as np

from stablepop.core.arrays import Array, floats

_FREEDOM = 8  # of Student's t, whose long tails let an odd case have a wide range
_TEMPERATURE = 2  # the components are rough, so their likelihoods count by their square roots
_USUAL_DISTANCE = 0.5  # for each thing seen. It is below 1, as the covariances hold a ridge penalty


@dataclass(frozen=True, eq=False)
class Mixture:
    weights: Array
    """(component), adding to 1."""
    means: Array
    """(component, variable)."""
    covariances: Array
    """(component, variable, variable)."""


@dataclass(frozen=True, eq=False)
class View:
    """How n things that are seen follow from the variables, near the mean of each component."""

    expected: Array
    """(component, n)."""
    slopes: Array
    """(component, n, variable)."""
    noise: Array
    """(component, n, n): the covariance of their errors."""


def log_sums(mixture: Mixture, members: Array) -> View:
    """The view of ln Σ exp(x) over the variables that each row of the 0/1 matrix `members` marks.

    The sum is taken as straight. Its curvature gives the bias and the noise that a wide group has.
    """
    terms = members * np.exp(np.where(members.any(0), mixture.means, 0))[:, None]
    slopes = terms / terms.sum(-1, keepdims=True)
    variances = np.einsum("kvv->kv", mixture.covariances)[:, None]
    curvature = (slopes * (variances - slopes @ mixture.covariances)).sum(-1) / 2
    return View(np.log(terms.sum(-1)) + curvature, slopes, curvature[..., None] ** 2 * np.eye(len(members)))


class Posterior:
    """The variables of any number of cases, given what was `seen` of each: (case, n)."""

    def __init__(self, mixture: Mixture, view: View, seen: Array) -> None:
        shared = view.slopes @ mixture.covariances
        covariance = shared @ view.slopes.mT + view.noise
        precision, surprise = np.linalg.inv(covariance), seen - view.expected[:, None]
        self._gains = precision @ shared
        self.distances = floats((surprise @ precision * surprise).sum(-1))
        """(component, case): Mahalanobis's distance, squared."""
        freedom = _FREEDOM + seen.shape[-1]
        likelihood = -(np.linalg.slogdet(covariance)[1][:, None] + freedom * np.log1p(self.distances / _FREEDOM)) / 2
        odds = np.log(mixture.weights)[:, None] + likelihood / _TEMPERATURE
        weights = np.exp(odds - odds.max(0))
        self._weights = weights / weights.sum(0)
        means = mixture.means[:, None] + surprise @ self._gains
        self.mean = floats(np.einsum("kc,kcv->cv", self._weights, means))
        """(case, variable)."""
        left = np.einsum("kvv->kv", mixture.covariances) - (self._gains * shared).sum(-2)
        within = left[:, None] * ((_FREEDOM + self.distances / _USUAL_DISTANCE) / freedom)[..., None]
        self.variance = floats(np.einsum("kc,kcv->cv", self._weights, within + (means - self.mean) ** 2))
        """(case, variable)."""

    def response(self, change: Array) -> Array:
        """How far `mean` moves with a small change (n) in what is seen."""
        return floats(self._weights.T @ (change @ self._gains))
