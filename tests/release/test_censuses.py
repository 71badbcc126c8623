"""A dataset of censuses is verified, compared and exported."""

import numpy as np
import polars as pl
import pytest

from stablepop import (
    StablepopError,
    StablepopWarning,
    build,
    diff,
    estimate,
    export,
    indirect_children,
    open_dataset,
    verify,
)
from stablepop.release.integrity import _count_rules, examine

SPEC = {"name": "some", "mortality": {"family": "west", "e0": [50, 60]}, "fertility": {"tfr": 6}}


def built(folder, spec=None, **census):
    return build(SPEC | (spec or {}) | {"census": census}, folder)[0]


def test_it_verifies_and_impossible_counts_do_not(tmp_path):
    dataset = built(tmp_path, size=[50, 5000], heaping=0.3, replicates=2, interval=5)
    assert dataset.censuses == 8
    assert not isinstance(examine(dataset.path), list)
    rows = open_dataset(dataset).census_counts
    for name in ("mother_alive", "children_surviving"):
        holds = rows.with_columns(pl.col(name) + 1e6).select(**_count_rules())
        assert sum(not column.all() for column in holds) == 1


def test_diff_matches_censuses_by_their_errors(tmp_path):
    old = built(tmp_path / "old", heaping=[0, 0.1])
    assert diff(old, built(tmp_path / "turned", {"mortality": {"family": "west", "e0": [60, 50]}}, heaping=[0.1, 0])).ok
    more = diff(old, built(tmp_path / "more", heaping=[0.2, 0.1, 0]))
    assert not more.ok
    assert more.columns["agrees"].all()
    assert more.changes.filter(part="tables")["new"].to_list() == ["2 that the other lacks"]
    seeds = diff(*(built(tmp_path / str(seed), size=100, seed=seed) for seed in (1, 2)))
    assert set(seeds.columns.filter(agrees=False)["table"]) == {"census_counts"}


@pytest.mark.filterwarnings("ignore:.*rise in steps")
@pytest.mark.parametrize("ages", ["abridged", "single"])
def test_ddm_has_pairs_by_five_years_with_the_mean_deaths_between(tmp_path, ages):
    dataset = built(tmp_path, {"ages": ages}, interval=10, death_completeness=0.7)
    rows = pl.read_csv(export(dataset, tmp_path / "out", format="ddm")[0])
    assert rows.columns == ["cod", "id", "pop1", "pop2", "deaths", "age", "sex", "date1", "date2", "census_id"]
    assert rows["cod", "sex"].unique(maintain_order=True).rows() == [(1, "m"), (2, "f"), (3, "m"), (4, "f")]
    assert rows["age"].to_list() == [*range(0, 101, 5)] * 4
    assert rows["date1", "date2"].unique().rows() == [("2000-01-01", "2010-01-01")]
    first, truth = rows.filter(census_id=0), open_dataset(dataset).populations.row(0, named=True)
    growth = np.exp(10 * truth["r"])
    assert first["pop1"].sum() == pytest.approx(1e6)
    assert first["pop2"].to_numpy() == pytest.approx(growth * first["pop1"].to_numpy())
    assert first["deaths"].sum() == pytest.approx(0.7e6 * truth["death_rate"] * (growth - 1) / (10 * truth["r"]))


def test_ddm_dates_a_paths_pairs_and_leaves_out_those_past_its_end(tmp_path):
    dataset = built(tmp_path, {"time": {"years": 20, "every": 5, "e0_gain": 0.3}}, interval=10, heaping=[0, 0.1])
    rows = pl.read_csv(export(dataset, tmp_path / "pairs.csv", format="ddm")[0])
    dates = rows.filter(age=0, sex="f")["date1"].str.head(4).cast(int).to_list()
    assert dates == [2000, 2000, 2005, 2005, 2010, 2010] * 2


def test_ddm_says_what_it_lacks(tmp_path):
    cases = [
        (built(tmp_path / "a"), "census.interval"),
        (built(tmp_path / "b", {"ages": [0, 15, 60]}, interval=5), "five"),
    ]
    for dataset, words in [*cases, (build(SPEC, tmp_path / "c")[0], r"no \[census\]")]:
        with pytest.raises(StablepopError, match=words):
            export(dataset, tmp_path / "out", format="ddm")
    assert not list(tmp_path.rglob("*.csv"))
    with pytest.warns(StablepopWarning, match=r"70\+"):
        export(built(tmp_path / "d", {"open_age": 70}, interval=5), tmp_path / "out", format="ddm")


def test_one_census_is_read_by_estimate_and_the_indirect_methods(tmp_path):
    dataset = built(tmp_path)
    file, truth = (
        export(dataset, tmp_path / "one.csv", census=1)[0],
        open_dataset(dataset).table("censuses", parameters=True),
    )
    children = indirect_children(file).table.filter(pl.col("age_start").is_between(20, 30))["child_mortality"].mean()
    assert children == pytest.approx(truth["child_mortality"][1], rel=0.035)  # the method's own error
    result = estimate(file, growth_rate=truth["r"][1], children=file)
    assert result.child_mortality == pytest.approx(children)
    assert result.e0.value == estimate(file, growth_rate=truth["r"][1], child_mortality=result.child_mortality).e0.value
    for options, words in [
        ({"format": "census"}, "2 censuses"),
        ({"census": 2}, "0 to 1"),
        ({"census": 0, "format": "csv"}, "apply"),
    ]:
        with pytest.raises(StablepopError, match=words):
            export(dataset, tmp_path / "out", **options)


def test_sheets_are_wide_and_take_the_errors_and_the_truth(tmp_path):
    dataset = built(tmp_path, {"time": {"years": 5}}, size=100)
    rows = pl.read_csv(export(dataset, tmp_path / "wide.csv", tables="census_counts", wide=True, parameters=True)[0])
    first = rows.filter(census_id=0, function="population")
    assert first.select(pl.sum_horizontal(first.columns[first.columns.index("function") + 1 :]).sum()).item() == 100
    assert first["size", "size_of_population", "e0"].row(0) == (100, 1, pytest.approx(50))


@pytest.mark.filterwarnings("ignore:.*DataCite")
@pytest.mark.parametrize("table", ["censuses", "census_counts"])
def test_either_table_alone_is_verified_exported_and_reported(tmp_path, table):
    dataset = built(tmp_path, {"tables": [table]}, size=100)
    assert open_dataset(dataset).tables == (table,)
    assert len(export(dataset, tmp_path / "csv", wide=True)) == 1
    (deposit,) = export(dataset, tmp_path / "all.zip")
    assert verify(deposit, rebuild=True).ok
    assert diff(dataset, deposit).ok
    assert open_dataset(dataset).to_xarray().sizes["census_id"] == 2
