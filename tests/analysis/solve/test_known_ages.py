"""The worked examples of chapter IV, and round trips."""

from functools import partial

import numpy as np
import polars as pl
import pytest
from pytest import approx  # noqa: PT013

from stablepop import Fertility, Mortality, StablePopulation
from stablepop.analysis.solve import solve_ages, solve_mortality
from stablepop.errors import StablepopError, StablepopWarning

printed = partial(np.fromstring, sep=" ")

IV_2_SURVIVORS = printed(
    "100000 86717 75851 69469 63334 57488 51823 46563 41751 37336 33221 29286 25406 21472 17385 13112 8847 5063 2207"
)
IV_2_RATES = printed(
    "147.53 33.53 17.56 18.52 19.36 20.76 21.43 21.86 22.39 23.37 25.19 28.38 33.52 41.98 55.90 "
    "78.00 111.97 169.68 298.97"
)
IV_5_YEARS = printed(
    "90715 84741 81322 79917 78466 76463 74124 71705 69223 66606 63646 60059 55564 49726 42063 32429 21602 11597 5485"
)
IV_6_RATES = printed(
    "136.41 16.19 3.72 3.57 4.40 5.67 6.41 6.83 7.36 8.37 10.28 13.45 18.59 27.15 41.12 63.08 96.42 163.49 259.56"
)
IV_9_SURVIVORS = printed("10000 7340 7318  7258 7121 6948 6684 6342 6019 5686 5240 4572 3730 2928 2078 1396 951")


@pytest.fixture
def model(examples):
    return partial(solve_ages, examples / "stable-females-level-60.csv", method="un1968")


@pytest.fixture
def brazil(examples):
    return partial(solve_ages, examples / "brazil-adjusted-females.csv", method="un1968")


def column(result, name):
    return result.by_age[name].to_numpy()


@pytest.mark.parametrize(("r", "rates"), [(None, [42.7, 44.1, 46.8, 55.0]), (0.015, [42.9, 44.1, 46.6, 54.2])])
def test_iv_1_compatible_birth_rates(model, r, rates):
    assert 1000 * model(growth_rate=r).birth_rates["birth_rate"].to_numpy() == approx(rates, abs=0.051)


def test_iv_2_life_table(model):
    """The book's exp(7.5 r) is 1.11917 for 1.11907, which moves the ages below 10."""
    result = model(growth_rate=0.015, birth_rate=0.0450746)
    assert column(result, "lx") == approx(IV_2_SURVIVORS, abs=30)
    assert 1e3 * column(result, "nMx") == approx(IV_2_RATES, rel=0.006)


@pytest.mark.parametrize(
    ("r", "factor", "rates"),
    [
        (0.015, 0.6, [40.0, 41.4, 43.4, 47.9, 53.5, 60.5, 69.7]),
        (0.0, 0.6, [39.6, 41.0, 43.0, 47.4, 52.9, 59.8, 68.9]),
        (0.015, 0.9, [40.0, 41.7, 43.9, 49.1, 55.8, 64.6, 76.6]),
        (0.0, 0.9, [39.6, 41.3, 43.4, 48.6, 55.2, 63.9, 75.8]),
    ],
)
def test_iv_3_and_4_birth_rates_without_infants_apart(model, r, factor, rates):
    found = model(growth_rate=r, ages="five-year").birth_rates.filter(separation_factor=factor)
    assert 1000 * found["birth_rate"].to_numpy() == approx(rates, abs=0.1)


def test_iv_5_recovers_the_life_table_and_bounds_r(model):
    result = model(growth_rate=0.03, birth_rate=0.045075)
    # The book chains ratios of exp(5 r) rounded to 1.1618, which loses 3 in 100,000 at each step.
    levels = column(result, "nLx") / np.array([1, 4] + [5] * 17)
    assert levels == approx(IV_5_YEARS, rel=7e-4)
    assert result.largest_growth_rate == approx(0.033480, abs=1e-6)
    assert result.limiting_ages == ("5-9", "10-14")


def test_iv_6_death_rates_fall_by_the_rise_in_r(model):
    """Below 10 and from 80 the book's column for 0.03 comes from the original table or another rule."""
    slow, fast = (1e3 * column(model(growth_rate=r, birth_rate=0.045075), "nMx") for r in (0.015, 0.03))
    assert fast[3:17] == approx(IV_6_RATES[3:17], abs=0.1)
    assert (slow - fast)[3:16] == approx(15, abs=0.25)


@pytest.mark.parametrize(
    ("r", "factor", "rates"),
    [
        (0.025, 0.6, [41.2, 42.7, 44.7, 49.3, 55.1, 62.3, 71.8]),
        (0.0, 0.6, [40.2, 41.6, 43.6, 48.1, 53.7, 60.8, 70.0]),
        (0.025, 0.9, [41.2, 42.9, 45.2, 50.6, 57.5, 66.5, 78.9]),
        (0.0, 0.9, [40.2, 41.9, 44.1, 49.4, 56.1, 64.9, 77.0]),
    ],
)
def test_iv_7_and_8_birth_rates_of_brazil(brazil, r, factor, rates):
    found = brazil(growth_rate=r).birth_rates.filter(separation_factor=factor)
    assert 1000 * found["birth_rate"].to_numpy() == approx(rates, abs=0.06)


def test_iv_9_life_table_of_brazil(brazil):
    """The book slips at 70–74 (2,569 × 0.6143 is 1,578, not 1,588), and takes l85 as a plain mean."""
    result = brazil(growth_rate=0.025, birth_rate=0.045)
    assert 0.1 * column(result, "lx")[:14] == approx(IV_9_SURVIVORS[:14], abs=2)
    assert 0.1 * column(result, "lx")[14:17] == approx(IV_9_SURVIVORS[14:17], abs=6)
    assert 1e3 * column(result, "nMx")[:6] == approx([63.7, 0.6, 1.7, 3.8, 4.9, 7.7], abs=0.1)


def test_infant_mortality_fixes_the_birth_rate(brazil, model):
    """Between IV.8's 44.7 and 45.2 for λ = 0.6 and 0.9; and IV.2's survivors to age 1."""
    found = brazil(growth_rate=0.025, infant_mortality=0.1).populations["birth_rate"][0]
    assert found == approx(0.04495, abs=5e-5)
    assert column(model(growth_rate=0.015, infant_mortality=0.13283), "lx")[1] == approx(86_717)


@pytest.mark.parametrize(
    ("condition", "within"),
    [
        ({"given": {"survivors:20": (0.78466 + 0.76463) / 2}}, 5e-5),
        ({"given": {"survivors:21": 0.3 * 0.78466 + 0.7 * 0.76463}}, 5e-5),
        ({"death_rate": 0.015075}, 1e-9),
        ({"given": {"deaths:30-34": 0.027691}}, 3e-4),
        ({"given": {"death_rate:30-34": 0.0068}}, 5e-5),
        ({"given": {"mean_death_rate:5-34": (3.99 + 2.96 + 4.38 + 5.97 + 6.45 + 6.80) / 6000}}, 5e-5),
    ],
)
def test_each_condition_recovers_the_growth_rate_of_table_ii_3(model, condition, within):
    """The survivors are interpolated between those of table IV.5 at 17.5 and 22.5."""
    found = model(**condition, birth_rate=0.045075).populations["r"].to_list()
    assert found == approx([0.03], abs=within)


@pytest.mark.parametrize("r", [-0.01, 0, 0.015, 0.035])
def test_round_trip_from_silers_law(siler, r):
    exact = siler(r)
    result = solve_ages(exact.frame, growth_rate=r, birth_rate=exact.birth_rate)
    assert result.populations["e0"][0] == approx(exact.e0, abs=0.005)
    assert column(result, "lx")[3:] / 1e5 == approx(exact.lx[3:], abs=0.001)
    # A straight line back from 5–9 must fall short of l5, as the curve is convex there.
    assert 0 < exact.lx[2] - column(result, "lx")[2] / 1e5 < 0.002
    assert column(result, "nMx")[4:] == approx(exact.nMx[4:], rel=0.02)
    assert column(result, "death_share")[4:] == approx(exact.death_shares[4:], rel=0.02)


def test_each_condition_recovers_the_growth_rate_of_silers_law(siler):
    exact = siler(0.02)
    conditions = {
        "survivors:20": exact.lx[5],
        "death_rate": exact.birth_rate - 0.02,
        "deaths:20-24": exact.death_shares[5],
        "death_rate:20-24": exact.nMx[5],
        "mean_death_rate:5-34": exact.nMx[2:8].mean(),
    }
    for name, value in conditions.items():
        found = solve_ages(exact.frame, given={name: value}, birth_rate=exact.birth_rate)
        assert found.populations["r"].to_list() == approx([0.02], abs=1e-4), name


def test_the_birth_rate_follows_from_the_ages_or_from_infant_mortality(siler):
    exact = siler(0.02)
    assert solve_ages(exact.frame, growth_rate=0.02).populations["birth_rate"][0] == approx(exact.birth_rate, rel=0.04)
    found = solve_ages(exact.frame, growth_rate=0.02, infant_mortality=1 - exact.lx[1])
    assert found.populations["birth_rate"][0] == approx(exact.birth_rate, rel=0.02)
    assert column(found, "lx")[1] / 1e5 == approx(exact.lx[1])


def test_the_life_table_found_gives_the_census_back(examples):
    found = solve_ages(examples / "brazil-adjusted-females.csv", growth_rate=0.02).by_age
    table = found.select(age="age_start", sex="sex", lx="lx", Lx="nLx")
    again = solve_mortality(mortality=table, growth_rate=0.02)
    assert column(again, "population_share") == approx(found["population_share"].to_numpy(), abs=1e-6)


def test_the_sexes_are_added_unless_one_is_picked(siler):
    counts = siler(0.02).frame
    census = counts.select("age", male=pl.col("population") * 1.1, female="population")
    both, female = (solve_ages(census, growth_rate=0.02, sex=sex).populations for sex in (None, "female"))
    assert both["e0"][0] == approx(female["e0"][0])
    assert ("grr" in both.columns, "grr" in female.columns) == (False, True)


def test_an_incompatible_birth_rate_is_flagged(model):
    with pytest.warns(StablepopWarning, match="outside those that the youngest ages allow"):
        model(growth_rate=0.015, birth_rate=0.06)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"growth_rate": 0.034}, "largest possible r is 0.03348, set by ages 5-9 and 10-14"),
        ({"growth_rate": 0.03, "birth_rate": 0.03}, "needs a birth rate above 0.04089"),
        ({"death_rate": 0.001}, "it runs from"),
        ({"given": {"grr": 3}}, "hardly depends on r"),
        ({"given": {"population:0-4": 0.2}}, "whatever the growth rate"),
        ({"given": {"deaths:21-24": 0.02}}, "age 21 does not start an age group"),
        ({"birth_rate": 0.045, "infant_mortality": 0.1}, "Give one of them"),
        ({"infant_mortality": 100}, "per person"),
        ({"ages": "0,5,15,25,35,45"}, "the rules of 1968 need"),
        ({"ages": "0,15,25,35,45,55", "method": "continuous"}, "first groups must be"),
        ({"ages": "0,5,15"}, "6 age groups at least"),
        ({"sex": "male"}, "has females only"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no effect without a condition")
def test_mistakes_are_named(model, arguments, message):
    with pytest.raises(StablepopError, match=message):
        model(**arguments)


def test_a_census_short_of_infants_says_so(examples):
    with pytest.raises(StablepopError, match="Infants may be undercounted"):
        solve_ages(examples / "mexico-1940-females.csv", growth_rate=0.02)


def test_ages_that_run_to_110_are_solved():
    truth = StablePopulation(Mortality.model("log-quad", e0=55), Fertility.model(tfr=5))
    women = truth.age_distribution().filter(sex="female").select("sex", age="age_start", population="share")
    with pytest.warns(StablepopWarning, match="above age 100"):
        found = solve_ages(women, growth_rate=truth.r)
    assert found.populations["e0"].item() == approx(truth.e0_female, abs=1)
    with pytest.raises(StablepopError, match=r"open group 110\+ does not suit.*end sooner"):
        solve_ages(women, growth_rate=truth.r, ages="abridged")


@pytest.mark.parametrize("option", [{"birth_rate": 0.045}, {"infant_mortality": 0.15}, {"pattern": "late"}], ids=str)
def test_an_option_that_needs_a_condition_says_so(root, option):
    with pytest.warns(StablepopWarning, match=f"{next(iter(option))} has no effect without a condition"):
        solve_ages(root / "specs/examples/brazil-adjusted-females.csv", **option)
