"""No result depends on the order of a file's rows."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import stablepop
from tests.inputs.conftest import WRONG_ANSWERS

pytestmark = pytest.mark.filterwarnings(
    "ignore:.* of 3 censuses",
    "ignore:.*so the table starts there",
    "ignore:.*unlike the populations",
    "ignore:.*is not given by sex",
)

TFR = pl.DataFrame(
    [
        {"year": f"{year}-{year + 5}", "sex": sex, "tfr": tfr - year / 1000}
        for year in (1950, 1955)
        for sex, tfr in (("male", 9), ("female", 7))
    ]
)
CALLS = {
    "estimate_all": lambda read: stablepop.estimate_all(read(WRONG_ANSWERS / "years_out_of_order.csv")),
    "estimate": lambda read: stablepop.estimate(read(WRONG_ANSWERS / "years_out_of_order.csv"), year=1990).readings,
    "estimate_e0_change": lambda read: stablepop.estimate_e0_change(read("venezuela-deaths.csv"), grr=3),
    "life_table": lambda read: stablepop.life_table(read("mexico-1940-life-table.csv")),
    "ageing": lambda read: stablepop.decompose_ageing(read("invented-series.csv"), start=2000).parts,
    "intercohort": lambda read: stablepop.decompose_intercohort(read("indonesia-1950-1985.csv")).profile,
    "growth": lambda read: (
        stablepop.decompose_growth(read("invented-series.csv"), mortality=read("invented-series-mortality.csv")).rates
    ),
    "project": lambda read: (
        stablepop.project(mortality=read("invented-series-mortality.csv"), tfr_series=read(TFR), years=10).by_year
    ),
}


@pytest.mark.parametrize("call", CALLS)
def test_shuffled_rows_give_the_same_result(root, call):
    def in_order(source):
        return (
            source
            if isinstance(source, pl.DataFrame)
            else pl.read_csv(root / "specs/examples" / source, infer_schema=False)
        )

    expected = CALLS[call](in_order)
    assert_frame_equal(CALLS[call](lambda source: in_order(source).reverse()), expected)
    assert_frame_equal(CALLS[call](lambda source: in_order(source).sample(fraction=1, shuffle=True, seed=1)), expected)


def test_a_censuss_neighbours_are_those_in_time():
    found = stablepop.estimate_all(WRONG_ANSWERS / "years_out_of_order.csv")
    assert found["year"].to_list() == [1990, 2000, 2010]
    assert found["growth_rate"].to_list() == pytest.approx([0.0405, 0.0294, 0.0182], abs=5e-5)
