"""A Mortality or a Fertility is settled when it is made, and a quantity has one range at every door."""

import json
import pickle

import polars as pl
import pytest

import stablepop
from stablepop import Fertility, Mortality, StablepopError, StablePopulation
from stablepop.inputs.formats import opening
from stablepop.models import catalogue


def tables(**e0):
    return pl.concat(stablepop.life_table(e0=each).with_columns(country=pl.lit(name)) for name, each in e0.items())


def e0_of(mortality, **keywords):
    return stablepop.life_table(mortality, sex="both", **keywords)["ex"][0]


@pytest.mark.parametrize("change", [lambda path: tables(A=30, B=35).write_csv(path), lambda path: path.unlink()])
def test_a_value_does_not_change_when_its_file_does(tmp_path, change):
    tables(A=50, B=60).write_csv(path := tmp_path / "tables.csv")
    Fertility.model(tfr=5).table().drop("share").write_csv(births := tmp_path / "births.csv")
    written = path.read_bytes()
    both, one, fertility = Mortality.read(path), Mortality.read(path, select={"country": "A"}), Fertility.read(births)
    of_population = StablePopulation(path, births, select={"country": "B"}).mortality
    change(path)
    births.unlink()
    assert e0_of(both, select={"country": "B"}) == pytest.approx(60)
    assert e0_of(of_population, select={"country": "B"}) == pytest.approx(60)
    (built,) = stablepop.build({"name": "a", "mortality": one, "fertility": fertility}, tmp_path)
    assert stablepop.open_dataset(built).populations["e0", "tfr"].row(0) == pytest.approx((50, 5))
    assert (built.path / "inputs/mortality-1/tables.csv").read_bytes() == written
    assert stablepop.verify(built, rebuild=True).ok


def test_nor_when_its_frame_does():
    frame = tables(A=50, B=60).to_pandas()
    mortality = Mortality.read(frame)
    frame["country"] = frame["country"].map({"A": "B", "B": "A"})
    assert e0_of(mortality, select={"country": "B"}) == pytest.approx(60)


def test_a_file_too_large_to_keep_is_not_read_again_once_it_has_changed(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "_MOST_KEPT", 100)
    tables(A=50, B=60).write_csv(path := tmp_path / "tables.csv")
    both, one = Mortality.read(path), Mortality.read(path, select={"country": "A"})
    assert e0_of(both, select={"country": "B"}) == pytest.approx(60)
    tables(B=35).write_csv(path)
    assert e0_of(one) == pytest.approx(50)
    assert e0_of(both, select={"country": "B"}) == pytest.approx(60)
    with pytest.raises(StablepopError, match="has changed since it was read"):
        stablepop.generate({"mortality": both})  # a dataset keeps a copy of the file


@pytest.mark.parametrize("family", catalogue.families())
def test_a_table_of_any_family_pickles(family):
    again = pickle.loads(pickle.dumps(Mortality.model(family, e0=55, sex_gap=3)))
    assert (again.e0, again.e0_female - again.e0_male) == pytest.approx((55, 3))
    assert stablepop.project(mortality=again, tfr=3, target_e0=60, years=5).by_year["e0"][0] == pytest.approx(57.5)


@pytest.mark.parametrize("pattern", catalogue.patterns())
def test_any_pattern_pickles(pattern):
    fertility = Fertility.model(pattern, tfr=3, **({"mean_age_of_childbearing": 28} if pattern == "smooth" else {}))
    assert pickle.loads(pickle.dumps(fertility)).table().equals(fertility.table())


def test_a_family_of_the_users_tables_pickles():
    mortality = Mortality.read(tables(A=50, B=60), e0=55)
    assert pickle.loads(pickle.dumps(mortality)).e0 == pytest.approx(55)


def test_a_value_cannot_be_changed():
    with pytest.raises(AttributeError):
        Mortality.model(e0=50).sex_ratio_at_birth = 1.2


@pytest.mark.parametrize(
    "amount", [{"grr": 12}, {"grr": 0.005}, {"tfr": 24}, {"nrr": 11}, {"birth_rate": 0.3}], ids=str
)
def test_what_a_spec_accepts_a_keyword_and_a_flag_accept(amount, cli):
    r = stablepop.generate({"mortality": {"e0": 50}, "fertility": amount}).populations["r"][0]
    assert StablePopulation(Mortality.model(e0=50), Fertility.model(**amount)).r == pytest.approx(r)
    ((name, value),) = amount.items()
    done = cli("project", "--e0", 50, f"--{name.replace('_', '-')}", value, "--years", 5)
    assert done.exit_code == 0, done.stderr


@pytest.mark.parametrize(
    ("amount", "by_spec", "by_keyword"),
    [
        ({"grr": 0}, "above zero", "above zero"),
        ({"birth_rate": 1.5}, "outside 0 to 1", "from 0 to 1"),
        ({"birth_rate": 0.9}, "no stable population", "no stable population"),
        ({"birth_rate": 0}, "no stable population", "no stable population"),
        ({"r": 0.31}, "outside -0.3 to 0.3", "from -0.3 to 0.3"),
    ],
)
def test_what_one_refuses_the_other_refuses_for_the_same_cause(amount, by_spec, by_keyword):
    with pytest.raises(StablepopError, match=by_spec):
        stablepop.generate({"mortality": {"e0": 50}, "fertility": amount})
    with pytest.raises(StablepopError, match=by_keyword):
        StablePopulation(Mortality.model(e0=50), Fertility.model(**amount))


@pytest.mark.parametrize(
    ("flags", "made"),
    [
        ("--family siler --parameter a1=0.3 --parameter b3=0.1 --e0 40", {"a1": 0.3, "b3": 0.1, "e0": 40}),
        ("--parameter a1=0.3", {"a1": 0.3}),
        ("--family siler --parameter log-hazard-ratio=0.5", {"family": "siler", "log_hazard_ratio": 0.5}),
        ("--family west --level 9 --parameter edition=1966", {"family": "west", "level": 9, "edition": 1966}),
        ("--parameter k=1 --e0 60", {"k": 1, "e0": 60}),
    ],
)
def test_the_flag_parameter_is_the_constructors_keyword(cli, flags, made):
    done = cli("lifetable", *flags.split(), "--json")
    assert [row["lx"] for row in json.loads(done.stdout)] == Mortality.model(**made).table()["lx"].to_list()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--family siler --parameter zz=1", "Choose from log_hazard_ratio, a1, b1, a2, a3, b3."),
        ("--family siler --parameter a1=high", '"high" is not a number'),
        ("--family west --e0 50 --parameter a1=0.2", '--parameter a1 applies to the family "siler", not to cd-west'),
        ("--e0 50 --k 1 --parameter k=2", "given both by --k and by --parameter"),
        ("specs/examples/mexico-1940-life-table.csv --parameter a1=0.2", "a file holds its own tables"),
    ],
)
def test_a_mistake_in_it_gets_one_message(cli, flags, message):
    done = cli("lifetable", *flags.split())
    assert (done.exit_code, message in done.stderr) == (1, True), done.stderr


@pytest.mark.parametrize("finish", [{"graduation": "smooth"}, {"extend_to": 100}], ids=str)
def test_a_finished_table_can_be_shown_past_its_open_age(finish):
    table = stablepop.life_table(family="west", e0=50, sex="both", ages=[0, 50, 100, 110], **finish)
    assert (table["age_start"][-1], table["ex"][0]) == (110, pytest.approx(50, abs=1e-6))


def test_an_amount_per_1000_draws_a_warning():
    with pytest.warns(stablepop.StablepopWarning, match="far beyond human fertility"):
        Fertility.model(tfr=2000)


def test_a_spec_warns_once_of_an_extreme_parameter():
    with pytest.warns(stablepop.StablepopWarning) as caught:
        stablepop.generate({"mortality": {"family": "log-quad", "k": [-4, 5], "e0": 50}})
    assert sum("is extreme" in str(each.message) for each in caught) == 1
