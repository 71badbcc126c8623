"""The second promise: what a release wrote opens whole. Each dataset and zip was written by its folder's commit."""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import stablepop
from tests.promises.surface import json_fields

DATASETS = sorted(Path(__file__).parent.glob("*/datasets/*"))

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*no heading says mx", "ignore:.*sets intrinsic_r", "ignore:.*lies behind the start"
)


@pytest.fixture(params=DATASETS, ids=lambda path: f"{path.parents[1].name} {path.name}")
def old(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / request.param.name)


def tables(folder):
    """The tables as any other tool reads them."""
    return {path.stem: pl.read_parquet(path) for path in folder.glob("*.parquet")}


def test_it_opens(old):
    dataset = stablepop.open_dataset(old)
    assert set(dataset.tables) == set(tables(old))
    for name, frame in tables(old).items():
        assert_frame_equal(dataset.table(name).select(frame.columns), frame)


def test_it_verifies(old):
    assert not stablepop.verify(old, rebuild=True).problems


def test_it_exports(old, tmp_path):
    stablepop.export(old, tmp_path / "csv")
    for name, frame in tables(old).items():
        exported = pl.read_csv(tmp_path / "csv" / f"{old.name}-{name}.csv", schema_overrides=frame.schema)
        assert_frame_equal(exported.select(frame.columns), frame)
    assert stablepop.export(old, tmp_path / "all.xlsx", wide=True, parameters=True)[0].is_file()


def test_it_has_a_report(old):
    page = stablepop.report(old).read_text(encoding="utf-8")
    assert json.loads((old / "datapackage.json").read_text())["title"] in page
    assert "<svg" in page or tables(old)["populations"].height == 1  # one population makes no graph


@pytest.mark.parametrize("packed", sorted(Path(__file__).parent.glob("*/*.zip")), ids=lambda path: path.parent.name)
def test_its_zip_verifies_packed_and_unpacked(packed, tmp_path):
    shutil.unpack_archive(packed, tmp_path)
    for each in (packed, tmp_path / packed.stem):
        result = stablepop.verify(each, rebuild=True)
        assert (result.problems, result.datasets) == ((), (packed.stem,))
        assert result.recomputed[0].numbers > 0


@pytest.mark.parametrize("in_place", [False, True])
def test_it_rebuilds_to_the_same_numbers(old, tmp_path, in_place):
    before, fields = tables(old), json_fields(json.loads((old / "datapackage.json").read_text()))
    (built,) = stablepop.build(old, tmp_path if in_place else tmp_path / "again")
    after = tables(built.path)
    for name, frame in before.items():
        assert_frame_equal(after[name].select(frame.columns), frame, rel_tol=1e-10, abs_tol=1e-13)
    assert fields - json_fields(json.loads((built.path / "datapackage.json").read_text())) == set()
    assert stablepop.verify(built).ok


@pytest.mark.filterwarnings("ignore:.*DataCite record")
def test_a_dataset_that_kept_no_copy_of_its_family_is_reported_and_packed(tmp_path, monkeypatch):
    kept = Path(__file__).parent / "679c0c6/family-file"
    old = shutil.copytree(kept / "own", tmp_path / "own")
    assert "level 2" in stablepop.report(old).read_text(encoding="utf-8")
    assert stablepop.verify(stablepop.export(old, tmp_path / "own.zip")[0]).ok
    assert 'no copy of its family, "mine.csv"' in stablepop.verify(old, rebuild=True).problems[0]
    monkeypatch.chdir(kept)
    assert stablepop.verify(old, rebuild=True).ok
