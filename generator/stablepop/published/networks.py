"""The characteristics of the book's three networks of stable populations, one row for each cell of a table."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import polars as pl

from stablepop.core.characteristics import RATES
from stablepop.models import annex_ii
from stablepop.models.mortality import Mortality
from stablepop.models.systems.un1968 import NETWORK_FAMILIES
from stablepop.network.generate import generate
from stablepop.published.cells import NOMINAL_E0, on_grid


class Measure(NamedTuple):
    characteristic: str
    scale: int
    decimals: int


Measures = Mapping[str, Measure]

GRRS = (4, 3, 2.5, 2, 1.5, 1)
DEVIATING_GRRS = (4, 3, 2)
ABOVE_9_AND_A_HALF = {"9.5+": Measure("death_rate:9.5+", 1000, 1)}
"""The death rate that two censuses nine years apart give, from those aged 5 and over at the first."""


def network(
    family: str, mortality: tuple[str, Sequence[float]], fertility: tuple[str, Sequence[float]], of: Measures
) -> pl.DataFrame:
    """One row for each population and measure, in the order given."""
    axes = dict([mortality, fertility])
    # Annex IV's printed rates misstate infant deaths by up to 15 %, which would bias every older age's share of b − r.
    above_an_age = any(each.characteristic.startswith("death_rate:") for each in of.values())
    populations = generate(
        {
            "name": family,
            "method": "un1968" if family == "intermediate" or above_an_age else "un1968-annex-iv",
            "indices": [each.characteristic for each in of.values() if each.characteristic not in RATES],
            "mortality": {"family": family, mortality[0]: list(mortality[1])},
            "fertility": {fertility[0]: list(fertility[1])},
        }
    ).table("populations")
    cells = pl.concat(
        populations.select(
            *on_grid(*axes),
            family=pl.lit(family),
            measure=pl.lit(name),
            computed=pl.col(measure.characteristic) * measure.scale,
            decimals=measure.decimals,
        )
        for name, measure in of.items()
    )
    ranks = [pl.col(axis).replace_strict(list(map(float, values)), range(len(values))) for axis, values in axes.items()]
    return cells.sort(ranks, maintain_order=True)


def intermediate(of: Measures, axis: str = "grr", values: Sequence[float] = GRRS) -> pl.DataFrame:
    """At the six levels of Annex III, each with the e0 by which the book calls it."""
    cells = network("intermediate", ("level", list(NOMINAL_E0)), (axis, values), of)
    return cells.with_columns(e0=pl.col("level").cast(pl.Int64).replace_strict(NOMINAL_E0))


def at_nominal_e0(
    of: Measures,
    grrs: Sequence[float] = DEVIATING_GRRS,
    families: Sequence[str] = NETWORK_FAMILIES,
    lowest: float = 20,
) -> pl.DataFrame:
    """The networks at each e0 of `NOMINAL_E0` from `lowest`. A cell beyond the end of its family is null."""
    middle = intermediate(of, values=grrs).drop("level").filter(pl.col("e0") >= lowest)

    def deviating(family: str) -> pl.DataFrame:
        low, high = (Mortality.model(family, level=annex_ii.LEVELS[i]).e0 or 0 for i in (0, -1))
        within = [value for value in NOMINAL_E0.values() if low <= value <= high]
        place = ["e0", "grr", "measure"]
        computed = network(family, ("e0", within), ("grr", grrs), of).select(*place, "computed")
        places = middle.drop("computed").with_columns(family=pl.lit(family))
        return places.join(computed, on=place, how="left", maintain_order="left")

    return pl.concat([middle if each == "intermediate" else deviating(each) for each in families], how="diagonal")


def in_order(cells: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """Sorted by these columns, with the values of each in the order of their first appearance."""
    first = [pl.col("row").min().over(column) for column in columns]
    return cells.with_row_index("row").sort(*first, "row").drop("row")
