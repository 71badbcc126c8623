"""The comparison of a built release with the printed Annexes II–IV and their errata."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from stablepop.models import annex_ii
from stablepop.published import life_tables
from stablepop.published.annexes import ANNEXES, computed_cells
from stablepop.published.cells import read_data
from stablepop.release.dataset import open_dataset

DATASETS = ("annex-ii", *dict.fromkeys(annex.dataset for annex in ANNEXES.values()))
CAUSES = ("scan", "slip", "unexplained")

_DIFFERENCES = pl.Schema(
    {
        "table": pl.String(),
        "page": pl.String(),
        "level": pl.Int64(),
        "grr": pl.Float64(),
        "r": pl.Float64(),
        "sex": pl.String(),
        "age_group": pl.String(),
        "printed": pl.Int64(),
        "computed": pl.Int64(),
        "cause": pl.String(),
        "note": pl.String(),
    }
)
_SUMMARY = pl.Schema({"table": pl.String()} | dict.fromkeys(("cells", "agree", *CAUSES), pl.Int64()))
_IS_SUM = (pl.col("page") == "summary") | (pl.col("sex") == "both") | (pl.col("age_group") == "all")
_TOLERANCE = pl.when(_IS_SUM).then(15).otherwise(5)
_NOT_LISTED = "not in the errata"


@dataclass(frozen=True, eq=False)
class Comparison:
    """Counts of printed cells: `cells` = `agree` + `scan` + `slip` + `unexplained`."""

    cells: int
    """The number of printed cells that were compared."""
    agree: int
    """The number that agree with the computed ones."""
    scan: int
    """The number that break the book's own sums, by a fault of the scan or the printer."""
    slip: int
    """The number that follow from a known mistake of 1968."""
    unexplained: int
    """The number that differ for no known cause."""
    summary: pl.DataFrame
    """The same counts for each table."""
    differences: pl.DataFrame
    """Each cell that does not agree: its place, `printed`, `computed`, `cause` and `note`."""
    problems: tuple[str, ...]
    """Any damage, and any difference from print that the errata do not hold. It is empty for a sound release."""


def _judged(number: str, dataset: Path) -> pl.DataFrame:
    """Each printed cell with the computed one, whether they agree, and whether an erratum holds."""
    annex = ANNEXES[number]
    computed = computed_cells(annex, open_dataset(dataset, check=False).table(annex.distribution, parameters=True))
    errata = read_data("errata", number).select(*annex.place, "cause", "note", recorded="computed")
    # An erratum records a rounded value, and a tie may round either way.
    as_recorded = (pl.col("computed") - pl.col("recorded")).abs() <= 0.5 + 1e-6
    return (
        read_data("annexes", number)
        .join(computed, on=annex.place, how="left", maintain_order="left")
        .join(errata, on=annex.place, how="left", maintain_order="left")
        .with_columns(
            agrees=((pl.col("computed").round() - pl.col("printed")).abs() <= _TOLERANCE).fill_null(False),
            holds=as_recorded.fill_null(False),
        )
    )


def _differences(cells: pl.DataFrame) -> pl.DataFrame:
    return (
        cells.filter(~pl.col("agrees"))
        .with_columns(
            pl.col("computed").round(),
            cause=pl.when("holds").then("cause").otherwise(pl.lit("unexplained")),
            note=pl.when("holds").then("note").otherwise(pl.lit(_NOT_LISTED)),
        )
        .select(_DIFFERENCES.names())
        .cast(_DIFFERENCES, strict=False)
    )


def _population(cell: dict[str, Any]) -> str:
    fertility = f"r = {cell['r']:g}" if cell["grr"] is None else f"GRR {cell['grr']:g}"
    return f"{cell['table']}, level {cell['level']:g}, {fertility}"


def _problem(cell: dict[str, Any]) -> str:
    if cell["computed"] is None:
        return f"{_population(cell)}: the dataset lacks this population, or a part of it."
    found = (
        f"{_population(cell)}, {cell['sex']} {cell['age_group']} ({cell['page']} page): "
        f"computed {cell['computed']:,.0f}, printed {cell['printed']:,.0f}"
    )
    if cell["recorded"] is None:
        return f"{found}, and {_NOT_LISTED}."
    if cell["holds"]:
        return f"{found}, which agree, so the erratum is stale."
    return f"{found}, but the erratum is for a computed {cell['recorded']:,.0f}."


def _problems(cells: pl.DataFrame) -> list[str]:
    sound = pl.when(pl.col("recorded").is_null()).then("agrees").otherwise(pl.col("holds") & ~pl.col("agrees"))
    return list(dict.fromkeys(map(_problem, cells.filter(~sound).iter_rows(named=True))))


def _life_table_problems(dataset: Path) -> list[str]:
    """The rates and survivors are inputs, so they must equal the corrected print to its last digit."""
    tables = open_dataset(dataset, check=False).table("life_tables")
    problems = []
    for number, half_a_digit in (("A.II.16", 0.005), ("A.II.18", 0.5)):
        cells = life_tables.book_cells(number, annex_ii.corrected_cells()).join(
            life_tables.computed_cells(number, tables),
            on=life_tables.PLACE,
            how="left",
            maintain_order="left",
        )
        agrees = ((pl.col("computed") - pl.col("printed")).abs() <= half_a_digit).fill_null(False)
        in_networks = pl.col("family") != "first-component"
        for sex, family, group, level, printed, computed in cells.filter(in_networks & ~agrees).iter_rows():
            table = f"{number}, {family} level {level:g}"
            problems.append(
                f"{table}: the dataset lacks this life table, or a part of it."
                if computed is None
                else f"{table}, {sex} {group}: computed {computed:g}, but the book gives {printed:g}."
            )
    return list(dict.fromkeys(problems))


def compare(present: Mapping[str, Path]) -> Comparison:
    """Compare with print the datasets in these folders, given by their names in `DATASETS`.

    A cell agrees when it is within 5 units of its last digit, or 15 if it is a sum (both sexes, a broad
    group or all ages). Any other needs an erratum that records the very value computed; without one it
    counts as unexplained and is a problem. The counts cover Annexes III and IV.
    """
    tables = {name: set(open_dataset(path, check=False).tables) for name, path in present.items()}
    problems = _life_table_problems(present["annex-ii"]) if "life_tables" in tables.get("annex-ii", ()) else []
    counts, differences = [], [pl.DataFrame(schema=_DIFFERENCES)]
    for number, annex in ANNEXES.items():
        if {"populations", annex.distribution} <= tables.get(annex.dataset, set()):
            cells = _judged(number, present[annex.dataset])
            differing = _differences(cells)
            by_cause = [(differing["cause"] == cause).sum() for cause in CAUSES]
            counts.append((number, cells.height, cells.height - differing.height, *by_cause))
            differences.append(differing)
            problems += _problems(cells)
    summary = pl.DataFrame(counts, schema=_SUMMARY, orient="row")
    totals = summary.drop("table").sum().row(0, named=True)
    return Comparison(**totals, summary=summary, differences=pl.concat(differences), problems=tuple(problems))
