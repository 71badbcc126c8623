import numpy as np
import polars as pl
import pytest
from scipy.stats import qmc

import stablepop
from stablepop import StablepopError, StablepopWarning


def between(low, high):
    return {"from": low, "to": high}


def spec(size=64, seed=1, **tables):
    axes = {"mortality": {"e0": between(30, 70)}, "fertility": {"tfr": between(2, 8)}}
    return {"ages": [0, 15, 60], "sample": {"size": size, "seed": seed}, **axes, **tables}


def test_the_points_fill_the_ranges_more_evenly_than_chance():
    fertility = {"tfr": between(2, 8), "mean_age_of_childbearing": between(25, 32)}
    rows = stablepop.generate(spec(256, fertility=fertility)).populations
    unit = (rows["e0", "tfr", "mean_age_of_childbearing"].to_numpy() - [30, 2, 25]) / [40, 6, 7]
    assert np.histogram(unit[:, 0], 16, (0, 1))[0].tolist() == [16] * 16
    by_chance = [qmc.discrepancy(np.random.default_rng(seed).random((256, 3))) for seed in range(20)]
    assert qmc.discrepancy(unit) < min(by_chance) / 3
    assert rows["population_id"].to_list() == list(range(256))


def test_a_seed_fixes_the_points_and_a_larger_sample_extends_a_smaller():
    small, large, other = (
        stablepop.generate(each).populations["e0", "tfr"] for each in (spec(20), spec(300), spec(20, 2))
    )
    assert small.equals(large.head(20))
    assert not set(small["e0"]) & set(other["e0"])


@pytest.mark.parametrize("moving", [False, True])
def test_each_point_is_the_population_that_its_own_values_give(moving):
    tables = {
        "mortality": {"family": "log-quad", "e0": between(35, 50), "k": between(-1, 2)},
        "fertility": {"grr": between(2, 4), "mean_age_of_childbearing": between(26, 31)},
    }
    if moving:
        tables["time"] = {
            "years": 10,
            "e0_onset": between(0, 5),
            "e0_duration": between(5, 20),
            "final_e0": between(55, 60),
        }
        tables["time"] |= {"grr_onset": between(0, 5), "grr_duration": between(5, 20), "final_grr": between(1, 2)}
        tables["migration"] = {"rates": {"15-29": 0.01}, "scale": between(-1, 1)}
    sample = stablepop.generate(spec(5, **tables))
    row = sample.populations.row(-1, named=True)
    drawn = row | (
        {"e0": row["initial_e0"], "grr": row["initial_grr"], "scale": row["migration_scale"]} if moving else {}
    )
    fixed = {name: {key: drawn.get(key, value) for key, value in table.items()} for name, table in tables.items()}
    alone = stablepop.generate({"ages": [0, 15, 60], **fixed})
    assert sample.populations.height == 5 * (3 if moving else 1)
    for name in ("age_distributions", "death_distributions"):
        np.testing.assert_allclose(sample.table(name)["share"][-6:], alone.table(name)["share"][-6:], rtol=1e-9)


def test_families_patterns_and_listed_values_get_equal_shares():
    mortality = {"family": ["upward", "cd-west"], "e0": [40, 50, 60, 65]}
    rows = stablepop.generate(
        spec(mortality=mortality, fertility={"grr": between(2, 4), "pattern": ["late", "spain"]})
    ).populations
    assert rows.group_by("family", "pattern", "e0").len()["len"].to_list() == [4] * 16
    assert rows["grr"].n_unique() == 64


def test_life_tables_alone_can_be_sampled():
    tables = stablepop.generate({"sample": {"size": 7}, "mortality": {"e0_female": between(70, 40)}}).life_tables
    e0 = tables.filter(sex="female", age_start=0)["ex"]
    assert (e0.n_unique(), e0.is_between(40, 70).all()) == (7, True)


def test_a_step_is_not_silently_ignored():
    with pytest.warns(StablepopWarning, match=r"mortality\.e0\.step has no effect"):
        rows = stablepop.generate(spec(mortality={"e0": between(30, 70) | {"step": 10}})).populations
    assert rows["e0"].n_unique() == 64


def test_a_sample_builds_to_the_same_bytes_on_any_threads_and_rebuilds(tmp_path):
    one, three = (stablepop.build(spec(700), tmp_path / str(n), threads=n)[0].path for n in (1, 3))
    assert (one / "SHA256SUMS").read_text() == (three / "SHA256SUMS").read_text()
    assert stablepop.verify(one, rebuild=True).ok
    stablepop.export(one, tmp_path / "csv")
    assert pl.read_csv(tmp_path / "csv" / "network-populations.csv").height == 700


def test_a_dry_run_counts_the_bundled_histories(tmp_path):
    (built,) = stablepop.build("histories", tmp_path / "out", dry_run=True)
    assert (built.populations, (tmp_path / "out").exists()) == (512 * 25, False)


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        (spec(0), "sample.size = 0 is outside"),
        (spec(2.5), "sample.size must be a whole number"),
        (spec(10**9), "sample.size gives 1,000,000,000 populations"),
        (spec(sample={"seed": 1}), "sample.size is missing"),
        (spec(1, mortality={"family": ["upward", "downward"], "e0": 50}), "cannot cover 2 combinations"),
        (spec(mortality={"e0": 50}, fertility={"grr": 3}), "sample has nothing to draw"),
        (spec(2, mortality={"e0": between(30, 74)}), "mortality.e0 = 74 is outside"),
    ],
)
def test_a_mistake_is_refused_before_any_work(tmp_path, faulty, message):
    with pytest.raises(StablepopError, match=message):
        stablepop.build(faulty, tmp_path, dry_run=True)
