"""Coale and Demeny's page. No printed one was found, so the reference is a plain integral."""

import io
import json

import numpy as np
import polars as pl
import pytest

import stablepop
from stablepop import Fertility, Mortality, StablepopError, stable_table

AGES = (np.arange(120_000) + 0.5) / 1000
SURVIVORS = np.exp(-0.004 * AGES - 1e-4 / 0.09 * np.expm1(0.09 * AGES))
WEST = ("show", "stable", "--family", "cd-west", "--level", 9)


def column(page, measure, name):
    return page.frame.filter(measure=measure)[name].to_numpy()


@pytest.mark.filterwarnings("ignore:.*no population has had")
@pytest.mark.parametrize("r", [-0.01, 0, 0.035])
def test_every_row_is_the_integral_of_a_known_law(r):
    mortality = Mortality.from_hazard(lambda age, a: a + 1e-4 * np.exp(0.09 * age), a=0.004)
    page, name = stable_table(mortality, ages=[0, 1, 15, 60]), f"r = {r:g}"
    people = SURVIVORS * np.exp(-r * AGES) / 1000
    deaths = people * (0.004 + 1e-4 * np.exp(0.09 * AGES))
    shares = np.add.reduceat(people, [0, 1000, 15_000, 60_000]) / people.sum()
    expected = {
        "share": shares,
        "cumulated_share": shares.cumsum()[:-1],
        "death_share": np.add.reduceat(deaths, [0, 1000, 15_000, 60_000]) / deaths.sum(),
        "birth_rate": 1 / people.sum(),
        "death_rate": deaths.sum() / people.sum(),
        "mean_age": people @ AGES / people.sum(),
    }
    for age in (27, 29, 31, 33):
        pattern = Fertility.model(mean_age_of_childbearing=age).table()["share"].to_numpy()
        assert pattern @ np.arange(15.5, 50) == pytest.approx(age)
        expected[f"grr_{age}"] = 1 / (people[15_000:50_000] @ pattern.repeat(1000))
    for measure, values in expected.items():
        assert column(page, measure, name) == pytest.approx(values, rel=1e-6), measure


@pytest.mark.parametrize("sex", ["female", "male", "both"])
def test_a_grr_gives_each_sex_the_growth_of_the_females(sex):
    page = stable_table(family="un-general", e0=55, sex=sex, grr=[2, 3])
    whole = stablepop.StablePopulation(family="un-general", e0=55, mean_age_of_childbearing=29, grr=3)
    assert column(page, "r", "GRR = 3") == pytest.approx(whole.r)
    assert column(page, "grr_29", "GRR = 2") == pytest.approx(2)
    birth_rate = whole.birth_rate if sex == "both" else getattr(whole, f"{sex}_birth_rate")
    assert column(page, "birth_rate", "GRR = 3") == pytest.approx(birth_rate)


def test_males_alone_have_no_grr():
    males = stablepop.life_table(e0=50, sex="male")
    assert "grr_29" not in stable_table(males).frame["measure"]
    with pytest.raises(StablepopError, match="needs females"):
        stable_table(males, grr=2)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"grr": 2, "growth_rate": 0}, "Give one of them"),
        ({"r": [0, 2]}, "per person"),
        ({"grr": [2, 2]}, "all different"),
        ({"grr": 1e9}, "no stable population"),
    ],
)
def test_impossible_columns_are_refused(keywords, words):
    with pytest.raises(StablepopError, match=words):
        stable_table(e0=50, **keywords)


def test_every_format_has_the_same_page(cli, tmp_path):
    text = cli(*WEST, "--out", tmp_path / "page.parquet").stdout
    frame = pl.read_parquet(tmp_path / "page.parquet")
    assert frame.width == 2 + 13
    births = next(line for line in text.splitlines() if line.startswith("Birth rate")).split()[2:]
    assert births == [f"{1000 * value:.2f}" for value in frame.filter(measure="birth_rate").row(0)[2:]]
    assert births[2] == "25.00"  # a stationary population whose e0 is 40
    assert "No printed page" in " ".join(text.split())
    assert json.loads(cli(*WEST, "--json").stdout) == frame.to_dicts()
    assert pl.read_csv(io.StringIO(cli(*WEST, "--format", "csv").stdout)).drop("age").equals(frame.drop("age"))
    assert "| Birth rate | 17.81 |" in cli(*WEST, "--format", "markdown").stdout
    assert cli("show", *WEST[2:], "stable").stdout == text
    assert cli(*WEST, "--printed").exit_code == 2
