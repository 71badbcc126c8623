"""The onset of rapid growth, in profiles whose step is planted and in the countries that Keyfitz (1989) dates."""

import numpy as np
import polars as pl
import pytest

from stablepop.analysis.decompose import decompose_intercohort
from stablepop.errors import StablepopWarning

COHORTS = np.arange(1870, 2020, 5)


@pytest.fixture(scope="module")
def found(series_frame):
    """The result for 1950 to 2020, from the size of each cohort as a function of its year of birth."""

    def run(size, width=5, survival=lambda ages: 1, **options):
        years, ages = np.arange(1950, 2021, width), np.arange(0, 76, width)
        people = size(np.subtract.outer(years, ages) - width) * survival(ages)
        return decompose_intercohort(series_frame(people, years, width), **options)

    return run


def with_increases(usual=4.0, **others):
    """Cohorts that start at 50 and are each `usual` more than the one before, but from the years that are named."""
    increases = np.full(COHORTS.size, usual)
    for name, values in others.items():
        first = (int(name.removeprefix("from_")) - 1870) // 5
        increases[first:] = [*values, *[values[-1]] * COHORTS.size][: COHORTS.size - first]
    return lambda born: np.interp(born, COHORTS, 50 + increases.cumsum())


@pytest.mark.parametrize("width", [1, 5, 10])
@pytest.mark.parametrize("year", [1930, 1950, 1970, 1990])
def test_a_planted_step_is_found_at_any_date_and_width(found, year, width):
    result = found(lambda born: born - 1860 + 4 * (born - year + width).clip(0), width)
    assert result.onset == year
    assert result.steps.rows() == [(year, pytest.approx(5))]


def test_a_later_jump_that_is_larger_only_in_number_is_not_the_onset(found):
    assert found(with_increases(from_1945=[20], from_1970=[50])).steps.rows() == [(1945, 5), (1970, 2.5)]


def test_a_late_step_with_few_cases_yields_to_a_well_counted_one(found):
    assert found(with_increases(from_1945=[12], from_2000=[200])).steps.rows() == [(1945, 3)]


def test_a_rise_in_two_steps_begins_with_the_first(found):
    assert found(with_increases(from_1945=[10, 26])).steps.rows() == [(1945, pytest.approx(26 / 5.2))]


@pytest.mark.parametrize(
    "size",
    [
        pytest.param(with_increases(0), id="stationary"),
        pytest.param(with_increases(-1.0), id="shrinking"),
        pytest.param(with_increases(from_1950=[7.9]), id="less than double"),
        pytest.param(with_increases(from_1950=[40, 4]), id="one large cohort"),
        pytest.param(with_increases(from_1935=[-15, -15, -15, 15, 15, 15, 4]), id="recovery"),
        pytest.param(with_increases(0.01, from_1950=[1]), id="slight"),
        pytest.param(with_increases(from_2010=[60]), id="too late to tell"),
    ],
)
def test_some_profiles_have_no_onset(found, size):
    result = found(size)
    assert (result.onset, result.steps.height) == (None, 0)


@pytest.mark.parametrize("r", [0.01, 0.03, 0.05])
def test_a_stable_population_has_no_onset(found, r):
    assert found(lambda born: np.exp(r * (born - 1900)), survival=lambda ages: 1 - ages / 85).onset is None


@pytest.mark.parametrize("end", [1985, 2020])
@pytest.mark.parametrize(("country", "onset"), [("Indonesia", 1950), ("Malaysia", 1945), ("World", 1945)])
def test_todays_estimates_give_keyfitzs_dates(wpp, country, onset, end):
    """Section 7, and for the world his "immediately after World War II"."""
    assert decompose_intercohort(wpp("popM", "popF"), select={"country": country}, end=end).onset == onset


@pytest.mark.parametrize(("country", "onset"), [("Egypt", 1945), ("France", None)])
def test_neither_a_late_boom_nor_the_end_of_a_war_is_an_onset(wpp, country, onset):
    """Egypt's increase is ten times as great in 1945 as in 1940. France's cohorts of 1920 and 1945 stand alone."""
    assert decompose_intercohort(wpp("popM", "popF"), select={"country": country}).onset == onset


def test_an_onset_that_one_sex_lacks_is_doubted(series_frame):
    years, ages = np.arange(1950, 2021, 5), np.arange(0, 76, 5)
    born = np.subtract.outer(years, ages) - 5
    sexes = {"male": born - 1860 + 8 * (born - 1945).clip(0), "female": born - 1860}
    frame = pl.concat([series_frame(people, years).with_columns(sex=pl.lit(sex)) for sex, people in sexes.items()])
    with pytest.warns(StablepopWarning, match="1950 is not sharply marked, as the females alone have none"):
        assert decompose_intercohort(frame).onset == 1950


def test_an_onset_that_immigrants_set_is_doubted(wpp):
    with pytest.warns(StablepopWarning, match="Migrants or errors in the counts may have set the onset"):
        decompose_intercohort(wpp("popM", "popF"), select={"country": "United Arab Emirates"})
