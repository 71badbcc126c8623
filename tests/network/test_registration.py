"""The user's own families and patterns in specs and datasets."""

import inspect
import json
import pickle

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import stablepop
from stablepop import Fertility, Mortality, StablepopError, StablePopulation
from stablepop.models import catalogue
from tests.models.test_hazards import integral, makeham, makeham_survivors

LAW = {"a": 0.002, "b": 3e-5, "c": 0.1}
SPEC = {"name": "laws", "mortality": {"family": "makeham", "c": [0.09, 0.1]}, "fertility": {"tfr": [2, 4]}}

pytestmark = pytest.mark.filterwarnings("ignore:.*DataCite record")


def bell(age, a):
    return np.exp(-(((age - a) / 4) ** 2))


@pytest.fixture
def law():
    return Mortality.from_hazard(makeham, **LAW)


def test_its_parameters_are_axes_and_the_rest_keep_their_defaults(law):
    stablepop.register(law)
    populations = stablepop.generate(SPEC).populations
    assert populations["c"].to_list() == [0.09, 0.09, 0.1, 0.1]
    exact = [integral(lambda age, c=c: makeham_survivors(age, **LAW | {"c": c})) for c in populations["c"]]
    assert populations["e0"].to_list() == pytest.approx(exact, abs=1e-7)


@pytest.mark.parametrize("more", [{}, {"sample": {"size": 5}}, {"time": {"years": 10, "e0_gain": 0.5}}], ids=str)
def test_a_measure_scales_it_in_grids_samples_and_paths(law, more, tmp_path):
    stablepop.register(law)
    spec = SPEC | {"mortality": SPEC["mortality"] | {"e0": [50, 70]}} | more
    (built,) = stablepop.build(spec, tmp_path)
    assert {50, 70} <= set(stablepop.open_dataset(built).populations["e0"].round(8))
    assert stablepop.verify(built, rebuild=True).ok


def test_its_dataset_is_whole_without_the_code_and_says_what_a_rebuild_needs(law, tmp_path, cli):
    stablepop.register(law)
    stablepop.register(Fertility.from_curve(bell, a=30))
    (built,) = stablepop.build(SPEC | {"fertility": {"pattern": "bell", "a": [28, 32], "tfr": 3}}, tmp_path)
    catalogue.registered.clear()
    dataset = stablepop.open_dataset(built)
    assert dataset.populations["mean_age_of_childbearing"].to_list() == pytest.approx([28, 32] * 2, abs=1e-6)
    own = dataset.metadata["stablepop"]
    assert own["registered"] == [
        {"kind": "family", "name": "makeham", "defaults": LAW},
        {"kind": "pattern", "name": "bell", "defaults": {"a": 30}},
    ]
    assert "makeham, c 0.09" in stablepop.report(built).read_text(encoding="utf-8")
    assert stablepop.verify(stablepop.export(built, tmp_path / "all.zip")[0]).ok
    assert stablepop.plot(dataset).axes
    for command in (["verify", built.path, "--rebuild"], ["build", built.path, "--out", tmp_path / "again"]):
        done = cli(*command)
        assert done.exit_code == 1
        assert 'the family "makeham" with a=0.002, b=3e-05, c=0.1; the pattern "bell"' in done.output
    stablepop.register(law)
    stablepop.register(Fertility.from_curve(bell, a=25))
    assert 'the pattern "bell" with a=30' in stablepop.verify(built, rebuild=True).problems[0]
    stablepop.register(Fertility.from_curve(bell, a=30))
    assert stablepop.verify(built, rebuild=True).ok


def test_an_object_needs_no_registering_and_cannot_pass_for_a_built_in_model(tmp_path):
    def siler(age, rate):
        return makeham(age, rate, 3e-5, 0.1)

    mortality, fertility = Mortality.from_hazard(siler, rate=0.002), Fertility.from_curve(bell, a=30, tfr=3)
    (built,) = stablepop.build({"name": "own", "mortality": mortality, "fertility": fertility}, tmp_path)
    row = stablepop.open_dataset(built).populations.row(0, named=True)
    assert (row["family"], row["r"]) == ("own-siler", pytest.approx(StablePopulation(mortality, fertility).r))
    assert row["e0"] == pytest.approx(69.824, abs=5e-4)
    assert not catalogue.registered
    stablepop.register(mortality, name="own-siler")
    stablepop.register(Fertility.from_curve(bell, a=30))
    assert stablepop.verify(built, rebuild=True).ok


def test_registering_a_name_again_leaves_earlier_values_alone(law):
    stablepop.register(law)
    earlier = Mortality.model("makeham", c=0.09)
    stablepop.register(Mortality.from_hazard(makeham, **LAW | {"a": 0.004}))
    assert Mortality.model("makeham").parameters["a"] == 0.004
    exact = integral(lambda age: makeham_survivors(age, **LAW | {"c": 0.09}))
    assert stablepop.generate({"mortality": earlier}).life_tables["ex"][0] == pytest.approx(exact, abs=1e-7)


def test_a_built_in_model_or_a_file_can_be_registered_with_other_defaults():
    stablepop.register(Mortality.model("cd-west", edition=1966), name="old-west")
    assert_frame_equal(
        stablepop.life_table(family="old-west", level=9), stablepop.life_table(family="west", edition=1966, level=9)
    )
    tables = pl.concat(stablepop.life_table(e0=e0).with_columns(level=e0) for e0 in (40, 60))
    stablepop.register(Mortality.read(tables), name="two")
    stablepop.register(Fertility.read(pl.DataFrame({"age": ["15-29", "30-49"], "asfr": [0.1, 0]})), name="young")
    spec = {"mortality": {"family": "two", "level": 60}, "fertility": {"pattern": "young", "tfr": 3}}
    row = stablepop.generate(spec).populations.row(0, named=True)
    assert (row["e0"], row["mean_age_of_childbearing"], row["pattern"]) == pytest.approx((60, 22.5, "young"))


def test_a_laws_own_beta_is_not_held_to_the_limits_of_brasss(tmp_path):
    stablepop.register(Mortality.from_hazard(lambda x, beta: 1e-4 * np.exp(beta * x), beta=0.09), name="mine")
    (built,) = stablepop.build({"name": "a", "mortality": {"family": "mine", "beta": [0.08, 0.09]}}, tmp_path)
    assert "Brass" not in json.dumps(stablepop.open_dataset(built).metadata["sources"])


def test_registering_changes_no_other_result(law):
    people = StablePopulation(law, Fertility.model(tfr=6)).age_distribution(list(range(0, 90, 5)))
    census = people.select("sex", "age_start", "age_end", population=1e7 * pl.col("share"))

    def results():
        estimate = stablepop.estimate(census, growth_rate=0.035)
        ranks = stablepop.rank_families(child_mortality=0.1, adult_mortality=0.3)
        return estimate.summary.rows(), ranks.rows(), Mortality.model(c=0.1).family, repr(Mortality.model(k=1, e0=60))

    before = results()
    stablepop.register(law)
    stablepop.register(Mortality.from_hazard(lambda x, k: k * np.exp(0.09 * x), k=1e-4), name="mine")
    assert results() == before


def test_a_new_model_adds_no_keyword(law):
    stablepop.register(law)
    assert len(inspect.signature(stablepop.project).parameters) == 70
    with pytest.raises(TypeError, match=r"no keyword a1\. It is a parameter for Mortality\.model"):
        stablepop.project(family="siler", a1=0.2, tfr=3)


@pytest.mark.parametrize(
    ("model", "name", "message"),
    [
        (lambda: Mortality.from_hazard(makeham, **LAW), "CD_West", "the built-in cd-west"),
        (lambda: Mortality.from_hazard(makeham, **LAW), "siler", "the built-in siler"),
        (lambda: Fertility.from_curve(bell, a=30), "late", "the built-in late"),
        (lambda: Mortality.from_hazard(lambda x: makeham(x, **LAW)), None, "needs a name"),
        (lambda: Mortality.from_hazard(makeham, **LAW, e0=50), None, "without e0"),
        (lambda: Fertility.from_curve(bell, a=30, tfr=2), None, "without tfr"),
        (lambda: makeham, None, "first call Mortality.from_hazard"),
    ],
)
def test_what_cannot_be_registered(model, name, message):
    with pytest.raises(StablepopError, match=message):
        stablepop.register(model(), name=name)
    assert not catalogue.registered


@pytest.mark.parametrize("name", ["tfr", "label", "lx", "e0_gain", "edition", "file", "year", "level"])
def test_a_parameter_cannot_take_another_keys_name(name):
    with pytest.raises(StablepopError, match=name):
        stablepop.register(Mortality.from_hazard(lambda x, **_: makeham(x, **LAW), **{name: 1}), name="mine")


def test_two_parameters_cannot_share_a_column(law):
    stablepop.register(Fertility.from_curve(bell, a=30))
    spec = {
        "mortality": {"family": "gompertz-makeham", "a": 0.002},
        "fertility": {"pattern": "bell", "a": 30, "tfr": 2},
    }
    with pytest.raises(StablepopError, match="would be one column"):
        stablepop.generate(spec)


def test_a_keyword_goes_to_the_named_model_that_has_it():
    stablepop.register(Mortality.from_hazard(lambda x, m: makeham(x, m, 3e-5, 0.1), m=0.002), name="mine")
    stablepop.register(Fertility.from_curve(lambda x, alpha: bell(x, alpha), alpha=30), name="mine")
    found = stablepop.solve_mortality(family="mine", m=0.01, pattern="mine", alpha=25, tfr=4).populations
    meant = StablePopulation(Mortality.model("mine", m=0.01), Fertility.model("mine", alpha=25, tfr=4))
    assert found["e0", "r"].row(0) == pytest.approx((meant.e0, meant.r))
    assert meant.e0 == pytest.approx(integral(lambda age: makeham_survivors(age, 0.01, 3e-5, 0.1)))


def test_a_functions_own_defaults_are_parameters_too():
    stablepop.register(Mortality.from_hazard(lambda x, c=0.09: makeham(x, 0.002, 3e-5, c)), name="mine")
    e0 = stablepop.generate({"mortality": {"family": "mine", "c": 0.1}}).life_tables["ex"][0]
    assert e0 == pytest.approx(69.824, abs=5e-4)


def test_a_pattern_that_was_registered_from_a_file_pickles():
    stablepop.register(Fertility.read(Fertility.model("late").table()), name="mine")
    fertility = Fertility.model("mine", tfr=3)
    assert_frame_equal(pickle.loads(pickle.dumps(fertility)).table(), fertility.table())


def test_a_laws_parameter_alone_chooses_it_in_a_spec():
    assert stablepop.generate({"mortality": {"a1": [0.2, 0.3]}}).life_tables["family"].unique().to_list() == ["siler"]
