"""Tables A.III.1–4 and A.IV.1–4: people and deaths by sex and age, as computed and as printed."""

from dataclasses import dataclass
from functools import partial

import polars as pl

from stablepop.core.ages import age_label
from stablepop.network.generate import generate
from stablepop.published.cells import Layout, on_grid, read_data

_SUMMARY_AGES = (0, 5, 15, 30, 45, 60, 75)
_PAST_ALL_AGES = 999


@dataclass(frozen=True)
class Annex:
    dataset: str
    family: str
    axis: str
    of_deaths: bool

    @property
    def distribution(self) -> str:
        """The table of the dataset that holds the cells."""
        return "death_distributions" if self.of_deaths else "age_distributions"

    @property
    def total(self) -> int:
        return 100_000 if self.of_deaths else 1_000_000

    @property
    def place(self) -> list[str]:
        """The columns that name a cell."""
        return ["page", self.axis, "sex", "age_group", "level"]

    @property
    def detailed_ages(self) -> tuple[int, ...]:
        under_five = (0,) if self.family == "intermediate" and not self.of_deaths else (0, 1)
        return (*under_five, *range(5, 90, 5))


ANNEXES = {
    "A.III.1": Annex("annex-iii-fertility", "intermediate", "grr", of_deaths=False),
    "A.III.2": Annex("annex-iii-growth", "intermediate", "r", of_deaths=False),
    "A.III.3": Annex("annex-iii-fertility", "intermediate", "grr", of_deaths=True),
    "A.III.4": Annex("annex-iii-growth", "intermediate", "r", of_deaths=True),
    "A.IV.1": Annex("annex-iv-upward", "upward", "grr", of_deaths=False),
    "A.IV.2": Annex("annex-iv-upward", "upward", "grr", of_deaths=True),
    "A.IV.3": Annex("annex-iv-downward", "downward", "grr", of_deaths=False),
    "A.IV.4": Annex("annex-iv-downward", "downward", "grr", of_deaths=True),
}


def _rows(annex: Annex) -> pl.DataFrame:
    """The rows of the book's pages, with the sexes (`part`) and ages that each adds up."""
    sexes = {"male": ["male"], "female": ["female"], "both": ["male", "female"]}
    rows = []
    for page, starts in (("summary", _SUMMARY_AGES), ("detailed", annex.detailed_ages)):
        groups = [(age_label(a, b), a, b) for a, b in zip(starts, (*starts[1:], None), strict=True)]
        for sex, parts in sexes.items():
            for label, start, end in [("all", 0, None), *groups]:
                rows.append((page, sex, label, parts, start, end or _PAST_ALL_AGES))
    frame = pl.DataFrame(rows, schema=["page", "sex", "age_group", "part", "start", "end"], orient="row")
    return frame.with_row_index("row").explode("part")


def computed_cells(annex: Annex, distribution: pl.DataFrame) -> pl.DataFrame:
    """Every cell, unrounded and in the book's order, from a distribution with its parameters joined on."""
    shares = distribution.filter(pl.col("family") == annex.family).select(
        *on_grid("level", annex.axis),
        "age_start",
        pl.col("share").fill_null(float("nan")),
        part=pl.col("sex").cast(pl.String),
    )
    return (
        _rows(annex)
        .join(shares, on="part", maintain_order="left_right")
        .filter(pl.col("age_start").is_between("start", "end", closed="left"))
        .group_by(*annex.place, "row")
        .agg(computed=pl.col("share").sum() * annex.total)
        .sort(pl.col("page") == "detailed", annex.axis, "row", "level")
        .drop("row")
    )


def _cells(number: str) -> pl.DataFrame:
    annex = ANNEXES[number]
    computed = computed_cells(annex, generate(annex.dataset).table(annex.distribution, parameters=True))
    printed = read_data("annexes", number).select(*annex.place, "printed")
    return computed.join(printed, on=annex.place, how="left", maintain_order="left").with_columns(decimals=0)


LAYOUTS = {
    number: Layout(
        f"{'Deaths' if annex.of_deaths else 'Population'} by sex and age, {annex.family} series "
        f"by {'GRR' if annex.axis == 'grr' else 'growth rate'}, "
        f"per {annex.total:,} of both sexes and all ages",
        partial(_cells, number),
        blocks=("page", annex.axis, "sex"),
        down=("age_group",),
        across="level",
    )
    for number, annex in ANNEXES.items()
}
