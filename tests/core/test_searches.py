import numpy as np
import pytest

from stablepop.core.graduation import refine, tail_expectation
from stablepop.core.interpolation import NotInvertibleError, TabulatedInverse
from stablepop.core.life_table import LifeTable
from stablepop.core.roots import secant
from stablepop.core.within_group import central_moments, hazard_after, mean_fraction

KNOTS = np.linspace(0, 2, 2049)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_tabulated_inverse_of_the_exponential_is_the_logarithm(sign):
    y = np.random.default_rng(0).uniform(1.1, 7, 500)
    x, slope, exact = TabulatedInverse(KNOTS, sign * np.exp(KNOTS), 1e-14, rising=sign > 0)(sign * y)
    assert exact.all()
    np.testing.assert_allclose(x, np.log(y), atol=1e-14, rtol=0)
    np.testing.assert_allclose(slope, sign * y, rtol=2e-3)


@pytest.mark.parametrize("bend", [1e-6, 0.01, 3])
@pytest.mark.parametrize("kink", [1.0, 1.0003, 1.0009765625, 1.0014])
def test_an_inverse_is_never_called_exact_where_a_kink_spoils_it(kink, bend):
    def function(x):
        return np.exp(x) + bend * np.maximum(x - kink, 0)

    true = np.linspace(0.9, 1.1, 20_001)
    x, _, exact = TabulatedInverse(KNOTS, function(KNOTS), 1e-14, rising=True)(function(true))
    assert 0.85 < exact.mean() < 1
    assert np.abs(x - true)[exact].max() < 1e-14
    assert np.abs(x - true).max() < 2e-3


def test_an_inverse_gives_the_first_crossing_and_knows_what_lies_outside():
    x, _, exact = TabulatedInverse(KNOTS, np.sin(1.2 * KNOTS), 1e-14, rising=True)(np.array([0.7, -0.1, 1.1]))
    assert x[0] == pytest.approx(np.arcsin(0.7) / 1.2, abs=1e-14)
    assert exact.tolist() == [True, False, False]
    with pytest.raises(NotInvertibleError):
        TabulatedInverse(KNOTS, KNOTS * np.nan, 1e-14, rising=True)


def test_secant_steps_leave_a_row_alone_once_it_is_found():
    cubes, asked = np.array([[8.0], [5], [27], [200]]), []

    def excess(x, rows):
        asked.append(rows.tolist())
        return x**3 - cubes[rows]

    roots = secant(excess, np.array([[2.0], [2], [2.5], [3]]), np.array(12.0), 0, 4, 1e-12)
    np.testing.assert_allclose(roots, [[2], [5 ** (1 / 3)], [3], [np.nan]], rtol=1e-15)
    assert asked[2] == [1, 2, 3]


def test_secant_steps_refuse_a_root_on_the_far_side_of_a_turn():
    assert np.isnan(secant(lambda x, _: 1 - x * x, np.array([[0.9]]), np.array(50.0), -2, 2, 1e-12)).all()


@pytest.mark.parametrize("tilts", [[0, 0.01], [-0.5, 2], [-5.9, 5.9, 3, -0.49], [-5.9, -40, 6.1, 0.51]])
def test_moments_do_not_depend_on_the_groups_that_are_computed_with_them(tilts):
    tilt, (nodes, weights) = np.array(tilts, float), np.polynomial.legendre.leggauss(80)
    exact = weights * np.exp(tilt[:, None] * nodes / 2) @ np.vander(nodes / 2, 15, increasing=True)
    np.testing.assert_allclose(central_moments(mean_fraction(tilt), 15), exact / exact[:, :1], atol=1e-14, rtol=0)


@pytest.mark.parametrize("hazard", [1e-9, 0.3, 40, 5000])
def test_at_a_constant_rate_the_hazard_left_is_in_proportion_to_the_time_left(hazard):
    u = np.array([0.01, 0.2, 0.9])
    np.testing.assert_allclose(hazard_after(u, np.array(hazard), np.array(-hazard)), hazard * (1 - u), rtol=1e-13)


@pytest.mark.parametrize("open_age", [5, 50, 85, 113])
def test_the_tail_keeps_any_expectation_of_life(open_age):
    years = np.geomspace(1e-4, 1e4, 81)[:, None, None]
    table = LifeTable(np.array([0.0, open_age]), 0 * years + 0.5, np.dstack([0 * years + 2, years]), ("female",))
    np.testing.assert_allclose(refine(table, [115]).ex[..., 1:2], years, rtol=1e-12, atol=1e-15)


def test_the_tail_is_close_to_the_integral_of_its_gompertz_curve():
    t = np.linspace(0, 30, 30_001)
    years = np.trapezoid(np.exp(-0.15 / 0.1 * np.expm1(0.1 * t)), t)
    assert tail_expectation(85, np.array([0.15]), np.array([0.1])) == pytest.approx(years, rel=5e-3)
