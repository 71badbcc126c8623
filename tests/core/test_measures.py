"""Summaries of two sexes with constant death rates, for which everything has a closed form."""

import numpy as np
import pytest

from stablepop.core.life_table import LifeTable
from stablepop.core.measures import probability_of_dying, sexes_together

AGES = np.array([0.0, 1, 5, 20, 60, 80])
RATES = np.array([[0.03, 0.01], [0.02, 0.015], [0.05, 0.04]])[..., None]  # (table, sex, 1)
RATIO, BIRTHS = 1.5, np.array([[0.6], [0.4]])


def survivors(ages):
    return np.exp(-RATES * ages)


YEARS = -np.diff(survivors(AGES), append=0) / RATES
TABLES = LifeTable.from_person_years(AGES, survivors(AGES), YEARS)


@pytest.mark.parametrize("ends", [(0, 5), (15, 60)])
def test_the_probability_of_dying_is_that_of_the_survivors(ends):
    each = survivors(np.array(ends))
    for sex, alive in (("male", each[:, 0]), ("female", each[:, 1]), ("both", (BIRTHS * each).sum(1))):
        assert probability_of_dying(TABLES, *ends, sex, RATIO) == pytest.approx(1 - alive[:, 1] / alive[:, 0])


def test_a_table_without_the_sex_or_without_births_has_no_such_figure():
    adults = LifeTable(AGES[3:], TABLES.hazard[..., 3:], TABLES.nax[..., 3:])
    missing = [
        probability_of_dying(adults, 20, 60, "both", RATIO),
        probability_of_dying(TABLES.of_sex("female"), 0, 5, "male", RATIO),
        adults.e0(),
    ]
    np.testing.assert_array_equal(missing, np.full((3, 3), np.nan))


def test_the_sexes_together_have_the_sums_of_their_survivors_and_years():
    both = sexes_together(TABLES, RATIO)
    assert both.lx == pytest.approx((BIRTHS * survivors(AGES)).sum(1, keepdims=True))
    assert both.nLx == pytest.approx((BIRTHS * YEARS).sum(1, keepdims=True))


def test_the_years_left_are_the_survivors_over_the_rate():
    assert TABLES.columns()["Tx"] == pytest.approx(100_000 * survivors(AGES) / RATES)


def test_a_group_in_which_nobody_dies_has_its_middle_as_nax():
    table = LifeTable.from_person_years(
        np.array([0.0, 4, 10]), np.array([[1, 1, 0.5]]), np.array([[4, 4, 5.0]]), ("both",)
    )
    assert table.nax[0] == pytest.approx([2, 2, 10])
