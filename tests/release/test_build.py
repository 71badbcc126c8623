import hashlib
import json
import os
import shutil
import subprocess
import sys

import duckdb
import frictionless
import pandas as pd
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal

import stablepop
from stablepop import StablepopError
from stablepop.network.bundled import ANNEXES


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ANNEXES)
def test_the_committed_release_is_what_the_specs_give(root, tmp_path, name):
    """Values are compared, as the last bit and the bytes depend on the processor and the library versions."""
    committed = stablepop.open_dataset(root / "outputs" / name)
    fresh = stablepop.open_dataset(stablepop.build(name, tmp_path)[0])
    assert committed.tables == fresh.tables
    for table in fresh.tables:
        assert_frame_equal(committed.table(table), fresh.table(table), rel_tol=1e-11, abs_tol=1e-14)
    for package in (committed.metadata, fresh.metadata):
        package["stablepop"]["software"] = package["stablepop"]["software"]["stablepop"]
        for resource in package["resources"]:
            del resource["hash"]
    assert committed.metadata == fresh.metadata


def test_a_dataset_holds_the_network_that_is_generated_in_memory(spec, dataset):
    opened, generated = stablepop.open_dataset(dataset), stablepop.generate(spec)
    for name in generated.tables:
        assert_frame_equal(
            opened.table(name, parameters=True), generated.table(name, parameters=True), check_exact=True
        )


def test_the_descriptor_passes_frictionless(dataset):
    report = frictionless.validate(dataset / "datapackage.json")
    assert report.valid, report.flatten(["type", "note"])
    assert sum(task.stats["rows"] for task in report.tasks) == 36 + 90 + 2 * 90 * 12


def test_the_descriptor_and_the_files_carry_the_provenance(spec, dataset):
    opened = stablepop.open_dataset(dataset)
    own = opened.metadata["stablepop"]
    assert own["spec"]["sha256"] == hashlib.sha256(spec.read_bytes()).hexdigest()
    assert own["inputs"][0]["sha256"] == hashlib.sha256((spec.parents[1] / "tables.csv").read_bytes()).hexdigest()
    assert "Coale-Demeny" in own["rules"]["first_years"]
    for resource in opened.metadata["resources"]:
        file, fields = pq.read_metadata(dataset / resource["path"]), resource["schema"]["fields"]
        assert [field["name"] for field in fields if field["unit"] and field["description"]] == file.schema.names
        assert len({name.lower() for name in file.schema.names}) == len(fields)
        inside = json.loads(file.metadata[b"stablepop"])
        assert (inside["spec"], inside["title"], inside["version"]) == (own["spec"], "A small network", "2.1")


def test_a_dataset_rebuilds_itself_to_the_same_bytes_on_any_number_of_threads(dataset, tmp_path):
    (tmp_path / "tables.csv").unlink()
    for threads in (1, 5):
        (again,) = stablepop.build(dataset / "spec.toml", tmp_path / "again", threads=threads)
        assert contents(again.path) == contents(dataset)


@pytest.mark.skipif(not shutil.which("sha256sum"), reason="sha256sum is not on the PATH")
def test_sha256sum_checks_every_file(dataset):
    run = subprocess.run(["sha256sum", "-c", "SHA256SUMS"], cwd=dataset, capture_output=True, text=True, check=True)
    assert run.stdout.count(": OK") == len(contents(dataset)) - 1


def test_duckdb_and_pandas_read_it(dataset):
    path = dataset / "age_distributions.parquet"
    files = [str(file) for file in stablepop.open_dataset(dataset).files("age_distributions")]
    total, open_groups = duckdb.sql(
        f"select sum(share), count(*) filter (age_end is null and sex = 'female') from read_parquet({files})"
    ).fetchall()[0]
    assert (total, open_groups) == (pytest.approx(90), 90)
    assert pd.read_parquet(path).groupby("population_id")["share"].sum().tolist() == pytest.approx([1] * 90)


def test_a_dry_run_tells_the_size_and_writes_nothing(root, tmp_path):
    spec = root / "specs/examples/sahel.toml"
    (planned,) = stablepop.build(spec, tmp_path / "out", dry_run=True)
    assert not (tmp_path / "out").exists()
    assert planned.populations == 3 * 53 * 21
    assert planned.size == pytest.approx(stablepop.build(spec, tmp_path / "out")[0].size, rel=0.1)


def test_a_network_past_the_limit_or_the_disk_is_refused_unallocated(tmp_path):
    spec = {"mortality": {"e0": {"from": 30, "to": 70, "count": 10**12}}, "fertility": {"grr": [2, 3]}}
    with pytest.raises(StablepopError, match="2,000,000,000,000 populations, past the limit"):
        stablepop.build(spec, tmp_path)
    with pytest.raises(StablepopError, match="TB of disk space"):
        stablepop.build(spec, tmp_path, max_populations=10**13)
    assert not list(tmp_path.iterdir())


def test_two_specs_of_one_name_are_refused(tmp_path):
    with pytest.raises(StablepopError, match="is also the name"):
        stablepop.build(["annex-ii", "annex-ii"], tmp_path)


def test_a_later_format_is_refused(dataset):
    path = dataset / "datapackage.json"
    path.write_text(path.read_text().replace('"format_version": 3', '"format_version": 4'))
    with pytest.raises(StablepopError, match="Upgrade"):
        stablepop.open_dataset(dataset)


@pytest.mark.parametrize("threads", [1.5, float("inf"), float("nan"), 0])
def test_threads_are_a_whole_number(tmp_path, threads):
    with pytest.raises(stablepop.StablepopError, match=r"threads = .* must be a whole number"):
        stablepop.build("annex-ii", tmp_path / "out", threads=threads)
    assert not list(tmp_path.iterdir())


def test_a_table_of_few_rows_is_one_file_on_any_number_of_threads(tmp_path):
    spec = {"name": "net", "mortality": {"e0": {"from": 30, "to": 70, "count": 10_000}}, "fertility": {"grr": 3}}
    one, three = (stablepop.build(spec, tmp_path / str(threads), threads=threads)[0].path for threads in (1, 3.0))
    assert [file.is_file() for file in one.glob("*.parquet")] == [True] * 4
    assert (one / "SHA256SUMS").read_text() == (three / "SHA256SUMS").read_text()
    assert stablepop.verify(three).ok


@pytest.mark.skipif(sys.platform != "linux", reason="only there may a name be any bytes")
def test_a_folder_whose_name_is_not_utf8(cli, root, tmp_path):
    folder = tmp_path / os.fsdecode(b"caf\xe9")
    dataset = shutil.copytree(root / "outputs/annex-ii", folder / "annex-ii")
    before = sorted(tmp_path.rglob("*"))
    for line in (["build", "--out", folder / "new"], ["verify", dataset], ["export", dataset], ["report", dataset]):
        result = cli(*line)
        assert (result.exit_code, "caf\\xe9" in result.stderr, "must be UTF-8" in result.stderr) == (1, True, True)
    assert sorted(tmp_path.rglob("*")) == before
    census = shutil.copy(root / "tests/inputs/cases/twin_census.csv", folder)
    assert cli("estimate", census, "--all", "--growth-rate", 0.02, "--out", folder / "rows.csv").exit_code == 0


@pytest.mark.parametrize("beside_the_spec", [True, False])
def test_a_file_that_is_named_as_the_family_is_archived(root, tmp_path, monkeypatch, beside_the_spec):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "specs").mkdir()
    (tmp_path / "specs/net.toml").write_text('[mortality]\nfamily = "mine.csv"\n')
    file = tmp_path / ("specs/mine.csv" if beside_the_spec else "mine.csv")
    shutil.copy(root / "tests/inputs/cases/twin_lt.csv", file)
    (built,) = stablepop.build("specs/net.toml", "out")
    assert (built.path / "inputs/mortality-1/mine.csv").read_bytes() == file.read_bytes()
    file.unlink()
    assert stablepop.verify(built, rebuild=True).ok
    assert stablepop.build(built.path, "again")[0].life_tables == 1
