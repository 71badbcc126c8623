"""The choice of tables, one open age, shuffled samples and arrays."""

import itertools
import sys

import numpy as np
import pytest

import stablepop
from stablepop import StablepopError, StablepopWarning, generate
from stablepop.network import plan
from stablepop.release import parquet

TABLES = ["life_tables", "populations", "age_distributions", "death_distributions", "fertility_rates"]
GRID = {
    "open_age": 80,
    "tables": TABLES,
    "mortality": {"family": ["cd-west", "log-quad"], "e0": [40, 55, 70]},
    "fertility": {"pattern": ["late", "gompertz"], "tfr": [2, 6]},
}
TIME = {"years": 10, "e0_gain": 0.2, "grr_decline": 0.02}
SAMPLE = GRID | {"sample": {"size": 2503}, "mortality": {**GRID["mortality"], "e0": {"from": 35, "to": 70}}}
SHUFFLED = SAMPLE | {"sample": {"size": 2503, "shuffle": True}}
CHOICES = [list(each) for count in (1, 2) for each in itertools.combinations(TABLES, count)]


@pytest.mark.parametrize("tables", CHOICES, ids="+".join)
def test_any_choice_of_tables_is_built_verified_exported_and_reported(tmp_path, tables):
    whole = generate(GRID | {"time": TIME})
    (built,) = stablepop.build(GRID | {"time": TIME, "tables": tables}, tmp_path)
    dataset = stablepop.open_dataset(built)
    assert sorted(path.stem for path in built.path.glob("*.parquet")) == sorted(tables) == sorted(dataset.tables)
    assert all(dataset.table(name).equals(whole.table(name)) for name in tables)
    assert len(stablepop.export(built, tmp_path / "csv", wide=True)) == len(tables)
    with pytest.warns(StablepopWarning, match="DataCite"):
        (deposit,) = stablepop.export(built, tmp_path / "all.zip")
    assert stablepop.verify(deposit, rebuild=True).ok
    assert stablepop.diff(built, deposit).ok
    assert dataset.to_xarray().sizes["e0"] == 3
    with pytest.raises(StablepopError, match="key tables"):
        dataset.table(next(name for name in TABLES if name not in tables))


def test_an_annex_without_its_distributions_is_not_compared_with_print(tmp_path):
    spec = {"name": "annex-iv-upward", "tables": "populations", "mortality": {"e0": 50}, "fertility": {"grr": 2}}
    found = stablepop.verify(stablepop.build(spec, tmp_path)[0])
    assert (found.ok, found.cells) == (True, 0)


def test_life_tables_that_are_left_out_are_not_computed(monkeypatch):
    monkeypatch.delattr("stablepop.core.life_table.LifeTable.columns")
    assert generate(GRID | {"tables": ["populations"]}).populations.height == 24


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"tables": []}, "tables is empty"),
        ({"tables": ["population"]}, 'Did you mean "populations"'),
        ({"tables": ["populations"] * 2}, "twice"),
        ({"fertility": None}, r"needs a \[fertility\]"),
        ({"open_age": 200}, "outside 5 to 150"),
        ({"open_age": 83}, "starts none of the age groups"),
        ({"ages": [0, 15, 60]}, "not the last of ages"),
        ({"indices": ["size"]}, r"needs a spec with \[time\]"),
    ],
)
def test_a_mistake_names_its_key(change, words):
    with pytest.raises(StablepopError, match=words):
        generate({key: value for key, value in (GRID | change).items() if value is not None})


def test_fertility_rates_give_the_births_of_each_population():
    network = generate(GRID | {"time": TIME, "ages": "single", "graduation": "smooth", "sex_ratio_at_birth": [1, 1.2]})
    rates, women = network.array("fertility_rates"), network.array("age_distributions")[:, 1, 10:50]
    assert rates.sum(-1) == pytest.approx(network.populations["tfr"].to_numpy())
    assert (rates * women).sum(-1) == pytest.approx(network.populations["birth_rate"].to_numpy())
    first = network.table("fertility_rates", parameters=True).filter(population_id=0)
    assert first["asfr"].to_list() == pytest.approx(stablepop.Fertility.model("late", grr=1).table()["asfr"] * 2 / 2.05)


def test_a_path_grows_by_its_own_rate():
    indices = ["size", "generation_length", "female_birth_rate", "female_death_rate", "female:0+"]
    time = TIME | {"years": 30, "every": 1}
    spec = {"indices": indices, "mortality": {"e0": 45}, "fertility": {"tfr": 6}, "time": time}
    path = generate(spec).populations
    r, women = path["r"].to_numpy(), (path["size"] * path["female:0+"]).to_numpy()
    of_women = (path["female_birth_rate"] - path["female_death_rate"]).to_numpy()
    assert path["size"][0] == 1
    assert np.diff(np.log(path["size"].to_numpy())) == pytest.approx((r[1:] + r[:-1]) / 2, abs=3e-5)
    assert np.diff(np.log(women)) == pytest.approx((of_women[1:] + of_women[:-1]) / 2, abs=3e-5)
    assert path["generation_length"].to_numpy() == pytest.approx((path["nrr"].log() / path["intrinsic_r"]).to_numpy())


@pytest.mark.parametrize("open_age", [60, 100, 120])
def test_one_open_age_gives_what_the_same_breaks_give(open_age):
    spec = {"mortality": {"family": ["upward", "cd-west", "siler"], "e0": 50}, "fertility": {"tfr": 4}}
    opened, listed = (
        generate(spec | {"open_age": open_age}),
        generate(spec | {"ages": [0, 1, *range(5, open_age + 1, 5)]}),
    )
    assert all(opened.table(name).equals(listed.table(name)) for name in opened.tables)
    with pytest.warns(StablepopWarning, match="add open_age = 85"):
        mixed = generate(spec)
    with pytest.raises(StablepopError, match="Give the spec an open_age"):
        mixed.array("age_distributions")


def test_families_by_single_ages_keep_them():
    network = generate({"open_age": 93, "mortality": {"family": ["siler", "heligman-pollard"], "e0": 50}})
    assert network.array("life_tables").shape == (2, 2, 94)


@pytest.mark.parametrize("time", [{}, {"time": TIME}])
def test_a_shuffle_moves_whole_populations_and_changes_none(time):
    plain, shuffled = generate(SAMPLE | time), generate(SHUFFLED | time)
    assert shuffled.populations["population_id"].to_list() == list(range(plain.populations.height))
    before, after = (
        each.populations.sort("label", "pattern", "tfr", maintain_order=True) for each in (plain, shuffled)
    )
    for table, key in (*((name, "population_id") for name in TABLES[2:]), ("life_tables", "life_table_id")):
        old, new = plain.array(table)[before[key].to_numpy()], shuffled.array(table)[after[key].to_numpy()]
        np.testing.assert_allclose(new, old, rtol=1e-10)


def test_any_long_run_of_a_shuffled_sample_is_fair():
    rows = generate(SHUFFLED | {"tables": "populations"}).populations
    for part in (rows[:2000], rows[2000:], rows[::2], rows[:500]):
        assert (part.group_by("family", "pattern").len()["len"] / part.height).to_list() == pytest.approx(
            [0.25] * 4, abs=0.05
        )
        assert part["e0"].mean() == pytest.approx(52.5, abs=1.2)


def test_a_shuffle_depends_on_the_seed_and_not_on_how_it_is_computed(tmp_path, monkeypatch):
    def order(spec):
        return generate(spec).populations.select("label", "pattern", "tfr")

    expected = order(SHUFFLED)
    assert order(SHUFFLED | {"ages": [0, 80], "tables": "populations"}).equals(expected)
    assert not order(SHUFFLED | {"sample": {"size": 2503, "shuffle": True, "seed": 1}})["pattern"].equals(
        expected["pattern"]
    )
    for module in (plan, parquet):
        monkeypatch.setattr(module, "BLOCK_ROWS", 5000)
    one, three = (stablepop.build(SHUFFLED, tmp_path / str(count), threads=count)[0].path for count in (1, 3))
    assert (one / "SHA256SUMS").read_bytes() == (three / "SHA256SUMS").read_bytes()
    assert (one / "populations.parquet").is_dir()
    assert stablepop.open_dataset(one).populations.select(expected.columns).equals(expected)
    assert np.allclose(
        stablepop.open_dataset(one).array("fertility_rates"), generate(SHUFFLED).array("fertility_rates")
    )
    assert stablepop.verify(stablepop.report(one).parent, rebuild=True).ok


def test_an_array_has_each_figure_in_its_place():
    network = generate(GRID)
    row = {"population_id": 17, "sex": "female", "age_start": 15}
    assert network.array("death_distributions")[17, 1, 4] == network.death_distributions.filter(**row)["share"].item()
    assert network.array("life_tables", "ex")[4, 0, 0] == pytest.approx(network.populations["e0_male"][17])
    for arguments, words in ((["populations"], "has no ages"), (["life_tables", "mx"], 'Did you mean "nMx"')):
        with pytest.raises(StablepopError, match=words):
            network.array(*arguments)


def test_a_grid_has_its_axes_as_dimensions():
    grid = generate(GRID | {"time": TIME}).to_xarray()
    assert grid["age_distributions"].dims == ("family", "e0", "pattern", "tfr", "year", "sex", "age")
    cell = grid.sel(family="log-quad", e0=55, pattern="late", tfr=6)
    one = stablepop.StablePopulation(family="log-quad", e0=55, pattern="late", tfr=6)
    assert cell["intrinsic_r"].sel(year=0).item() == pytest.approx(one.r)
    assert cell["ex"].sel(year=0, sex="male", age=0).item() == pytest.approx(one.e0_male)
    assert cell["actual_e0"].to_numpy() == pytest.approx([55, 56, 57])


def test_uneven_axes_and_samples_have_one_dimension():
    uneven = generate(GRID | {"mortality": GRID["mortality"] | {"k": [0, 1]}}).to_xarray()
    assert dict(uneven["r"].sizes) == {"mortality": 9, "pattern": 2, "tfr": 2}
    assert uneven["k"].to_numpy()[3:, 0, 0].tolist() == [0, 1] * 3
    sample = generate(SHUFFLED).to_xarray()
    assert sample["lx"].dims == sample["age_distributions"].dims == ("population_id", "sex", "age")
    assert np.allclose(sample["ex"].sel(sex="female", age=0), sample["e0_female"])
    assert generate({"mortality": {"level": 40}, "fertility": {"grr": 2}}).to_xarray()["lx"].dims == ("sex", "age")
    of_1968 = generate("annex-iii-fertility").to_xarray()
    assert (of_1968.sizes["age"], of_1968["death_distributions"].shape[-1]) == (18, 19)


def test_a_missing_xarray_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(StablepopError, match=r"extra \[xarray\]"):
        generate(GRID).to_xarray()
