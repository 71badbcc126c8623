import numpy as np
import polars as pl
import pytest

from stablepop.analysis.decompose import decompose_ageing, decompose_intercohort
from stablepop.errors import StablepopError, StablepopWarning


def rising(dates, ages=18):
    return 100.0 + np.add.outer(10 * np.arange(dates), -np.arange(ages))


@pytest.mark.parametrize("decompose", [decompose_ageing, decompose_intercohort])
@pytest.mark.parametrize(
    ("years", "message"),
    [
        ([1950, 1955, 1965, 1970], "every 5 years, and there is none for 1960"),
        ([1961, 1971, 1980], "1961, 1971, 1980 are unevenly spaced"),
        (range(1950, 1962), "through the age group 0-4.*step = 5"),
        ([1950, 1953, 1956], "start at 0, 3, 6 and so on.$"),
        ([1950], "two years or more"),
        (["1950-01-15", "1950-12-15"], "two counts for 1950"),
    ],
)
def test_a_series_without_cohorts_is_told_what_it_needs(series_frame, decompose, years, message):
    with pytest.raises(StablepopError, match=message):
        decompose(series_frame(rising(len(years)), years))


def test_a_step_thins_an_annual_series_from_its_last_year(series_frame):
    result = decompose_intercohort(series_frame(rising(12), range(1950, 1962)), step=5)
    assert result.reconstruction["year"].unique().sort().to_list() == [1951, 1956, 1961]
    assert set(result.differences["difference"]) == {50}


def test_censuses_ten_years_apart_in_different_months_get_ten_year_groups(series_frame):
    table = series_frame(rising(3), ["1970-06-15", "1980-09-15", "1990-06-30"])
    with pytest.warns(StablepopWarning, match="added into groups as wide"):
        result = decompose_intercohort(table)
    assert result.step == 10
    assert set(result.differences["difference"]) == {20}


@pytest.mark.filterwarnings("ignore:.*cohorts grow")
def test_a_gap_outside_the_chosen_years_does_no_harm(series_frame):
    table = series_frame(rising(4), [1931, 1950, 1955, 1960])
    assert decompose_intercohort(table, start=1950).step == 5
    assert decompose_ageing(table, since=1950, cuts=[75]).dates["year"].to_list() == [1955, 1960]


def test_dates_with_different_open_groups_share_the_lowest(series_frame):
    table = pl.concat([series_frame(np.ones((1, 15)), [1950]), series_frame(np.ones((1, 18)), [1955])])
    parts = decompose_ageing(table, cuts=[65]).parts
    assert parts.select("factor", "number_change").row(-1) == ("open group 70+", 3)


def test_several_places_must_be_told_apart(series_frame):
    table = pl.concat(series_frame(rising(2), [1950, 1955]).with_columns(country=pl.lit(name)) for name in "AB")
    with pytest.raises(StablepopError, match='"country": "A"'):
        decompose_intercohort(table)
