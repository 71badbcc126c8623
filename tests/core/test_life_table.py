import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stablepop.core.construction import from_hazard, from_rates
from stablepop.core.graduation import regroup
from stablepop.core.relational import brass_logit
from tests import laws

FEMALE = ("female",)
rates = st.one_of(st.just(0.0), st.floats(1e-9, 1e-2), st.floats(1e-2, 20))


@st.composite
def schedules(draw):
    """Any first age, irregular groups, ages with no deaths, and rates far past where the linear rule fails."""
    widths = draw(st.lists(st.integers(1, 12), min_size=1, max_size=10))
    ages = draw(st.sampled_from([0, 0, 15])) + np.cumsum([0.0, *widths])
    return ages, np.array([[*(draw(rates) for _ in widths), draw(st.floats(1e-3, 5))]])


@given(schedules())
def test_any_rates_make_a_valid_table_with_those_rates(schedule):
    ages, mx = schedule
    table = from_rates(ages, mx, FEMALE)
    assert ((table.nqx >= 0) & (table.nqx <= 1)).all()
    assert ((table.nax[:, :-1] > 0) & (table.nax[:, :-1] < np.diff(ages))).all()
    np.testing.assert_allclose(table.nMx, mx, rtol=1e-10)


@given(schedules())
def test_divided_groups_add_up_to_the_original(schedule):
    table = from_rates(*schedule, FEMALE)
    single = regroup(table, np.arange(table.ages[0], 141))
    starts = (table.ages - table.ages[0]).astype(int)
    np.testing.assert_allclose(np.add.reduceat(single.nLx, starts, -1), table.nLx, rtol=1e-9, atol=1e-14)
    np.testing.assert_allclose(regroup(single, table.ages).nLx, table.nLx, rtol=1e-9, atol=1e-14)
    assert (np.diff(single.lx) <= 0).all()


def test_a_constant_rate_gives_exponential_survival():
    ages = np.array([20.0, 25, 35, 36, 50])
    table = from_rates(ages, np.full((1, 5), 0.7), FEMALE)
    np.testing.assert_allclose(table.lx[0], np.exp(-0.7 * (ages - 20)), rtol=1e-11)
    np.testing.assert_allclose(table.ex, 1 / 0.7)
    assert np.isnan(table.e0())


def test_rates_and_probabilities_give_the_same_table():
    table = from_rates(laws.ABRIDGED, laws.table().nMx, FEMALE)
    again = from_hazard(laws.ABRIDGED, table.hazard, FEMALE)
    np.testing.assert_allclose(again.nMx[:, :-1], table.nMx[:, :-1], rtol=1e-12)
    assert again.nMx[0, -1] == pytest.approx(table.nMx[0, -1], rel=0.01)


def test_the_first_years_follow_coale_and_demeny():
    table = from_rates(np.array([0.0, 1, 5]), np.array([[0.05, 0.01, 0.02], [0.2, 0.01, 0.02]]), ("male", "female"))
    expected = [[0.045 + 2.684 * 0.05, 1.651 - 2.816 * 0.05], [0.350, 1.361]]
    np.testing.assert_allclose(table.nax[:, :2], expected, atol=0.0011)


def test_the_open_group_continues_like_the_law():
    ages = np.array([0.0, 85, 90, 95])
    np.testing.assert_allclose(regroup(laws.table(), ages).lx[0], laws.survivors(ages), rtol=0.03)


@pytest.mark.parametrize(("alpha", "beta"), [(0, 1), (0.4, 1), (-0.6, 0.8), (0.1, 1.4)])
def test_brass_tables_are_linear_in_the_logit_at_every_age(alpha, beta):
    def related(age):
        lx = laws.survivors(age)
        return lx**beta / (lx**beta + np.exp(2 * alpha) * (1 - lx) ** beta)

    table = brass_logit(laws.table(), alpha, beta)
    np.testing.assert_allclose(table.lx[0], related(laws.ABRIDGED), rtol=1e-12)
    assert table.e0() == pytest.approx(laws.integrals(related, laws.ABRIDGED).sum(), abs=0.01)
