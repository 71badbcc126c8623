"""The straight-line tests on Mexico. The book drew its lines by eye; its points are checked one by one."""

from functools import partial

import numpy as np
import polars as pl
import pytest
from pytest import approx  # noqa: PT013

from stablepop.analysis.solve import check_compatibility, solve_mortality
from stablepop.errors import StablepopError, StablepopWarning

printed = partial(np.fromstring, sep=" ")

II_17 = printed(
    "1.52849 1.42830 1.39837 1.46528 1.50608 1.59407 1.55780 1.62523 1.59090 1.72120 1.78066 "
    "1.83962 1.95189 1.89391 2.06453 2.05664 2.12185 1.96083"
)
II_18 = printed(
    "0.17775 0.26338 0.25265 0.22042 0.12995 0.05705 0.09333 0.02614 0.06009 -0.07006 -0.12997 "
    "-0.18871 -0.30140 -0.24410 -0.41522 -0.49576 -0.46839 -0.29667"
)
IV_12_X = printed("0.568 3.349 6.837 4.658 3.254 2.760 2.809 1.797 1.784 1.398 1.134 0.988 0.485 0.362 0.248 0.168")
IV_12_Y = printed(
    "0.0243 0.1053 0.1861 0.1195 0.0928 0.0888 0.0934 0.0614 0.0595 0.0518 0.0585 0.0537 0.0295 0.0260 0.0202 0.0236"
)


@pytest.fixture(scope="module")
def mexico_1940(examples):
    counts = examples / "mexico-1940-females.csv"
    return check_compatibility(census=counts, deaths=counts, mortality=examples / "mexico-1940-life-table.csv")


def line(result, test):
    return result.lines.filter(test=test).row(0, named=True)


def test_ii_17_ages_against_the_life_table(mexico_1940):
    """The book's line gives r = 0.02487 and b = 0.05129. It misreads logarithms at 5–9 and 15–19."""
    y = mexico_1940.points.filter(test="ages-mortality")["y"].to_numpy() / np.log(10)
    assert np.delete(y, [2, 4]) == approx(np.delete(II_17, [2, 4]), abs=1e-4)
    found = line(mexico_1940, "ages-mortality")
    assert (found["r"], found["birth_rate"]) == approx((0.0237, 0.0493), abs=5e-5)
    assert found["points"] == 15


def test_ii_18_deaths_against_the_life_table(mexico_1940):
    """Left out: 1,216 at 10–14 for 1,316, and two differences that are not those of their logarithms."""
    y, slips = mexico_1940.points.filter(test="deaths-mortality")["y"].to_numpy() / np.log(10), [3, 9, 15]
    assert np.delete(y, slips) == approx(np.delete(II_18, slips), abs=1e-4)
    found = line(mexico_1940, "deaths-mortality")
    assert (found["r"], found["birth_rate"]) == approx((0.02326, 0.04370), abs=5e-4)


def test_iv_12_ages_against_deaths(examples):
    """The table has a stray 5.575 among its x, and 1.330 for 8,072 / 5,772 = 1.398 at 45–49."""
    counts = examples / "mexico-1950-females.csv"
    result = check_compatibility(census=counts, deaths=counts)
    assert result.points["x"].to_numpy() == approx(IV_12_X, abs=1e-3)
    assert result.points["y"].to_numpy() == approx(IV_12_Y, abs=6e-4)
    found = line(result, "ages-deaths")
    assert (found["r"], found["birth_rate"], found["death_rate"]) == approx((0.024, 0.044, 0.020), abs=1e-3)


def test_ages_say_little_about_mortality(examples):
    """Graph II.15: levels 20 and 100 fit about as well, with much the same b and very different r."""
    low, high = (
        line(check_compatibility(census=examples / "mexico-1940-females.csv", level=level), "ages-mortality")
        for level in (20, 100)
    )
    assert (low["r"], high["r"]) == approx((0.01312, 0.03730), abs=2e-3)
    assert low["birth_rate"] == approx(high["birth_rate"], rel=0.15)


def stable_counts(r):
    result = solve_mortality(level=60, growth_rate=r)
    counts = result.by_age.select(
        "sex",
        age="age_start",
        population=1e6 * pl.col("population_share"),
        deaths=1e5 * pl.col("death_share"),
    )
    return counts, result.populations["birth_rate"][0]


@pytest.mark.parametrize("r", [-0.01, 0.01, 0.03])
def test_the_three_lines_agree_in_a_stable_population(r):
    counts, birth_rate = stable_counts(r)
    lines = check_compatibility(census=counts, deaths=counts, level=60, age_range="10-79").lines
    assert lines["r"].to_numpy() == approx(r, abs=1e-3)
    assert lines["birth_rate"].to_numpy() == approx(birth_rate, abs=1e-3)


def test_stationary_deaths_give_no_birth_rate():
    with pytest.warns(StablepopWarning, match="level within its error"):
        lines = check_compatibility(deaths=stable_counts(0)[0], level=60).lines
    assert lines.select("r", "birth_rate").row(0) == (approx(0, abs=1e-9), None)


def test_a_group_without_deaths_is_left_out_aloud():
    counts = stable_counts(0.02)[0].with_columns(deaths=pl.when(age=10).then(0).otherwise("deaths"))
    with pytest.warns(StablepopWarning, match="leaves out ages 10-14"):
        assert check_compatibility(deaths=counts, level=60).lines["points"][0] == 14


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "needs two of"),
        ({"level": 40, "age_range": "5-14"}, "3 distinct points"),
        ({"level": 40, "age_range": "adults"}, "not an age range"),
    ],
)
def test_mistakes_are_named(examples, arguments, message):
    with pytest.raises(StablepopError, match=message):
        check_compatibility(census=examples / "mexico-1940-females.csv", **arguments)


def test_the_deaths_may_be_of_another_year_than_the_census():
    years = pl.concat([stable_counts(r)[0].with_columns(year=year) for year, r in [(1960, 0.01), (1970, 0.03)]])
    lines = check_compatibility(
        census=years, deaths=years, level=60, select={"year": "1960"}, select_deaths={"year": "1970"}
    ).lines
    assert lines["r"][:2].to_list() == approx([0.01, 0.03], abs=2e-4)
