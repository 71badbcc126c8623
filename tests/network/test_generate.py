import itertools
import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import stablepop
from stablepop.network import plan
from tests import laws

MIXED = {
    "ages": [0, 15, 62, 100],
    "sex_ratio_at_birth": [1.0, 1.1],
    "indices": ["population:0-14", "deaths:62+/deaths:15+"],
    "mortality": {"family": ["intermediate", "downward"], "e0": [45, 55.5, 70]},
    "fertility": {
        "tfr": [2, 6.5],
        "pattern": ["late", "smooth", "point"],
        "mean_age_of_childbearing": [26, 31],
    },
}
MOVING = {
    "mortality": {"e0": [35, 50]},
    "fertility": {"grr": [2, 3]},
    "time": {"years": 20, "every": 10, "e0_gain": [0, 0.5], "grr_decline": [0, 0.02]},
}


def test_the_network_is_the_product_of_its_axes():
    populations = stablepop.generate(MIXED).populations
    patterns = ["late", "smooth", "smooth", "point"]
    expected = itertools.product(["intermediate", "downward"], [45, 55.5, 70], [1.0, 1.1], patterns, [2, 6.5])
    assert populations.select("family", "e0", "sex_ratio_at_birth", "pattern", "tfr").rows() == list(expected)
    assert populations["population_id"].to_list() == list(range(96))
    assert populations["label"].n_unique() == 12
    assert set(populations.filter(pattern="smooth")["mean_age_of_childbearing"]) == {26, 31}


def test_indices_are_the_sums_of_the_distributions():
    rows = stablepop.generate(MIXED).table("age_distributions", parameters=True).filter(age_start=0)
    sums = rows.group_by("population_id").agg(pl.col("share").sum(), pl.col("population:0-14").first())
    np.testing.assert_allclose(sums["share"], sums["population:0-14"], rtol=1e-13)


@pytest.mark.parametrize("spec", [MIXED, MOVING])
@pytest.mark.parametrize("rows", [100, 700])
def test_blocks_are_independent(monkeypatch, spec, rows):
    whole = stablepop.generate(spec)
    monkeypatch.setattr(plan, "PIECE_ROWS", rows)
    monkeypatch.setattr(plan, "BLOCK_ROWS", 3 * rows)
    cut = stablepop.generate(spec)
    for name in whole.tables:
        assert_frame_equal(cut.table(name), whole.table(name), rel_tol=1e-10, abs_tol=1e-14)


@pytest.mark.parametrize(
    ("ages", "starts"),
    [
        ("abridged", [0, 1, *range(5, 86, 5)]),
        ("five-year", list(range(0, 86, 5))),
        ("single", list(range(86))),
        ([0], [0]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*rise in steps")
def test_output_ages(ages, starts):
    network = stablepop.generate({"ages": ages, "mortality": {"level": 60}, "fertility": {"r": 0}})
    groups = list(zip(starts, [*starts[1:], None], strict=True)) * 2
    for name in ("life_tables", "age_distributions", "death_distributions"):
        assert network.table(name).select("age_start", "age_end").rows() == groups


def test_deviations_and_brass_are_axes():
    mortality = {"e0": 55, "deviation": [-1, 1], "component_4": 0, "alpha": [0, 0.3], "beta": 1}
    tables = stablepop.generate({"mortality": mortality}).life_tables.filter(sex="female", age_start=60)
    assert tables.select("deviation", "alpha").rows() == [(-1, 0), (-1, 0.3), (1, 0), (1, 0.3)]
    logits = 0.5 * np.log(1e5 / tables["lx"].to_numpy() - 1)
    np.testing.assert_allclose(logits[1::2] - logits[::2], 0.3)
    assert tables["nqx"][0] < tables["nqx"][2]


@pytest.mark.filterwarnings("ignore:.*although fertility is high")
def test_own_rates_of_one_sex_give_that_sexs_population(tmp_path):
    ages = laws.ABRIDGED.astype(int)
    columns = {"label": "law", "sex": "female", "age": ages, "lx": laws.survivors(ages), "Lx": laws.people(0)}
    pl.DataFrame(columns).write_csv(tmp_path / "table.csv")
    (tmp_path / "births.csv").write_text("age,asfr\n20-24,0.3\n25-29,0.3\n30-34,0.22\n")
    spec = {"mortality": {"file": tmp_path / "table.csv"}, "fertility": {"file": tmp_path / "births.csv"}}
    row = stablepop.generate(spec).populations.row(0, named=True)
    assert (row["label"], row["e0_male"], row["family"]) == ("law", None, None)
    assert row["grr"] == pytest.approx(2)
    people = laws.people(row["r"])
    assert people[5:8] @ [0.3, 0.3, 0.22] / 2.05 == pytest.approx(1, abs=1e-6)
    assert row["birth_rate"] == pytest.approx(1 / people.sum(), rel=1e-5)


def test_the_field_files_work_as_they_stand(field_data):
    wpp = field_data / "wpp2019"
    chosen = {"country": "Mali", "year": 1962}
    mortality = {"file": [wpp / "mxM.txt", wpp / "mxF.txt"], "select": chosen}
    fertility = {"file": wpp / "percentASFR.txt", "select": chosen, "tfr": 7}
    assert stablepop.generate({"mortality": mortality, "fertility": fertility}).populations.height == 1
    west = {
        "file": field_data / "model_life_tables_cd_un1982.csv",
        "family": "CD_West",
        "e0_female": [31, 64.2],
    }
    assert stablepop.generate({"mortality": west, "fertility": {"grr": 3}}).populations["e0_female"].to_list() == [
        31,
        64.2,
    ]
    hmd = {"mortality": {"file": field_data / "hmd_usa_fltper_5x1.txt"}, "fertility": {"nrr": 1}}
    np.testing.assert_allclose(stablepop.generate(hmd).populations["r"], 0, atol=1e-15)


def test_a_build_from_a_file_loads_no_library_that_it_does_not_need(tmp_path):
    script = "import sys, stablepop; stablepop.build('annex-iv-upward', sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, text=True, check=True)
    assert not set(loaded.stdout.split()) & {"polars", "pandas", "scipy", "matplotlib"}
