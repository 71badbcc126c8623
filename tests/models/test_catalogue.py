"""A model that is only declared and registered works everywhere."""

import json

import numpy as np
import polars as pl
import pytest

import stablepop
from stablepop.core.life_table import LifeTable
from stablepop.core.maternity import Pattern
from stablepop.models import catalogue, keys
from stablepop.models.declarations import Family, ModelPattern, Parameter

AGES = np.array([0.0, 1, *range(5, 105, 5)])
CENSUS = "specs/examples/venezuela-1950.csv"
FEMALES = "specs/examples/brazil-adjusted-females.csv"

# The invented family has one death rate at every age.
pytestmark = pytest.mark.filterwarnings("ignore:.*no population has had", "ignore:.*differ in their age groups")


def constant_rate(level, lost_infants):
    """A share dies at birth, as it were, and the rest at the rate 1 / level, so that e0 = (1 − share) · level."""
    level, lost = (each[..., None] * np.ones((2, 1)) for each in np.broadcast_arrays(level, lost_infants))
    lx = np.where(AGES > 0, 1 - lost, 1) * np.exp(-AGES / level)
    lived = -np.diff((1 - lost) * level * np.exp(-AGES / level), append=0)
    return LifeTable.from_person_years(AGES, lx, lived)


def two_groups(late_share):
    return Pattern("twin-peaks", np.array([20.0, 25, 30]), np.stack([1 - late_share, late_share], axis=-1))


FAMILY = Family(
    name="flat",
    description="One death rate at all ages",
    index=Parameter("level", "The inverse of the death rate.", "years", (20, 90)),
    tables=constant_rate,
    parameters=(Parameter("lost_infants", "The share that dies at birth.", limits=(0, 0.3), default=0.1),),
    tabulated={"level": (40, 60)},
    sources=("An invented family (2000).",),
    rules={"closed_groups": "a constant death rate"},
)
PATTERN = ModelPattern(
    name="twin-peaks",
    description="Births at 20–24 and 25–29",
    pattern=two_groups,
    parameters=(Parameter("late_share", "The share of births at 25–29.", limits=(0, 1), default=0.5),),
    sources=("An invented pattern (2001).",),
)
TABLE = ["--family", "flat", "--parameter", "lost_infants=0.2"]
SHAPE = ["--pattern", "twin-peaks", "--parameter", "late_share=0.75"]


def grr_at(r, e0=48):
    """Lotka's equation in closed form, for the invented models with those flags."""
    k = r + 0.8 / e0
    early, late = (0.8 * (np.exp(-k * age) - np.exp(-k * (age + 5))) / (5 * k) for age in (20, 25))
    return 1 / (0.25 * early + 0.75 * late)


@pytest.fixture(autouse=True)
def invented(root, monkeypatch):
    monkeypatch.chdir(root)
    stablepop.register(FAMILY)
    stablepop.register(PATTERN)


@pytest.fixture
def result(cli):
    def run(*args):
        done = cli(*args, "--json")
        assert done.exit_code == 0, done.stderr
        return json.loads(done.stdout)

    return run


def test_a_spec_takes_them_and_its_dataset_cites_each(tmp_path):
    spec = {
        "mortality": {"family": ["flat", "upward"], "level": 60, "lost_infants": [0, 0.2]},
        "fertility": {"pattern": ["twin-peaks", "late"], "late_share": 0.75, "r": 0.01},
    }
    (built,) = stablepop.build(spec, tmp_path)
    dataset = stablepop.open_dataset(built)
    row = dataset.populations.row(
        by_predicate=(pl.col("lost_infants") == 0.2) & (pl.col("late_share") == 0.75), named=True
    )
    assert (row["e0"], row["grr"], row["mean_age_of_childbearing"]) == pytest.approx((48, grr_at(0.01), 26.25))
    assert dataset.populations["lost_infants"].to_list() == [0, 0, 0.2, 0.2, None, None]
    cited = [source["title"] for source in dataset.metadata["sources"]]
    assert [title[:21] for title in cited] == [
        "An invented family (2",
        "United Nations (1968)",
        "An invented pattern (",
    ]
    assert dataset.metadata["stablepop"]["rules"]["closed_groups"].startswith(
        "flat: a constant death rate; upward: nLx"
    )
    assert stablepop.verify(built, rebuild=True).ok
    assert "An invented pattern" in stablepop.report(built).read_text(encoding="utf-8")


def test_a_dataset_of_their_own_says_nothing_of_1968(tmp_path):
    spec = {
        "mortality": {"family": "flat"},
        "fertility": {"late_share": 0.75, "grr": 2},
        "time": {"years": 10, "e0_gain": 0.5},
    }
    dataset = stablepop.open_dataset(stablepop.build(spec, tmp_path)[0])
    assert dataset.populations["e0"].to_list() == pytest.approx([36, 38.5, 41, 54, 56.5, 59])
    assert "1968)" not in json.dumps(dataset.metadata["sources"])
    assert dataset.metadata["stablepop"]["rules"].keys() == {"closed_groups", "within_open_group"}


def test_the_objects_take_them():
    mortality = stablepop.Mortality.model("flat", e0=48, lost_infants=0.2)
    population = stablepop.StablePopulation(mortality, stablepop.Fertility.model("twin-peaks", late_share=0.75, r=0.01))
    assert (population.level, population.grr) == pytest.approx((60, grr_at(0.01)))


def test_the_commands_of_one_life_table_take_them(result):
    assert result("lifetable", *TABLE, "--level", 60)[0]["ex"] == pytest.approx(48)
    solved = result("solve", "mortality", *TABLE, "--e0", 48, *SHAPE, "--growth-rate", 0.01)
    assert solved["populations"][0]["grr"] == pytest.approx(grr_at(0.01))
    assert result("potential", CENSUS, *TABLE, "--e0", 48, *SHAPE, "--grr", grr_at(0.01))["r"] == pytest.approx(0.01)
    projected = result("project", *TABLE, "--e0", 48, *SHAPE, "--grr", grr_at(0.01), "--step", 1, "--years", 1)
    assert projected["limit_growth_rate"] == pytest.approx(0.01, abs=1e-5)
    # With a constant rate, those alive at the change gain its fall in each year.
    changed = result(
        "decompose", "survival", *TABLE, "--level", 60, "--new-level", 80, *SHAPE, "--grr", 2, "--years", 15
    )
    assert changed["effects"][1]["number_effect"] == pytest.approx(np.expm1(15 / 60 - 15 / 80))
    ages = np.arange(0, 90, 5)
    stable = pl.DataFrame({"age": ages, "female": -1e6 * np.diff(np.exp(-(0.01 + 1 / 60) * ages), append=0)})
    mortality = stablepop.Mortality.model("flat", level=60, lost_infants=0.2)
    line = stablepop.check_compatibility(census=stable, mortality=mortality).lines
    assert line["r"][0] == pytest.approx(0.01)
    assert result("solve", "compatibility", "--census", FEMALES, *TABLE, "--level", 60)["lines"]


def test_the_commands_that_search_a_family_take_them(result, tmp_path):
    (row,) = result("estimate", "--given", "r=0.01", "--given", f"grr={grr_at(0.01)}", *TABLE, *SHAPE)
    assert (row["family"], row["e0"]) == ("flat", pytest.approx(48))
    ages = np.arange(0, 90, 5)
    pl.DataFrame({"age": ages, "female": -1e6 * np.diff(np.exp(-(0.01 + 1 / 60) * ages), append=0)}).write_csv(
        path := tmp_path / "stable.csv"
    )
    # Reverse survival works in five-year steps, which is rough where a tenth of the people are over 85.
    estimated = result("estimate", path, "--growth-rate", 0.01, "--e0-gain", 0, *TABLE, *SHAPE)
    assert (estimated["e0"]["value"], estimated["grr"]["value"]) == pytest.approx((48, grr_at(0.01)), rel=5e-3)
    early = [*SHAPE[:-1], "late_share=0.25"]
    for command in (
        ["solve", "ages", FEMALES, "--growth-rate", 0.02],
        ["solve", "deaths", path, "--growth-rate", 0.02],
    ):
        later, earlier = (result(*command, *shape)["populations"][0]["grr"] for shape in (SHAPE, early))
        assert later > earlier


@pytest.mark.parametrize(
    "args",
    [
        ["lifetable", *TABLE, "--e0", 48],
        ["pyramid", *TABLE, "--e0", 48, *SHAPE, "--grr", 2],
        ["network", *TABLE, *SHAPE],
    ],
    ids=lambda args: args[0],
)
def test_the_pictures_take_them(cli, tmp_path, args):
    drawn = cli("plot", *args, "--out", tmp_path / "picture.svg")
    assert drawn.exit_code == 0, drawn.stderr
    assert {"lifetable": "Survivors", "pyramid": "e₀ = 48.0", "network": "GRR 2.5"}[args[0]] in (
        tmp_path / "picture.svg"
    ).read_text(encoding="utf-8")


def test_help_suggestions_and_limits_come_from_the_declaration(cli):
    text = " ".join(cli("project", "--help").stdout.split())
    assert all(words in text for words in ("flat", "twin-peaks", "--parameter", "[siler] a1, b1, a2, a3, b3."))
    assert 'Did you mean "flat"?' in cli("lifetable", "--family", "flats", "--e0", 50).stderr
    assert (
        "--parameter lost_infants=0.5 is outside the flat family (0 to 0.3)"
        in cli("lifetable", *TABLE[:-1], "lost_infants=0.5", "--e0", 40).stderr
    )
    assert (
        '--parameter lost_infants applies to the family "flat"'
        in cli("lifetable", *TABLE[2:], "--family", "upward", "--e0", 50).stderr
    )
    with pytest.raises(stablepop.StablepopError, match='Did you mean "late_share"'):
        stablepop.generate({"mortality": {"e0": 50}, "fertility": {"late_shar": 0.5, "grr": 2}})


def test_no_name_is_both_of_mortality_and_of_fertility():
    assert not keys.keys_of(Family, catalogue.BUILT_IN).keys() & keys.keys_of(ModelPattern, catalogue.BUILT_IN).keys()
