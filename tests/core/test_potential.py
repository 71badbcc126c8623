import numpy as np
import pytest

from stablepop.core.graduation import regroup
from stablepop.core.potential import exact_weights
from tests.model_arrays import model_table, pattern_of

FEMALES, AGES = model_table(level=80).of_sex("female"), np.arange(0.0, 51, 5)


def weights(r, *, pattern="intermediate", continuous=False):
    return exact_weights(FEMALES, pattern_of(pattern), np.array(r), np.array(2.0), AGES, continuous=continuous)


def test_table_a_i_2():
    printed = [0.1847, 0.1847, 0.1847, 0.1729, 0.1329, 0.0802, 0.0403, 0.0160, 0.0036]
    assert weights(0.02)[:9] == pytest.approx(printed, abs=1.3e-4)


# The columns for −1.5 %, −1 % and 2.5 % hold slips, and so does 35–39 at 1 % (1.72 for 1.78).
@pytest.mark.parametrize(
    ("r", "printed"),
    [
        (-0.02, [17.32, 16.60, 13.73, 9.35, 5.37, 2.41, 0.60]),
        (-0.005, [17.74, 16.87, 13.60, 8.87, 4.86, 2.09, 0.50]),
        (0, [17.89, 16.96, 13.55, 8.70, 4.68, 1.98, 0.47]),
        (0.005, [18.03, 17.05, 13.49, 8.53, 4.52, 1.88, 0.44]),
        (0.015, [18.32, 17.22, 13.36, 8.19, 4.19, 1.69, 0.38]),
        (0.02, [18.47, 17.30, 13.29, 8.02, 4.03, 1.60, 0.36]),
        (0.03, [18.76, 17.46, 13.14, 7.67, 3.72, 1.43, 0.31]),
        (0.035, [18.91, 17.52, 13.04, 7.50, 3.57, 1.35, 0.29]),
        (0.04, [19.05, 17.60, 12.97, 7.32, 3.43, 1.27, 0.27]),
    ],
)
def test_table_a_i_3(r, printed):
    assert 100 * weights(r)[2:9] == pytest.approx(printed, abs=0.025)


def test_continuous_weights_are_the_double_integral():
    fine = np.arange(0, 50.001, 0.02)
    births = regroup(FEMALES, fine).nLx[0] * pattern_of().shares_by_age(2, fine) * np.exp(-0.03 * (fine + 0.01))
    g = (births[::-1].cumsum()[::-1] - births / 2)[:-1].reshape(10, -1).sum(-1)
    assert weights(0.03, continuous=True)[:10] == pytest.approx(g / g.sum(), abs=1e-7)


def test_births_at_one_age_weigh_all_younger_ages_alike():
    assert weights(0.01, pattern="point") == pytest.approx(np.array([5] * 5 + [2.5] + [0] * 5) / 27.5)
