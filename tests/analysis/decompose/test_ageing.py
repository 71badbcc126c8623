import warnings

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from stablepop.analysis.decompose import decompose_ageing
from stablepop.core.ages import grouping
from stablepop.core.projection import (
    Migration,
    advance,
    fertility_rates,
    fixed_point,
    projection_ages,
    step_rates,
)
from stablepop.errors import StablepopError, StablepopWarning
from tests.model_arrays import model_table, pattern_of

YEARS = range(1900, 2021, 5)


def by_factor(result, column="number_change"):
    return dict(result.parts.select("factor", column).rows())


def cohorts(births, survival):
    """(date, age) from each cohort's size at its first count and its survival ratios, oldest cohort first."""
    sizes = births[:, None] * np.column_stack([np.ones(len(births)), survival.cumprod(1)])
    return np.array([[sizes[date - age + 17, age] for age in range(18)] for date in range(len(YEARS))])


@pytest.mark.filterwarnings("ignore:.*cohorts grow")
def test_the_parts_are_those_of_annex_i(series_frame):
    people = np.random.default_rng(1).uniform(50, 150, (len(YEARS), 18))
    people[:, -1] = 0
    t1, t2, x1, x2, closed = 20, 23, 4, 11, range(17)

    def ratio(x, y):
        return people[t2 - y + min(x, y), min(x, y)] / people[t1 - y + min(x, y), min(x, y)]

    d = np.array([[ratio(x1, y) - 1, ratio(x2, y) - ratio(x1, y), ratio(y, y) - ratio(x2, y)] for y in closed])
    start, group = people[t1, :17], slice(9, 15)
    g, s = start[group] / start[group].sum(), start / start.sum()
    expected = start[group].sum() / people[t2].sum() * (g @ d[group] - s @ d)

    result = decompose_ageing(series_frame(people, YEARS), age_range="45-74", cuts=[20, 55], start=2000, end=2015)
    assert result.parts["share_change"][:3].to_list() == pytest.approx(expected, abs=1e-14)
    assert result.parts["number_change"][:3].to_list() == pytest.approx(start[group] @ d[group])


def test_growing_births_alone_are_births_alone(series_frame):
    people = cohorts(1.1 ** np.arange(42), np.full((42, 17), 0.9))
    parts = by_factor(decompose_ageing(series_frame(people, YEARS), age_range="60-84", cuts=[0, 30, 60]))
    assert parts.pop("births") == pytest.approx(0.1 * people[-2, 12:17].sum())
    assert list(parts.values()) == pytest.approx([0] * 4, abs=1e-12)


def test_a_gain_at_one_age_falls_in_its_range(series_frame):
    survival = np.full((42, 17), 0.9)
    survival[29:, 11] = 0.99  # from 55-59 to 60-64, first for the cohort that is 60-64 in 2020
    people = cohorts(np.full(42, 1000.0), survival)
    parts = by_factor(decompose_ageing(series_frame(people, YEARS)))
    assert parts.pop("mortality and migration 30-59") == pytest.approx(1000 * 0.9**11 * 0.09)
    assert list(parts.values()) == pytest.approx([0] * 3, abs=1e-12)


@given(arrays(np.int64, (5, 8), elements=st.integers(0, 9)), st.integers(0, 3), st.integers(0, 6))
@pytest.mark.filterwarnings(
    "ignore:.*as shares do", "ignore:.*cohorts grow", "ignore:.*were past the first cut", "ignore:.*hardly possible"
)
def test_the_parts_add_up_even_with_empty_cells(series_frame, people, first, cut):
    people[:, 0] += 1
    table = series_frame(people, range(2000, 2021, 5))
    result = decompose_ageing(table, age_range="20+", cuts=[5 * cut], start=2000 + 5 * first)
    number, total = people[[first, -1], 4:].sum(1), people[[first, -1]].sum(1)
    assert result.parts["number_change"].sum() == pytest.approx(np.diff(number)[0], abs=1e-10)
    assert result.parts["share_change"].sum() == pytest.approx(np.diff(number / total)[0], abs=1e-12)


def test_cohorts_older_than_the_series_are_kept_and_named(series_frame):
    people = cohorts(1.1 ** np.arange(42), np.full((42, 17), 0.9))
    table = series_frame(people, YEARS)
    with pytest.warns(StablepopWarning, match="aged 70 and over in 2015.*first cut of 45"):
        parts = by_factor(decompose_ageing(table, since=1980))
    assert parts["births, mortality and migration before 1980"] == pytest.approx(0.1 * people[-2, 14:17].sum())
    assert "before_series" not in decompose_ageing(table, since=1980, cuts=[45]).parts["kind"]


def test_migration_in_a_projection_is_not_taken_for_mortality(series_frame):
    ages, groups = projection_ages(5), np.arange(0, 86, 5)
    rates = step_rates(model_table(e0=60).of_sex("female"), ages)
    fertility = fertility_rates(pattern_of("intermediate"), 1.5, ages)
    moves = np.zeros((1, ages.size))
    moves[0, :14] = np.linspace(900, -200, 14)
    people = [1e6 * fixed_point(rates, fertility)[1]]
    for year in YEARS[:-1]:
        people.append(advance(people[-1], rates, fertility, Migration(moves * (year == 2005))).people)
    table = series_frame(np.array(people)[:, 0] @ grouping(ages, groups), YEARS)
    migrants = series_frame(5 * moves[:, :18], ["2005-2010"], column="migration")

    with pytest.warns(StablepopWarning, match="taken as zero"):
        parts = by_factor(decompose_ageing(table, age_range="30-84", start=2000, migration=migrants))
    closed = by_factor(decompose_ageing(table, age_range="30-84", start=2000))
    assert [parts["mortality 30-59"], parts["mortality 60+"]] == pytest.approx([0, 0], abs=1e-7)
    assert abs(closed["mortality and migration 30-59"]) > 1000
    assert sum(parts.values()) == pytest.approx(sum(closed.values()))


def test_the_rows_say_that_they_hold_migration_until_it_is_given(series_frame, recwarn):
    table = series_frame(cohorts(np.full(42, 1000.0), np.full((42, 17), 0.9)), YEARS)
    periods = [f"{year}-{year + 5}" for year in YEARS[:-1]]
    unknown, known = (
        decompose_ageing(table, migration=migrants).parts
        for migrants in (None, series_frame(np.zeros((24, 18)), periods, column="migration"))
    )
    assert unknown.select("factor", "kind").rows()[:3] == [
        ("births, mortality and migration under 30", "births"),
        ("mortality and migration 30-59", "mortality"),
        ("mortality and migration 60+", "mortality"),
    ]
    assert known["factor"][:4].to_list() == [
        "births and mortality under 30",
        "mortality 30-59",
        "mortality 60+",
        "migration",
    ]
    assert not recwarn


def test_a_cohort_that_grows_is_named_unless_its_migrants_explain_it(series_frame):
    survival = np.full((42, 17), 0.9)
    survival[30, 4] = 1.5  # the cohort that is 20-24 in 1985, of 656, gains 328
    table = series_frame(cohorts(np.full(42, 1000.0), survival), YEARS)
    with pytest.warns(StablepopWarning, match="cohorts grow.*aged 20-24 in 1985 were 50 % more by 1990"):
        decompose_ageing(table)

    def warned(count):
        moves = np.zeros((24, 18))
        moves[17, 4:6] = count
        migrants = series_frame(moves, [f"{year}-{year + 5}" for year in YEARS[:-1]], column="migration")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            decompose_ageing(table, migration=migrants)
        return " ".join(str(each.message) for each in caught)

    assert "aged 20-24 in 1985" not in warned(400)
    assert "grow by more than their migrants" in warned(0.4)
    assert "next to none" in warned(0.4)


def test_the_emirates_immigration_is_not_called_mortality(wpp, recwarn):
    decompose_ageing(wpp("popM", "popF"), select={"country": "World"})
    assert not recwarn
    with pytest.warns(StablepopWarning, match="cohorts grow"):
        parts = decompose_ageing(wpp("popM", "popF"), select={"country": "United Arab Emirates"}).parts
    assert all("migration" in factor for factor in parts["factor"] if "mortality" in factor)


@pytest.mark.parametrize(
    ("period", "count", "message"),
    [("2002-2007", 1, "runs across"), ("1800-1805", 1, "no period"), ("2000-2005", 1e4, "outnumber")],
)
@pytest.mark.filterwarnings(
    "ignore:.*years with no figures", "ignore:.*cohorts grow", "ignore:.*were past the first cut"
)
def test_migrants_must_fit_the_series(series_frame, period, count, message):
    migrants = series_frame(np.full((1, 18), count), [period], column="migration")
    with pytest.raises(StablepopError, match=message):
        decompose_ageing(series_frame(np.full((25, 18), 100), YEARS), migration=migrants)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"age_range": "62+"}, "divides the group 60-64"),
        ({"age_range": "90+"}, r"divides the group 85\+"),
        ({"age_range": "old"}, "not an age range"),
        ({"cuts": [60, 30]}, "must rise"),
        ({"cuts": [np.nan]}, "must be a number"),
        ({"cuts": []}, "list of ages"),
        ({"start": 2020}, "is the last year"),
        ({"start": 2003}, "no count for 2003"),
        ({"start": 2010, "end": 2000}, "must come before"),
        ({"start": 1950, "since": 1960}, "no count for 1950"),
        ({"end": np.inf}, "must be a number"),
        ({"sex": "female"}, "not given by sex"),
    ],
)
def test_bad_options_are_named(series_frame, options, message):
    with pytest.raises(StablepopError, match=message):
        decompose_ageing(series_frame(np.ones((25, 18)), YEARS), **options)


@pytest.mark.parametrize(
    ("ages", "number", "points"), [("60+", 642_233, 0.96), ("70+", 547_539, 0.88), ("80+", 265_896, 0.44)]
)
def test_japanese_women_come_near_horiuchis_table_2(wpp, ages, number, points):
    with pytest.warns(StablepopWarning, match="series began in 1950"):
        result = decompose_ageing(
            wpp("popM", "popF"), age_range=ages, start=1970, end=1980, sex="female", select={"country": "Japan"}
        )
    old = result.parts.row(by_predicate=pl.col("factor") == "mortality and migration 60+", named=True)
    # His data are single years on 1 January, from another source.
    assert (1000 * old["number_change"], 100 * old["share_change"]) == pytest.approx((number, points), rel=0.1)
    assert result.parts["share_change"].sum() == pytest.approx(result.dates["share"].diff()[1], abs=1e-15)
