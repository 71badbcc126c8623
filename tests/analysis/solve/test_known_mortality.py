"""The worked examples of chapter II, section B."""

import numpy as np
import polars as pl
import pytest
from pytest import approx  # noqa: PT013

from stablepop.analysis.solve import solve_mortality
from stablepop.errors import StablepopError

BOOK = {"level": 80, "sex": "female", "method": "un1968", "pattern": "intermediate"}


def rates(**arguments):
    return solve_mortality(**arguments).populations["r"].to_list()


def lotka(**arguments):
    return solve_mortality(**BOOK, **arguments).lotka.row(0, named=True)


def test_a_growth_rate_gives_tables_ii_3_and_ii_20():
    result = solve_mortality(**BOOK | {"level": 60, "method": "un1968-annex-iv"}, growth_rate=0.03)
    assert result.populations["birth_rate"][0] == approx(0.045075, abs=1e-6)
    assert result.by_age["population_share"][6] == approx(0.073222, abs=2e-6)
    # II.20 copies 135,260 as 135,620 and misdivides to 3.068. Its true sum is in VI.6.
    assert result.populations["grr"][0] == approx(500_000 / 163_241, abs=5e-4)


@pytest.mark.parametrize(("grr", "r"), [(0.75, -0.01585), (1.5, 0.00881), (4, 0.04543)])
def test_fertility_gives_lotkas_root(grr, r):
    """The book reads −0.016, 0.009 and 0.045 from graph II.2, and goes on with 0.0087."""
    assert rates(**BOOK, grr=grr) == approx([r], abs=5e-6)


def test_all_births_at_27_5():
    """The book divides 0.2710653 by 11.9431 and gets 0.022705; the quotient is 0.022696."""
    assert rates(level=40, grr=3, method="un1968") == approx([0.022696], abs=1e-6)


@pytest.mark.parametrize(("sex", "birth_rate"), [("female", 0.02179), ("male", 0.02277), ("both", 0.02228)])
def test_a_birth_rate_has_one_root(sex, birth_rate):
    assert rates(**BOOK | {"sex": sex}, birth_rate=birth_rate) == approx([0.0087], abs=2e-5)


def test_a_death_rate_has_two_roots():
    """Graph II.10. The text gives the second as both 0.104 and 0.103."""
    assert rates(**BOOK, death_rate=0.01309) == [approx(0.0087, abs=5e-5), approx(0.103, abs=1e-3)]


def test_the_second_root_is_higher_when_ages_are_integrated():
    """Mid-ages fail at so steep a discount. The check integrates survivors given by single years."""
    result = solve_mortality(level=80, sex="female", death_rate=0.01309, ages="single")
    first, second = result.populations["r"]
    table = result.by_age.filter(solution=2)
    years = (table["nLx"].to_numpy() / 1e5 * np.exp(-second * (table["age_start"].to_numpy() + 0.5))).sum()
    assert first == approx(0.0087, abs=5e-5)
    assert 1 / years - second == approx(0.01309, abs=3e-4)
    assert 0.115 < second < 0.125


def test_the_least_death_rate_is_where_mean_age_times_births_is_one():
    with pytest.raises(StablepopError, match="no stable population has death_rate") as caught:
        rates(level=80, death_rate=0.005)
    r = float(str(caught.value).split("at r = ")[1].split(")")[0])
    row = solve_mortality(level=80, growth_rate=r).populations.row(0, named=True)
    assert row["mean_age"] * row["birth_rate"] == approx(1, abs=1e-4)


@pytest.mark.parametrize("method", ["un1968", "continuous"])
def test_a_share_of_the_population_has_two_roots(method):
    found = rates(**BOOK | {"method": method}, given={"population:25-29": 0.073242})
    assert found == [approx(0.0087, abs=1e-4), approx(0.031, abs=5e-4)]


def test_a_share_of_the_deaths_has_two_roots():
    """Graph II.13, read by eye. The text has 22.82 % for the 2.282 % of table II.3."""
    found = rates(**BOOK | {"level": 60}, given={"deaths:40-44": 0.02282})
    assert found == approx([-0.0125, 0.030], abs=1e-3)


@pytest.mark.parametrize(("grr", "first"), [(1.5, 0.00874), (0.75, -0.01605), (4, 0.04384)])
def test_lotkas_approximations_to_r(grr, first):
    """Table II.8 takes R2/R1 for the variance, so the second is recomputed from the moments of II.7."""
    mean, log_nrr = 118.9781 / 4.2565, np.log(4.2565 * grr / 5)
    variance = 3517.7842 / 4.2565 - mean**2
    row = lotka(grr=grr)
    assert row["r_first_order"] == approx(first, abs=1e-5)
    assert row["r_second_order"] == approx((mean - np.sqrt(mean**2 - 2 * variance * log_nrr)) / variance, abs=1e-6)


@pytest.mark.parametrize(("grr", "first", "second"), [(1.5, 20.58, 22.93), (0.75, 10.29, 9.37)])
def test_lotkas_approximations_to_the_birth_rate(grr, first, second):
    """Table II.15, which uses r = 0.0087 and −0.0157 for the true 0.00881 and −0.01585."""
    row = lotka(grr=grr)
    assert 1000 * row["birth_rate_first_order"] == approx(first, abs=0.005)
    assert 1000 * row["birth_rate_second_order"] == approx(second, abs=0.05)


@pytest.mark.parametrize(
    ("r", "mothers", "length"),
    [
        (0, 27.952, 27.952),
        (0.01, 27.506, 27.729),
        (0.02, 27.074, 27.509),
        (0.03, 26.655, 27.294),
        (0.04, 26.251, 27.084),
        (0.05, 25.861, 26.878),
        (0.07, 25.126, 26.481),
    ],
)
def test_three_lengths_of_a_generation(r, mothers, length):
    """Table II.9. Its two rows of T are exchanged: the one called exact is (A(0) + A(r)) / 2."""
    row = lotka(growth_rate=r)
    assert row["cohort_generation_length"] == approx(27.952, abs=1e-3)
    assert row["mean_age_of_mothers"] == approx(mothers, abs=1e-3)
    assert row["generation_length"] == approx(length, abs=2e-3)


def test_own_rates_fix_pattern_and_level():
    shares = np.array([100, 273, 263, 188, 121, 55]) / 1000
    fertility = pl.DataFrame({"age": [f"{a}-{a + 4}" for a in range(15, 45, 5)], "asfr": shares * 1.5 * 2.05 / 5})
    assert rates(level=80, method="un1968", fertility=fertility) == approx([0.00881], abs=5e-6)


def test_an_own_table_with_a_constant_death_rate_has_a_closed_form():
    table = pl.DataFrame({"age": range(0, 120, 5), "sex": "male", "mx": 0.25, "ax": 4 - 5 / np.expm1(1.25)})
    result = solve_mortality(mortality=table, birth_rate=0.27)
    assert result.populations["r"].to_list() == approx([0.02], abs=1e-8)
    assert result.lotka is None
    assert "grr" not in result.populations.columns


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "one more condition"),
        ({"grr": 2, "birth_rate": 0.03}, "grr and birth_rate each fix"),
        ({"death_rate": 13.09}, "13.09 per thousand is 0.01309"),
        ({"grr": float("nan")}, "not a finite number"),
        ({"grr": "two"}, "must be one number"),
        ({"tfr": -1}, "above zero"),
        ({"growth_rate": 0.5}, "outside the range"),
        ({"given": {"e0": 50}}, "whatever the growth rate"),
        ({"given": {"populaton:0-4": 0.1}}, 'Did you mean "population"'),
        ({"given": {"survivors:0": 0.5}}, "above 0"),
        ({"given": {"deaths:0-4": 0.3}, "method": "un1968-annex-iv"}, "rounds to whole deaths"),
        ({"grr": 2, "sex": "women"}, "not a sex"),
        ({"grr": 2, "method": "exact"}, "not a method"),
        ({"grr": 2, "sex_ratio_at_birth": 105}, "boys per girl"),
        ({"grr": 2, "ages": "5,10"}, "must start at 0"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(StablepopError, match=message):
        solve_mortality(level=60, **arguments)


@pytest.mark.parametrize("e0", [25, 50, 70])
@pytest.mark.parametrize("r", [0, 0.005, 0.01, 0.013, 0.016, 0.02, 0.025, 0.03, 0.04])
def test_the_second_approximation_to_the_birth_rate_is_near_or_is_null_with_its_reason(e0, r):
    result = solve_mortality(e0=e0, r=r)
    approximation, note = result.lotka["birth_rate_second_order", "note"].row(0)
    if r > 0.01 and approximation is None:
        assert "has a pole at r = 0.0" in note
    else:
        assert (approximation, note) == (pytest.approx(result.populations["birth_rate"][0], rel=0.17), None)
