"""Lists each cell of chapters VII and VIII and of annex I that is more than 1.5 units of its last digit from print.

`python -m tests.published.chapter_audit` rewrites the list, and a test fails when the two differ.
"""

import csv
import io
from functools import cache

import polars as pl

from stablepop.published.book import LAYOUTS
from tests.published.scanned import DATA

TABLES = [number for number in LAYOUTS if number.startswith(("VII", "A.I."))]
FILE = DATA / "chapter_errata.csv"
BEYOND = "the book reads beyond the end of the family"

_SHORT_E0 = "the book has an e0 of 50.53 at downward level 40, and its survivors give 50.97"
_NINE = "the birth and growth rates of VIII.4 give 8.7"
_SHARE = "the share of 0.2000 in VIII.13 is misread or misprinted, so the computed gain is not to be trusted"
_GROSS = "A.I.11 and A.I.13 have 1.008"
# The book's own evidence against a figure. The keys are places as `place_of` writes them.
NOTES = {
    ("VII.14", "increase, 1941-1950"): "the two figures above it differ by 906316",
    ("VII.14", "yearly increase, 1941-1950"): "a ninth of the misprinted increase",
    ("VII.14", "mean population, 1941-1950"): "it counts 100600 Indians in 1941, as the sums of VII.19 do",
    ("VII.21", "grr 1, e0 20"): "it follows the rates that are too high in VII.20",
    ("VIII.1", "level 115, intermediate"): "A.II.19 gives 73.9",
    ("VIII.1", "level 40, downward"): _SHORT_E0,
    ("VIII.4", "e0 60.4, grr 4, death rate"): _NINE,
    ("VIII.7", "death rate, grr 4, e0 60.4, upward"): _NINE,
    ("VIII.9", "upward, grr 4, e0 60.4"): _NINE,
    ("VIII.15", "grr 4, 0+, e0 60.4"): _NINE,
    ("VIII.14", "Philippines, intermediate, 1949-1959"): _SHARE,
    ("VIII.14", "Philippines, downward, 1949-1959"): _SHARE,
    ("A.I.4", "15-19, jamaica"): "a slip before scaling, which raises the rest of the column by 2.2 %",
    ("VIII.5", "e0 50, grr 4, deaths 60+"): "VIII.8 has 18.8, with which the row adds to 100",
    ("VIII.6", "under 15, grr 2, e0 70.2, downward"): "VIII.5 has 36.6",
    ("VIII.7", "death rate, grr 2, e0 30, intermediate"): "VII.2 has 33.6",
    ("VIII.7", "growth rate, grr 2, e0 30, intermediate"): "it follows from the misprinted death rate",
    ("VIII.7", "birth rate, grr 2, e0 70.2, downward"): "VIII.5 has 29.8",
    ("VIII.8", "deaths 60+, grr 4, e0 30, intermediate"): "VII.2 has 15.8",
    ("VIII.9", "intermediate, grr 2, e0 30"): "as in VII.2",
    ("VIII.9", "intermediate, mean, e0 60.4"): "copied from VII.4, whose mean is of other rates",
    ("VIII.9", "downward, grr 2, e0 60.4"): "VIII.3 and VIII.5 have 11.3",
    (
        "VIII.10",
        "intermediate, grr 3, mean",
    ): "it includes the rate at an e0 of 60.4, which the scan does not underline",
    ("VIII.15", "grr 3, 0+, e0 50"): "VIII.4 has 15.6",
    ("A.I.5", "0-4, e0 50"): "the column adds to 120",
    ("A.I.12", "Thailand, e0 40, peak, second formula"): "A.I.13 has 186.6 % of 0.729, which is 1.360",
    ("A.I.12", "Eastern Germany, e0 30, peak, first formula"): "A.I.13 has 178.6 %, which makes it 0.669",
    ("A.I.12", "Eastern Germany, e0 80, peak"): _GROSS,
    ("A.I.12", "Eastern Germany, e0 80, peak, first formula"): _GROSS,
    ("A.I.12", "Eastern Germany, e0 80, peak, second formula"): _GROSS,
    ("A.I.12", "Thailand, e0 80, time"): "A.I.9 takes the mean age as 40.573, and the text as 40.788",
    ("A.I.12", "Thailand, e0 80, time, formula"): "A.I.9 takes the mean age as 40.573, and the text as 40.788",
    ("A.I.13", "e0 30, years later"): "A.I.12 has 14.8 and 11.8",
}


@cache
def cells_of(number):
    """The cells that the book prints and that are not its data."""
    cells = LAYOUTS[number].cells().drop_nulls("printed")
    return cells.filter(~pl.col("given")) if "given" in cells.columns else cells


def place_of(number, cell):
    layout = LAYOUTS[number]
    values = [(name, cell[name]) for name in (*layout.blocks, *layout.down, layout.across)]
    return ", ".join(f"{name} {value:g}" if isinstance(value, float) else value or "mean" for name, value in values)


def differing(number):
    gap = (pl.col("computed") - pl.col("printed")).abs() * 10 ** pl.col("decimals")
    return cells_of(number).filter(gap > 1.5)


def counts(number):
    """The cells compared, those that differ, and those that lie beyond the end of a family."""
    beyond = cells_of(number)["computed"].null_count()
    return cells_of(number).height - beyond, differing(number).height, beyond


def errata_text():
    text = io.StringIO()
    rows = csv.writer(text, lineterminator="\n")
    rows.writerow(["table", "cell", "printed", "computed", "difference", "note"])
    for number in TABLES:
        for cell in differing(number).iter_rows(named=True):
            place, values = place_of(number, cell), (cell["printed"], cell["computed"])
            figures = [f"{each:z.{cell['decimals']}f}" for each in (*values, values[0] - values[1])]
            rows.writerow([number, place, *figures, NOTES.get((number, place))])
        for cell in cells_of(number).filter(pl.col("computed").is_null()).iter_rows(named=True):
            rows.writerow([number, place_of(number, cell), f"{cell['printed']:.{cell['decimals']}f}", "", "", BEYOND])
    return text.getvalue()


if __name__ == "__main__":
    FILE.write_text(errata_text(), encoding="utf-8", newline="")
