"""Finds a cause for every cell of Annexes III and IV that disagrees with correct arithmetic.

`python -m tests.published.audit` rewrites the errata file, and a test fails when the two differ.
"""

import csv
import io
from itertools import combinations

from tests.published.scanned import DATA, Column, disagreeing, printed_columns, restore
from tests.published.worksheet import PRINTED_PEOPLE, Sheet, slips_in

HEADER = "table,page,level,grr,r,sex,age_group,printed,computed,cause,restored,note"

# What is known about columns whose disagreements neither the sums nor a slip account for.
REMARKS = {
    Column("A.III.2", 80, None, -0.01): "the book's sums include the printed figure, so the error dates from 1968",
    Column("A.III.3", 100, 2, None): "123 deaths of girls 5-9 in place of 119 would give it, but 123 is a fitted value",
}


def causes(column, printed):
    """(cell, computed, cause, restored, note) for each disagreement in one column."""
    correct, slips = Sheet(column).counts, slips_in(column)
    replayed = Sheet(column, slips).counts
    restored = restore(printed, disagreeing(printed, replayed))
    left = disagreeing(printed | restored, replayed)
    for cell in disagreeing(printed, correct):
        computed = round(cell.of(correct))
        if cell in left:
            yield cell, computed, "unexplained", None, REMARKS.get(column, "")
        elif cell in restored:
            yield cell, computed, "scan", restored[cell], f"the book's own sums give {restored[cell]}"
        else:
            yield cell, computed, "slip", None, "; ".join(_needed(column, cell, printed[cell], slips))


def _needed(column, cell, printed, slips):
    """The fewest slips that bring this cell within tolerance.

    The printed people come last, because they carry every slip that was made before them.
    """
    choices = [each for size in range(1, len(slips) + 1) for each in combinations(slips, size)]
    choices.sort(key=lambda each: PRINTED_PEOPLE in each)
    enough = next(each for each in choices if not disagreeing({cell: printed}, Sheet(column, each).counts))
    return [slip.name for slip in enough]


def errata_text():
    text = io.StringIO()
    rows = csv.writer(text, lineterminator="\n")
    rows.writerow(HEADER.split(","))
    for column, printed in printed_columns().items():
        table, *population = column
        for cell, *found in causes(column, printed):
            rows.writerow([table, cell.page, *population, cell.sex, cell.age_group, printed[cell], *found])
    return text.getvalue()


if __name__ == "__main__":
    (DATA / "errata.csv").write_text(errata_text(), encoding="utf-8", newline="")
