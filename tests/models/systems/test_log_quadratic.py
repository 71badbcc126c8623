import numpy as np
import pytest
from scipy.optimize import least_squares

from stablepop.core.construction import from_rates
from stablepop.models.systems.log_quadratic import MODELS

(LOG_QUAD,) = MODELS


def test_the_rates_are_the_formula_and_5q0_is_the_index(table_at):
    h, k = np.log(0.08), 1.5
    table = table_at(LOG_QUAD, h, k=k)
    assert table.nMx[0, 0] == pytest.approx(np.exp(-0.5101 + 0.8164 * h - 0.0245 * h**2), rel=1e-12)
    assert table.nMx[1, 5] == pytest.approx(np.exp(-2.9789 + 1.5053 * h + 0.1011 * h**2 + 0.4133 * k), rel=1e-12)
    assert table.nMx[0, -2] == pytest.approx(np.exp(-0.3275 + 0.0001 * h - 0.0048 * h**2), rel=1e-12)
    assert 1 - table.lx[:, 2] == pytest.approx([0.08, 0.08], rel=1e-13)


def test_the_fit_to_austrian_men_is_that_of_rodriguez(printed, table_at):
    rates = printed("austria_males_1992")["nMx"]
    fit = least_squares(lambda x: np.log(table_at(LOG_QUAD, x[0], k=x[1]).nMx[0, :18] / rates), (-4, 0), xtol=1e-14)
    assert [*fit.x, 2 * fit.cost] == pytest.approx([-4.80187, 0.30792, 0.289429], abs=6e-6)


@pytest.mark.parametrize("sex", ["male", "female"])
@pytest.mark.parametrize("e0", [20, 55, 90])
def test_e0_runs_from_20_to_90_and_follows_from_the_rates(sex, e0, table_with_e0):
    table = table_with_e0(LOG_QUAD, sex, e0)
    assert from_rates(table.ages, table.nMx, table.sexes).e0(sex) == pytest.approx(e0, abs=0.005)
