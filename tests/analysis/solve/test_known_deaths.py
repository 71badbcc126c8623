"""The worked examples of chapter VI, and round trips."""

from functools import partial

import numpy as np
import polars as pl
import pytest
from pytest import approx  # noqa: PT013

from stablepop.analysis.solve import solve_deaths
from stablepop.errors import StablepopError, StablepopWarning

printed = partial(np.fromstring, sep=" ")

VI_4 = {
    0.0: printed(
        "100000 63335 48248 44352 41910 38854 35357 32208 29439 26977 24695 22379 19904 17215 14139 "
        "10696 7073 3823 1555"
    ),
    0.015: printed(
        "100000 76231 66078 63272 61376 58818 55665 52604 49702 46922 44144 41106 37604 33505 28450 "
        "22352 15436 8750 3718"
    ),
    0.03: printed(
        "100000 87628 82141 80519 79337 77620 75337 72949 70508 67987 65273 62073 58097 53080 46413 "
        "37742 27141 16094 7134"
    ),
}
VI_5 = {
    0.0: printed("3196 9770 10205 9506 8900 8178 7446 6793 6215 5693 5186 4660 4090 3455 2736 1950 1209 0593 0219"),
    0.015: printed("3462 11438 12186 10896 9744 8615 7557 6621 5803 5075 4485 3773 3163 2558 1945 1343 798 381 151"),
    0.03: printed("4028 13964 14636 12380 10462 8775 7322 6097 5066 4196 3451 2803 2232 1719 1252 831 476 220 90"),
}
VI_1_YEARS = printed(
    "90721 339008 406672 399640 392392 382392 370715 358642 346237 333150 318365 300425 277942 "
    "248732 210387 162207 108087 58070 27480"
)
VI_2_RATES = printed(
    "287.37 35.80 8.68 6.08 8.51 11.02 11.31 11.35 11.51 12.20 14.25 17.80 23.06 32.64 48.01 73.21 110.58 161.44 280.10"
)
VI_3_RATES = printed(
    "505.71 69.19 16.83 11.32 15.14 18.85 18.64 17.97 17.56 17.66 19.68 23.41 28.98 39.24 55.45 "
    "81.56 119.31 168.69 313.32"
)


@pytest.fixture
def model(examples):
    path = examples / "stable-females-level-60.csv"
    return partial(solve_deaths, path, method="un1968", pattern="intermediate")


def column(result, name):
    return result.by_age[name].to_numpy()


@pytest.mark.parametrize("r", VI_4)
def test_vi_4_survivors(model, r):
    """At r = 0.015 the book's exp(r·a) is off in the fourth decimal at several ages."""
    assert column(model(growth_rate=r), "lx") == approx(VI_4[r], abs=4)


def test_vi_1_person_years(model):
    """The book's L(1–4) comes from 82,150 survivors to 5, where VI.4 has the right 82,141."""
    assert column(model(growth_rate=0.03), "nLx") == approx(VI_1_YEARS, abs=25)


@pytest.mark.parametrize(("r", "rates", "slips"), [(0.015, VI_2_RATES, [0]), (0.0, VI_3_RATES, [1, 8])])
def test_vi_2_and_3_death_rates(model, r, rates, slips):
    """Left out: L(0) in VI.2; in VI.3, 15,337 deaths at 1–4 for 15,087, and 17.56 at 35–39 for 17.46."""
    found = 1e3 * column(model(growth_rate=r), "nMx")
    assert np.delete(found, slips) == approx(np.delete(rates, slips), rel=1e-3)


@pytest.mark.parametrize(("r", "birth_rate"), [(0.0, 44.070), (0.03, 45.070)])
def test_vi_5_age_distributions(model, r, birth_rate):
    result = model(growth_rate=r)
    assert 1e3 * result.populations["birth_rate"][0] == approx(birth_rate, abs=0.01)
    assert 1e5 * column(result, "population_share") == approx(VI_5[r], abs=10)


def test_vi_5_at_the_middle_rate(model):
    """The book has L(0) = 82,713 for 82,173, and 4,485 for 4,407 at 45–49. Both lower its b."""
    result, slips = model(growth_rate=0.015), [0, 10]
    per_birth = column(result, "population_share") / result.populations["birth_rate"][0]
    assert 1e5 * 0.042165 * np.delete(per_birth, slips) == approx(np.delete(VI_5[0.015], slips), rel=1e-3, abs=1)


@pytest.mark.parametrize(("r", "integral"), [(0.0, 0.977), (0.015, 1.037), (0.03, 0.9469)])
def test_vi_6_lotkas_integral(model, r, integral):
    assert 2.9 / model(growth_rate=r).populations["grr"][0] == approx(integral, abs=5e-4)


def test_fertility_has_two_roots_where_the_integral_of_vi_6_crosses_1(model):
    first, second = model(grr=2.9).populations["r"]
    assert 0 < first < 0.015 < second < 0.03


def test_a_birth_rate_has_two_roots_or_none(model):
    first, second = model(birth_rate=0.04507).populations["r"]
    assert first < 0
    assert second == approx(0.03, abs=2e-5)
    with pytest.raises(StablepopError, match=r"it runs from 0\.0421"):
        model(birth_rate=0.04)


@pytest.mark.parametrize(("r", "death_rate"), [(0.0, 0.04407), (0.03, 0.01507)])
def test_a_death_rate_has_one_root(model, r, death_rate):
    assert model(death_rate=death_rate).populations["r"].to_list() == approx([r], abs=2e-5)


def test_a_share_of_the_population_has_two_roots(model):
    """In VI.5 the share at 25–29 rises from 7,446 to 7,557, then falls to 7,322."""
    first, second = model(given={"population:25-29": 0.07446}).populations["r"]
    assert first == approx(0, abs=2e-4)
    assert 0.015 < second < 0.03


@pytest.mark.parametrize("r", [-0.01, 0, 0.015, 0.035])
def test_round_trip_from_silers_law(siler, r):
    exact = siler(r)
    result = solve_deaths(exact.frame, growth_rate=r)
    assert column(result, "lx") / 1e5 == approx(exact.lx, abs=5e-4)
    assert result.populations["e0"][0] == approx(exact.e0, abs=0.05)
    assert result.populations["birth_rate"][0] == approx(exact.birth_rate, rel=1e-3)
    assert column(result, "death_share") == approx(exact.death_shares)
    again = solve_deaths(exact.frame, death_rate=exact.birth_rate - r)
    assert again.populations["r"].to_list() == approx([r], abs=5e-5)


def test_groups_without_deaths(siler):
    """An empty group has no mortality, and empty groups at the top join the open one."""
    empty = pl.col("age").is_in([10, 85])
    deaths = siler(0.01).frame.with_columns(deaths=pl.when(empty).then(0).otherwise("deaths"))
    table = solve_deaths(deaths, growth_rate=0.01).by_age
    assert table.filter(age_start=10)["nqx"][0] == 0
    assert table.select("age_start", "age_end").row(-1) == (80, None)


def test_fertility_needs_mothers(siler):
    deaths = siler(0.01).frame
    with pytest.raises(StablepopError, match="needs the female population"):
        solve_deaths(deaths.with_columns(sex=pl.lit("male")), grr=3)
    with pytest.warns(StablepopWarning, match="mothers are given the life table of both sexes"):
        assert solve_deaths(deaths.drop("sex"), grr=3).populations.height == 2
