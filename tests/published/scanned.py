"""The cells of Annexes III and IV as scanned, and the book's own sums, which restore those that were misread."""

import csv
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import stablepop.published
from stablepop.core.ages import age_labels

DATA = Path(stablepop.published.__file__).parent / "data"
MALE, FEMALE = 0, 1
STARTS = np.array([0, 1, *range(5, 90, 5)])


class Column(NamedTuple):
    """One population in one table, over all its pages."""

    table: str
    level: int
    grr: float | None
    r: float | None


class Cell(NamedTuple):
    page: str
    sex: str
    age_group: str

    @property
    def tolerance(self):
        return 15 if self.page == "summary" or self.sex == "both" or self.age_group == "all" else 5

    @property
    def ages(self):
        """Which of the 19 age groups the cell covers."""
        first, _, last = self.age_group.replace("all", "0+").replace("+", "-99").partition("-")
        return (int(first) <= STARTS) & (int(last or first) >= STARTS)

    def of(self, counts):
        sexes = {"male": [MALE], "female": [FEMALE], "both": [MALE, FEMALE]}[self.sex]
        return float(counts[sexes][:, self.ages].sum())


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


def detailed_page(column, counts):
    """The printed cells (sex, age) of a column of 19 age groups. The sums restore those misread against `counts`."""
    cells = printed_columns()[column]
    cells = cells | restore(cells, disagreeing(cells, counts))
    return np.array([[cells[Cell("detailed", sex, age)] for age in age_labels(STARTS)] for sex in ("male", "female")])
