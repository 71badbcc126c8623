"""Tables A.II.16–19: four columns of the model life tables, as computed and as printed."""

from collections.abc import Mapping
from functools import partial

import polars as pl

from stablepop.core.ages import SEXES, age_labels
from stablepop.models import annex_ii
from stablepop.network.generate import generate
from stablepop.published.cells import Layout, on_grid

PLACE = ["sex", "family", "age_group", "level"]
_FAMILIES = ("downward", "first-component", "intermediate", "upward")
_GROUPS = dict(zip(map(int, annex_ii.AGES), age_labels(annex_ii.AGES), strict=True))
_TABLES = {
    "A.II.16": ("Death rates per 1,000", "nMx", 1000, 2),
    "A.II.17": ("Probabilities of dying per 1,000", "nqx", 1000, 2),
    "A.II.18": ("Survivors to the start of each age group, of 100,000 born", "lx", 1, 0),
    "A.II.19": ("Person-years lived in each age group by 100,000 born", "nLx", 1, 0),
}
_NOTES = {"A.II.17": "These follow from the whole survivors of A.II.18, so the last digits can differ from print."}


def book_cells(number: str, cells: Mapping[annex_ii.Cell, float]) -> pl.DataFrame:
    """One table of `annex_ii.printed_cells()` or `annex_ii.corrected_cells()`, in the book's order."""
    rows = [
        (sex, family, group, float(level), value)
        for (table, family, level, sex, group), value in cells.items()
        if table == number
    ]
    rows.sort(key=lambda row: (SEXES.index(row[0]), _FAMILIES.index(row[1])))
    return pl.DataFrame(rows, schema=[*PLACE, "printed"], orient="row")


def computed_cells(number: str, life_tables: pl.DataFrame) -> pl.DataFrame:
    """The cells of one table in the book's units, from the `life_tables` of a network."""
    _, column, scale, _ = _TABLES[number]
    cells = life_tables.select(
        pl.col("sex", "family").cast(pl.String),
        *on_grid("level"),
        age_group=pl.col("age_start").cast(pl.Int64).replace_strict(_GROUPS, default=None),
        computed=pl.col(column) * scale,
    )
    if number != "A.II.19":
        return cells
    merged = cells.with_columns(pl.col("age_group").replace({"0": "0-4", "1-4": "0-4"}))
    with_totals = pl.concat([merged, cells.with_columns(age_group=pl.lit("all"))])
    return with_totals.group_by(PLACE).agg(pl.col("computed").sum())


def _cells(number: str) -> pl.DataFrame:
    mortality = {"family": list(_FAMILIES), "level": list(annex_ii.LEVELS)}
    network = generate({"name": "annex-ii", "method": "un1968", "mortality": mortality})
    computed = computed_cells(number, network.table("life_tables"))
    printed = book_cells(number, annex_ii.printed_cells())
    return printed.join(computed, on=PLACE, maintain_order="left").with_columns(decimals=_TABLES[number][3])


LAYOUTS = {
    number: Layout(
        f"{title}, in the model life tables",
        partial(_cells, number),
        blocks=("sex", "family"),
        down=("age_group",),
        across="level",
        note=_NOTES.get(number, ""),
    )
    for number, (title, *_) in _TABLES.items()
}
