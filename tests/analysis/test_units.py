"""Inputs that must agree with each other, in their unit or in their year."""

import numpy as np
import polars as pl
import pytest

from stablepop.analysis.decompose import decompose_ageing, decompose_growth, decompose_intercohort
from stablepop.analysis.projection import project
from stablepop.errors import StablepopError, StablepopWarning

RATES = {"e0": 70, "grr": 1}
CENSUS = pl.DataFrame({"age": range(0, 100, 5), "male": 2500.0, "female": 2500.0})  # 100,000 people
YEARS = np.arange(1980, 2001, 5)
TOTALS = pl.DataFrame({"year": YEARS, "population": 2e6, "births": 5e4, "e0": 60.0})
LATE = pl.col("year") >= 1995


def migrants(count, **columns):
    return pl.DataFrame({**columns, "age": ["0-19", "20-39", "40+"], "migration": [0, count, 0]}, strict=False)


@pytest.mark.parametrize("count", [60_000, -60_000])
def test_migrants_in_persons_stop_a_census_in_thousands(count):
    with pytest.raises(
        StablepopError, match=r"60,000 migrants a year are 60 % of the population \(100,000\).*one unit"
    ):
        project(CENSUS, **RATES, migration=migrants(count))


@pytest.mark.parametrize(("count", "message"), [(5000, "5 % .*nearly any country"), (0.5, "0.0005 % .*next to none")])
def test_an_unlikely_number_of_migrants_is_flagged(count, message):
    with pytest.warns(StablepopWarning, match=message):
        project(CENSUS, **RATES, migration=migrants(count))


@pytest.mark.parametrize("count", [0, 10, 2500])
def test_a_likely_number_is_not_even_when_the_population_dwindles(count):
    result = project(CENSUS, e0=70, grr=0.3, migration=migrants(count), years=300)
    assert result.by_year["migrants"][0] == pytest.approx(count)


def test_migrants_are_held_against_the_population_of_their_own_period():
    def run(*counts):
        tables = [migrants(5 * count, period=f"{2000 + 5 * i}-{2005 + 5 * i}") for i, count in enumerate(counts)]
        return project(CENSUS, **RATES, migration=pl.concat(tables), years=5 * len(counts))

    with pytest.warns(StablepopWarning, match="nearly any country"):
        assert run(20_000, 40_000, 80_000).by_year["migrants"][2] == pytest.approx(80_000)
    with pytest.raises(StablepopError, match="from year 2010, which is impossible"):
        run(200, 200, 200_000)
    with pytest.warns(StablepopWarning, match="from year 2010, which is next to none"):
        run(1000, 1000, 1)


def test_a_model_population_is_told_to_take_the_migrants_size():
    with pytest.raises(StablepopError, match="With no census, population gives the size"):
        project(**RATES, migration=migrants(400_000))
    assert project(**RATES, migration=migrants(400_000), population=8e7).by_year["migrants"][0] == pytest.approx(4e5)


def test_small_rates_per_thousand_are_not_taken_per_person():
    with pytest.raises(StablepopError, match=r"move 40 % of the population a year.*20 per 1,000 is 0\.02"):
        project(CENSUS, **RATES, migration_rates=migrants(0).with_columns(migration=0.4))
    with pytest.warns(StablepopWarning, match="move 8 % of the population"):
        project(CENSUS, **RATES, migration_rates=migrants(0.4), years=5)


def test_migrants_in_the_open_group_of_a_series_are_checked_too():
    series = pl.concat(CENSUS.with_columns(year=year) for year in (2000, 2005))
    moves = pl.DataFrame({"year": "2000-2005", "age": range(0, 100, 5), "migration": [*[0] * 19, 1_000_000]})
    with pytest.raises(StablepopError, match="200 % of the population"):
        decompose_ageing(series, migration=moves)


@pytest.mark.parametrize("call", [decompose_ageing, decompose_intercohort, decompose_growth])
@pytest.mark.parametrize("factor", [1000, 0.01])
def test_a_series_by_age_whose_unit_changes_is_refused(call, factor):
    series = CENSUS.join(TOTALS.select("year"), how="cross")
    series = series.with_columns(pl.col("male", "female") * pl.when(LATE).then(factor).otherwise(1))
    with pytest.raises(StablepopError, match=f"from 100,000 in 1990 to {factor * 1e5:,.0f} in 1995.*one unit"):
        call(series)


def test_a_tenfold_jump_and_a_series_of_shares_are_flagged():
    series = CENSUS.join(TOTALS.select("year"), how="cross")
    with pytest.warns(StablepopWarning) as caught:
        decompose_intercohort(series.with_columns(pl.col("male", "female") * pl.when(LATE).then(10).otherwise(1)))
    assert "hardly possible" in str(caught[0].message)
    with pytest.warns(StablepopWarning, match="adds up to 100, as shares do"):
        decompose_intercohort(series.with_columns(pl.col("male", "female") / 1000))


@pytest.mark.parametrize("column", ["population", "births", "birth_rate"])
def test_a_total_whose_unit_changes_is_refused(column):
    table = TOTALS.drop("births").with_columns(birth_rate=25.0) if column == "birth_rate" else TOTALS
    with pytest.raises(StablepopError, match=f'"{column}" goes from .* in 1990 to .* in 1995'):
        decompose_growth(table.with_columns(pl.col(column) / pl.when(LATE).then(1000).otherwise(1)))


def test_the_sexes_are_not_added_in_two_units():
    table = pl.concat(
        [TOTALS.with_columns(sex=pl.lit("male")), TOTALS.with_columns(population=2e3, sex=pl.lit("female"))]
    )
    with pytest.raises(StablepopError, match="2,000,000 for males but 2,000 for females"):
        decompose_growth(table)


@pytest.mark.parametrize("column", ["population", "births"])
def test_births_in_another_unit_are_flagged_and_change_no_rate(column):
    table = TOTALS.with_columns(pl.col("population", "births") * (0.02 * (pl.col("year") - 1980)).exp())
    with pytest.warns(StablepopWarning, match="impossible in one unit"):
        rates = decompose_growth(table.with_columns(pl.col(column) / 1000)).rates
    assert rates.select("r", "births_growth").row(0) == pytest.approx((0.02, 0.02))


def test_a_start_year_against_the_census_is_flagged():
    census = CENSUS.with_columns(year=2020.5)
    with pytest.warns(StablepopWarning, match="census is of 2020, but start_year = 1990 overrides"):
        assert project(census, **RATES, start_year=1990).by_year["year"][0] == 1990
    assert project(census, **RATES, start_year=2020).by_year["year"][0] == 2020
    assert project(CENSUS, **RATES, start_year=1990).by_year["year"][0] == 1990


def test_a_start_year_against_the_only_dated_table_is_flagged():
    moves = migrants(500, period="2000-2005")
    with pytest.warns(StablepopWarning, match="table is of 2000-2005, but start_year = 1990"):
        project(**RATES, migration=moves, start_year=1990)
    assert project(**RATES, migration=moves, start_year=2003).by_year["year"][0] == 2003


@pytest.fixture
def census_in_thousands(tmp_path):
    """100,000 thousand people at three dates, in the files of the R package wpp2019."""
    ages = [*(f"{age}-{age + 4}" for age in range(0, 95, 5)), "95+"]
    rows = "".join(f"1\tUtopia\t{age}\t2500\t2500\t2500\n" for age in ages)
    for sex in "MF":
        (tmp_path / f"pop{sex}.txt").write_text(f"country_code\tname\tage\t1995\t2000\t2005\n{rows}")
    return [tmp_path / "popM.txt", tmp_path / "popF.txt"]


@pytest.mark.parametrize(("heading", "count"), [("(persons)", 5e4), ("(thousands)", 50), ("", 50)])
def test_migrants_whose_unit_is_stated_take_that_of_the_population(census_in_thousands, heading, count):
    moves = pl.DataFrame({"age": range(0, 100, 5), f"migration {heading}": [0.0] * 4 + [float(count)] + [0.0] * 15})
    projected = project(census_in_thousands, select={"year": "2000"}, migration=moves, years=5, **RATES)
    assert projected.by_year["migrants"][0] == pytest.approx(50)
    with pytest.warns(StablepopWarning, match="past the first cut|taken as zero"):
        parts = decompose_ageing(
            census_in_thousands, age_range="15-29", migration=moves.with_columns(year=pl.lit("2000-2005"))
        ).parts
    assert parts.filter(kind="migration")["number_change"].item() == pytest.approx(50, rel=0.02)


def test_migrants_of_no_sex_are_not_all_made_women_without_a_word():
    with pytest.warns(StablepopWarning, match="all were taken as females"):
        project(CENSUS, select={"sex": "female"}, migration=migrants(100), years=5, **RATES)
