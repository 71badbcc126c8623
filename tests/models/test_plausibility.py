"""Life tables that no population has had draw a warning, and real ones do not."""

import polars as pl
import pytest

import stablepop
from stablepop import Mortality, StablepopWarning
from stablepop.inputs.measures.mortality import read_mortality
from stablepop.models import catalogue
from stablepop.models.own.tables import own_tables
from tests.inputs.conftest import CASES, WRONG_ANSWERS

pytestmark = pytest.mark.filterwarnings("ignore:.*implausibly low")


def rates(e0, factor=1, ages=(0, 100), heading="mx", **keywords):
    """A model's death rates, with those of some ages multiplied."""
    table = stablepop.life_table(e0=e0, sex="female", **keywords)
    scaled = pl.col("nMx") * pl.when(pl.col("age_start").is_between(*ages)).then(factor).otherwise(1)
    return table.select("sex", scaled.alias(heading), age="age_start")


@pytest.mark.parametrize("file", [WRONG_ANSWERS / "rates_headed_qx.csv", 35, 50, 70])
def test_death_rates_under_the_heading_qx(file):
    file = rates(file, heading="qx") if isinstance(file, int) else file
    with pytest.warns(StablepopWarning, match="the figures under qx look like death rates"):
        stablepop.life_table(file)
    stablepop.life_table(file, columns={"qx": "mx"})


def test_probabilities_under_the_heading_mx():
    table = stablepop.life_table(e0=70, sex="female").select("sex", age="age_start", mx="nqx")
    with pytest.warns(StablepopWarning, match="ends in exactly 1"):
        stablepop.life_table(table)


@pytest.mark.parametrize("e0", [40, 70])
@pytest.mark.parametrize(
    ("factor", "ages", "fault"),
    [
        (0, (10, 39), "almost no deaths at ages 10–39"),
        (0.01, (10, 39), "almost no deaths at ages 10–39"),
        (0.01, (40, 59), "almost no deaths at ages 40–59"),
        (0.05, (60, 79), "too few deaths at ages 60–79"),
        (0.001, (0, 4), "almost no deaths under age 5"),
        (0.1, (80, 100), "years left to live at age 85"),
        (20, (70, 100), "only .* years left to live"),
        (10, (45, 45), "die at ages 45–49 at .* times the rate"),
        (0.1, (45, 45), "die at ages 45–49 at 0.* times the rate"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*death rates are above 1")
def test_a_table_that_is_wrong_at_some_ages(e0, factor, ages, fault):
    with pytest.warns(StablepopWarning, match=f"no population has had this life table, in which females .*{fault}"):
        stablepop.life_table(rates(e0, factor, ages))


def test_every_way_in_is_warned():
    odd = rates(60, 0, (9, 39))
    census = pl.read_csv(CASES / "twin_census.csv").select("age", "female")
    for call in (
        lambda: Mortality.read(odd),
        lambda: stablepop.project(census, mortality=odd, tfr=3),
        lambda: stablepop.generate({"mortality": {"file": odd}}),
    ):
        with pytest.warns(StablepopWarning, match="almost no deaths at ages 10–39"):
            call()
    assert "almost no deaths" in stablepop.inspect_file(odd).notes[0]


def test_an_e0_beyond_any_is_warned_of_unless_it_is_projected():
    # Gompertz's law, with the infant mortality of the healthiest countries.
    age = pl.col("age")
    table = pl.DataFrame({"age": range(111)}).with_columns(
        female=pl.when(age == 0).then(0.002).otherwise(1e-4 + 3.5e-6 * (0.105 * age).exp()), indicator=pl.lit("mx")
    )
    with pytest.warns(StablepopWarning, match="no population has had an e0 of 9"):
        stablepop.life_table(table)
    stablepop.life_table(table.with_columns(year=2090))


@pytest.mark.parametrize(
    "keys",
    [
        {"family": "un-general", "e0": 60, "component_2": -2},
        {"family": "un-chilean", "e0": 60, "component_2": -2},
        {"family": "brass-african", "e0": 60, "beta": 0.1},
        {"family": "cd-west", "level": 13, "beta": 0.2},
    ],
    ids=str,
)
def test_a_model_whose_parameters_give_such_a_table(keys):
    with pytest.warns(StablepopWarning, match="no population has had: .* years left to live at age 85"):
        stablepop.life_table(**keys)
    with pytest.warns(StablepopWarning, match=f"spec: the {keys['family']} family gives a life table that no"):
        stablepop.generate({"mortality": keys})


@pytest.mark.parametrize("family", catalogue.families())
def test_no_family_is_warned_of_at_its_usual_levels(family):
    tables = stablepop.generate({"mortality": {"family": family, "e0": [42, 55, 69]}}).life_tables
    assert tables["life_table_id"].n_unique() == 3
    assert len(own_tables(read_mortality(tables.select("label", "sex", "age_start", "nMx")))[0].records) == 3


@pytest.mark.parametrize(
    "names", [("wpp2019/mxM.txt", "wpp2019/mxF.txt"), ("hmd_usa_fltper_5x1.txt",), ("ssa_males_single_age.csv",)]
)
def test_no_real_table_is_warned_of(field_data, names):
    assert own_tables(read_mortality([field_data / name for name in names]))


@pytest.mark.parametrize("e0", [35, 50, 70])
def test_death_rates_under_the_heading_qx_with_a_1_in_the_open_group(e0):
    table = rates(e0, heading="qx").with_columns(qx=pl.when(pl.col("age") == 85).then(1).otherwise("qx"))
    with pytest.warns(StablepopWarning, match="the figures under qx look like death rates"):
        stablepop.life_table(table)
