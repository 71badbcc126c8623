"""2005-10 is a period, or else a month."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import stablepop
from stablepop import StablepopWarning
from stablepop.inputs.measures.counts import read_counts
from tests.inputs.conftest import CASES, WRONG_ANSWERS


def long(times, quantity, heading="year"):
    return pl.DataFrame([{heading: time, "age": age, quantity: 5} for time in times for age in ("0-14", "15+")])


def wide(times, quantity):
    return pl.DataFrame({"age": ["0-14", "15+"], **{f"{quantity} {time}": [5, 5] for time in times}})


def test_migrants_of_2005_10_are_those_of_five_years(tmp_path):
    short = WRONG_ANSWERS / "migrants_2005-10.csv"
    (tmp_path / "long.csv").write_text(short.read_text().replace("2005-10", "2005-2010"))
    keywords = {"census": CASES / "twin_census.csv", "e0": 70, "tfr": 2}
    with pytest.warns(
        StablepopWarning, match=r"read as the period 2005-2010. If it means October 2005, write 2005-10-15"
    ):
        found = stablepop.project(migration=short, **keywords).by_year
    assert found["migrants"][0] == pytest.approx(3400)
    assert_frame_equal(found, stablepop.project(migration=tmp_path / "long.csv", **keywords).by_year)


@pytest.mark.parametrize("layout", [long, wide])
@pytest.mark.parametrize(
    "periods",
    [
        {"2000-05": (2000, 2005), "2005-10": (2005, 2010)},
        {"2005-10": (2005, 2010), "2015-20": (2015, 2020)},
        {"1995-00": (1995, 2000)},
        {"2000-04": (2000, 2005), "2005-09": (2005, 2010)},
        {"2009/10": (2009, 2010), "2010/11": (2010, 2011)},
    ],
    ids=str,
)
def test_other_periods_settle_it_without_a_word(layout, periods):
    tables = read_counts(layout(periods, "migration"), quantity="migration")
    assert [each.period for each in tables] == list(periods.values())


def test_a_year_within_such_a_period_selects_it():
    (table,) = read_counts(long(["2000-05", "2005-10"], "deaths"), quantity="deaths", select={"year": "2008"})
    assert table.period == (2005, 2010)


@pytest.mark.parametrize("times", [["2005-10", "2005-11"], ["2005-10", "2015-03"]])
def test_other_months_settle_it_without_a_word(times):
    first, _ = read_counts(long(times, "deaths"), quantity="deaths")
    assert (first.period, first.year) == (None, pytest.approx(2005 + 287 / 365))


def test_a_census_is_of_a_month():
    with pytest.warns(
        StablepopWarning, match=r"read as October 2005. If it means the period 2005-2010, write 2005-2010"
    ):
        (census,) = read_counts(long(["2005-10"], "population"))
    assert census.year == pytest.approx(2005 + 287 / 365)


@pytest.mark.parametrize(
    ("times", "quantity", "heading"),
    [
        (["2000-10", "2010-11"], "population", "year"),
        (["2000-05", "2005-10"], "population", "year"),
        (["2000-05", "2005-10"], "deaths", "date"),
    ],
)
def test_two_censuses_are_of_months_even_if_periods_would_follow_on(times, quantity, heading):
    with pytest.warns(StablepopWarning, match="was read as (October|May) 2000"):
        tables = read_counts(long(times, quantity, heading), quantity=quantity)
    assert [(each.year // 1, each.period) for each in tables] == [(int(time[:4]), None) for time in times]


def test_a_period_may_end_in_one_digit():
    with pytest.warns(StablepopWarning, match="read as the period 2005-2010. If it means September 2005"):
        read_counts(long(["2005-9"], "migration"), quantity="migration")


def test_a_date_beside_a_year_is_used():
    frame = pl.DataFrame({"year": [1950, 1960], "census date": ["1950-11-26", "1960-02-06"], "e0": 50})
    growth = np.exp(0.02 * np.array([1950 + 329 / 365, 1960 + 36 / 366]) - 39)
    result = stablepop.decompose_growth(frame.with_columns(population=1e6 * growth, births=4e4 * growth))
    assert result.rates["r"].to_list() == pytest.approx([0.02])
