import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

from stablepop.core.characteristics import characteristic
from stablepop.core.discounting import Discount
from stablepop.core.life_table import LifeTable
from stablepop.core.stable import FERTILITY_MEASURES, StableModel
from stablepop.errors import StablepopError
from tests import laws
from tests.model_arrays import model_table, pattern_of

AGES = laws.ABRIDGED
FIVE_YEAR = np.arange(0, 86, 5)
PATTERN = pattern_of("intermediate")
tables = st.builds(
    lambda name, level: model_table(name, level=level),
    st.sampled_from(["intermediate", "upward", "downward"]),
    st.floats(20, 115),
)
growth_rates = st.floats(-0.25, 0.25)


def by_hand(level, r, method="un1968", sex=None):
    table = model_table("intermediate", level=level)
    return StableModel(table.of_sex(sex) if sex else table, PATTERN, method=method).population("r", r)


@given(tables, growth_rates)
def test_the_deaths_distributed_are_births_less_growth(table, r):
    model = StableModel(table, PATTERN)
    population = model.population("r", r)
    deaths = model.deaths_per_birth(Discount(r)).sum() * population.birth_rate
    assert deaths == pytest.approx(population.birth_rate - r, abs=1e-12)


@given(tables)
def test_no_growth_gives_the_life_table(table):
    population = StableModel(table, PATTERN, sex_ratio_at_birth=1).population("r", 0)
    np.testing.assert_allclose(population.people(AGES), table.nLx / table.nLx.sum(), rtol=1e-12)
    np.testing.assert_allclose(population.deaths(AGES), table.ndx / 2, rtol=1e-12)


@pytest.mark.parametrize("method", ["continuous", "un1968", "un1968-annex-iv"])
@given(tables, st.floats(-0.05, 0.05))
def test_regrouped_ages_add_up(method, table, r):
    single = StableModel(table, PATTERN, method=method, breaks=range(121)).population("r", r)
    coarse = StableModel(table, PATTERN, method=method).population("r", r)
    for kind in ("people", "deaths"):
        added = np.add.reduceat(getattr(single, kind)(range(121)), AGES.astype(int), -1)
        np.testing.assert_allclose(added, getattr(coarse, kind)(AGES), atol=1e-13)


def errors(method, r):
    people, deaths = laws.people(r, FIVE_YEAR), laws.deaths(r, FIVE_YEAR)
    population = StableModel(laws.table(), PATTERN, method=method).population("r", r)
    return [
        np.abs(population.people(FIVE_YEAR) - people / people.sum()).max(),
        np.abs(population.deaths(FIVE_YEAR) - deaths / deaths.sum()).max(),
        abs(population.birth_rate - 1 / people.sum()),
    ]


@pytest.mark.parametrize("method", ["un1968", "un1968-annex-iv"])
def test_integration_has_under_a_fifth_of_the_mid_age_error(method):
    """The mid-age rule's error in b passes through zero near r = −0.02, so b is compared at its worst."""
    ours, theirs = (np.array([errors(each, r) for r in (-0.02, 0.01, 0.03, 0.05)]) for each in ("continuous", method))
    assert (ours[:, :2] <= theirs[:, :2] / 5).all()
    assert ours[:, 2].max() <= theirs[:, 2].max() / 5


def test_a_constant_death_rate_has_a_closed_form():
    """With l = exp(−μa): b = μ + r, the mean age is 1 / b, and Lotka's integral is elementary."""
    ages, mu, grr = np.arange(0.0, 121, 10), 0.02, np.array([1.5, 2, 4, 8])
    lx = np.exp(-mu * ages)[None]
    table = LifeTable.from_person_years(ages, lx, -np.diff(lx, append=0) / mu, ("female",))
    population = StableModel(table, PATTERN).population("grr", grr)
    b = mu + population.r
    births = -np.diff(np.exp(-np.outer(b, PATTERN.edges))) @ PATTERN.shares / 5 / b
    np.testing.assert_allclose(grr * births, 1, rtol=1e-12)
    np.testing.assert_allclose(population.birth_rate, b, rtol=1e-12)
    np.testing.assert_allclose(population.mean_age, 1 / b, rtol=1e-12)


def test_lotkas_equation_agrees_with_quadrature():
    def surplus(r):
        groups = zip(PATTERN.shares, PATTERN.edges, strict=False)
        return (
            sum(3 * share / 5 * quad(lambda a: np.exp(-r * a) * laws.survivors(a), x, x + 5)[0] for share, x in groups)
            - 1
        )

    assert StableModel(laws.table(), PATTERN).population("grr", 3).r == pytest.approx(brentq(surplus, 0, 0.1), abs=1e-8)


@pytest.mark.parametrize(
    "pattern", [PATTERN, pattern_of("point"), pattern_of("late"), pattern_of("smooth", mean_age_of_childbearing=31)]
)
@pytest.mark.parametrize("method", ["continuous", "un1968"])
@pytest.mark.parametrize("measure", FERTILITY_MEASURES)
def test_every_measure_of_fertility_names_the_same_population(pattern, method, measure):
    model = StableModel(model_table("upward", level=[[25], [70.5]]), pattern, method=method, sex_ratio_at_birth=1.1)
    first = model.population("grr", [0.3, 1, 2.9, 7])
    again = model.population(measure, getattr(first, measure))
    np.testing.assert_allclose(again.r, first.r, atol=1e-14)
    np.testing.assert_allclose(again.grr, np.broadcast_to(first.grr, again.grr.shape), rtol=1e-12)


def test_table_ii_3():
    population = by_hand(60, 0.03, "un1968-annex-iv", "female")
    people = [
        40282,
        139640,
        146358,
        123799,
        104623,
        87754,
        73222,
        60968,
        50661,
        41957,
        34509,
        28029,
        22320,
        17193,
        12518,
        8307,
        4763,
        2201,
        896,
    ]
    deaths = [5495, 2261, 584, 366, 458, 524, 472, 415, 369, 342, 347, 371, 403, 461, 516, 543, 487, 340, 233]
    np.testing.assert_allclose(1e6 * population.people(AGES)[0], people, atol=2)
    np.testing.assert_allclose(14987 * population.deaths(AGES)[0], deaths, atol=0.5)
    assert population.birth_rate == pytest.approx(100_000 / 2_218_547, rel=1e-5)


# Columns of II.11–13 before scaling. The book discounts 85+ at age 90 here, so that group is left out.
# II.11 misprints 126,695 as 126,895. For men 40–44, II.12 has 270,536 where its own 391,022 × 0.69087 is
# 270,145, and II.13 carries that on. The factors come from logarithms, and stray by 1 in 5,000.
FEMALES = [
    450460,
    419732,
    398363,
    377846,
    356859,
    336188,
    316247,
    297087,
    278242,
    259136,
    238932,
    216924,
    191852,
    162118,
    126695,
    87292,
    49767,
]
MALES = [
    443716,
    412443,
    391259,
    370881,
    349677,
    328750,
    308790,
    289526,
    270145,
    249828,
    227591,
    202791,
    174435,
    142000,
    105972,
    69152,
    36849,
]
BOTH = [
    916362,
    852797,
    809185,
    767271,
    724020,
    681376,
    640477,
    601089,
    561894,
    521455,
    477903,
    429855,
    375009,
    311218,
    237966,
    159902,
    88458,
]


@pytest.mark.parametrize(
    ("sex", "printed", "births", "birth_rate"),
    [("female", FEMALES, 1e5, 21.79), ("male", MALES, 1e5, 22.77), (None, BOTH, 2.05e5, 22.28)],
)
def test_tables_ii_11_to_13(sex, printed, births, birth_rate):
    population = by_hand(80, 0.0087, sex=sex)
    people = population.people(FIVE_YEAR).sum(0) * births / population.birth_rate
    np.testing.assert_allclose(people[:-1], printed, rtol=3e-4)
    assert 1000 * population.birth_rate == pytest.approx(birth_rate, abs=0.01)


def test_the_growth_rates_of_the_worked_example():
    """The book's 0.0087 for GRR 1.5 comes from a wrong cumulant in II.8."""
    model = StableModel(model_table("intermediate", level=80), PATTERN, method="un1968")
    np.testing.assert_allclose(model.population("grr", [0.75, 1.5, 4]).r, [-0.01585, 0.00881, 0.04543], atol=5e-6)


def test_characteristics_are_shares_ratios_and_rates():
    population = StableModel(laws.table(), PATTERN, breaks=[9.5]).population("r", 0.02)
    people, deaths = laws.people(0.02, [0, 9.5, 15, 60]), laws.deaths(0.02, [0, 9.5, 15, 60])
    for name, expected in {
        "population:0-14": people[:2].sum() / people.sum(),
        "Deaths: 60+ / deaths:15+": deaths[3] / deaths[2:].sum(),
        "female:15–59/female:60+": people[2] / people[3],
        "death_rate:9.5+": deaths[1:].sum() / people[1:].sum(),
    }.items():
        assert characteristic(name).of(population) == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize(
    ("name", "message"),
    [("populaton:0-4", 'mean "population"'), ("deaths", "needs an age range"), ("male:9-5", "must ascend")],
)
def test_a_bad_characteristic_is_explained(name, message):
    with pytest.raises(StablepopError, match=message):
        characteristic(name)
