"""The tables of chapters VII and VIII against print.

A cell agrees when the unrounded value is within one and a half units of the last printed digit: the book
often took a rate or a share as the difference of two rounded ones. Each other cell is listed here.
"""

import polars as pl
import pytest

from stablepop.published.chapters import LAYOUTS

ADULT_DEATHS = ("deaths 15-59", "deaths 60+")


def cells(level, fertility, *measures):
    return {(level, fertility, measure) for measure in measures}


DIFFERENT = {
    "VII.2": {
        # 52.4 is 100 less its rounded neighbours; A.III.1 gives 52.2.
        *cells(0, 4, "15-59"),
        # A.III.3 agrees with us: 12.0, 67.5 and 20.5.
        *cells(0, 2.5, "deaths 5-14", *ADULT_DEATHS),
        # Growth rates of -39.8 and -0.9, whereas A.III.1 was computed with -39.5 and -0.7; and d = b - r.
        *cells(0, 1, "growth rate", "death rate"),
        *cells(20, 2, "growth rate", "death rate"),
    },
    "VII.3": {
        # 3.10 for 3.40, between 2.97 and 3.91.
        *cells(0, 0.005, "GRR"),
        # 3.06 for 3.08: GRR = 500,000 exp(27.5 r) / 245,095, by A.II.19.
        *cells(20, 0.015, "GRR"),
        # At level 0, whose survivors the book never prints, these are 0.2 % high; A.III.2 agrees with us.
        *(cell for r in (0.01, 0.02, 0.03, 0.04) for cell in cells(0, r, "birth rate", "death rate")),
        *cells(0, 0.04, "GRR"),
    },
    "VII.7": {
        # 0.4598 and 0.4041; the women of A.III.1 give 0.4386 and 0.3817.
        *cells(0, 4, "F0", "F1"),
        # 0.4122 for 0.4423, between 0.4188 and 0.4630.
        *cells(80, 3, "F0"),
    },
    # 2.112, 3.317 and 2.624; the women of A.III.1 give 2.110, 3.307 and 2.689.
    "VII.11": {*cells(0, 2, "f"), *cells(100, 3, "f"), *cells(100, 2.5, "f")},
    # As in VII.2.
    "VII.15": cells(0, 2.5, "deaths 60+"),
    "VII.20": {
        # The death rates that are too high in VII.2, carried to the older ages.
        *cells(0, 1, "0+", "1+", "5+", "10+", "15+", "20+", "25+"),
        *cells(20, 2, "0+", "5+", "25+"),
        # 42.7 and 47.9 for 42.4 and 47.7; no cause is known.
        *cells(0, 1.5, "1+", "20+"),
        # 39.0, whereas VII.2 prints 39.9; the rate at 1+ is low by as much.
        *cells(20, 1, "0+", "1+"),
        # 9.3 for 9.7, between 8.4 and 11.3.
        *cells(80, 2.5, "15+"),
        # 3.8 and 2.8 have changed places.
        *cells(100, 4, "1+"),
        *cells(100, 3, "1+"),
    },
    "VIII.2": {
        # 14.4, whereas its own birth and death rates give 13.4.
        *cells(40, 3, "growth rate"),
        # The slip in the deaths of women 55-59 in A.IV.2.
        *(cell for grr in (2, 3, 4) for cell in cells(60, grr, *ADULT_DEATHS)),
        # 41.2 for 42.1: the three shares add up to 99.1.
        *cells(100, 3, "deaths 15-59"),
    },
    "VIII.3": {
        # The slip in the boys 1-4 of A.IV.3.
        *cells(20, 3, "under 15", "15-59", "birth rate", "death rate"),
        # These rows have the e0 of A.II.14 (50.66 for males), not that of the survivors of A.II.18 (51.51).
        # A.IV.3 and A.IV.4 agree with us.
        *(
            cell
            for grr in (2, 3, 4)
            for cell in cells(40, grr, "e0", "under 15", "15-59", "birth rate", "death rate", *ADULT_DEATHS)
        ),
        *cells(40, 4, "deaths 5-14"),
        # 35.1 for 55.1: the three shares add up to 80.
        *cells(60, 2, "15-59"),
    },
}


def differing(table, units):
    return table.filter((pl.col("computed") - pl.col("printed")).abs() * 10 ** pl.col("decimals") > units)


@pytest.mark.parametrize("number", DIFFERENT)
def test_a_table_agrees_with_print_but_for_the_listed_cells(number):
    table = LAYOUTS[number].cells()
    assert table["printed"].null_count() == table["computed"].null_count() == 0
    assert table["computed"].is_finite().all()
    place = "level", "r" if number == "VII.3" else "grr", "measure"
    assert set(differing(table, 1.5).select(place).rows()) == DIFFERENT[number]


@pytest.mark.parametrize(
    ("number", "different"),
    [
        (
            "VIII.11",
            {
                ("intermediate", 40, 4),  # 4.27, whereas VII.11 prints 4.243
                ("upward", 40, 3),  # 2.98 for 3.06; A.IV.1 gives 3.09 at an e0 of 41.03
                ("upward", 50, 3),  # 3.25 for 3.27, and
                ("upward", 60.4, 3),  # 3.33 for 3.35: both lie between levels, where the book interpolated
            },
        ),
        ("VIII.12", set()),
    ],
)
def test_the_three_networks_agree_with_print_wherever_they_reach(number, different):
    table = LAYOUTS[number].cells()
    assert set(differing(table, 1.5).select("family", "e0", "grr").rows()) == different
    # The upward network ends at 69.95 years, and the downward one starts at 41.89.
    beyond = {("upward", 70.2), ("downward", 20), ("downward", 30), ("downward", 40)}
    assert set(table.filter(pl.col("computed").is_null()).select("family", "e0").rows()) == beyond
