"""Confirming a release by its numbers, on this processor or another."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import stablepop
from tests.release.tampering import redescribe, resealed

PINNED = sorted(Path(__file__).parents[1].glob("promises/*/datasets/*"))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def scale_last(dataset, column, factor):
    """No invariant holds the mean age of childbearing, so only a rebuild can tell."""
    factors = pl.when(pl.col("population_id") == 89).then(factor).otherwise(1)
    file = stablepop.open_dataset(dataset).files("populations")[-1]
    resealed(dataset, file, lambda frame: frame.with_columns(pl.col(column) * factors))


def test_every_number_is_compared(dataset, tmp_path):
    (tmp_path / "tables.csv").unlink()
    (result,) = stablepop.verify(dataset, rebuild=True).recomputed
    tables = map(stablepop.open_dataset(dataset).table, stablepop.open_dataset(dataset).tables)
    assert result.numbers == sum(column.count() for table in tables for column in table.select(pl.col(pl.Float64)))
    assert (result.ok, result.largest_difference) == (True, 0)


@pytest.mark.parametrize(("error", "status"), [(1e-11, 0), (1e-7, 1)])
def test_the_largest_difference_is_reported_and_placed(cli, dataset, error, status):
    scale_last(dataset, "mean_age_of_childbearing", 1 + error)
    assert cli("verify", dataset).exit_code == 0
    text, data = cli("verify", dataset, "--rebuild"), json.loads(cli("verify", dataset, "--rebuild", "--json").stdout)
    assert (text.exit_code, data["tolerance"], data["ok"]) == (status, 1e-9, not status)
    assert data["largest_difference"] == pytest.approx(error, rel=1e-3)
    assert "populations, population_id 89: mean_age_of_childbearing" in text.output


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("to = 4", "to = 4.1", "is not what its spec gives"), ("count = 30", "count = 31", "93 populations")],
)
def test_tables_from_another_spec_do_not_pass(dataset, old, new, message):
    (dataset / "spec.toml").write_text((dataset / "spec.toml").read_text().replace(old, new))
    redescribe(dataset)
    assert stablepop.verify(dataset).ok
    assert message in stablepop.verify(dataset, rebuild=True).problems[0]


def test_a_changed_label_does_not_pass(dataset):
    file = stablepop.open_dataset(dataset).files("populations")[0]
    resealed(dataset, file, lambda frame: frame.with_columns(pattern=pl.lit("late")))
    assert "pattern is 'late'" in stablepop.verify(dataset, rebuild=True).problems[0]


@pytest.mark.filterwarnings("ignore:.*no heading says mx")
@pytest.mark.parametrize("folder", PINNED, ids=lambda path: path.name)
def test_the_datasets_of_earlier_releases_recompute(folder):
    result = stablepop.verify(folder, rebuild=True)
    assert (result.problems, result.recomputed[0].numbers > 0) == ((), True)


@pytest.mark.parametrize("change", ["last bits", "libraries", "numbers", "spec", "input", "wording", "damage"])
@pytest.mark.filterwarnings("ignore:.*replaced by different numbers")
def test_only_changed_keeps_a_dataset_unless_something_real_differs(spec, tmp_path, change):
    dataset = stablepop.build(spec, tmp_path / "out")[0].path
    if change in ("last bits", "numbers"):
        scale_last(dataset, "mean_age_of_childbearing", 1 + (1e-14 if change == "last bits" else 1e-8))
    elif change == "libraries":
        redescribe(dataset, lambda package: package["stablepop"]["software"].update(numpy="2.0.0"))
    elif change == "wording":
        redescribe(dataset, lambda package: package["resources"][0].update(description="Once"))
    else:
        path = {"spec": spec, "input": tmp_path / "tables.csv", "damage": dataset / "populations.parquet"}[change]
        path.write_bytes(path.read_bytes() + b"\n")
    before = contents(dataset)
    (built,) = stablepop.build(spec, tmp_path / "out", only_changed=True)
    assert built.unchanged == (contents(dataset) == before) == (change in ("last bits", "libraries"))


def test_another_processor_confirms_the_release_and_leaves_it_as_it_is(root, tmp_path):
    """These are the commands of scripts/build, without NumPy's vector code and with OpenBLAS's plainest."""
    features = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    core = "Nehalem" if any("AVX" in each or "X86" in each for each in features) else "ARMV8"
    environment = os.environ | {"NPY_DISABLE_CPU_FEATURES": " ".join(features), "OPENBLAS_CORETYPE": core}

    def run(*command):
        subprocess.run([sys.executable, "-m", *command], cwd=tmp_path, env=environment, check=True, capture_output=True)

    outputs = shutil.copytree(root / "outputs", tmp_path / "outputs")
    before = contents(outputs)
    commands = [
        line.split() for line in (root / "scripts/build").read_text().splitlines() if line.startswith("stablepop")
    ]
    assert "--rebuild" in commands[-1]
    for command in commands:
        run(*command)
    assert contents(outputs) == before
    # The annexes use little linear algebra. These use much, so their last bits differ wherever the kernels do.
    specs = [root / f"specs/examples/{name}.toml" for name in ("sahel", "migration")]
    stablepop.build(specs, tmp_path / "here")
    before = contents(tmp_path / "here")
    run("stablepop", "verify", "here", "--rebuild")
    run("stablepop", "build", *specs, "--out", "here", "--only-changed")
    assert contents(tmp_path / "here") == before


@pytest.mark.parametrize(("commit", "version"), [("547e6d2", "0.1.0"), ("679c0c6", "0.2.0")])
def test_a_failed_rebuild_names_the_version_that_built_the_dataset(root, tmp_path, commit, version):
    old = shutil.copytree(root / f"tests/promises/{commit}/datasets/plain", tmp_path / "plain")
    resealed(old, old / "populations.parquet", lambda rows: rows.with_columns(pl.col("mean_age") + 0.1))
    (problem,) = stablepop.verify(old, rebuild=True).problems
    assert f"It was built by stablepop {version}, and this is {stablepop.__version__}." in problem
