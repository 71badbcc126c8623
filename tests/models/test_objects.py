import copy
import html
import inspect
import pickle

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import stablepop
from stablepop import Fertility, Mortality, StablepopError, StablePopulation, StablepopWarning
from tests.promises import uses

E0_OF_WOMEN = pl.DataFrame({"year": [1990, 2000], "sex": "female", "e0": [60, 62]})

pytestmark = pytest.mark.filterwarnings("ignore:.*age not stated", "ignore:.*the sexes are not given")


@pytest.fixture(autouse=True)
def in_the_project(root, monkeypatch):
    monkeypatch.chdir(root)


def test_a_stable_population_has_the_figures_of_table_a_iii_1():
    population = StablePopulation(Mortality.model(level=40), Fertility.model(grr=3), method="un1968")
    shares = (
        population.age_distribution([0, 5, 15]).group_by("age_start", maintain_order=True).agg(pl.sum("share"))["share"]
    )
    assert (1e6 * shares[:2]).to_list() == pytest.approx([171_101, 259_593], abs=3)
    assert population.characteristic("population:0-4") == pytest.approx(0.171101, abs=3e-6)


def test_a_stable_population_has_the_columns_of_a_dataset():
    mortality, fertility = Mortality.model("upward", e0=55, sex_ratio_at_birth=1.1), Fertility.model("late", tfr=5)
    population, network = (
        StablePopulation(mortality, fertility),
        stablepop.generate({"mortality": mortality, "fertility": fertility}),
    )
    row = network.populations.drop("population_id", "life_table_id", "label").row(0, named=True)
    assert {name: getattr(population, name) for name in row} == pytest.approx(row)
    np.testing.assert_allclose(population.death_distribution()["share"], network.death_distributions["share"])
    assert (population.sex_ratio_at_birth, population.grr) == pytest.approx((1.1, 5 / 2.1))


def test_the_sexes_together_are_the_sum_of_their_births():
    apart, both = (stablepop.life_table(e0=50, sex=sex, sex_ratio_at_birth=1.5) for sex in (None, "both"))
    for column in ("lx", "ndx", "nLx"):
        np.testing.assert_allclose(both[column], [0.6, 0.4] @ apart[column].to_numpy().reshape(2, -1))
    assert both["ex"][0] == pytest.approx(50)


def test_the_probabilities_are_those_of_the_survivors():
    mortality = Mortality.model(level=40)
    alive = dict(mortality.table(sex="both")["age_start", "lx"].iter_rows())
    expected = [1 - alive[1] / alive[0], 1 - alive[5] / alive[0], 1 - alive[60] / alive[15]]
    assert [mortality.infant_mortality, mortality.child_mortality, mortality.adult_mortality] == pytest.approx(expected)


@pytest.mark.parametrize("amount", [{"tfr": 5}, {"grr": 2}, {"nrr": 1.5}, {"r": 0.02}, {"birth_rate": 0.04}], ids=str)
def test_any_amount_of_a_fertility_serves_in_any_call(amount):
    keywords = {"mortality": Mortality.model(e0=50), "fertility": Fertility.model("late", **amount)}
    population = StablePopulation(**keywords)
    assert {name: getattr(population, name) for name in amount} == pytest.approx(amount)
    r = population.r
    # Far from its stable form, a population that held a crude rate would need another GRR in each step.
    grr = stablepop.project(uses.GERMANY, years=30, **keywords).by_year["grr"].drop_nulls()
    assert grr.to_list() == pytest.approx([grr[0]] * 6, rel=1e-12)
    if "birth_rate" not in amount:  # the census is of women alone, whose birth rate is not that of both sexes
        assert grr[0] == pytest.approx(population.grr, rel=0.003)
    assert stablepop.solve_mortality(**keywords).populations["r"][0] == pytest.approx(r)
    assert stablepop.potential(uses.CENSUS, **keywords).r == pytest.approx(r)
    assert stablepop.project(years=1, step=1, **keywords).limit_growth_rate == pytest.approx(r, abs=2e-5)
    totals = stablepop.decompose_survival(young_gain=0.01, years=30, **keywords).totals["number_without"]
    assert np.log(totals[1] / totals[0]) / 15 == pytest.approx(r, abs=2e-5)


@pytest.mark.parametrize(
    "made",
    [
        lambda: Mortality.model("upward", e0=55),
        lambda: Mortality.model("log-quad", e0=55, sex_gap=2),
        lambda: Mortality.read(f"{uses.EXAMPLES}/mexico-1940-life-table.csv"),
        lambda: Fertility.model("late", tfr=5),
        lambda: StablePopulation(Mortality.model("west", e0=55), Fertility.model(tfr=5)),
    ],
)
def test_an_object_can_be_copied_and_sent_to_another_process(made):
    value = made()
    assert repr(pickle.loads(pickle.dumps(value))) == repr(copy.deepcopy(value)) == repr(value)


def test_an_estimate_serves_as_its_value():
    result = stablepop.estimate(uses.CENSUS, r=0.02256, method="un1968")
    interval = stablepop.Interval(2.916, 2.5, 3.3)
    assert (f"{interval:.2f}", float(interval), round(interval, 1)) == ("2.92", 2.916, 2.9)
    assert stablepop.project(e0=result.e0, tfr=result.tfr, years=5).by_year["e0"][0] == pytest.approx(result.e0.value)


def test_a_census_that_was_read_gives_what_its_file_gives():
    frame = stablepop.read_census(uses.GERMANY)
    assert frame.columns[-4:] == ["sex", "age_start", "age_end", "population"]
    assert stablepop.potential(frame).growth_potential == pytest.approx(
        stablepop.potential(uses.GERMANY).growth_potential
    )


@pytest.mark.parametrize(
    "call",
    [
        *uses.CALLS,
        "Mortality.model(e0=50)",
        "Mortality.model('upward')",
        "Fertility.model(tfr=5)",
        "Fertility.model('late', tfr=5)",
        "StablePopulation(Mortality.model(e0=50), Fertility.model(tfr=5))",
    ],
)
@pytest.mark.filterwarnings("ignore:.*so the table starts there")
def test_a_result_is_of_a_public_type_and_shows_itself_briefly(call):
    result = eval(call, vars(uses) | {name: getattr(stablepop, name) for name in stablepop.__all__})
    if type(result).__module__.startswith("stablepop"):
        assert any(kind.__name__ in (*stablepop.__all__, "Recomputed") for kind in type(result).__mro__)
        assert len(repr(result)) < 700
        assert isinstance(result, stablepop.Interval) or "<table" in result._repr_html_()


def test_the_user_s_text_stays_text_in_a_notebook():
    label = "<script>alert(1)</script>"
    shown = Mortality.read(stablepop.life_table(e0=50).with_columns(label=np.array([label] * 38)))._repr_html_()
    assert label not in shown
    assert html.escape(label) in shown


@pytest.mark.parametrize("name", [name for name in stablepop.__all__ if inspect.isfunction(getattr(stablepop, name))])
def test_no_call_hides_its_keywords(name):
    assert all(
        each.kind is not each.VAR_KEYWORD for each in inspect.signature(getattr(stablepop, name)).parameters.values()
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stablepop.life_table(e0=[50, 60]), r"e0 = \[50, 60\] must be one number"),
        (lambda: stablepop.life_table(e0=np.array([50, 60])), "must be one number"),
        (lambda: stablepop.life_table(e0=50, family=3), "family = 3 must be text"),
        (lambda: stablepop.life_table(e0=50, select="Mali"), "must be a mapping"),
        (lambda: stablepop.life_table(50), "a table is a path"),
        (lambda: stablepop.life_table(e_0=50), 'Did you mean "e0"'),
        (lambda: stablepop.project(e0=50, tfr=5, years="long"), "years = 'long' must be a whole number"),
        (lambda: stablepop.project(e0=50, tfr=5, years=None), "years = None must be"),
        (lambda: stablepop.project(e0=50, r=0.01, growth_rate=0.01), "r is another name for growth_rate"),
        (lambda: stablepop.project(mortality=Fertility.model(tfr=5)), "mortality cannot be a Fertility"),
        (lambda: stablepop.project(mortality=Mortality.model(e0=50), e0=60, tfr=5), "e0 is given both"),
        (lambda: stablepop.project(mortality=Mortality.model(e0=50), level=60, tfr=5), "each fix the life table"),
        (lambda: stablepop.project(e0=50, fertility=Fertility.model(tfr=5), grr=2), "grr and the Fertility each fix"),
        (lambda: stablepop.decompose_ageing(uses.SERIES, cuts=30), "cuts = 30 must be a list"),
        (lambda: stablepop.estimate_from_pair([0.4, 0.02]), "must be a mapping"),
        (lambda: stablepop.generate(5), "spec"),
        (lambda: Mortality("upward"), r"Mortality\.model"),
        (lambda: Mortality.model("upward").table(), "no life table is named"),
        (lambda: StablePopulation(Mortality.model(e0=50), Fertility.model("late")), "needs one of grr"),
    ],
)
def test_a_wrong_argument_gets_our_own_error(call, message):
    with pytest.raises(StablepopError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stablepop.decompose_growth(tfr=2, e0=80, improvement=0.01, sex="male"), "sex has no effect"),
        (lambda: stablepop.decompose_growth(tfr=2, e0=80, improvement=0.01, span=5), "span has no effect"),
        (lambda: stablepop.decompose_growth(tfr=2, e0=80, improvement=0.01, sex_ratio_at_birth=1.1), "no effect"),
        (
            lambda: stablepop.decompose_growth(uses.SERIES, mortality=uses.RATES, indicators=E0_OF_WOMEN),
            "e0 is given for females, but needed for both",
        ),
        (lambda: stablepop.life_table(level=40, sex_ratio_at_birth=1.1), "sex_ratio_at_birth has no effect"),
        (lambda: stablepop.potential(uses.GERMANY, sex_ratio_at_birth=1.1), "no effect without a life table"),
        (lambda: stablepop.project(e0=50, tfr=5, start_year=1990, rates_year=2000), "rates_year has no effect"),
        (lambda: stablepop.solve_ages(uses.CENSUS, pattern="late"), "pattern has no effect unless the females"),
        (lambda: stablepop.plot_pyramid(uses.CENSUS, pattern="late"), "pattern has no effect"),
        (lambda: stablepop.plot_network(label="Mali"), "label has no effect"),
        (lambda: stablepop.plot_network(mortality=Mortality.model(e0=50)), "its e0 is not used"),
        (lambda: stablepop.plot_network(fertility=Fertility.model(tfr=5)), "and not its tfr"),
    ],
)
def test_an_option_that_can_have_no_effect_draws_a_warning(call, message):
    with pytest.warns(StablepopWarning) as caught:
        call()
    assert any(message in str(each.message) for each in caught)


def test_a_measure_of_mortality_follows_the_date():
    spec = {"family": "log-quad", "child_mortality": 0.1}
    network = stablepop.generate({"mortality": spec, "fertility": {"tfr": 5}, "time": {"years": 10, "e0_gain": 0.5}})
    alive = network.life_tables.filter(age_start=5)["lx"].to_numpy().reshape(-1, 2) @ [1.05, 1] / 205_000
    np.testing.assert_allclose(network.populations["child_mortality"], 1 - alive)


def test_the_same_e0_changes_nothing_in_a_table_that_was_given_by_its_index():
    mortality = Mortality.model("brass-general", alpha=0.3)
    totals = stablepop.decompose_survival(mortality=mortality, new_e0=mortality.e0, tfr=5).totals
    np.testing.assert_allclose(totals["number_effect"], 0, atol=1e-8)


def test_a_short_name_goes_to_a_pattern_that_is_only_implied():
    solved = stablepop.solve_mortality(family="west", e0=50, tfr=5, standard="zaba", alpha=0.2)
    assert solved.populations["e0"][0] == pytest.approx(50)


def test_a_selection_cannot_contradict_an_object():
    table = stablepop.life_table(e0=50).with_columns(country=pl.lit("Norland"))
    with pytest.raises(StablepopError, match='no country "Sudland"'):
        stablepop.life_table(Mortality.read(table), select={"country": "Sudland"})


@pytest.fixture
def places():
    """Two countries in two periods. Each table's e0 names it."""
    e0 = {("A", "1990-1995"): 50, ("A", "2010-2015"): 60, ("B", "1990-1995"): 55, ("B", "2010-2015"): 65}
    return pl.concat(
        stablepop.life_table(e0=each).with_columns(country=pl.lit(country), year=pl.lit(year))
        for (country, year), each in e0.items()
    )


@pytest.mark.parametrize(
    ("own", "select"),
    [
        ({"year": "1990"}, {"country": "A", "year": "2010"}),
        ({"country": "B"}, {"Country": "A", "year": "2010"}),
        ({"country": "A", "year": "1990"}, {"year": "2012"}),
    ],
)
def test_two_selections_that_disagree_are_refused(places, own, select):
    with pytest.raises(StablepopError, match=r"disagrees with the mortality|there is no"):
        stablepop.life_table(Mortality.read(places, select=own), select=select)


def test_a_selection_that_no_other_file_takes_must_suit_the_object(places):
    census = stablepop.read_census(uses.CENSUS)
    mortality = Mortality.read(places, select={"country": "A", "year": "1990"})
    with pytest.raises(StablepopError, match=r'"B"} disagrees with the mortality that was given'):
        stablepop.project(census, mortality=mortality, tfr=3, select={"country": "B"})
    own = census.with_columns(country=pl.lit("B"))
    result = stablepop.project(own, mortality=mortality, tfr=3, select={"country": "B"})
    assert result.by_year["e0"][0] == pytest.approx(50, abs=1e-6)


def test_two_selections_may_say_one_thing_in_other_words(places):
    mortality = Mortality.read(places, select={"year": "1990"})
    table = stablepop.life_table(mortality, select={"country": "b", "year": "1990-1995"}, sex="both")
    assert table["ex"][0] == pytest.approx(55, abs=1e-6)


@pytest.mark.parametrize("before", [{"family": "brass-general", "alpha": 0.5}, {"e0": 45, "beta": 1.2}], ids=str)
@pytest.mark.filterwarnings("ignore:.*is met before")
def test_the_logit_of_the_earlier_table_leaves_the_new_one_alone(before):
    new = stablepop.life_table(e0=65)
    by_file, by_object = (
        stablepop.decompose_survival(**before, new_mortality=each, tfr=4).totals for each in (new, Mortality.read(new))
    )
    assert_frame_equal(by_file, by_object)


def test_the_usual_sex_ratio_counts_when_it_is_given():
    mortality, fertility = Mortality.model(level=40, sex_ratio_at_birth=1.2), Fertility.model(grr=2)
    inherited, given = (
        StablePopulation(mortality, fertility),
        StablePopulation(mortality, fertility, sex_ratio_at_birth=1.05),
    )
    assert (inherited.tfr, inherited.fertility.tfr) == pytest.approx((4.4, 4.4))
    assert (given.tfr, given.fertility.tfr) == pytest.approx((4.1, 4.1))
    solved = stablepop.solve_mortality(mortality=mortality, grr=2, sex_ratio_at_birth=1.05)
    assert solved.populations["tfr"].to_list() == pytest.approx([4.1])


def test_a_reshaped_table_gives_its_parameters_and_cites_their_sources(tmp_path):
    mortality = Mortality.model("cd-west", level=10, alpha=0.2, extend_to=110)
    assert mortality.parameters["alpha"] == 0.2
    built = stablepop.build({"name": "a", "mortality": mortality}, tmp_path)[0]
    for sources in (mortality.sources, [each["title"] for each in stablepop.open_dataset(built).metadata["sources"]]):
        assert [author in " ".join(sources) for author in ("Coale", "Brass", "Kannisto")] == [True] * 3


def test_a_growth_rate_of_zero_in_a_fertility_is_replacement():
    keywords = {"census": uses.GERMANY, "e0": 50, "target_e0": 70}
    by_object = stablepop.project(fertility=Fertility.model(growth_rate=0), **keywords).by_year
    assert_frame_equal(by_object, stablepop.project(nrr=1, **keywords).by_year, rel_tol=1e-12)
    held = stablepop.project(growth_rate=0, **keywords).by_year["population"]
    assert held.to_list() == pytest.approx([held[0]] * 21)


def test_a_selected_year_cannot_contradict_the_new_mortality(places):
    new = Mortality.read(places, select={"country": "A", "year": "1990"})
    with pytest.raises(StablepopError, match="disagrees with"):
        stablepop.decompose_survival(e0=40, new_mortality=new, tfr=4, select={"year": "2010"})
