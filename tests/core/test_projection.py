import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stablepop.core.graduation import regroup
from stablepop.core.projection import (
    Migration,
    advance,
    fertility_rates,
    fixed_point,
    projection_ages,
    step_rates,
)
from stablepop.core.stable import StableModel
from tests.model_arrays import model_table, pattern_of

TABLE, PATTERN, AGES = model_table(level=80), pattern_of(), projection_ages(5)
RATES = step_rates(TABLE, AGES)
MOVING = np.where((AGES >= 15) & (AGES < 35), [[0.02], [0.01]], -0.003)


def test_survival_ratios_are_those_of_table_iii_1():
    printed = [0.9731, 0.9914, 0.9906, 0.9865, 0.9839, 0.9826, 0.9811, 0.9783]
    printed += [0.9727, 0.9631, 0.9482, 0.9238, 0.8825, 0.8162, 0.7197, 0.5955]
    slip = 377_275 / 377_225  # the manual's L(50–54) over what its survivors give
    printed[9], printed[10] = printed[9] / slip, printed[10] * slip
    assert RATES.survival[1, :16] == pytest.approx(printed, abs=6e-5)
    assert RATES.birth_survival[1] == pytest.approx(0.9208, abs=5e-5)
    # The manual pools the ages from 80, as if they were stationary.
    assert step_rates(TABLE, projection_ages(5, 80)).survival[1, -1] == pytest.approx(0.3576, abs=5e-5)


@given(seed=st.integers(0, 10**6), proportional=st.booleans())
def test_events_account_for_the_change_in_each_sex(seed, proportional):
    random = np.random.default_rng(seed)
    people = random.uniform(0, 100, (3, 2, AGES.size))
    migration = Migration(random.normal(0, 0.05 if proportional else 20, (2, AGES.size)), proportional)
    step = advance(people, RATES, fertility_rates(PATTERN, [1, 2, 3], AGES), migration)
    change = step.births - step.deaths.sum(-1) + step.migrants.sum(-1)
    assert step.people.sum(-1) == pytest.approx(people.sum(-1) + change, rel=1e-13)
    assert step.people.min() >= 0
    assert step.deaths.min() >= 0


def test_a_stationary_population_has_the_deaths_of_its_life_table():
    table = regroup(TABLE, AGES)
    fertility = fertility_rates(PATTERN, 1, AGES)
    births = np.array([[1.05], [1]])
    step = advance(table.nLx * births, RATES, fertility / (fertility @ table.nLx[1]))
    assert step.people == pytest.approx(table.nLx * births, rel=1e-10)
    assert step.deaths == pytest.approx(5 * table.ndx * births, rel=1e-10)


@pytest.mark.parametrize("rates", [None, MOVING, MOVING[1]])
@pytest.mark.parametrize("open_age", [60, 115])
def test_the_fixed_point_only_grows(rates, open_age):
    ages = projection_ages(5, open_age)
    rates = None if rates is None else rates[..., : ages.size]
    survival = step_rates(model_table("intermediate", level=[[20], [100]]), ages)
    fertility = fertility_rates(PATTERN, [0.8, 2, 4], ages)
    r, shares = fixed_point(survival, fertility, rates)
    step = advance(shares, survival, fertility, None if rates is None else Migration(rates, proportional=True))
    assert shares.shape == (2, 3, 2, ages.size)
    assert step.people == pytest.approx(shares * np.exp(5 * r)[..., None, None], rel=1e-12)


def test_the_same_migration_rate_at_all_ages_adds_to_the_growth_rate():
    ages = projection_ages(1)
    rates, fertility = step_rates(TABLE, ages), fertility_rates(PATTERN, 2, ages)
    (closed, shares), (r, moved) = (fixed_point(rates, fertility, m) for m in (None, np.full(ages.size, 0.01)))
    assert r - closed == pytest.approx(0.01, abs=1e-5)
    assert moved == pytest.approx(shares, rel=1e-3)


@pytest.mark.parametrize(("width", "r_error", "distance"), [(5, 1.6e-4, 1.1e-3), (1, 7e-6, 5e-5)])
def test_the_fixed_point_is_near_lotkas_population(width, r_error, distance):
    ages, grr = projection_ages(width), [0.75, 1.5, 3, 4]
    r, shares = fixed_point(step_rates(TABLE, ages), fertility_rates(PATTERN, grr, ages))
    stable = StableModel(TABLE, PATTERN, breaks=ages).population("grr", grr)
    assert r == pytest.approx(stable.r, abs=r_error)
    assert np.abs(shares - stable.people(ages)).sum((1, 2)).max() / 2 < distance


def test_women_alone_are_projected_as_among_both_sexes():
    people, fertility = (
        np.random.default_rng(1).uniform(size=(2, AGES.size)),
        fertility_rates(PATTERN, 2, AGES),
    )
    alone = advance(people[1:], step_rates(TABLE.of_sex("female"), AGES), fertility)
    assert alone.people[0] == pytest.approx(advance(people, RATES, fertility).people[1])


def test_no_fertility_has_no_fixed_point():
    r, shares = fixed_point(RATES, fertility_rates(PATTERN, [0, 2], AGES))
    assert np.isnan(r).tolist() == np.isnan(shares).all((1, 2)).tolist() == [True, False]
