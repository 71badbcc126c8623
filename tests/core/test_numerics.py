import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.interpolate import PchipInterpolator

from stablepop.core.interpolation import MonotoneCubic
from stablepop.core.roots import all_roots, bracketed_root, newton
from stablepop.core.within_group import central_moments, mean_fraction, tilt_of


def test_bracketed_roots_are_elementwise_and_nan_where_there_is_none():
    targets = np.array([0, 2, 7, 27, 28.0])
    roots = bracketed_root(lambda x: x**3 - targets, 0, 3)
    np.testing.assert_allclose(roots, [0, 2 ** (1 / 3), 7 ** (1 / 3), 3, np.nan], atol=1e-13)


def test_all_roots_finds_those_on_and_between_grid_points():
    np.testing.assert_allclose(all_roots(np.sin, np.linspace(0, 7, 15)), [0, np.pi, 2 * np.pi], atol=1e-12)


def test_newton_never_returns_its_bound_as_a_root():
    targets = np.exp([0.2, -0.1, 0.5])
    np.testing.assert_allclose(newton(lambda x: targets * np.exp(-x) - 1, 0.3), [0.2, -0.1, np.nan])


@given(st.lists(st.integers(-20, 20), min_size=2, max_size=9))
def test_the_monotone_cubic_is_scipys(values):
    knots = np.arange(len(values)) ** 1.5
    points = np.linspace(0, knots[-1], 50)
    expected = PchipInterpolator(knots, values)(points)
    np.testing.assert_allclose(MonotoneCubic(knots, np.array(values, float))(points), expected, atol=1e-12)


@pytest.mark.parametrize("tilt", [-12, -1, -0.0999, 0, 1e-9, 0.1001, 6])
def test_moments_within_a_group_are_the_integrals(tilt):
    exact = np.array([quad(lambda u, j=j: (u - 0.5) ** j * np.exp(tilt * u), 0, 1)[0] for j in range(5)])
    fraction = mean_fraction(np.array(float(tilt)))
    assert fraction == pytest.approx(0.5 + exact[1] / exact[0], abs=1e-14)
    assert tilt_of(fraction) == pytest.approx(tilt, abs=1e-11)
    np.testing.assert_allclose(central_moments(fraction, 5), exact / exact[0], atol=1e-12)
