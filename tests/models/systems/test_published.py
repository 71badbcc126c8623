"""A few published values for each family and sex, which need no field data, and the coefficients' checksums."""

import hashlib
from importlib import resources

import numpy as np
import polars as pl
import pytest
from scipy.optimize import least_squares

import stablepop
from stablepop import Fertility, Mortality, StablePopulation
from stablepop.models import catalogue

pytestmark = pytest.mark.filterwarnings("ignore:.*rise in steps")

# The start of each file's SHA-256. Change one only when the file has been checked against its source again.
CHECKSUMS = {
    "annex_ii_corrections.csv": "e9626ed95e64840c",
    "annex_ii_multiplier_corrections.csv": "e30082d602599cd6",
    "annex_ii_multipliers.csv": "022cda3be4be8309",
    "annex_ii_printed.csv": "ebf2ce947a4d1445",
    "brass_standards.csv": "8618c2333d60c6cc",
    "coale_demeny_child_ages.csv": "34effaa0cbe850e3",
    "coale_demeny_regressions.csv": "078de933b505b88a",
    "coale_demeny_separation.csv": "bf47c166405c6f61",
    "coale_demeny_sex_pairing.csv": "4659db03415e5059",
    "coale_trussell_single_ages.csv": "48aaf31a55ffd984",
    "fertility_patterns.csv": "b55b99ac5ce6cfe6",
    "gompertz_standard.csv": "b59aaa9e8a6acf8f",
    "log_quadratic.csv": "86548a97ba98490d",
    "gompertz_male_standard.csv": "00556e6e2869f431",
    "palloni_heligman.csv": "14fe4d9806dce98d",
    "timaeus_fathers.csv": "61285115762b9a80",
    "timaeus_mothers.csv": "963bdb9e2d12aeb4",
    "trussell.csv": "efb4f37fbaf82e6b",
    "un1982_average_patterns.csv": "edd034070db5ff1f",
    "un1982_components.csv": "1dae30956d786927",
}

# Coale and Demeny's probabilities of dying by ages 1, 2, 3, 5, 10 and 20, times 100,000, by region, sex and level.
# From United Nations (1990), as transcribed in the R package u5mr.
COALE_DEMENY = {
    ("east", "female", 9): (21648, 26315, 28298, 30503, 32861, 35923),
    ("east", "female", 21): (4093, 4450, 4616, 4824, 5101, 5651),
    ("east", "male", 9): (25691, 30238, 32128, 34206, 36379, 39030),
    ("east", "male", 21): (5143, 5534, 5729, 5977, 6351, 7290),
    ("north", "female", 9): (15653, 20409, 23336, 27223, 31521, 35880),
    ("north", "female", 21): (3205, 3677, 4007, 4492, 5054, 6043),
    ("north", "male", 9): (18306, 23181, 26146, 30024, 34222, 38470),
    ("north", "male", 21): (3981, 4476, 4874, 5462, 6224, 7621),
    ("south", "female", 9): (17234, 24705, 28145, 30993, 33712, 37132),
    ("south", "female", 21): (5890, 6717, 7122, 7493, 7778, 8285),
    ("south", "male", 9): (19004, 26132, 29420, 32155, 34647, 37659),
    ("south", "male", 21): (6605, 7420, 7845, 8248, 8604, 9320),
    ("west", "female", 9): (17774, 22729, 24949, 27470, 29922, 34158),
    ("west", "female", 21): (3093, 3441, 3615, 3840, 4165, 4842),
    ("west", "male", 9): (20737, 25575, 27693, 30112, 32361, 36074),
    ("west", "male", 21): (4091, 4492, 4715, 5011, 5464, 6469),
}

# The survivors at ages 1, 5, 30, 60 and 75 where e0 is 50. From the UN's extended model life tables, as in the R
# package MortCast. They were recomputed from the patterns of 1982, and differ from them by up to 131 in 100,000.
UN_EXTENDED = {
    ("chilean", "male"): (86045, 82740, 75618, 47503, 19731),
    ("chilean", "female"): (85717, 81069, 73108, 49650, 23337),
    ("far-eastern", "male"): (91162, 87524, 78724, 44187, 12898),
    ("far-eastern", "female"): (90901, 86420, 75943, 45531, 18113),
    ("general", "male"): (88259, 83022, 74984, 48309, 19535),
    ("general", "female"): (89297, 82655, 73214, 49381, 22521),
    ("latin-american", "male"): (87547, 80975, 72835, 49599, 23806),
    ("latin-american", "female"): (88887, 80626, 71865, 50533, 25295),
    ("south-asian", "male"): (86048, 78022, 72846, 52140, 22567),
    ("south-asian", "female"): (86535, 77666, 71408, 53513, 24861),
}


def at(table, column, ages):
    return table.filter(pl.col("age_start").is_in(ages))[column].to_numpy()


def test_no_table_of_coefficients_has_changed():
    files = (resources.files("stablepop.models") / "data").iterdir()
    assert {file.name: hashlib.sha256(file.read_bytes()).hexdigest()[:16] for file in files} == CHECKSUMS


@pytest.mark.parametrize(("region", "sex", "level"), COALE_DEMENY)
def test_coale_and_demenys_children_die_as_printed(region, sex, level):
    table = stablepop.life_table(family=region, edition=1966, level=level, sex=sex, ages="single")
    assert 1e5 - at(table, "lx", [1, 2, 3, 5, 10, 20]) == pytest.approx(COALE_DEMENY[region, sex, level], abs=1.5)


@pytest.mark.parametrize("more", [{}, {"extend_to": 110}, {"sex_gap": 5}], ids=str)
def test_a_spec_divides_childhood_as_printed_in_every_table(more):
    mortality = {"family": "cd-west", "edition": 1966, "level": 9, **more}
    network = stablepop.generate({"ages": "single", "mortality": mortality, "fertility": {"r": 0}})
    table, people, deaths = (
        network.table(name).filter(sex="female") for name in ("life_tables", "age_distributions", "death_distributions")
    )
    assert 1e5 - at(table, "lx", [2, 3]) == pytest.approx([22729, 24949], abs=1)
    np.testing.assert_allclose(people["share"] / people["share"][0], table["nLx"] / table["nLx"][0], rtol=1e-9)
    np.testing.assert_allclose(deaths["share"] / deaths["share"][0], table["ndx"] / table["ndx"][0], rtol=1e-9)


@pytest.mark.parametrize("region", ["west", "north", "east", "south"])
@pytest.mark.parametrize("level", [1, 13, 25])
def test_the_single_ages_of_childhood_add_up_to_their_group(region, level):
    mortality = Mortality.model(region, level=level)
    population = StablePopulation(mortality, Fertility.model(r=0.03))
    for column, table in (
        ("nLx", lambda ages: mortality.table(ages=ages)),
        ("share", population.age_distribution),
        ("share", population.death_distribution),
    ):
        single = at(table([0, 1, 2, 3, 4, 5]), column, [1, 2, 3, 4]).reshape(2, 4)
        assert (np.diff(single) < 0).all()
        np.testing.assert_allclose(single.sum(1), at(table([0, 1, 5]), column, [1]), rtol=1e-11)


def test_a_projection_by_single_years_has_the_printed_children():
    people = stablepop.project(family="west", edition=1966, level=9, nrr=1, step=1, years=1).limit.filter(sex="female")
    # L1 / L2, from the printed l1, l2 and l3.
    assert people["share"][1] / people["share"][2] == pytest.approx((82226 + 77271) / (77271 + 75051), abs=1e-5)


@pytest.mark.parametrize(("pattern", "sex"), UN_EXTENDED)
def test_the_uns_patterns_are_near_its_extended_tables(pattern, sex):
    table = stablepop.life_table(family=f"un-{pattern}", sex=sex, **{f"e0_{sex}": 50})
    assert at(table, "lx", [1, 5, 30, 60, 75]) == pytest.approx(UN_EXTENDED[pattern, sex], abs=131)


def test_latin_american_men_at_35_have_the_printed_figures():
    """United Nations (1982), annex I, as transcribed in DemoTools."""
    table, ages = stablepop.life_table(family="un-latin-american", e0_male=35, sex="male"), [0, 1, 20, 50, 80]
    assert at(table, "nMx", ages) == pytest.approx([0.23669, 0.04672, 0.01036, 0.02517, 0.16226], abs=7e-6)
    assert at(table, "ex", ages) == pytest.approx([35, 42.901, 36.868, 18.599, 5.312], abs=6e-4)


def test_the_log_quadratic_fit_to_austrian_men_is_that_of_rodriguez(table_at):
    """The rates of 1992, per million, are from Preston, Heuveline and Guillot (2001), box 3.1, through Rodríguez."""
    young = [8743, 370, 153, 193, 976, 1285, 1135, 1360, 1882]
    rates = np.array([*young, 2935, 4849, 7133, 11263, 18600, 28382, 41238, 71634, 112324]) / 1e6
    family = catalogue.families()["log-quad"]
    fit = least_squares(lambda x: np.log(table_at(family, x[0], k=x[1]).nMx[0, :18] / rates), (-4, 0), xtol=1e-14)
    assert [*fit.x, 2 * fit.cost] == pytest.approx([-4.80187, 0.30792, 0.289429], abs=6e-6)
