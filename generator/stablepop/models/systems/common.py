"""What several model systems share."""

from __future__ import annotations

import csv
from importlib import resources
from typing import TYPE_CHECKING

from stablepop.models.systems.lazy import ages, arrays, np

if TYPE_CHECKING:
    from stablepop.core.arrays import Array

SEX_GAP_RULE = (
    "unless a gap is given, women outlive men by 2 years up to a female e0 of 30, by 3.5 at 60 and by 6 from 75, "
    "with straight lines between"
)


def usual_sex_gap(e0_female: Array) -> Array:
    """Female less male e0, near the median of countries at that female e0 in World Population Prospects 2019."""
    return arrays.floats(np.interp(e0_female, (30, 60, 75), (2, 3.5, 6)))


def read_rows(name: str) -> list[dict[str, str]]:
    """The published figures that the package carries in `models/data/<name>.csv`, by heading."""
    text = (resources.files("stablepop.models") / "data" / f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def columns(name: str, *headings: str, **where: str) -> Array:
    """Columns of a file of coefficients as (column, row), from the rows that have the values in `where`."""
    rows = [row for row in read_rows(name) if where.items() <= row.items()]
    return arrays.floats([[float(row[heading]) for row in rows] for heading in headings])


def columns_by_sex(name: str, *headings: str, **where: str) -> Array:
    """The same as (column, sex, row)."""
    return np.stack([columns(name, *headings, **where, sex=sex) for sex in ages.SEXES], axis=1)


def for_each_sex(*values: Array) -> list[Array]:
    """The values in one shape, (..., sex, 1), ready to meet coefficients by sex and age."""
    return [arrays.floats(each)[..., None] for each in np.broadcast_arrays(*values, np.zeros(2))[:-1]]
