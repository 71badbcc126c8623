"""Each cause in the errata file is what it claims to be. The generator takes no part in these tests."""

from collections import Counter, defaultdict

import pytest

from tests.published.audit import (
    DATA,
    disagreeing,
    errata_text,
    holds,
    place,
    printed_columns,
    read,
    sums_through,
)
from tests.published.worksheet import SLIPS, Cell, Column, Sheet, slips_in

ERRATA = read("errata.csv")
SLIPPED_COLUMNS = list(dict.fromkeys(column for slip in SLIPS for column in slip.columns))

# In each of these, the replay is one whole death from print.
ONE_DEATH_OUT = {
    # A.IV.1 prints 412 of these women, and the replay has 417. The errata list the cell as unexplained.
    Column("A.IV.2", 100, 3, None): [Cell("detailed", "female", "85+")],
    # A.IV.1 rounds 12,025.50 of these men down, and the replay rounds them up.
    Column("A.IV.2", 100, 4, None): [Cell("detailed", "male", "45-49")],
}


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
    assert sum(map(len, printed_columns().values())) == 18_977
    assert Counter(row["cause"] for row in ERRATA) == {"scan": 103, "slip": 640, "unexplained": 12}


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
    # Two sums that fail together also say which term is wrong. Two cells have only one, because a smaller
    # misreading of a neighbour spoils the others.
    assert mended[1] == 2


def test_restored_cells_agree_with_the_arithmetic(restored):
    for column, cells in restored.items():
        assert disagreeing(cells, Sheet(column, slips_in(column)).counts) == []


@pytest.mark.parametrize("column", SLIPPED_COLUMNS, ids=lambda column: " ".join(map(str, column)))
def test_replaying_its_slips_brings_a_column_within_tolerance(column, restored):
    values = printed_columns()[column] | restored.get(column, {})
    left = disagreeing(values, Sheet(column, slips_in(column)).counts)
    assert left == ONE_DEATH_OUT.get(column, [])
    assert len(disagreeing(values, Sheet(column).counts)) > len(left)


def test_the_slips_that_an_erratum_names_bring_its_cell_within_tolerance():
    named = set()
    for row in ERRATA:
        if row["cause"] == "slip":
            column, cell = place(row)
            slips = [slip for slip in slips_in(column) if slip.name in row["note"].split("; ")]
            assert disagreeing({cell: int(row["printed"])}, Sheet(column, slips).counts) == []
            named |= {slip.name for slip in slips}
    assert named == {slip.name for slip in SLIPS}
