"""How `year` and the files' own years date the censuses."""

import math

import polars as pl
import pytest

import stablepop
from stablepop import Fertility, Mortality, StablePopulation, StablepopWarning

SHARES = StablePopulation(Mortality.model(e0=50), Fertility.model(tfr=6)).age_distribution("five-year")


def census(size, year=None):
    frame = SHARES.select("sex", age="age_start", population=pl.col("share") * size)
    return frame if year is None else frame.with_columns(year=year)


def estimate(*censuses, **options):
    return stablepop.estimate(list(censuses), method="continuous", e0_gain=0, **options)


@pytest.mark.parametrize("years", [[1990, 2000], [2000, 1990]])
def test_years_that_agree_with_the_files_change_nothing(years):
    result = estimate(census(1e6, 1990.5), census(1.3e6, 2000.25), year=years)
    assert result.growth_rate == pytest.approx(math.log(1.3) / 9.75)


def test_years_that_override_the_files_are_flagged():
    with pytest.warns(StablepopWarning, match="the census is of 2000, but year = 2002 overrides"):
        result = estimate(census(1e6, 1990), census(1.3e6, 2000), year=[1990, 2002])
    assert result.growth_rate == pytest.approx(math.log(1.3) / 12)


def test_the_later_census_may_come_first():
    result = estimate(census(1.3e6), census(1e6), year=[2000, 1990])
    assert result.growth_rate == pytest.approx(math.log(1.3) / 10)


def test_a_year_dates_one_census():
    assert estimate(census(1e6), year=1950.9, growth_rate=0.025).year == 1950.9
