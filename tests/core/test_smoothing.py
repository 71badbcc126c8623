import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stablepop.core.construction import from_hazard
from stablepop.core.graduation import regroup
from stablepop.core.life_table import LifeTable
from stablepop.core.smoothing import smooth_single_ages
from stablepop.models.systems import coale_demeny
from tests import laws


def relative_errors(table, truth):
    return np.abs(table.nMx[..., : truth.shape[-1]] / truth - 1)


def siler_rates(ages):
    ages = np.append(ages, ages[-1] + 1)
    return (laws.deaths(0, ages) / laws.people(0, ages))[:-1]


@pytest.mark.parametrize("open_age", [95, 100])
def test_american_men_s_single_ages_come_back_from_their_abridged_survivors(field_data, open_age):
    rows = np.loadtxt(field_data / "ssa_males_single_age.csv", delimiter=",", skiprows=5).reshape(12, 1, 120, -1)
    q, ages = rows[..., :open_age, 2], np.array([0, 1, *range(5, open_age + 1, 5)])
    abridged = from_hazard(ages.astype(float), np.add.reduceat(-np.log1p(-q), ages[:-1], axis=-1), ("male",))
    errors = relative_errors(smooth_single_ages(abridged), q / (1 - q / 2))
    assert np.median(errors[..., 1:5].mean(-1)) < 0.055
    assert np.median(errors[..., 1:95].mean(-1)) < 0.01


def test_a_smooth_law_comes_back_in_adult_life_and_past_the_open_age():
    errors = relative_errors(smooth_single_ages(laws.table(), 105), siler_rates(np.arange(105.0)))[0]
    assert errors[20:85].max() < 0.01
    assert errors[85:100].max() < 0.02


def test_a_table_that_starts_above_birth_keeps_its_first_age():
    smooth = smooth_single_ages(laws.table(np.arange(40.0, 90, 5)))
    assert relative_errors(smooth, siler_rates(np.arange(40.0, 85))).max() < 0.01


@pytest.mark.parametrize("family", coale_demeny.MODELS, ids=lambda family: family.name)
def test_infancy_is_parted_from_0_to_4_by_its_nax(family):
    table = family.tables(np.array([[3.0], [13], [23]]))
    smooth = smooth_single_ages(regroup(table, np.arange(0, 90, 5)))
    assert smooth.nqx[..., 0] == pytest.approx(table.nqx[..., 0], rel=0.1)
    assert (np.diff(smooth.nMx[..., :6]) < 0).all()


def test_single_ages_are_left_as_they_are():
    table = laws.table(np.arange(60.0, 70))
    assert smooth_single_ages(table) is table


def test_a_group_with_no_deaths_leaves_the_others_smooth():
    table = laws.table()
    hazard = np.where(table.ages[:-1] == 30, 0, table.hazard)
    rates = smooth_single_ages(LifeTable(table.ages, hazard, table.nax, table.sexes)).nMx[0]
    assert rates[30:35].tolist() == [0] * 5
    assert rates[50:85] == pytest.approx(siler_rates(np.arange(50.0, 85)), rel=0.01)


@given(st.data())
def test_any_table_keeps_its_survivors_and_stays_valid(data):
    ages = np.array(sorted(data.draw(st.sets(st.integers(0, 130) | st.integers(0, 6), min_size=1, max_size=25))), float)
    hazards = st.just(0.0) | st.floats(-14, 3).map(np.exp)
    hazard = np.array(data.draw(st.lists(hazards, min_size=ages.size - 1, max_size=ages.size - 1)))
    table = LifeTable(
        ages, hazard[None], np.append(np.diff(ages) * data.draw(st.floats(0.05, 0.9)), 4)[None], ("male",)
    )
    smooth = smooth_single_ages(table)
    assert smooth.ages.tolist() == np.arange(ages[0], ages[-1] + 1).tolist()
    assert regroup(smooth, ages).hazard == pytest.approx(table.hazard, rel=1e-12, abs=1e-300)
    assert (smooth.hazard >= 0).all()
    assert ((smooth.nax > 0) & (smooth.nax < np.append(smooth.widths, 4.1))).all()


def test_many_tables_give_what_each_gives_alone():
    table = laws.table()
    many = LifeTable(
        table.ages, table.hazard * np.array([0.01, 1, 3])[:, None, None], np.stack([table.nax] * 3), ("male",)
    )
    together = smooth_single_ages(many)
    for i in range(3):
        assert together.nLx[i] == pytest.approx(smooth_single_ages(many[i]).nLx, rel=1e-12)
