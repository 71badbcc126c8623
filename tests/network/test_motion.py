import numpy as np
import polars as pl
import pytest

import stablepop

START = {"ages": "five-year", "mortality": {"e0": 40}, "fertility": {"grr": 3}}
RATES = ["r", "birth_rate", "death_rate", "mean_age"]


def test_with_no_change_a_population_stays_the_stable_one():
    stable, moving = (
        stablepop.generate(START),
        stablepop.generate(START | {"time": {"years": 50, "every": 25}}),
    )
    assert moving.populations["year"].to_list() == [0, 25, 50]
    np.testing.assert_allclose(moving.populations[RATES], stable.populations[RATES].to_numpy().repeat(3, 0), rtol=1e-3)
    for name in ("age_distributions", "death_distributions"):
        np.testing.assert_allclose(moving.table(name)["share"], np.tile(stable.table(name)["share"], 3), atol=2e-4)


def test_the_rates_follow_their_paths_and_stop():
    time = {"years": 40, "every": 20, "e0_gain": 0.5, "final_e0": 55, "grr_decline": 0.02, "final_grr": 1.5}
    populations = stablepop.generate(START | {"time": time}).populations
    assert populations["e0"].to_list() == [40, 50, 55]
    np.testing.assert_allclose(populations["grr"], [3, 3 * 0.98**20, 1.5])


def test_it_ends_as_the_stable_population_of_its_last_rates():
    time = {"years": 400, "every": 400, "e0_gain": 1, "final_e0": 60, "grr_decline": 0.03, "final_grr": 2}
    last = stablepop.generate(START | {"time": time}).populations.tail(1)
    limit = stablepop.generate({"mortality": {"e0": 60}, "fertility": {"grr": 2}}).populations
    np.testing.assert_allclose(last[RATES], limit[RATES], rtol=1e-3)
    assert last["intrinsic_r"][0] == pytest.approx(limit["r"][0], abs=1e-12)


def test_a_quasi_stable_population_is_the_projection():
    network = stablepop.generate(START | {"time": {"years": 30, "every": 30, "e0_gain": 0.5}})
    projected = stablepop.project(e0=40, grr=3, target_e0=55, years=30, step=1, open_age=115).by_age.filter(year=30)
    ours = network.age_distributions.filter(pl.col("population_id") == 1, pl.col("age_start") < 15)
    assert ours["share"].sum() == pytest.approx(projected.filter(pl.col("age_start") < 15)["share"].sum(), abs=1e-5)


def test_migration_at_one_rate_for_all_ages_changes_only_the_growth():
    migration = {"rates": {"0+": 0.01}, "scale": [-1, 0, 2]}
    populations = stablepop.generate(START | {"migration": migration}).populations
    np.testing.assert_allclose(populations["r"] - populations["r"][1], [-0.01, 0, 0.02], atol=1e-5)
    np.testing.assert_allclose(populations["mean_age"], populations["mean_age"][1], rtol=1e-4)


def test_the_growth_with_migration_solves_lotkas_equation_with_it():
    """Losing 2 per cent a year at 5–14 leaves exp(−0.2) of the mothers, as a GRR smaller by that would."""
    moving = stablepop.generate(START | {"migration": {"rates": {"5-14": -0.02}}, "time": {"years": 10}})
    closed = stablepop.generate(START | {"fertility": {"grr": 3 * np.exp(-0.2)}})
    np.testing.assert_allclose(moving.populations["r"], closed.populations["r"][0], atol=5e-5)


def test_a_transition_waits_for_its_onset_and_takes_its_duration():
    """A quarter of the way through, 3p² − 2p³ is 5/32."""
    time = {"years": 40, "e0_onset": 10, "e0_duration": 20, "final_e0": 72, "grr_duration": [20, 40], "final_grr": 1.4}
    rows = stablepop.generate(START | {"time": time}).populations
    quick = rows.filter(grr_duration=20)
    np.testing.assert_allclose(quick["e0"], [40, 40, 40, 45, 56, 67, 72, 72, 72])
    np.testing.assert_allclose(quick["grr"], [3, 2.75, 2.2, 1.65, 1.4, 1.4, 1.4, 1.4, 1.4])
    assert rows.filter(grr_duration=40, year=20)["grr"].item() == pytest.approx(2.2)


def test_an_onset_only_delays_the_same_history():
    time = {"years": 30, "every": 10, "e0_gain": 0.5, "grr_decline": 0.02}
    now, later = (stablepop.generate(START | {"time": time | {"e0_onset": n, "grr_onset": n}}) for n in (0, 10))
    np.testing.assert_allclose(later.populations[RATES][1:], now.populations[RATES][:-1], rtol=1e-9)


@pytest.mark.parametrize(
    ("time", "message"),
    [
        ({"e0_onset": 5}, "time.e0_onset needs time.e0_gain"),
        ({"grr_duration": 30}, "time.grr_duration needs time.final_grr"),
        ({"e0_gain": 1, "e0_duration": 9, "final_e0": 50}, "fix the same thing"),
        ({"grr_duration": 0, "final_grr": 1}, "time.grr_duration = 0 must be above zero"),
        ({"grr_decline": 0.01, "grr_onset": -5}, "time.grr_onset = -5 is outside"),
        ({"e0_duration": 10, "final_e0": [60, 90]}, "time.final_e0 leaves the family"),
    ],
)
def test_a_transition_that_makes_no_sense_is_refused(time, message):
    with pytest.raises(stablepop.StablepopError, match=message):
        stablepop.generate(START | {"time": {"years": 20, **time}})


@pytest.mark.parametrize("pattern", ["intermediate", "late"])
@pytest.mark.parametrize("more", [{}, {"time": {"years": 10, "e0_gain": 0.3, "grr_decline": 0.02}}], ids=str)
def test_a_birth_rate_is_met_with_the_migrants(pattern, more):
    spec = {
        "mortality": {"e0": [45, 60]},
        "fertility": {"birth_rate": [0.012, 0.03], "pattern": pattern},
        "migration": {"rates": {"15-29": 0.02}, "scale": [-1, 0, 1]},
    }
    populations = stablepop.generate(spec | more).populations
    start = populations.filter(year=0) if more else populations
    assert start["birth_rate"].to_list() == pytest.approx(([0.012] * 3 + [0.03] * 3) * 2, abs=1e-11)
    if more:
        assert start["initial_grr"].to_list() == pytest.approx(start["grr"].to_list())
    # The same population follows from the GRR that was found.
    again = {"mortality": {"e0": 60}, "fertility": {"grr": start["grr"][-1], "pattern": pattern}}
    again["migration"] = {"rates": {"15-29": 0.02}}
    assert stablepop.generate(again).populations["birth_rate"][0] == pytest.approx(0.03)


def test_a_sample_meets_its_birth_rates_with_the_migrants():
    spec = {"sample": {"size": 9}, "mortality": {"e0": {"from": 40, "to": 60}}, "fertility": {"birth_rate": 0.03}}
    spec["migration"] = {"schedule": "rogers-castro", "scale": {"from": -1, "to": 1}}
    assert stablepop.generate(spec).populations["birth_rate"].to_list() == pytest.approx([0.03] * 9, abs=1e-11)


def test_a_growth_rate_with_migrants_says_which_it_sets():
    spec = {"mortality": {"e0": 60}, "fertility": {"r": 0.02}, "migration": {"rates": {"15-29": 0.02}}}
    with pytest.warns(stablepop.StablepopWarning, match=r"fertility\.r sets intrinsic_r"):
        row = stablepop.generate(spec).populations.row(0, named=True)
    assert row["intrinsic_r"] == pytest.approx(0.02)
    assert row["r"] > 0.025


@pytest.mark.parametrize(
    ("time", "message"),
    [
        ({"e0_gain": 0.5, "final_e0": 50}, "final_e0 = 50 lies behind the start of 60, since time.e0_gain leads up"),
        ({"e0_gain": -0.5, "final_e0": [30, 50]}, "final_e0 = 50 lies behind the start of 40, .* leads down"),
        ({"grr_decline": 0.02, "final_grr": 2.5}, "final_grr = 2.5 lies behind the start of 2, .* leads down"),
        ({"grr_decline": -0.02, "final_grr": [1, 4]}, "final_grr = 1 lies behind the start of 2, .* leads up"),
    ],
)
def test_an_end_behind_the_start_draws_a_warning(tmp_path, time, message):
    spec = {
        "name": "net",
        "mortality": {"e0": [40, 60]},
        "fertility": {"tfr": [4.1, 6.15]},
        "time": {"years": 10, **time},
    }
    for call in (stablepop.generate, lambda spec: stablepop.build(spec, tmp_path, dry_run=True)):
        with pytest.warns(stablepop.StablepopWarning, match=message):
            call(spec)
