"""The picture of a result."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from stablepop.analysis.decompose import (
    AgeingDecomposition,
    GrowthDecomposition,
    IntercohortDecomposition,
    SurvivalDecomposition,
)
from stablepop.analysis.estimate.result import Estimate
from stablepop.analysis.indirect.common import IndirectEstimate
from stablepop.analysis.projection.result import Projection
from stablepop.charts.decompositions import draw_ageing, draw_growth, draw_intercohort, draw_survival
from stablepop.charts.estimate import draw_estimate
from stablepop.charts.figures import Out, legend_below, picture, plain, plain_numbers, stroke
from stablepop.charts.galleries import galleries
from stablepop.charts.indirect import draw_indirect
from stablepop.charts.panels import draw_charts
from stablepop.charts.pyramids import SHARE_TITLE, bar_edges, draw_pyramid, draw_stable
from stablepop.charts.sample import sample
from stablepop.charts.style import GREY, PENS, SEX_PENS
from stablepop.core.arrays import floats
from stablepop.errors import StablepopError
from stablepop.models.mortality import Mortality
from stablepop.models.signatures import public
from stablepop.models.stable_population import StablePopulation
from stablepop.network.generate import Network

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PREFERRED_GRAPHS = ("VII.8", "VII.1", "VII.3", "VII.10")
_MOST_PANELS = 12
_LIFE_TABLE_TITLES = {
    "lx": ("Survivors", "Per 100,000 at the first age"),
    "nMx": ("Death rate", "Per 1,000 a year (logarithmic)"),
    "ex": ("Expectation of life", "Years"),
}


def _draw_life_table(figure: Figure, table: pl.DataFrame) -> None:
    if missing := [name for name in ("sex", "age_start", *_LIFE_TABLE_TITLES) if name not in table.columns]:
        raise StablepopError(f"the frame is not a life table: it lacks {', '.join(missing)}.")
    if table.is_empty() or table["sex", "age_start"].is_duplicated().any():
        raise StablepopError("the frame must hold exactly one life table. Filter it, as by life_table_id.")
    figure.set_size_inches(7.3, 2.9)
    survivors, rates, lives = panels = figure.subplots(1, 3)
    for (sex,), rows in table.sort("age_start").group_by("sex", maintain_order=True):
        ages, pen = floats(rows["age_start"]), stroke(SEX_PENS.get(str(sex), PENS[0]))
        survivors.plot(ages, rows["lx"], **pen, label="Both sexes" if sex == "both" else f"{sex}s".capitalize())
        edges, deaths = bar_edges(ages), floats(rows["nMx"])
        rates.plot((edges[:-1] + edges[1:]) / 2, np.where(deaths > 0, 1000 * deaths, np.nan), **pen)
        lives.plot(ages, rows["ex"], **pen)
    rates.set_yscale("log")
    rates.tick_params(axis="y", which="minor", labelleft=False)
    for axes, (title, unit) in zip(panels, _LIFE_TABLE_TITLES.values(), strict=True):
        axes.set(title=title, xlabel="Age (years)", ylabel=unit)
        axes.set_ylim(bottom=None if axes is rates else 0)
        axes.locator_params(axis="x", nbins=5, steps=[1, 2, 5, 10])
        plain_numbers(axes, "y")
    figure.legend(loc="outside lower center", ncols=2)


def _draw_rates(axes: Axes, result: Projection) -> None:
    """Each rate holds for the step that starts in its year, and is drawn at the middle of that step."""
    years = floats(result.by_year["year"])
    for name, pen in zip(("growth", "birth", "death"), PENS, strict=False):
        rates = 1000 * floats(result.by_year[f"{name}_rate"])[:-1]
        dots = "o" if rates.size == 1 else ""
        axes.plot((years[:-1] + years[1:]) / 2, rates, **stroke(pen), marker=dots, label=name.capitalize())
    if result.limit_growth_rate is not None:
        axes.axhline(1000 * result.limit_growth_rate, color=GREY, linewidth=0.6, label="Limit of growth")
    axes.set(title="Crude rates", ylabel="Per 1,000 a year")
    legend_below(axes)


def _draw_projection(figure: Figure, result: Projection) -> None:
    """Above, three pyramids under the outline of the limit. Below, the way there."""
    figure.set_size_inches(7.3, 6.0)
    years, limited = result.by_year["year"], not result.limit.is_empty()
    grid = figure.add_gridspec(2, 1, height_ratios=(1.1, 1))
    dates = years.gather([0, len(years) // 3, len(years) - 1]).unique().sort()
    pyramids = grid[0].subgridspec(1, len(dates)).subplots(sharey=True, squeeze=False)[0]
    for axes, year in zip(pyramids, dates, strict=True):
        frame = result.by_age.filter(year=year)
        frame = frame.with_columns(limit=result.limit["share"]) if limited else frame
        draw_pyramid(axes, frame, "share", "limit" if limited else None)
        axes.set_title(f"Year {year:g}")
    reach = max(axes.get_xlim()[1] for axes in pyramids)
    for axes in pyramids:
        axes.set_xlim(-reach if axes.get_xlim()[0] else 0, reach)
    pyramids[0].set_ylabel("Age (years)")
    pyramids[len(dates) // 2].set_xlabel(SHARE_TITLE + ("\nThe outline is the limit population" if limited else ""))
    rates, approach = grid[1].subgridspec(1, 2).subplots(sharex=True, squeeze=False)[0]
    _draw_rates(rates, result)
    if limited:
        approach.plot(years, 100 * result.by_year["distance"], **stroke(PENS[0]))
        approach.set(title="Distance from the limit", ylabel="Dissimilarity (per cent)")
    else:
        approach.plot(years, result.by_year["population"], **stroke(PENS[0]))
        approach.set(title="Population", ylabel="Number (unit of the input)")
    # A population that is at its limit from the start is off it by rounding alone, which must not fill the panel.
    approach.set_ylim(0, max(approach.get_ylim()[1], 1))
    plain_numbers(approach, "y")
    for axes in (rates, approach):
        axes.set_xlabel("Year")
        axes.locator_params(axis="x", nbins=6, integer=True)


def _draw_network(figure: Figure, network: Network) -> None:
    """Graph VII.8 of each family, or another where the tables or the ages do not give it. Or else its survivors."""
    shown = sample(network)
    drawn, more = galleries(shown, _MOST_PANELS if shown.has_populations else _MOST_PANELS // 2)
    graph = next((name for name in _PREFERRED_GRAPHS if all(name in each.charts for each in drawn)), None)
    if not drawn or (shown.has_populations and graph is None):
        raise StablepopError(f'{network.name} gives no network to draw. Name "populations" in its spec\'s key tables.')
    first = drawn[0]
    if shown.has_populations and graph:
        charts = [replace(each.charts[graph], title=plain(each.family)) for each in drawn]
        keys = {kind: f"Equal {name}" for kind, name in first.keys.items()} | {"growth": "Equal r (per 1,000)"}
    else:
        pairs = [(each.family, sex, chart) for each in drawn for sex, chart in each.charts.items()]
        charts = [replace(chart, title=f"{plain(family)}, {sex}s") for family, sex, chart in pairs]
        keys = {kind: f"Labels: {name}" for kind, name in first.keys.items()}
    charts = [
        replace(each, curves=[replace(curve, label=plain(curve.label)) for curve in each.curves]) for each in charts
    ]
    part = (
        " Only the first draws are shown."
        * shown.at_random
        * (len(shown.members) < shown.total or not shown.has_populations)
    )
    note = plain(f"{' '.join(dict.fromkeys(each.held for each in drawn))}{part}{more}")
    draw_charts(figure, charts, keys, note=note, inline=not shown.has_populations)


Result = (
    Estimate
    | IndirectEstimate
    | Projection
    | AgeingDecomposition
    | GrowthDecomposition
    | IntercohortDecomposition
    | SurvivalDecomposition
    | StablePopulation
    | Mortality
    | Network
    | pl.DataFrame
)
_DRAWINGS: dict[type, Callable[[Figure, Any], None]] = {
    Estimate: draw_estimate,
    IndirectEstimate: draw_indirect,
    Projection: _draw_projection,
    AgeingDecomposition: draw_ageing,
    GrowthDecomposition: draw_growth,
    IntercohortDecomposition: draw_intercohort,
    SurvivalDecomposition: draw_survival,
    StablePopulation: draw_stable,
    Mortality: lambda figure, mortality: _draw_life_table(figure, mortality.table()),
    Network: _draw_network,
    pl.DataFrame: _draw_life_table,
}


@public()
def plot(result: Result, *, title: str | None = None, out: Out = None, dpi: float = 300) -> Figure:
    """Draw a result, and return the Matplotlib figure.

    Args:
        result: An estimate, a projection, a decomposition, a `StablePopulation`, a `Mortality`, the frame of one life
            table, or a network from `generate` or `open_dataset`.
        title: A title above the picture.
        out: A .png, .svg or .pdf file to write as well.
        dpi: Dots per inch in a PNG.

    Examples:
        >>> network = generate({"mortality": {"e0": [40, 50, 60]}, "fertility": {"grr": [2, 3]}})
        >>> plot(network, out="network.svg").axes[0].get_ylabel()
        'Growth rate (per 1,000 a year)'
    """
    with picture(out, title, dpi) as figure:
        draw = next((draw for kind, draw in _DRAWINGS.items() if isinstance(result, kind)), None)
        if draw is None:
            raise StablepopError(
                f"a {type(result).__name__} cannot be plotted. "
                "Give an estimate, a projection, a decomposition, a StablePopulation, "
                "a Mortality, a network or a life table as a Polars frame."
            )
        draw(figure, result)
    return figure
