"""Tables 2 to 9 of Stolnitz (1956), which are printed to one decimal."""

import polars as pl
import pytest

from stablepop.errors import StablepopError, StablepopWarning
from stablepop.published.stolnitz import stolnitz_table

HALF_DIGIT = 0.05 + 1e-9
GAP = (pl.col("value") - pl.col("printed")).abs()


@pytest.mark.parametrize(("number", "count"), [(3, 36), (6, 36), (8, 72)])
def test_every_cell_rounds_to_the_printed_figure(number, count):
    assert stolnitz_table(number).cells.filter(GAP <= HALF_DIGIT).height == count


def test_table_2_is_as_printed_but_for_the_means_that_he_gives_in_half_points():
    cells = stolnitz_table(2).cells
    assert cells.filter(pl.when(pl.col("column").str.starts_with("mean")).then(0.25).otherwise(0) >= GAP).height == 30


def test_table_5_has_one_misprint():
    """The −5.3 of the two columns to its right; 1.010 / 1.056 is 4.4 % less than 1."""
    assert stolnitz_table(5).cells.filter(GAP > HALF_DIGIT).rows() == [
        ("France 1946", 45, "45-59", pytest.approx(100 * (1.010 / 1.056 - 1)), -5.3)
    ]


@pytest.mark.parametrize("number", [4, 7])
def test_three_fitted_shares_give_twelve_totals_to_the_last_digit(number):
    assert stolnitz_table(number).cells.filter(GAP < 0.1).height == 12


def test_table_9_follows_from_the_shares_that_fit_tables_4_and_7():
    """Their totals are good to 0.1, which the doubled gains double. He then rounds the total, and each cell."""
    bound = (0.2 + HALF_DIGIT) * (1 + pl.col("printed") / 100) + HALF_DIGIT
    assert stolnitz_table(9).cells.filter(bound >= GAP).height == 72


def test_a_census_weights_the_rises():
    census = pl.DataFrame({"age": [0, 5, 15, 30, 45, 60, 75, 90], "population": [15, 25, 30, 20, 5, 3, 1, 1]})
    total = 0.4 * 5 + 0.3 * 1 + 0.05 * 2.2 + 0.03 * 14.6 + 0.02 * 29.6  # the first row of table 6
    assert stolnitz_table(7, census).cells.row(0)[3:] == (pytest.approx(total), None)
    assert stolnitz_table(8, census).cells["value"][0] == pytest.approx(100 * (105 / (100 + total) - 1))
    with pytest.warns(StablepopWarning, match="census has no effect on table 3"):
        stolnitz_table(3, census)


@pytest.mark.parametrize("number", [1, 10])
def test_his_tables_of_data_are_not_computed(number):
    with pytest.raises(StablepopError, match="Choose from 2 to 9"):
        stolnitz_table(number)


def test_a_tables_number_is_whole():
    with pytest.raises(StablepopError, match=r"number = 2\.5 must be a whole number"):
        stolnitz_table(2.5)
