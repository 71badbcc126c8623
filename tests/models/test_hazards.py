"""Life tables from a force of mortality, against closed forms and SciPy's integrals."""

import math
import pickle

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import special
from scipy.integrate import quad

import stablepop
from stablepop import Fertility, Mortality, StablepopError, StablePopulation, StablepopWarning
from tests.promises import uses

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*no population has had", "ignore:.*age not stated", "ignore:.*the sexes are not given"
)


def makeham(age, a, b, c):
    return a + b * np.exp(c * age)


def makeham_survivors(age, a, b, c):
    return np.exp(-a * age - b / c * np.expm1(c * age))


def siler_survivors(age, a1=0.175, b1=1.4, a2=0.00368, a3=0.000075, b3=0.0917):
    return np.exp(a1 / b1 * np.expm1(-b1 * age)) * makeham_survivors(age, a2, a3, b3)


def integral(function, end=200):
    return quad(function, 0, end, points=[0.01, 0.1, 1, 50, 100], limit=500, epsabs=1e-11)[0]


def stepped_e0(edges, rates):
    """Of a hazard that is constant between these ages, and from the last on."""
    widths, rates = np.diff([0, *edges, np.inf]), np.array(rates)
    alive = np.exp(-np.cumsum([0, *(widths * rates)]))
    return (-np.diff(alive) / rates).sum()


LAWS = {
    "gompertz": (lambda x: 1e-4 * np.exp(0.09 * x), np.exp(1e-4 / 0.09) * special.exp1(1e-4 / 0.09) / 0.09),
    "steep gompertz": (lambda x: 0.01 * np.exp(4 * x), np.exp(0.0025) * special.exp1(0.0025) / 4),
    "slow gompertz": (lambda x: 1e-3 * np.exp(0.01 * x), np.exp(0.1) * special.exp1(0.1) / 0.01),
    "a plain number": (lambda x: 0.02, 50),
    "a mayfly": (lambda x: 400, 1 / 400),
    "infinite at birth": (lambda x: 0.05 / np.sqrt(x), 200),
    "very infinite at birth": (
        lambda x: 0.02 * x**-0.8 + 0.03,
        quad(lambda x: np.exp(-0.1 * x**0.2 - 0.03 * x), 0, 2000, points=[1e-6, 1e-3, 1, 100])[0],
    ),
    "weibull": (lambda x: 5 / 70 * (x / 70) ** 4, 70 * math.gamma(1.2)),
    "a spike in the first days": (
        lambda x: 20 * np.exp(-500 * x) + 0.03,
        quad(lambda x: np.exp(0.04 * np.expm1(-500 * x) - 0.03 * x), 0, 2000, points=[0.01, 0.1, 100])[0],
    ),
    "jumps inside years": (
        lambda x: np.select([x < 28 / 365, x < 15.005, x < 60.5], [1.2, 0.001, 0.01], 0.15),
        stepped_e0([28 / 365, 15.005, 60.5], [1.2, 0.001, 0.01, 0.15]),
    ),
    "a wall at 100": (lambda x: np.where(x < 100, 0.005, 500), stepped_e0([100], [0.005, 500])),
    "de Moivre": (lambda x: 1 / (100 - x), 50),
    "a sum with no axis": (lambda x: np.sum([0.01 * (x < 50), 0.1 * (x >= 50)]), stepped_e0([50], [0.01, 0.1])),
    "written with if": (lambda x: 0.01 if x < 50 else 0.1, stepped_e0([50], [0.01, 0.1])),
    "written with math": (lambda x: 1e-4 * math.exp(0.09 * x), np.exp(1e-4 / 0.09) * special.exp1(1e-4 / 0.09) / 0.09),
    "a logistic that overflows": (
        lambda x: 1e-4 * np.exp(0.1 * x) / (1 + 1e-4 * np.exp(0.1 * x)),
        integral(lambda x: ((1 + 1e-4) / (1 + 1e-4 * np.exp(0.1 * x))) ** 10),
    ),
}


@pytest.mark.parametrize("law", LAWS)
def test_e0_is_the_exact_integral(law):
    function, e0 = LAWS[law]
    mortality = Mortality.from_hazard(function)
    assert (mortality.e0, mortality.e0_female, mortality.e0_male) == pytest.approx([e0] * 3, abs=1e-5)
    assert np.isfinite(mortality.table().select("nMx", "nqx", "lx", "nLx", "ex", "nax").to_numpy()).all()


def test_every_column_is_that_of_the_closed_form():
    table = Mortality.model("siler").table(sex="female")
    ages = table["age_start"].to_numpy()
    assert ages.tolist() == list(range(111))
    np.testing.assert_allclose(table["lx"], 1e5 * siler_survivors(ages), rtol=1e-9)
    lived = [quad(siler_survivors, age, age + (1 if age < 110 else 40), epsabs=0)[0] for age in ages]
    np.testing.assert_allclose(table["nLx"], 1e5 * np.array(lived), rtol=1e-7)


@pytest.mark.parametrize("parameters", [{}, {"a": 0.00022, "b": 2.7e-6, "c": math.log(1.124)}, {"a": 0}], ids=str)
def test_gompertz_makeham(parameters):
    values = {"a": 0.00368, "b": 0.000075, "c": 0.0917} | parameters
    mortality = Mortality.model("gompertz-makeham", **parameters)
    assert mortality.e0 == pytest.approx(integral(lambda age: makeham_survivors(age, **values)), abs=1e-7)
    assert mortality.parameters == {"log_hazard_ratio": 0, **values}


def test_heligman_and_pollards_odds_hold_at_every_whole_age():
    nqx, x = Mortality.model("heligman-pollard").table(sex="male")["nqx"].to_numpy()[:-1], np.arange(110.0)
    hump = 0.00163 * np.exp(-16.71 * np.log(np.maximum(x, 1e-9) / 20.03) ** 2)
    np.testing.assert_allclose(nqx / (1 - nqx), 0.0016 ** ((x + 0.00112) ** 0.1112) + hump + 0.0000502 * 1.1074**x)


@pytest.mark.parametrize("family", ["gompertz-makeham", "siler", "heligman-pollard"])
@pytest.mark.parametrize("measure", [{"e0": 45}, {"e0_female": 80}, {"child_mortality": 0.05}], ids=str)
def test_a_measure_scales_the_whole_hazard(family, measure):
    plain, scaled = Mortality.model(family), Mortality.model(family, **measure)
    assert {name: getattr(scaled, name) for name in measure} == pytest.approx(measure, abs=1e-9)
    ratio = np.exp(scaled.parameters["log_hazard_ratio"])
    np.testing.assert_allclose(scaled.table()["lx"] / 1e5, (plain.table()["lx"] / 1e5) ** ratio, rtol=1e-9)


@pytest.mark.parametrize("e0", [20, 45, 95])
def test_a_scaled_table_is_exact_too(e0):
    ratio = np.exp(Mortality.model("siler", e0=e0).parameters["log_hazard_ratio"])
    assert integral(lambda age: siler_survivors(age) ** ratio) == pytest.approx(e0, abs=1e-6)


def test_a_law_takes_measures_and_a_gap_between_the_sexes():
    mortality = Mortality.from_hazard(makeham, a=0.002, b=3e-5, c=0.1, e0_female=60, sex_gap=4)
    assert (mortality.e0_female, mortality.e0_male) == pytest.approx((60, 56))


@pytest.mark.parametrize(
    ("function", "parameters", "message"),
    [
        (lambda x, a: a - 0.001 * x, {"a": 0.05}, "is negative at age 50, with a = 0.05"),
        (lambda x: np.sqrt(x - 5), {}, "not a finite number at age 0"),
        (lambda x: np.where(x > 40, np.inf, 0.01), {}, "not a finite number at age 40"),
        (lambda x: 0, {}, "never closes the table"),
        (lambda x: 0.1 * np.exp(-0.1 * x), {}, "never closes the table"),
        (lambda x: 1 / (1 + x), {}, "never closes the table"),
        (lambda x: 0.01 / x, {}, "changes too abruptly near age 0"),
        (lambda x: None, {}, "must return real numbers"),
        (lambda x: [0.1, 0.2], {}, "fails on an array of ages"),
        (lambda x: {}[1], {}, "fails on an array of ages: KeyError"),
        (makeham, {"a": 0.002}, "missing a required argument: 'b'"),
        (makeham, {"a": 0, "b": 1e-4, "c": 0.1, "d": 1}, "unexpected keyword argument 'd'"),
        (makeham, {"a": [0, 1], "b": 1e-4, "c": 0.1}, "must be one finite number"),
        (lambda x, e0: 1 / e0, {"e0": 50}, "e0 has a meaning of its own"),
        ("makeham", {}, "a function of age is needed"),
    ],
)
def test_a_hazard_that_gives_no_table_gets_our_own_error(function, parameters, message):
    with pytest.raises(StablepopError, match=message):
        Mortality.from_hazard(function, **parameters)


def test_a_law_that_no_population_has_had_draws_a_warning():
    with pytest.warns(StablepopWarning, match="50.0 years left to live at age 85"):
        Mortality.from_hazard(lambda age: 0.02)


def test_alpha_and_beta_may_be_a_laws_own():
    mortality = Mortality.from_hazard(lambda x, alpha, beta: alpha * np.exp(beta * x), alpha=1e-4, beta=0.09)
    assert (mortality.e0, mortality.sources) == (pytest.approx(LAWS["gompertz"][1], abs=1e-6), ())


def test_a_stable_population_solves_lotkas_equation():
    law = {"a": 0.002, "b": 3e-5, "c": 0.1}
    fertility = Fertility.from_curve(lambda age: (age > 20) * (age < 40), grr=2)
    population = StablePopulation(Mortality.from_hazard(makeham, **law), fertility)

    def discounted(age):
        return np.exp(-population.r * age) * makeham_survivors(age, **law)

    assert quad(discounted, 20, 40)[0] * 2 / 20 == pytest.approx(1, abs=1e-8)
    assert population.birth_rate == pytest.approx(1 / integral(discounted), rel=1e-7)


@pytest.mark.parametrize(
    "call",
    [
        lambda m: stablepop.life_table(m, e0=50, ages="abridged"),
        lambda m: stablepop.project(uses.CENSUS, mortality=m, tfr=4, target_e0=70).by_year,
        lambda m: stablepop.potential(uses.CENSUS, mortality=m, grr=2).bundle,
        lambda m: stablepop.solve_mortality(mortality=m, tfr=4).populations,
        lambda m: stablepop.decompose_survival(mortality=m, new_e0=70, tfr=4).totals,
        lambda m: stablepop.decompose_survival(e0=40, new_mortality=m, tfr=4).totals,
        lambda m: stablepop.estimate_from_pair({"r": 0.02, "grr": 2.5}, mortality=m).drop("family"),
        lambda m: stablepop.rank_families(m),
        lambda m: stablepop.generate({"mortality": m, "fertility": {"tfr": [2, 4]}}).age_distributions,
    ],
)
@pytest.mark.parametrize("pickled", [False, True])
def test_a_law_of_ones_own_serves_wherever_the_built_in_one_does(call, pickled, root, monkeypatch):
    monkeypatch.chdir(root)
    own = Mortality.from_hazard(makeham, a=0.00368, b=0.000075, c=0.0917)
    own = pickle.loads(pickle.dumps(own)) if pickled else own
    assert_frame_equal(call(own), call(Mortality.model("gompertz-makeham")))


def test_each_row_of_a_grid_has_its_own_jump():
    stablepop.register(Mortality.from_hazard(lambda x, onset: np.where(x < onset, 0.01, 0.2), onset=60), name="step")
    onsets = [0.3, 30, 45.123, 77.7]
    tables = stablepop.generate({"mortality": {"family": "step", "onset": onsets}}).life_tables
    found = tables.filter(pl.col("age_start") == 0, sex="male")["ex"].to_list()
    assert found == pytest.approx([stepped_e0([onset], [0.01, 0.2]) for onset in onsets], abs=1e-5)


def test_a_function_that_has_changed_is_refused():
    laws = [Mortality.from_hazard(lambda x: makeham(x, a, 3e-5, 0.1)) for a in (0.002, 0.01)]  # noqa: B023
    assert laws[0].e0 == pytest.approx(69.824, abs=5e-4)
    with pytest.raises(StablepopError, match="no longer gives what it gave"):
        stablepop.generate({"mortality": laws[0]})


def test_a_keyword_cannot_overwrite_a_laws_own_parameter():
    mortality = Mortality.from_hazard(lambda x, beta: 1e-4 * np.exp(beta * x), beta=0.09)
    with pytest.raises(StablepopError, match="beta is given both"):
        stablepop.life_table(mortality, beta=0.11)


def test_a_curve_of_fertility_must_fit_the_ages_of_childbearing():
    with pytest.raises(StablepopError, match="negative or not finite at age 10"):
        Fertility.from_curve(lambda x: (x - 15) * (48 - x) ** 2)
    with pytest.warns(StablepopWarning, match="still high at age 10 or 54"):
        Fertility.from_curve(lambda x: np.exp(-(((x - 55) / 8) ** 2)))
