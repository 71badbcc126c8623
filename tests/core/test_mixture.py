import numpy as np
import pytest

from stablepop.core.mixture import Mixture, Posterior, View, log_sums


def first_variable(mixture):
    return log_sums(mixture, np.array([[1.0, 0]]))


def test_one_component_is_a_linear_regression():
    """The slope is 1.2 / 4, and an error of variance 2 in what is seen makes it 1.2 / 6."""
    mixture = Mixture(np.ones(1), np.array([[1.0, 10]]), np.array([[[4, 1.2], [1.2, 1]]]))
    exact = first_variable(mixture)
    for view, slope in ((exact, 0.3), (View(exact.expected, exact.slopes, exact.noise + 2), 0.2)):
        posterior = Posterior(mixture, view, np.array([[3.0]]))
        assert posterior.mean[0, 1] == pytest.approx(10 + 2 * slope)
        assert posterior.response(np.ones(1))[0, 1] == pytest.approx(slope)


def test_a_case_between_two_components_has_the_spread_of_both():
    mixture = Mixture(np.full(2, 0.5), np.array([[-1.0, 0], [1, 8]]), np.tile(1e-4 * np.eye(2), (2, 1, 1)))
    posterior = Posterior(mixture, first_variable(mixture), np.array([[-1.0], [0], [1]]))
    assert posterior.mean[:, 1] == pytest.approx([0, 4, 8], abs=1e-3)
    assert posterior.variance[1, 1] == pytest.approx(16, rel=0.02)


def test_the_logarithm_of_a_sum_has_the_mean_that_simulation_gives():
    means, covariance = np.array([0.0, -1]), np.array([[0.04, -0.02], [-0.02, 0.09]])
    view = log_sums(Mixture(np.ones(1), means[None], covariance[None]), np.ones((1, 2)))
    draws = np.random.default_rng(0).multivariate_normal(means, covariance, 400_000)
    assert view.expected.item() == pytest.approx(np.log(np.exp(draws).sum(1)).mean(), abs=1e-3)
