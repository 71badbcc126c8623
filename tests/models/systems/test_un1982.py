import numpy as np
import pytest
from scipy.optimize import curve_fit

from stablepop.models.systems.un1982 import MODELS, _carried_odds

GENERAL, LATIN_AMERICAN, *_ = MODELS


def test_latin_american_men_at_35_are_the_printed_table(printed, table_with_e0):
    page, table = printed("un1982_latin_american_male_35"), table_with_e0(LATIN_AMERICAN, "male", 35)
    assert table.ages.tolist() == page["age"].tolist()
    assert table.nMx[0, :-1] == pytest.approx(page["nMx"][:-1], abs=7e-6)
    assert table.nMx[0, -1] == pytest.approx(page["nMx"][-1], abs=2e-5)
    assert table.nax[0] == pytest.approx(page["nax"], abs=6e-4)
    assert table.ex[0] == pytest.approx(page["ex"], abs=6e-4)


def test_the_components_move_the_logits_along_orthonormal_vectors(table_at):
    def logits(index, **weights):
        q = table_at(GENERAL, index, **weights).nqx[:, :-1]
        return np.log(q / (1 - q)) / 2

    vectors = np.stack([logits(1), logits(0, component_2=1.0), logits(0, component_3=1.0)], axis=1) - logits(0)[:, None]
    assert vectors @ vectors.mT == pytest.approx(np.stack([np.eye(3)] * 2), abs=3e-5)
    assert vectors[0, :, 0] == pytest.approx([0.23686, -0.46007, 0.09331])


@pytest.mark.parametrize("index", [-6, 0, 3])
def test_the_old_age_curve_is_the_least_squares_fit(index, table_at):
    odds = np.expm1(table_at(GENERAL, index).hazard[1])

    def curve(x, a, b, c):
        return a + b * c**x

    best, _ = curve_fit(curve, np.arange(6), odds[-6:], p0=(0, odds[-6], 1.6), xtol=1e-14, ftol=1e-14)
    assert _carried_odds(odds) == pytest.approx(curve(np.arange(6, 20), *best), rel=1e-5)
