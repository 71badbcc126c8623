"""The whole stable population, against closed forms, plain integrals and its own matrix."""

from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from scipy.integrate import quad
from scipy.optimize import newton

import stablepop
from stablepop import Fertility, Mortality, StablepopError, StablePopulation
from stablepop.core.leslie import Renewal
from stablepop.core.stable import StableModel
from tests.model_arrays import model_table, pattern_of

MU, FIRST, LAST, GRR = 0.02, 15, 45, 2.4
KINDS = [
    {"family": "cd-west", "level": 9, "tfr": 5},
    {"family": "log-quad", "e0": 80, "pattern": "gompertz", "tfr": 1.2},
    {"family": "upward", "e0": 35, "pattern": "late", "birth_rate": 0.05},
    {"family": "siler", "e0": 50, "pattern": "point", "nrr": 1},
]
RATES = pl.DataFrame({"age": [f"{age}-{age + 4}" for age in range(10, 50, 5)], "asfr": [0.0, *[0.1] * 6, 0.0]})
AGES = {5: "five-year", 1: "single"}


@pytest.fixture(scope="module")
def flat():
    """A constant death rate and constant fertility, for which every integral has a closed form."""
    with pytest.warns(stablepop.StablepopWarning):
        mortality = Mortality.from_hazard(lambda age, mu: mu + 0 * age, mu=MU)
    return StablePopulation(mortality, RATES, grr=GRR)


def daughters_to_come(age, r):
    """∫ exp(−(r + μ)·a) m(a) da from this age on. r may be complex."""
    start = np.clip(age, FIRST, LAST)
    return GRR / (LAST - FIRST) * (np.exp(-(r + MU) * start) - np.exp(-(r + MU) * LAST)) / (r + MU)


def test_keywords_make_the_same_population_as_objects():
    objects = StablePopulation(Mortality.model("siler", a1=0.2, e0=50), Fertility.model("gompertz", alpha=0.2, tfr=5))
    for other in (
        StablePopulation(family="siler", a1=0.2, e0=50, pattern="gompertz", alpha=0.2, tfr=5),
        StablePopulation(a1=0.2, e0=50, gompertz_alpha=0.2, tfr=5),
        StablePopulation(Mortality.model("siler", a1=0.2), Fertility.model("gompertz", alpha=0.2), e0=50, tfr=5),
    ):
        assert other.age_distribution().equals(objects.age_distribution())


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"e0": 50}, "needs one of grr"),
        ({"tfr": 5}, "no life table is named"),
        ({"e0": 50, "tfr": 5, "r": 0.01}, "each fix fertility"),
        ({"e0": 50, "tfr": 5, "levl": 3}, 'Did you mean "level"'),
    ],
)
def test_too_few_or_too_many_keywords_are_refused(keywords, words):
    with pytest.raises(StablepopError, match=words):
        StablePopulation(**keywords)


def test_reproductive_value_has_its_closed_form(flat):
    assert daughters_to_come(0, flat.r) == pytest.approx(1, rel=1e-9)
    ages = np.array([0, 3, 15, 22, 44, 45, 60])
    expected = np.exp((flat.r + MU) * ages) * daughters_to_come(ages, flat.r)
    assert flat.reproductive_value(ages)["value"].to_numpy() == pytest.approx(expected, rel=1e-9)
    for group, (start, end) in enumerate(pairwise(ages)):
        value = quad(daughters_to_come, start, end, args=(flat.r,))[0]
        women = quad(lambda age: np.exp(-(flat.r + MU) * age), start, end)[0]
        assert flat.reproductive_value(ages, grouped=True)["value"][group] == pytest.approx(value / women, rel=1e-9)


def test_a_generation_and_the_rates_have_their_closed_forms(flat):
    assert flat.generation_length == pytest.approx(np.log(daughters_to_come(0, 0)) / flat.r, rel=1e-9)
    assert flat.fertility_rates().rows() == [
        (age, age + 5, pytest.approx(GRR * 2.05 / 30)) for age in range(FIRST, LAST, 5)
    ]
    assert flat.leslie_matrix(5).diagonal(-1)[:-1] == pytest.approx(np.exp(-5 * MU), rel=1e-9)  # the law ends at 110


@pytest.mark.parametrize("r", [0, 1e-12, -2.9e-6, 3.1e-6, 1e-4])
def test_a_generation_keeps_its_digits_where_growth_vanishes(flat, r):
    """T = κ1 − r·κ2 / 2 + r²·κ3 / 6, in the cumulants of the ages at which a cohort bears its children."""
    ages = FIRST + (np.arange(300_000) + 0.5) * 1e-4
    weights = np.exp(-MU * ages)
    mean = np.average(ages, weights=weights)
    second, third = (np.average((ages - mean) ** power, weights=weights) for power in (2, 3))
    population = StablePopulation(flat.mortality, RATES, growth_rate=r)
    assert population.generation_length == pytest.approx(mean - r * second / 2 + r**2 * third / 6, abs=2e-8)


def test_the_waves_are_those_of_the_second_root_of_lotkas_equation(flat):
    """Where fertility is this flat, the root that fades most slowly is not the one of the longest period."""
    roots = [newton(lambda r: daughters_to_come(0, r) - 1, start) for start in (-0.045 + 0.18j, -0.04 + 0.31j)]
    root = max(roots, key=lambda each: each.real)
    assert flat.wave_period(1) == pytest.approx(2 * np.pi / root.imag, rel=0.002)
    assert np.log(flat.damping_ratio(1)) == pytest.approx(flat.r - root.real, rel=0.02)


@pytest.mark.parametrize("step", [5, 1])
@pytest.mark.parametrize("keywords", KINDS, ids=str)
def test_the_matrix_has_the_growth_the_ages_and_the_values_of_the_population(keywords, step):
    population = StablePopulation(**keywords)
    matrix, growth = population.leslie_matrix(step), np.exp(population.r * step)
    women = population.age_distribution(AGES[step]).filter(sex="female")["share"].to_numpy()
    values = population.reproductive_value(AGES[step], grouped=True)["value"].to_numpy()
    assert matrix.min() >= 0
    assert matrix[1:].max() <= 1
    assert np.linalg.eigvals(matrix).real.max() == pytest.approx(growth, rel=1e-11)
    assert matrix @ women == pytest.approx(growth * women, rel=1e-11)
    assert values @ matrix == pytest.approx(growth * values, rel=1e-11)


@pytest.mark.parametrize("method", ["un1968", "un1968-annex-iv"])
def test_the_methods_of_1968_give_the_textbook_matrix_and_no_single_years(method):
    population = StablePopulation(level=40, grr=3, pattern="intermediate", method=method)
    nLx = population.mortality.table(sex="female", ages="five-year")["nLx"].to_numpy()
    matrix = population.leslie_matrix()
    assert matrix.diagonal(-1)[1:-1] == pytest.approx(nLx[2:-1] / nLx[1:-2], rel=1e-12)
    assert np.linalg.eigvals(matrix).real.max() == pytest.approx(np.exp(5 * population.r), rel=1e-12)
    with pytest.raises(StablepopError, match="cannot divide"):
        population.leslie_matrix(1)
    with pytest.raises(StablepopError, match="must be 5 or 1"):
        population.leslie_matrix(2)


@pytest.mark.parametrize("keywords", KINDS, ids=str)
def test_each_sensitivity_is_a_finite_difference(keywords):
    population = StablePopulation(**keywords)
    matrix, found = population.leslie_matrix(), population.sensitivities()

    def slope(entry):
        nudge = np.zeros_like(matrix)
        nudge[entry] = 1e-6
        up, down = (np.log(np.linalg.eigvals(matrix + sign * nudge).real.max()) / 5 for sign in (1, -1))
        return (up - down) / 2e-6

    for age, row in enumerate(found.iter_rows(named=True)):
        for name, entry in (("fertility", (0, age)), ("survival", (min(age + 1, len(matrix) - 1), age))):
            assert row[name] == matrix[entry]
            assert row[f"{name}_sensitivity"] == pytest.approx(slope(entry), abs=1e-8)
            assert row[f"{name}_elasticity"] == pytest.approx(5 * matrix[entry] * slope(entry), abs=1e-7)


def test_a_projection_shows_the_waves():
    population = StablePopulation(**KINDS[0])
    matrix = population.leslie_matrix(1) / np.exp(population.r)
    births = np.array([np.linalg.matrix_power(matrix, year)[0, 0] for year in (*range(300, 330), 3000)])
    # A wave that shrinks by ρ and turns by θ a year follows x(t+1) = 2·cos θ / ρ · x(t) − x(t−1) / ρ².
    away = births[:-1] - births[-1]
    last, earlier = np.linalg.lstsq(np.column_stack([away[1:-1], away[:-2]]), away[2:])[0]
    damping = (-earlier) ** -0.5
    assert damping == pytest.approx(population.damping_ratio(1), rel=1e-4)
    assert 2 * np.pi / np.arccos(last * damping / 2) == pytest.approx(population.wave_period(1), rel=1e-4)
    assert (population.wave_period(5), population.damping_ratio(5)) == pytest.approx(
        (population.wave_period(1), damping**5), rel=0.03
    )


def test_the_formulae_broadcast():
    ages, lives, grrs = np.arange(0.0, 86, 5), [35.0, 60.0], [1.0, 2.0, 3.5]
    model = StableModel(model_table(e0=np.array(lives)[:, None]), pattern_of("late"), breaks=ages)
    many = Renewal(model.population("grr", np.broadcast_to(grrs, (2, 3))), ages)
    for place in np.ndindex(2, 3):
        one = StablePopulation(e0=lives[place[0]], grr=grrs[place[1]], pattern="late")
        assert many.matrix[place] == pytest.approx(one.leslie_matrix())
        assert many.reproductive_value[place] == pytest.approx(one.reproductive_value("five-year")["value"].to_numpy())
        assert many.sensitivities()[0][place] == pytest.approx(one.sensitivities()["survival_sensitivity"].to_numpy())
        assert [each[place] for each in many.waves()] == pytest.approx([one.damping_ratio(), one.wave_period()])


def test_one_sexs_own_rates_are_its_events_over_its_people():
    population = StablePopulation(**KINDS[0], sex_ratio_at_birth=1.2)
    for sex, births in (("female", 1 / 2.2), ("male", 1.2 / 2.2)):
        people, deaths = (population.characteristic(f"{part}:0+") for part in (sex, f"{sex}_deaths"))
        assert getattr(population, f"{sex}_birth_rate") == pytest.approx(population.birth_rate * births / people)
        assert population.characteristic(f"{sex}_death_rate") == pytest.approx(population.death_rate * deaths / people)
    women = StablePopulation(**KINDS[0], select={"sex": "female"})
    assert (women.female_birth_rate, women.male_birth_rate) == (pytest.approx(women.birth_rate), None)
    for name, words in (("male_death_rate", "needs the male population"), ("size", r"needs a spec with \[time\]")):
        with pytest.raises(StablepopError, match=words):
            women.characteristic(name)


@pytest.mark.parametrize("name", ["female_birth_rate", "male_birth_rate", "male_death_rate", "generation_length"])
def test_the_new_characteristics_serve_as_conditions_and_axes(name):
    population = StablePopulation(e0=50, tfr=5)
    given = {name: getattr(population, name)}
    solved = stablepop.solve_mortality(e0=50, given=given).populations
    assert (solved["tfr"] - 5).abs().min() < 1e-6
    paired = stablepop.estimate_from_pair({**given, "e0": 50}, family="intermediate")
    assert (paired["tfr"] - 5).abs().min() < 1e-5
    assert stablepop.plot_network(x=name, y="e0").axes[0].get_xlabel()
