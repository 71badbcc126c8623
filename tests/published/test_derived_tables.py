"""The tables that the book derives from its networks and censuses.

The book interpolated most of them, or read them off graphs, so print cannot check them closely. Each is therefore
checked against a calculation of its own, and the transcription against the book's sums and repetitions.
"""

import csv
import re

import numpy as np
import polars as pl
import pytest

from stablepop import estimate_e0_change, estimate_from_pair, life_table
from stablepop.published.book import LAYOUTS
from stablepop.published.cells import read_data
from tests.published.chapter_audit import BEYOND, FILE, NOTES, TABLES, cells_of, counts, differing, errata_text
from tests.published.worksheet import AT, BIRTHS, MID_AGES

PLACE = ["family", "e0", "grr", "measure"]


def printed(*numbers):
    return pl.concat(read_data("chapters", number) for number in numbers).select(*PLACE, "printed")


def test_the_list_of_differences_is_what_the_audit_finds():
    assert FILE.read_text(encoding="utf-8") == errata_text()
    noted = {(row["table"], row["cell"]) for row in csv.DictReader(errata_text().splitlines()) if row["note"] != BEYOND}
    assert NOTES.keys() <= noted


def test_the_errata_page_has_the_counts_of_every_table(root):
    page = (root / "docs/errata.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| ([\w.]+) \| (\d+) \| (\d+) \| (\d+) \|", page, re.MULTILINE)
    assert {number: tuple(map(int, rest)) for number, *rest in rows} == {each: counts(each) for each in TABLES}


@pytest.mark.parametrize("name", ["chapters", "gains", "venezuela", "annex_i"])
def test_every_transcribed_figure_is_shown_or_is_an_input(name):
    inputs = (pl.col("table").is_in(["VII.8", "VIII.13"])) | pl.any_horizontal(pl.all() == "0-4 as counted")
    rows = pl.read_csv(FILE.with_name(f"{name}.csv"), infer_schema=False).filter(~inputs)
    for number, transcribed in rows["table"].value_counts().rows():
        assert LAYOUTS[number].cells()["printed"].count() == transcribed, number


def test_the_rows_of_viii_4_and_viii_5_add_up():
    rows = printed("VIII.4", "VIII.5").pivot("measure", values="printed")
    gaps = (
        pl.sum_horizontal("under 15", "15-59", "60+") - 100,
        pl.sum_horizontal("^deaths .*$") - 100,
        pl.col("birth rate") - pl.col("death rate") - pl.col("growth rate"),
    )
    broken = rows.filter(pl.any_horizontal(gap.abs() > 0.15 for gap in gaps))
    assert broken.select("family", "e0", "grr").rows() == [("upward", 60.4, 4), ("downward", 50, 4)]


def test_viii_6_to_viii_8_repeat_earlier_tables_but_for_their_misprints():
    both = printed("VIII.6", "VIII.7", "VIII.8").join(printed("VII.2", "VIII.4", "VIII.5"), on=PLACE)
    assert both.height == 360
    changed = both.filter((pl.col("printed") - pl.col("printed_right")).abs() > 0.15)
    assert set(changed.select("printed", "printed_right").rows()) == {
        (36.0, 36.6),
        (36.6, 33.6),
        (-3.9, -0.9),
        (29.2, 29.8),
        (25.8, 15.8),
        (18.8, 28.8),
    }


def by_hand(family, e0, grr):
    """The mid-age arithmetic of Annex IV, and that of Annex III for the death rates above an age."""
    table = life_table(family=family, e0=e0)
    years, deaths = (table[name].to_numpy().reshape(2, -1) for name in ("nLx", "ndx"))
    r = np.log(grr * years[1, AT[25]] / 500_000) / 27.5
    people, deaths = ((BIRTHS * each * np.exp(-r * MID_AGES)).sum(0) for each in (years, deaths))
    annex_iii = (BIRTHS * years * np.exp(-r * np.where(MID_AGES < 5, 2.5, MID_AGES))).sum(0)
    deaths *= (100_000 - r * annex_iii.sum()) / deaths.sum()  # so that the death rate is b − r
    above = {f"{age}+": 1000 * deaths[AT[age] :].sum() / people[AT[age] :].sum() for age in (5, 10, 15, 20, 25)}
    return above | {
        "9.5+": 1000 * (deaths[3:].sum() + deaths[2] / 10) / (people[3:].sum() + people[2] / 10),
        "under 15": 100 * people[:4].sum() / people.sum(),
        "60+": 100 * people[AT[60] :].sum() / people.sum(),
        "birth rate": 1e8 / people.sum(),
        "death rate": 1e8 / people.sum() - 1000 * r,
        "growth rate": 1000 * r,
    }


@pytest.mark.parametrize(("family", "e0", "grr"), [("upward", 20, 4), ("upward", 60.4, 3), ("downward", 50, 2)])
def test_cells_between_the_levels_are_those_of_the_interpolated_life_table(family, e0, grr):
    expected, checked = by_hand(family, e0, grr), set()
    for number in ("VIII.4", "VIII.5", "VIII.6", "VIII.7", "VIII.9", "VIII.10", "VIII.15", "VIII.16", "VIII.17"):
        cells = LAYOUTS[number].cells().filter(pl.col("measure").is_in(list(expected)), family=family, e0=e0, grr=grr)
        for measure, computed in cells.select("measure", "computed").rows():
            # The sums by hand take a tenth of 5-9 for ages 9.5 to 10.
            tolerance = 0.05 if measure == "9.5+" else 1e-6
            assert computed == pytest.approx(expected[measure], abs=tolerance), (number, measure)
            checked.add(measure)
    assert checked >= {"5+", "9.5+", "birth rate", "death rate"}


def test_the_underlined_rates_give_the_books_own_means():
    """One mean of VIII.9 does not follow, and its note says why."""
    cells = LAYOUTS["VIII.9"].cells().filter(pl.col("family") != "all")
    rates = cells.drop_nulls("grr").filter((pl.col("grr") > 2) | ~pl.col("e0").is_in([20.0, 70.2]))
    means = rates.group_by("family", "e0").agg(own=pl.mean("printed"), ours=pl.mean("computed"))
    both = cells.filter(pl.col("grr").is_null()).join(means, on=["family", "e0"])
    assert both.filter((pl.col("own") - pl.col("printed")).abs() > 0.06)["printed"].to_list() == [9.7]
    assert both["computed"].to_list() == pytest.approx(both["ours"].to_list())


def test_a_mean_is_beyond_the_family_if_any_of_its_rates_is():
    means = LAYOUTS["VIII.10"].cells().filter(pl.col("e0").is_null()).drop_nulls("computed")
    assert means.select("family", "grr").rows() == [
        *(("intermediate", grr) for grr in (4, 3, 2)),
        *(("upward", grr) for grr in (4, 3)),
    ]
    assert means["computed"].to_list()[3:] == pytest.approx([59.4, 47.6], abs=0.05)


@pytest.mark.parametrize("family", ["intermediate", "upward", "downward"])
def test_viii_18_is_the_population_that_has_venezuelas_death_rate(family):
    found = estimate_from_pair({"death_rate:9.5+": 0.0157, "grr": 3}, family=family, method="un1968", pattern="point")
    cell = cells_of("VIII.18").filter(family=family, grr=3)
    assert cell["computed"].item() == pytest.approx(found["e0"].item(), abs=0.01)


def test_vii_22_was_read_from_vii_21_at_a_death_rate_of_15_4():
    """The text has 15.7. The 15.4 is fitted, but it gives all four cells."""
    for grr, e0 in cells_of("VII.22").select("grr", "printed").rows():
        row = printed("VII.21").filter(grr=grr).reverse()
        assert np.interp(15.4, row["printed"], row["e0"]) == pytest.approx(e0, abs=0.06)


def gains(*shares):
    rows = [
        (year, age, each) for year, share in enumerate(shares) for age, each in (("5-64", 1 - share), ("65+", share))
    ]
    rows += [(year, "0-4", 1.0) for year in range(len(shares))]
    deaths = pl.DataFrame(rows, ["year", "age", "deaths"], orient="row")
    deaths = deaths.with_columns(pl.col("year") + 1950, pl.col("deaths") * 1e6)
    found = estimate_e0_change(deaths, grr=3, age=65, family="intermediate", method="un1968", pattern="point")
    return found["change"].diff().to_list()[1:]


def test_viii_14_has_the_estimators_gains():
    cells = cells_of("VIII.14").filter(country="Ceylon", family="intermediate")
    assert cells["computed"].to_list() == pytest.approx(gains(0.2891, 0.3610, 0.4751), abs=0.02)


def test_the_book_did_not_use_the_scanned_share_of_the_philippines():
    """Its gain is near that from 0.2900, which the scan has in the column before."""
    cell = cells_of("VIII.14").filter(country="Philippines", family="intermediate").row(0, named=True)
    assert cell["computed"] > 3 * cell["printed"]
    assert gains(0.2900, 0.3451) == pytest.approx([cell["printed"]], abs=1)


@pytest.mark.parametrize("number", ["VII.9", "VII.10", "VII.12", "VII.13"])
def test_venezuelas_tables_are_reproduced_to_the_rounding_of_their_data(number):
    """A broad group adds up to nine figures that were each rounded, and then scaled."""
    cells = cells_of(number)
    assert ((cells["computed"] - cells["printed"]).abs() * 10 ** cells["decimals"]).max() < 4


def test_venezuelas_growth_rate_is_right_although_three_figures_above_it_are_not():
    assert differing("VII.14")["item"].to_list() == ["increase", "yearly increase", "mean population"]
    assert cells_of("VII.14")["computed"][-1] == pytest.approx(22.56, abs=0.005)
    assert differing("VII.14")["printed"][-1] == (4_010_118 + 600 + 4_916_434) / 2


def test_jamaica_differs_in_a_i_4_by_one_slip_before_scaling():
    cells = cells_of("A.I.4").filter(measure="jamaica")
    others = cells.filter(pl.col("age_group") != "15-19")
    scaled = others["computed"] * others["printed"].sum() / others["computed"].sum()
    assert scaled.to_list() == pytest.approx(others["printed"].to_list(), abs=0.01)


@pytest.mark.parametrize(
    ("number", "different"),
    [
        ("VII.21", [50.3]),
        ("VIII.1", [73.0, 50.8]),
        ("A.I.5", [37.98, 1.97]),
        ("A.I.7", [0.57]),
        ("A.I.12", [1.001, 0.699, 1.001, 1.26, 1.001, 28.3, 28.3]),
        ("A.I.13", [186.2, 184.8, 2.0]),
        ("A.I.16", []),
    ],
)
def test_a_table_that_the_book_computed_agrees_but_for_these_figures(number, different):
    assert sorted(differing(number)["printed"]) == sorted(different)
