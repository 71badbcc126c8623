"""A projection as tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from stablepop.analysis.projection.process import crude_rates
from stablepop.core.ages import grouping
from stablepop.core.arrays import Array
from stablepop.core.projection import Step
from stablepop.display import Result
from stablepop.models.mortality import age_frame


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Result):
    """A population over time, and the limit population of its final rates."""

    by_year: pl.DataFrame
    """`year, population, mean_age, distance`, then the yearly figures of the step that starts in that year:
    `births, deaths, migrants, birth_rate, death_rate, migration_rate, growth_rate, grr, e0`.

    `distance` is the share of the people who would have to change sex or age group to match `limit`.
    """
    by_age: pl.DataFrame
    """`year, sex, age_start, age_end, population, share`."""
    limit: pl.DataFrame
    """`sex, age_start, age_end, share`. It has no rows where there is no limit population."""
    limit_growth_rate: float | None
    """The growth rate of the limit population, or None where there is none."""


def _yearly_figures(people: Array, steps: Sequence[Step], width: float) -> dict[str, Array]:
    whole = Step(
        people[1:],
        np.stack([step.births for step in steps]),
        np.stack([step.deaths for step in steps]),
        np.stack([step.migrants for step in steps]),
    )
    return {
        "births": whole.births.sum(-1) / width,
        "deaths": whole.deaths.sum((-2, -1)) / width,
        "migrants": whole.migrants.sum((-2, -1)) / width,
        **crude_rates(people[:-1], whole, width),
    }


def tabulate(
    start: Array,
    steps: Sequence[Step],
    limit: tuple[float, Array] | None,
    *,
    start_year: float,
    sexes: tuple[str, ...],
    ages: Array,
    open_age: float,
    grr: Array,
    e0: Array,
) -> Projection:
    width, shown = ages[1], ages[ages <= open_age]
    people, adding = np.stack([start, *(step.people for step in steps)]), grouping(ages, shown)
    totals, counts = people.sum((-2, -1)), people @ adding
    limit_shares = limit[1] @ adding if limit else np.full(counts.shape[1:], np.nan)
    shares = counts / totals[:, None, None]
    years = pl.Series("year", start_year + width * np.arange(len(people)))
    years = years.cast(pl.Int64) if start_year % 1 == 0 else years.round(3)
    figures = {**_yearly_figures(people, steps, width), "grr": grr, "e0": e0}
    by_year = pl.DataFrame(
        {
            "year": years,
            "population": totals,
            "mean_age": people.sum(-2) @ (ages + width / 2) / totals,
            "distance": np.abs(shares - limit_shares).sum((-2, -1)) / 2,
            **{name: np.append(values, np.nan) for name, values in figures.items()},
        }
    )
    groups = age_frame(sexes, shown)
    by_age = years.to_frame().join(groups, how="cross", maintain_order="left_right")
    return Projection(
        by_year.fill_nan(None),
        by_age.with_columns(population=counts.ravel(), share=shares.ravel()),
        groups.with_columns(share=limit_shares.ravel()).drop_nans(),
        limit[0] if limit else None,
    )
