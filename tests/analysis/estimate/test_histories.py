"""The default method, on populations whose truth is known."""

import json
import math

import numpy as np
import polars as pl
import pytest

import stablepop
from stablepop import StablepopError, StablepopWarning
from tests.analysis.estimate.populations import last_census, scaled, stable


def holds(interval, truth):
    return interval.low <= truth <= interval.high


def is_near(interval, truth):
    """Within twice the half-range. A range holds only four truths in five, which test_accuracy.py counts."""
    return abs(interval.value - truth) <= interval.high - interval.low


def transition(years):
    """In a family and on paths that the estimator was not fitted to."""
    time = {"years": years, "e0_gain": 0.5, "grr_decline": 0.025, "grr_onset": 25}
    return last_census({"mortality": {"family": "cd-west", "e0": 42}, "fertility": {"tfr": 6.5}, "time": time})


@pytest.fixture(scope="module")
def falling():
    census, rows = transition(50)
    return census, rows.row(-1, named=True)


def test_a_fall_in_fertility_is_not_read_as_missed_children(falling):
    census, truth = falling
    result = stablepop.estimate(census, growth_rate=truth["r"])
    assert (result.method, result.falling_fertility, result.far_from_stable) == ("histories", True, False)
    assert result.tfr.value == pytest.approx(truth["tfr"], rel=0.07)
    assert all(is_near(getattr(result, name), truth[name]) for name in ("grr", "tfr", "e0", "birth_rate", "death_rate"))
    assert result.under_five["completeness"].item() > 0.95


@pytest.mark.parametrize(
    "assumption",
    [
        {"method": "continuous"},
        {"family": "cd-west"},
        {"e0_gain": 0},
        {"pattern": "late"},
        {"mean_age_of_childbearing": 28},
    ],
    ids=str,
)
def test_a_stated_assumption_gives_the_stable_reading_which_warns_of_the_fall(falling, assumption):
    census, truth = falling
    with pytest.warns(StablepopWarning) as caught:
        result = stablepop.estimate(census, growth_rate=truth["r"], **assumption)
    assert any("falling fertility" in str(each.message) for each in caught)
    assert result.method == "continuous"
    with pytest.raises(StablepopError, match="cannot use child_mortality"):
        stablepop.estimate(census, growth_rate=truth["r"], child_mortality=0.07, **assumption)


def test_child_mortality_fixes_e0(falling):
    census, truth = falling
    without = stablepop.estimate(census, growth_rate=truth["r"])
    low, high = (stablepop.estimate(census, growth_rate=truth["r"], child_mortality=q) for q in (0.04, 0.12))
    assert (low.method, low.child_mortality) == ("histories", 0.04)
    assert low.e0.value > without.e0.value > high.e0.value
    assert low.e0.high - low.e0.low < without.e0.high - without.e0.low


@pytest.mark.parametrize(
    "breaks", [range(0, 81, 5), range(0, 51, 5), range(0, 61, 10), [0, 15, 60], [0, 5, 15, 45]], ids=str
)
@pytest.mark.parametrize("sex", [None, "both", "female", "male"])
def test_other_groups_and_sexes_come_near_the_truth(falling, breaks, sex):
    census, truth = falling
    starts = np.array(breaks)[np.searchsorted(breaks, census["age_start"], side="right") - 1]
    wide = census.group_by("sex", age=pl.Series(starts), maintain_order=True).agg(pl.col("population").sum())
    result = stablepop.estimate(wide, growth_rate=truth["r"], select=sex and {"sex": sex})
    assert (is_near(result.tfr, truth["tfr"]), is_near(result.e0, truth["e0"])) == (True, True)
    assert result.recent_fertility.height == 3 * ({5, 10, 15} <= set(breaks))


def test_zeros_after_an_open_group_change_nothing(falling):
    census, truth = falling
    short = census.group_by("sex", age=pl.col("age_start").clip(0, 65), maintain_order=True).agg(
        pl.col("population").sum()
    )
    zeros = pl.DataFrame({"sex": ["male", "female"] * 2, "age": [70, 70, 75, 75], "population": 0.0}, short.schema)
    plain, padded = (
        stablepop.estimate(each, growth_rate=truth["r"]) for each in (short, pl.concat([short, zeros]).sort("age"))
    )
    assert padded.tfr == plain.tfr


@pytest.mark.parametrize(
    ("first", "period"), [(48, (1994, 2004)), (45, (1995, 2000)), (40, (1990, 2000)), (25, (1975, 2000))]
)
def test_two_censuses_describe_the_years_between_them(first, period):
    time = {"every": 1, "e0_gain": 0.5, "grr_decline": 0.025, "grr_onset": 25}
    spec = {"mortality": {"family": "cd-west", "e0": 42}, "fertility": {"tfr": 6.5}}
    (early, _), (late, rows) = (last_census(spec | {"time": time | {"years": years}}) for years in (first, 50))
    rows = rows.filter(pl.col("year") >= first)
    late = late.with_columns(pl.col("population") * math.exp(np.trapezoid(rows["r"])))
    result = stablepop.estimate([early, late], year=[1950 + first, 2000])
    assert result.period == period
    assert is_near(result.tfr, rows["tfr"].mean())
    assert is_near(result.e0, rows["e0"].mean())
    assert result.recent_fertility["end"].to_list() == [1990, 1995, 2000]


def test_a_whole_year_picks_a_census_without_moving_its_date(falling):
    census, _ = falling
    later = census.with_columns(pl.col("population") * 1.2, year=2000.1)
    series = pl.concat([census.with_columns(year=1990.9), later])
    assert stablepop.estimate(series, year=[1990, 2000]).growth_rate == pytest.approx(math.log(1.2) / 9.2)
    with pytest.raises(StablepopError, match="beyond that of any country"):
        stablepop.estimate([census, later.drop("year")], year=[1999, 2000])


def test_reverse_survival_finds_the_tfr_of_each_period(falling):
    census, truth = falling
    periods = stablepop.estimate(census, growth_rate=truth["r"]).recent_fertility
    assert periods["years_before"].to_list() == [10, 5, 0]
    assert periods["tfr"].to_list() == pytest.approx([6.5 * 0.975**years for years in (12.5, 17.5, 22.5)], rel=0.04)


def test_reverse_survival_is_exact_in_a_stable_population():
    census, truth = stable()
    periods = stablepop.estimate(census, growth_rate=truth["r"], e0_gain=0).recent_fertility
    assert periods["tfr"].to_list() == pytest.approx([truth["tfr"]] * 3, rel=0.005)


@pytest.mark.parametrize("family", ["intermediate", "upward", "downward", "cd-west", "cd-north", "cd-east", "cd-south"])
@pytest.mark.parametrize(("e0", "grr"), [(25, 3), (44, 1.6), (68, 0.9)])
def test_a_stable_population_gets_ranges_that_hold_its_truth(family, e0, grr):
    census, truth = stable(family, e0=max(e0, 43) if family == "downward" else e0, grr=grr)
    miscounted = census.with_columns(pl.col("population") * np.random.default_rng(0).normal(1, 0.01, census.height))
    for each in (census, miscounted):
        result = stablepop.estimate(each, growth_rate=truth["r"] + 0.001)
        assert (holds(result.tfr, truth["tfr"]), holds(result.e0, truth["e0"])) == (True, True)
        assert not result.falling_fertility


@pytest.mark.parametrize(
    "distorted",
    [
        pytest.param(lambda census: scaled(scaled(census, 2, (20, 35)), 0.7, (0, 10)), id="city"),
        pytest.param(lambda census: scaled(census, 4, (20, 45), ["male"]), id="labour camp"),
        pytest.param(lambda census: scaled(census, 0.5, (25, 35), ["male"]), id="war"),
        pytest.param(lambda census: scaled(census, 0.4, (10, 10)), id="famine"),
        pytest.param(lambda census: scaled(census, 0, (0, 0)), id="no infants"),
    ],
)
def test_a_census_unlike_any_country_is_flagged(falling, distorted):
    census, truth = falling
    with pytest.warns(StablepopWarning, match="unlike the populations"):
        assert stablepop.estimate(distorted(census), growth_rate=truth["r"]).far_from_stable


@pytest.mark.parametrize(("name", "value"), [("growth_rate", 0.07), ("child_mortality", 0.6)])
def test_a_figure_that_the_ages_rule_out_is_named(falling, name, value):
    with pytest.warns(StablepopWarning, match=f"its ages suggest a {name.replace('_', ' ')} of about"):
        stablepop.estimate(falling[0], **{name: value})


def test_an_impossible_estimate_is_refused_and_never_clamped(falling):
    childless = scaled(falling[0], 1e-4, (0, 10))
    with pytest.raises(StablepopError, match="rates that no population has had"):
        stablepop.estimate(childless, growth_rate=0.01)
    with pytest.warns(StablepopWarning, match="1 of 1 censuses are flagged"):
        assert stablepop.estimate_all(childless, growth_rate=0.01)["tfr"].to_list() == [None]


def test_a_census_alone_says_what_it_lacks(falling):
    census, truth = falling
    with pytest.warns(StablepopWarning) as caught:
        assert holds(stablepop.estimate(census, growth_rate_uncertainty=0.01).tfr, truth["tfr"])
    assert ["has no effect" in str(caught[0].message), "says little about mortality" in str(caught[1].message)] == [
        True
    ] * 2


@pytest.mark.parametrize("doubt", [{"growth_rate_uncertainty": 0.02}, {"children_uncertainty": 0.2}], ids=str)
def test_doubtful_inputs_widen_the_range_whose_sources_add_up(falling, doubt):
    census, truth = falling
    usual, wide = (stablepop.estimate(census, growth_rate=truth["r"], **each) for each in ({}, doubt))
    assert wide.tfr.high / wide.tfr.low > usual.tfr.high / usual.tfr.low
    assert math.hypot(*wide.errors["grr"]) == pytest.approx(math.log(wide.grr.high / wide.grr.value))


def test_a_table_takes_child_mortality_from_a_column(falling):
    census, truth = falling
    given = {"north": 0.05, "south": 0.09}
    many = pl.concat(census.with_columns(region=pl.lit(name), child_mortality=q) for name, q in given.items())
    singly = [stablepop.estimate(census, growth_rate=truth["r"], child_mortality=q).e0.value for q in given.values()]
    assert stablepop.estimate_all(many, growth_rate=truth["r"])["e0"].to_list() == pytest.approx(singly)
    with pytest.warns(StablepopWarning) as caught:
        stablepop.estimate_all(many, growth_rate=truth["r"], method="continuous")
    assert "child mortality has no effect" in str(caught[0].message)


def test_the_command_shows_the_date_the_periods_and_both_readings(cli, falling, tmp_path):
    census, truth = falling
    census.with_columns(year=2000).write_csv(tmp_path / "census.csv")
    arguments = "estimate", tmp_path / "census.csv", "--growth-rate", truth["r"]
    text = cli(*arguments, "--details").stdout
    fitted, stable = (json.loads(cli(*arguments, *more, "--json").stdout) for more in ([], ["--method", "continuous"]))
    assert "means of 1995.0 to 2005.0" in text
    assert "1985.0 to 1990.0" in text
    side_by_side = [line.split() for line in text.splitlines() if line.startswith("tfr")][1]
    assert [side_by_side[1], side_by_side[5]] == [f"{each['tfr']['value']:.2f}" for each in (fitted, stable)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--child-mortality 80", "--child-mortality 80 must be a fraction"),
        ("--child-mortality 0.1 --method un1968", "cannot use --child-mortality"),
        ("--method histories --family upward", "--family is for a stable reading"),
    ],
)
def test_mistakes_get_a_message(cli, root, arguments, message):
    result = cli("estimate", root / "specs/examples/mexico-1950-females.csv", *arguments.split())
    assert (result.exit_code != 0, message in result.stderr, result.stdout) == (True, True, "")
