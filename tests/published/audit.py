"""Finds a cause for every cell of Annexes III and IV that disagrees with correct arithmetic.

`python -m tests.published.audit` rewrites the errata file, and a test fails when the two differ.
"""

import csv
import io
from collections import defaultdict
from functools import cache
from pathlib import Path

import stablepop.published
from tests.published.worksheet import Cell, Column, Sheet, slips_in

DATA = Path(stablepop.published.__file__).parent / "data"
HEADER = "table,page,level,grr,r,sex,age_group,printed,computed,cause,restored,note"

# What is known about columns whose disagreements neither the sums nor a slip account for.
REMARKS = {
    Column("A.III.3", 100, 2, None): "the sums agree with the printed figure, so the error dates from 1968",
    Column("A.III.3", 100, 3, None): "rounding to whole deaths gives this cell, but leaves men 35-39 one death out",
    Column("A.IV.2", 100, 3, None): "A.IV.1 prints 412 women of 85+ in place of 417, which gives fewer deaths",
    Column("A.IV.4", 100, 4, None): "A.IV.3 rounds 359.55 men of 85+ to 359, which gives one death fewer",
}


def place(row):
    grr, r = (float(row[key]) if row[key] else None for key in ("grr", "r"))
    return Column(row["table"], int(row["level"]), grr, r), Cell(row["page"], row["sex"], row["age_group"])


def read(name):
    return list(csv.DictReader((DATA / name).read_text(encoding="utf-8").splitlines()))


@cache
def printed_columns():
    columns = defaultdict(dict)
    for row in read("annexes.csv"):
        column, cell = place(row)
        columns[column][cell] = int(row["printed"])
    return dict(columns)


def disagreeing(values, counts):
    return [cell for cell, value in values.items() if abs(value - round(cell.of(counts))) > cell.tolerance]


def sums_through(cell, values):
    """The book's own sums that hold this cell, each as (total, parts), with every term printed."""
    found = [
        (cell._replace(sex="both"), [cell._replace(sex="male"), cell._replace(sex="female")]),
        *(
            _groups_in(total, page, values)
            for total in values
            for page in ("summary", "detailed")
            if total.sex == cell.sex and (total.page == "summary" or total.age_group == "all")
        ),
        (cell._replace(page="summary"), [cell._replace(page="detailed")]),
    ]
    usable = {}
    for total, parts in found:
        terms = frozenset([total, *parts])
        if cell in terms and len(terms) > 1 and terms <= values.keys():
            usable[terms] = total, parts
    return sorted(usable.values(), key=lambda each: len(each[1]))


def _groups_in(total, page, values):
    parts = [
        cell
        for cell in values
        if (cell.page, cell.sex) == (page, total.sex) and cell.age_group != "all" and (cell.ages <= total.ages).all()
    ]
    return total, parts if parts and (sum(part.ages for part in parts) == total.ages).all() else []


def gap(total, parts, values):
    return values[total] - sum(values[part] for part in parts)


def holds(total, parts, values):
    """Whether a sum is right, up to the rounding of its terms."""
    return abs(gap(total, parts, values)) <= 1 + len(parts) // 2


def restore(values, suspects):
    """The values that the sums give to those suspects which break them, from printed cells alone."""
    values, pending, restored = dict(values), list(suspects), {}
    for _ in suspects:
        for cell in list(pending):
            for total, parts in sums_through(cell, values):
                if set(pending) & {total, *parts} == {cell}:
                    if not holds(total, parts, values):
                        values[cell] += gap(total, parts, values) * (-1 if cell == total else 1)
                        restored[cell] = values[cell]
                    pending.remove(cell)
                    break
    return restored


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
    """The one slip that brings this cell within tolerance, or else all that the column has."""
    enough = [slip for slip in slips if not disagreeing({cell: printed}, Sheet(column, [slip]).counts)]
    return [slip.name for slip in enough[:1] or slips]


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
