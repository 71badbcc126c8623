import numpy as np
import pytest
from scipy.integrate import quad

from stablepop.core.inverse.grouped import GroupDiscount, gompertz_rate, gompertz_years


@pytest.mark.parametrize("r", [-0.04, 0.0, 0.04])
def test_discounts_under_a_constant_death_rate_have_a_closed_form(r):
    """The midpoint rule in r leaves (r·n)² / 24 of the third cumulant, here 1.4e-5."""
    rate, discount = 0.2, GroupDiscount(np.array([10.0, 15.0]), np.array([[r]]), continuous=True)
    ndx = -np.expm1(-5 * rate)
    nax = np.array([1 / rate - 5 * (1 - ndx) / ndx])
    people = np.exp(-10 * r) * -np.expm1(-5 * (rate + r)) / (rate + r)
    assert (discount.weight * (1 - ndx + discount.fraction(nax) * ndx)).item() == pytest.approx(people, rel=2e-5)
    assert (ndx * discount.of_deaths(nax)).item() == pytest.approx(rate * people, rel=2e-5)
    assert discount.nax(discount.fraction(nax)).item() == pytest.approx(nax.item(), rel=1e-9)


@pytest.mark.parametrize(("rate", "limit"), [(0.002, np.inf), (0.2, np.inf), (0.1, 5)])
def test_gompertz_years_match_quadrature(rate, limit):
    expected = quad(lambda t: np.exp(-0.03 * t - rate / 0.09 * np.expm1(0.09 * t)), 0, min(limit, 150))[0]
    slope, r = np.array([0.09]), np.array([0.03])
    assert gompertz_years(np.array([rate]), slope, r, limit) == pytest.approx([expected], rel=1e-8)
    assert gompertz_rate(np.array([expected]), slope, r, limit) == pytest.approx([rate], rel=1e-7)
