import json
import shutil

import polars as pl
import pytest

import stablepop
from tests.release.tampering import resealed


def last_file(dataset, table):
    return stablepop.open_dataset(dataset).files(table)[-1]


def nudge(column):
    return lambda frame: frame.with_columns(pl.col(column) * (1 + 1e-6 * (pl.int_range(pl.len()) == 3)))


def test_the_committed_release_verifies(cli, root):
    result = cli("verify", root / "outputs", "--json")
    counts = json.loads(result.stdout)
    assert result.exit_code == 0
    assert counts["cells"] >= 18_977
    assert counts["agree"] >= 18_150
    assert counts["unexplained"] <= 100
    assert counts["cells"] == sum(counts[name] for name in ("agree", "scan", "slip", "unexplained"))


@pytest.mark.parametrize("name", ["quasi-stable", "falling-fertility", "migration"])
def test_the_networks_with_a_time_axis_verify(root, tmp_path, name):
    stablepop.build(root / f"specs/examples/{name}.toml", tmp_path)
    assert stablepop.verify(tmp_path).problems == ()


@pytest.mark.parametrize("name", ["spec.toml", "datapackage.json", "inputs/mortality-1/tables.csv", "SHA256SUMS", None])
@pytest.mark.parametrize("harm", ["cut", "deleted"])
def test_the_damaged_file_is_named(cli, dataset, name, harm):
    path = dataset / name if name else last_file(dataset, "death_distributions")
    path.write_bytes(path.read_bytes()[:-9])
    if harm == "deleted":
        path.unlink()
    result = cli("verify", dataset.parent)
    assert result.exit_code == 1
    assert path.name in result.stderr


@pytest.mark.parametrize(
    ("table", "column"),
    [
        *(("life_tables", column) for column in ("nMx", "nqx", "lx", "ndx", "nLx", "Tx", "ex", "nax")),
        *(("populations", column) for column in ("r", "grr", "e0", "e0_male", "death_rate")),
        ("age_distributions", "share"),
    ],
)
def test_one_changed_value_breaks_an_invariant(dataset, table, column):
    assert stablepop.verify(dataset).ok
    file = last_file(dataset, table)
    resealed(dataset, file, nudge(column))
    problem, *_ = stablepop.verify(dataset).problems
    assert problem.startswith(f"{file}, ")


@pytest.mark.parametrize("value", [float("nan"), float("inf")])
def test_a_share_that_is_no_number_breaks_an_invariant(dataset, value):
    file = last_file(dataset, "death_distributions")
    resealed(dataset, file, lambda frame: frame.with_columns(frame["share"].clone().scatter(3, value)))
    assert "shares add to 1" in stablepop.verify(dataset).problems[0]


def test_shares_moved_between_ages_disagree_with_print(root, tmp_path):
    dataset = shutil.copytree(root / "outputs/annex-iii-growth", tmp_path / "renamed")
    swap = pl.col("share").gather(pl.int_range(pl.len()).replace({2: 3, 3: 2}))
    resealed(dataset, dataset / "death_distributions.parquet", lambda frame: frame.with_columns(swap))
    assert "A.III.4, level 0, r = -0.01, male 5-9" in " ".join(stablepop.verify(tmp_path).problems)


def test_an_empty_folder_does_not_pass(cli, tmp_path):
    result = cli("verify", tmp_path)
    assert (result.exit_code, "holds no stablepop dataset" in result.stderr) == (1, True)
