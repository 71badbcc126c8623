"""Comparing two datasets, and the warning on replacing a release."""

import json
import shutil

import numpy as np
import polars as pl
import pytest

import stablepop
from stablepop import StablepopWarning, diff
from stablepop.network import plan
from stablepop.release import parquet
from tests.release.tampering import resealed

pytestmark = pytest.mark.filterwarnings("ignore:.*DataCite")
BASE = {"mortality": {"family": "log-quad", "e0": [40, 60]}, "fertility": {"tfr": [3, 5]}}
SAMPLE = {"mortality": {"family": ["west", "south"], "e0": {"from": 35, "to": 70}}, "fertility": {"tfr": [3, 5]}}


@pytest.fixture
def built(tmp_path):
    numbers = iter(range(100))
    return lambda spec: stablepop.build(spec, tmp_path / str(next(numbers)))[0].path


@pytest.fixture
def in_parts(monkeypatch):
    for module in (plan, parquet):
        monkeypatch.setattr(module, "PIECE_ROWS", 500)
        monkeypatch.setattr(module, "BLOCK_ROWS", 3000)


def edited(section, **keys):
    return BASE | {section: BASE.get(section, {}) | keys}


@pytest.mark.parametrize(
    "new",
    [
        edited("mortality", e0=[60, 40]),
        edited("mortality", k=0, e0={"from": 40, "to": 60, "count": 2}),
        edited("fertility", pattern="intermediate", tfr=[5.0, 3.0]),
        edited("release", title="Another", version="2"),
        BASE | {"name": "other", "indices": ["population:0-14"], "tables": ["populations", "fertility_rates"]},
    ],
    ids=str,
)
def test_the_same_populations_agree_however_they_are_written(built, new):
    found = diff(built(BASE), built(new))
    assert (found.ok, found.added, found.removed) == (True, 0, 0)
    assert found.changes.height
    assert found.columns["largest_relative_difference"].max() < 1e-11


@pytest.mark.parametrize(
    ("new", "axes", "added", "removed"),
    [
        (edited("mortality", e0=[30, 40]), ["e0", "tfr"], [(30, 3), (30, 5)], [(60, 3), (60, 5)]),
        (edited("fertility", tfr=[4, 5, 3]), ["e0", "tfr"], [(40, 4), (60, 4)], []),
        (edited("mortality", k=[1, 0], e0=40), ["e0", "k"], [(40, 1), (40, 1)], [(60, 0), (60, 0)]),
        (BASE | {"sex_ratio_at_birth": [1.0, 1.05]}, ["sex_ratio_at_birth"], [(1,)] * 4, []),
    ],
    ids=str,
)
def test_populations_are_matched_by_their_axes(built, new, axes, added, removed):
    found = diff(built(BASE), built(new))
    listed = [found.populations.filter(change=change).select(axes).rows() for change in ("added", "removed")]
    assert (found.ok, listed) == (False, [added, removed])
    assert found.columns["agrees"].all()


def test_the_largest_difference_is_found_in_each_column(built):
    old, new = (stablepop.open_dataset(built(spec)) for spec in (BASE, BASE | {"sex_ratio_at_birth": 1.1}))
    found = diff(old.path, new.path)
    assert (found.ok, found.added, found.summary["across"].item()) == (False, 0, "sex_ratio_at_birth")
    assert found.columns.height > 20
    for table, column, largest in found.columns.select("table", "column", "largest_difference").rows():
        assert largest == ((old.table(table)[column] - new.table(table)[column]).abs().max() or 0)


@pytest.mark.parametrize("time", [{}, {"time": {"years": 10, "e0_gain": 0.1}}])
def test_one_changed_figure_is_found_in_a_shuffled_sample_in_parts(built, in_parts, time):
    old, new = (built(SAMPLE | time | {"sample": {"size": 400, "shuffle": each}}) for each in (False, True))
    assert diff(old, new).ok
    part = sorted((old / "death_distributions.parquet").iterdir())[-1]
    resealed(old, part, lambda rows: rows.with_columns(share=rows["share"].scatter(7, rows["share"][7] + 1e-6)))
    differing = diff(old, new).columns.filter(~pl.col("agrees"))
    assert differing.select("table", "largest_difference").rows() == [("death_distributions", pytest.approx(1e-6))]


def test_other_ages_or_nothing_in_common_is_no_agreement(built):
    found = diff(built(BASE), built(BASE | {"open_age": 105}))
    assert not found.ok
    assert found.changes.filter(part="age groups", key="age_distributions").select("old", "new").rows() == [
        ("24 groups from 0 to 110+", "23 groups from 0 to 105+")
    ]
    assert not diff(built(BASE | {"tables": "populations"}), built(BASE | {"tables": "life_tables"})).ok
    assert not diff(built(BASE), built({"mortality": BASE["mortality"]})).ok
    assert diff(built(BASE), built(BASE | {"fertility": {"grr": 2}})).removed == 4


def test_a_corrected_input_is_named_and_its_populations_stay_matched(built, spec, tmp_path):
    old = built(spec)
    tables = tmp_path / "tables.csv"
    tables.write_text(tables.read_text().replace("female,40,0.015\n", "female,40,0.016\n"))
    found = diff(old, built(spec))
    assert found.changes.select("part", "key").rows() == [("inputs", "mortality-1")]
    assert (found.ok, found.added) == (False, 0)
    rate = found.columns.filter(column="nMx").row(0, named=True)
    assert (rate["old"], rate["new"]) == pytest.approx((0.015, 0.016))
    assert rate["place"] == "life_table_id 0, sex female, age_start 40"


@pytest.mark.filterwarnings("ignore:.*no population has had")
def test_a_dataset_is_matched_without_its_authors_code(built):
    law = stablepop.Mortality.from_hazard(lambda age, a: a * np.exp(0.09 * age), a=1e-4)
    old, new = (built({"mortality": law, "fertility": {"tfr": tfr}}) for tfr in ([2, 3], [3, 4, 2]))
    found = diff(old, new)
    assert found.populations.select("change", "tfr").rows() == [("added", 4)]
    assert found.columns["agrees"].all()


@pytest.mark.filterwarnings("ignore:.*sets intrinsic_r", "ignore:.*lies behind the start")
@pytest.mark.parametrize("release", ["547e6d2", "679c0c6"])
def test_a_dataset_of_a_release_agrees_with_its_rebuild(built, root, release):
    old = root / "tests/promises" / release / "datasets/time"
    found = diff(old, built(old))
    assert found.ok
    assert {"stablepop", "format version", "populations.size"} <= set(found.changes["key"])


def test_the_command_takes_zips_and_says_by_its_status(cli, tmp_path):
    for name, specs in (("old", ["a", "b"]), ("new", ["a", "c"])):
        stablepop.build([BASE | {"name": each, "release": {"title": name}} for each in specs], tmp_path / name)
    stablepop.export(tmp_path / "old", tmp_path / "old.zip")
    assert cli("diff", tmp_path / "old.zip", tmp_path / "old").exit_code == 0
    result = cli("diff", tmp_path / "old.zip", tmp_path / "new")
    assert result.exit_code == 1
    for words in ("title: old -> new", "b: this dataset was removed", "c: this dataset was added", "4 matched"):
        assert words in result.stdout
    assert json.loads(cli("diff", tmp_path / "old/a", tmp_path / "new/c", "--json").stdout)["ok"]
    with (tmp_path / "new/a/populations.parquet").open("ab") as file:
        file.write(b"x")
    for other, words in (("new", "is damaged"), ("none", "no such folder")):
        result = cli("diff", tmp_path / "old", tmp_path / other)
        assert (result.exit_code, words in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("credit", "advice"),
    [({"version": "1"}, "raise release.version"), ({"doi": "10.5072/x"}, "set release.version.*release.doi")],
)
def test_other_numbers_under_the_same_version_draw_a_warning(tmp_path, credit, advice):
    def release(spec):
        shutil.rmtree(tmp_path / "fresh", ignore_errors=True)
        stablepop.export(stablepop.build(spec, tmp_path / "fresh")[0], tmp_path / "deposit.zip")

    for write in (lambda spec: stablepop.build(spec, tmp_path / "out"), release):
        write(BASE)
        write(edited("mortality", e0=45))  # a draft may change
        write(BASE | {"release": credit})
        write(edited("mortality", k=0) | {"release": credit | {"title": "Renamed"}, "indices": ["population:0-14"]})
        for revised in (
            edited("mortality", e0=[60, 40]),
            edited("mortality", e0=[60, 41]),
            BASE,
            BASE | {"tables": "populations"},
        ):
            with pytest.warns(StablepopWarning, match=f"replaced by different numbers.*{advice}"):
                write(revised | {"release": credit})
        write(BASE | {"release": credit | {"version": "2"}})


@pytest.mark.parametrize("tables", [["life_tables"], ["life_tables", "fertility_rates"]])
def test_life_tables_that_only_one_has_are_a_difference(built, tables):
    still, moving = (BASE | {"tables": tables, "time": {"years": 10, **each}} for each in ({}, {"e0_gain": 0.5}))
    assert not diff(built(still), built(moving)).ok
    assert diff(built(still), built(still | {"fertility": {"tfr": 6}})).ok == (tables == ["life_tables"])


def test_a_doi_that_is_added_does_not_make_a_new_version(tmp_path):
    stablepop.build(edited("release", version="1"), tmp_path)
    with pytest.warns(StablepopWarning, match='under the same version "1". If'):
        stablepop.build(edited("mortality", e0=41) | {"release": {"version": "1", "doi": "10.5072/x"}}, tmp_path)
