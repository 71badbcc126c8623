import numpy as np
import pytest

from stablepop.models.systems.brass import MODELS

GENERAL, AFRICAN = MODELS


def test_the_standards_have_their_published_survivors(table_at):
    general, african = table_at(GENERAL, 0), table_at(AFRICAN, 0)
    at = np.searchsorted(general.ages, [1, 5, 10, 50, 75, 95])
    assert general.lx[0, at] == pytest.approx([0.8499, 0.7691, 0.7502, 0.5106, 0.1516, 0.0006], abs=5e-5)
    assert african.lx[1, at] == pytest.approx([0.8802, 0.7863, 0.7502, 0.5106, 0.1516, 0.0006], abs=5e-5)


def test_alpha_and_beta_act_on_the_logit(table_at):
    standard = table_at(GENERAL, 0).lx[:, 1:]
    logit = np.log((1 - standard) / standard) / 2
    expected = 1 / (1 + np.exp(2 * (-0.4 + np.array([[0.8], [1.3]]) * logit)))
    assert table_at(GENERAL, -0.4, beta=np.array([0.8, 1.3])).lx[:, 1:] == pytest.approx(expected, rel=1e-12)


def test_person_years_at_1_to_4_follow_the_standard_s_single_ages(table_at):
    lx = np.array([0.8499, 0.8070, 0.7876, 0.7762, 0.7691])
    simpson = lx @ [1, 4, 2, 4, 1] / 3
    assert table_at(GENERAL, 0).nLx[0, 1] == pytest.approx(simpson, abs=5e-4)
