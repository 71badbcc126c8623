import shutil

import polars as pl
import pytest

from stablepop.published import comparison
from stablepop.published.comparison import DATASETS
from tests.published.scanned import read


def compare(folder):
    """The comparison alone, without the hashes that would stop `verify` first."""
    return comparison.compare({path.name: path for path in (folder, *folder.iterdir()) if path.name in DATASETS})


@pytest.fixture(scope="module")
def release(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    assert cli("build", "--out", folder).exit_code == 0
    return folder


@pytest.fixture
def altered(release, tmp_path):
    """Compare a copy of one dataset in which one population's rows of one table were changed."""

    def compare_after(dataset, table, change, **population):
        folder = shutil.copytree(release / dataset, tmp_path / dataset)
        key = "life_table_id" if table == "life_tables" else "population_id"
        owners = pl.read_parquet(folder / f"{'life_tables' if table == 'life_tables' else 'populations'}.parquet")
        chosen = pl.col(key) == owners.filter(**population)[key][0]
        path = folder / f"{table}.parquet"
        change(pl.read_parquet(path.read_bytes()), chosen).write_parquet(path)
        return compare(tmp_path)

    return compare_after


def boys(column, value):
    """A change to the boys aged 5-9."""

    def change(frame, chosen):
        cell = chosen & (pl.col("sex") == "male") & (pl.col("age_start") == 5)
        return frame.with_columns(pl.when(cell).then(value).otherwise(column).alias(column))

    return change


def without(frame, chosen):
    return frame.filter(~chosen)


def test_the_errata_account_for_the_whole_release(release):
    result = compare(release)
    assert result.problems == ()
    assert (result.cells, result.agree) == (19_186, 18_428)
    assert (result.scan, result.slip, result.unexplained) == (106, 649, 3)
    assert result.summary["cells"].to_list() == [2688, 3394, 3024, 4032, 1512, 1512, 1512, 1512]
    listed = [(row["table"], int(row["printed"]), int(row["computed"]), row["cause"]) for row in read("errata.csv")]
    assert sorted(result.differences.select("table", "printed", "computed", "cause").rows()) == sorted(listed)


def test_one_dataset_is_compared_alone(release):
    result = compare(release / "annex-iv-upward")
    assert result.summary["table"].to_list() == ["A.IV.1", "A.IV.2"]
    assert result.problems == ()


def test_a_folder_without_the_datasets_has_no_cells(tmp_path):
    result = compare(tmp_path)
    assert (result.cells, result.problems, result.differences.height) == (0, (), 0)


def test_the_datasets_are_the_bundled_ones(release):
    assert sorted(DATASETS) == sorted(path.name for path in release.glob("annex-*"))


def test_a_changed_value_is_a_problem(altered):
    change = boys("share", pl.col("share") + 10e-6)
    result = altered("annex-iii-fertility", "age_distributions", change, level=20, grr=2)
    (problem,) = result.problems
    assert problem.startswith("A.III.1, level 20, GRR 2, male 5-9 (detailed page): computed")
    assert result.differences.filter(note="not in the errata")["cause"].to_list() == ["unexplained"]


@pytest.mark.parametrize("value", [float("nan"), float("inf"), None])
def test_a_value_that_is_no_number_is_a_problem(altered, value):
    result = altered("annex-iii-fertility", "death_distributions", boys("share", value), level=20, grr=2)
    assert any("male 5-9" in problem for problem in result.problems)


def test_an_erratum_holds_only_for_the_value_that_it_records(altered):
    change = boys("share", pl.col("share") + 2e-6)
    result = altered("annex-iv-downward", "age_distributions", change, level=20, grr=3)
    assert any("computed 73,122, printed 72,823, but the erratum is for" in each for each in result.problems)


def test_copying_a_printed_mistake_is_a_problem(altered):
    result = altered("annex-iv-downward", "age_distributions", boys("share", 0.072823), level=20, grr=3)
    assert any("computed 72,823, printed 72,823, but the erratum is for" in each for each in result.problems)


def test_an_erratum_for_a_cell_that_agrees_is_stale(release, monkeypatch):
    real = comparison.read_data

    def with_stale_erratum(name, table):
        rows = real(name, table)
        if (name, table) != ("errata", "A.IV.1"):
            return rows
        stale = real("annexes", table).filter(level=20, grr=3, page="detailed", sex="male", age_group="0")
        return pl.concat([rows, stale.with_columns(computed="printed", cause=pl.lit("scan"))], how="diagonal")

    monkeypatch.setattr(comparison, "read_data", with_stale_erratum)
    (problem,) = compare(release / "annex-iv-upward").problems
    assert "stale" in problem


def test_a_missing_population_is_one_problem(altered):
    result = altered("annex-iii-growth", "age_distributions", without, level=40, r=0.02)
    assert result.problems == ("A.III.2, level 40, r = 0.02: the dataset lacks this population, or a part of it.",)
    assert result.cells == 3394 + 4032


def test_the_life_tables_must_be_those_of_annex_ii(altered):
    result = altered("annex-ii", "life_tables", boys("lx", 70_000), family="upward", level=60)
    assert result.problems == ("A.II.18, upward level 60, male 5-9: computed 70000, but the book gives 69942.",)
