"""Each cause in the errata file is what it claims to be. The generator takes no part in these tests."""

from collections import Counter, defaultdict

import numpy as np
import pytest

from tests.published.audit import errata_text
from tests.published.scanned import (
    DATA,
    Column,
    detailed_page,
    disagreeing,
    holds,
    place,
    printed_columns,
    read,
    sums_through,
)
from tests.published.worksheet import PRINTED_PEOPLE, SLIPS, Sheet, slips_in

ERRATA = read("errata.csv")
SLIPPED_COLUMNS = list(dict.fromkeys(column for slip in SLIPS for column in slip.columns))


@pytest.fixture(scope="module")
def restored():
    """The cells of each column that the scan misread, with their restored values."""
    values = defaultdict(dict)
    for row in ERRATA:
        if row["cause"] == "scan":
            column, cell = place(row)
            values[column][cell] = int(row["restored"])
    return values


def test_the_errata_file_is_what_the_audit_finds():
    assert (DATA / "errata.csv").read_text(encoding="utf-8") == errata_text()


def test_nearly_all_cells_agree_and_few_are_unexplained():
    assert sum(map(len, printed_columns().values())) == 19_186
    assert Counter(row["cause"] for row in ERRATA) == {"scan": 106, "slip": 649, "unexplained": 3}


def test_the_books_own_sums_restore_every_misread_cell(restored):
    mended = Counter()
    for column, cells in restored.items():
        printed = printed_columns()[column]
        values = printed | cells
        for cell in cells:
            misread = values | {cell: printed[cell]}
            sums = sums_through(cell, values)
            mended[sum(holds(*each, values) and not holds(*each, misread) for each in sums)] += 1
    assert mended[0] == 0
    # Two sums that fail together also say which term is wrong. Three cells have only one: for two, a smaller
    # misreading of a neighbour spoils the others, and for the third the scan lacks the column's total.
    assert mended[1] == 3


def test_restored_cells_agree_with_the_arithmetic(restored):
    for column, cells in restored.items():
        assert disagreeing(cells, Sheet(column, slips_in(column)).counts) == []


@pytest.mark.parametrize("column", SLIPPED_COLUMNS, ids=lambda column: " ".join(map(str, column)))
def test_replaying_its_slips_brings_a_column_within_tolerance(column, restored):
    values = printed_columns()[column] | restored.get(column, {})
    assert disagreeing(values, Sheet(column, slips_in(column)).counts) == []
    assert disagreeing(values, Sheet(column).counts) != []


@pytest.mark.parametrize("column", PRINTED_PEOPLE.columns, ids=lambda column: " ".join(map(str, column)))
def test_the_printed_people_give_the_printed_deaths_to_the_last_digit(column):
    """Nothing is fitted. One cell of the 38 may take up the rounding, so that the column adds to 100,000."""
    deaths = Sheet(column, [PRINTED_PEOPLE]).counts
    assert np.abs(deaths.round() - detailed_page(column, deaths)).sum() <= 1


def test_one_death_more_for_men_35_to_39_gives_the_whole_column():
    column = Column("A.III.3", 100, 3, None)
    deaths = Sheet(column, slips_in(column)).counts
    assert (deaths.round() == detailed_page(column, deaths)).all()


def test_under_half_of_the_cells_match_to_the_last_digit():
    correct = {column: Sheet(column).counts for column in printed_columns()}
    cells = [(column, *each) for column, cells in printed_columns().items() for each in cells.items()]
    assert sum(round(cell.of(correct[column])) == printed for column, cell, printed in cells) == 8_788


def test_rounding_to_whole_deaths_moves_a_cell_of_annex_iv_by_up_to_4_6_per_cent():
    sheets = [Sheet(column) for column in printed_columns() if column.table in ("A.IV.2", "A.IV.4")]
    unrounded = np.array([sheet.people * sheet.rates for sheet in sheets])
    unrounded *= 100_000 / unrounded.sum((1, 2), keepdims=True)
    moved = np.abs(np.array([sheet.counts for sheet in sheets]) / unrounded - 1)
    assert (round(100 * moved.max(), 1), round(100 * np.median(moved), 1)) == (4.6, 0.1)


def test_the_slips_that_an_erratum_names_bring_its_cell_within_tolerance():
    named = set()
    for row in ERRATA:
        if row["cause"] == "slip":
            column, cell = place(row)
            slips = [slip for slip in slips_in(column) if slip.name in row["note"].split("; ")]
            assert disagreeing({cell: int(row["printed"])}, Sheet(column, slips).counts) == []
            named |= {slip.name for slip in slips}
    assert named == {slip.name for slip in SLIPS}
