import polars as pl
import pytest

from stablepop.errors import StablepopError
from stablepop.published.book import LAYOUTS, book_table, book_tables


def test_an_annex_has_levels_across_and_the_books_pages_down():
    frame = book_table("A.III.1").frame
    assert frame.columns == ["page", "grr", "sex", "age_group", *(f"level {x}" for x in range(0, 120, 20))]
    blocks = frame.select("page", "grr", "sex").unique(maintain_order=True).rows()
    assert blocks == [
        (page, grr, sex)
        for page in ("summary", "detailed")
        for grr in (1, 1.5, 2, 2.5, 3, 4)
        for sex in ("male", "female", "both")
    ]
    assert frame["age_group"][:8].to_list() == [
        "all",
        "0-4",
        "5-14",
        "15-29",
        "30-44",
        "45-59",
        "60-74",
        "75+",
    ]


@pytest.mark.parametrize(
    ("number", "youngest", "total"),
    [
        ("A.III.2", "0-4", 1_000_000),
        ("A.III.3", "0", 100_000),
        ("A.IV.1", "0", 1_000_000),
        ("A.IV.4", "0", 100_000),
    ],
)
def test_detailed_pages_have_the_books_groups_and_total(number, youngest, total):
    frame = book_table(number, page="detailed", sex="both", level=40).frame
    assert frame["age_group"][:2].to_list() == ["all", youngest]
    assert set(frame.filter(age_group="all")["level 40"]) == {total}


def test_cells_that_the_scan_lacks_are_computed():
    frame = book_table("A.III.2", page="detailed", sex="both", level=0, growth_rate=0, printed=True).frame
    assert frame["level 0 printed"].null_count() == frame.height == 19
    assert frame["level 0"][1] == pytest.approx(154_743, abs=15)  # the summary page prints it


@pytest.mark.parametrize(
    ("number", "age_group", "computed", "printed"),
    [
        ("A.II.16", "80-84", 185.42, 185.42),
        ("A.II.17", "0", 175.59, 175.59),
        ("A.II.18", "75-79", 15_129, 12_129),
        ("A.II.19", "0-4", 398_459, 398_459),
    ],
)
def test_life_tables_stand_beside_the_uncorrected_print(number, age_group, computed, printed):
    frame = book_table(number, sex="female", level=40, printed=True).frame
    assert frame.filter(family="intermediate", age_group=age_group).row(0)[-2:] == (computed, printed)


def test_the_list_has_every_table_in_the_books_order():
    numbers = book_tables()["table"].to_list()
    assert numbers[:4] == ["VII.2", "VII.3", "VII.7", "VII.9"]
    assert numbers[-1] == "A.IV.4"
    assert {f"VIII.{each}" for each in range(1, 19)} - set(numbers) == {"VIII.13"}  # which is only data


def test_a_row_names_its_cells_that_lie_beyond_a_family():
    frame = book_table("VIII.17", grr=3).frame
    assert frame["beyond_family"].to_list() == [None, "e0 70.2", "e0 20; e0 30; e0 40"]
    assert frame["e0 40"].is_null().to_list() == [False, False, True]
    assert "beyond_family" not in book_table("VIII.1").frame.columns


@pytest.mark.parametrize("number", LAYOUTS)
def test_every_cell_is_set_out_once(number):
    table, cells = book_table(number, printed=True), LAYOUTS[number].cells()
    values = table.frame.select(list(table.decimals))
    computed = values.select(pl.exclude("^.* printed$"))
    assert sum(computed.count().row(0)) == cells["computed"].count() == cells["computed"].is_finite().sum()
    assert values.select(pl.col("^.* printed$")).sum_horizontal().sum() == pytest.approx(cells["printed"].sum())


@pytest.mark.parametrize(
    ("number", "options", "message"),
    [
        ("A.V.1", {}, "not a table that stablepop computes. Choose from VII.2, VII.3"),
        ("A.IV.1", {"level": 0}, "A.IV.1 has no level 0. Choose from 20, 40, 60, 80, 100, 115"),
        ("A.III.1", {"grr": float("nan")}, "has no grr nan"),
        ("A.III.1", {"grr": True}, "grr = True must be one number"),
        ("A.III.1", {"level": [20, 40]}, r"level = \[20, 40\] must be one number"),
        ("A.III.1", {"growth_rate": 0.01}, "is not set out by growth rate"),
        ("A.III.2", {"growth_rate": 2}, "Choose from -0.01, 0, 0.005"),
        ("A.II.18", {"sex": "both"}, "Choose from male, female"),
        ("VII.2", {"page": "summary"}, "is not set out by page"),
    ],
)
def test_a_choice_that_the_book_lacks_is_refused(number, options, message):
    with pytest.raises(StablepopError, match=message):
        book_table(number, **options)
