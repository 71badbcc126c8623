"""A picture for each of the four decompositions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from stablepop.analysis.decompose import (
    AgeingDecomposition,
    GrowthDecomposition,
    IntercohortDecomposition,
    SurvivalDecomposition,
)
from stablepop.charts.figures import legend_below, plain_numbers, stroke
from stablepop.charts.style import BLUE, GREY, INK, PENS, RED, SEX_FILLS
from stablepop.core.ages import age_label
from stablepop.core.arrays import floats
from stablepop.errors import StablepopError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_GROWTH_PARTS = {
    "Births, e₀ and residual": {"births_growth": "Births", "e0_growth": "e₀", "residual": "Residual"},
    "Births, survival and adjustment": {
        "births_growth": "Births",
        "survival_growth": "Survival",
        "adjustment_growth": "Cohort–period adjustment",
    },
}
_SURVIVAL_PARTS = {
    "effect": "All gains",
    "young": "Under 5",
    "old": "From 45",
    "uniform": "Uniform",
    "middle": "5 to 45",
}
_MARKERS = "os^Dv<"


def _draw_parts(axes: Axes, parts: Mapping[str, float]) -> None:
    """Parts as pale bars and their total, which comes last, as a dark one."""
    values = floats(list(parts.values()))
    bars = axes.barh(list(parts), values, 0.65, color=[*[SEX_FILLS["male"]] * (values.size - 1), INK])
    reach = np.abs(values).max() or 1.0
    digits = min(max(2 - math.floor(math.log10(reach)), 0), 6)
    axes.bar_label(bars, [f"{value:z,.{digits}f}".replace("-", "−") for value in values], padding=3)
    low, high = min(values.min(), 0), max(values.max(), 0)
    room = 0.5 * (high - low or 1) * (1.5 if low < 0 else 1)
    axes.set(xlim=(low - room if low < 0 else 0, high + room), ylim=(values.size - 0.5, -0.5))
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.locator_params(axis="x", nbins=4, steps=[1, 2, 5, 10])
    axes.grid(axis="y", visible=False)
    plain_numbers(axes, "x")


def draw_ageing(figure: Figure, result: AgeingDecomposition) -> None:
    start, end = result.dates["year"]
    figure.set_size_inches(7.3, 1.3 + 0.33 * result.parts.height)
    names = [name.capitalize().replace("-", "–") for name in (*result.parts["factor"], "total")]
    numbers, shares = figure.subplots(1, 2, sharey=True)
    for axes, what, changes, unit in (
        (numbers, "Number", result.parts["number_change"], "unit of the input"),
        (shares, "Share", 100 * result.parts["share_change"], "percentage points"),
    ):
        _draw_parts(axes, dict(zip(names, [*changes, sum(changes)], strict=True)))
        title = f"{what} aged {result.age_range}, {start:g}-{end:g}".replace("-", "–")
        axes.set(title=title, xlabel=f"Change ({unit})")


def draw_growth(figure: Figure, result: GrowthDecomposition) -> None:
    """Lines over time, or bars for a single year."""
    rates, unit = result.rates, "Contribution (per cent a year)"
    known = {title: parts for title, parts in _GROWTH_PARTS.items() if all(rates[name].count() for name in parts)}
    if not known:
        raise StablepopError("the growth rate is not split in any year, so there is nothing to draw.")
    figure.set_size_inches(7.3 if len(known) == 2 else 5.2, 3.7 if rates.height > 1 else 2.4)
    panels = figure.subplots(1, len(known), sharey=rates.height > 1, squeeze=False)[0]
    for axes, (title, parts) in zip(panels, known.items(), strict=True):
        if rates.height == 1:
            columns = {**parts, "r": "Growth rate"}
            _draw_parts(axes, {name.replace("d a", "d\na"): 100 * rates[key][0] for key, name in columns.items()})
            year = "" if rates["year"][0] is None else f", {rates['year'][0]:g}"
            axes.set(xlabel=unit + year, title=title)
            continue
        for (column, name), pen, marker in zip({"r": "Growth rate", **parts}.items(), PENS, _MARKERS, strict=False):
            dots = {"marker": marker, "markersize": 3} if rates.height <= 30 else {}
            axes.plot(rates["year"], 100 * rates[column], **stroke(pen), **dots, label=name)
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set(title=title, xlabel="Year")
        axes.locator_params(axis="x", nbins=6, integer=True)
        panels[0].set_ylabel(unit)
        legend_below(axes)


def draw_intercohort(figure: Figure, result: IntercohortDecomposition) -> None:
    """Keyfitz's (1989) figure 1, with the differences behind each mean."""
    figure.set_size_inches(6.0, 4.0)
    profile, cases = result.profile, result.differences
    axes = figure.add_subplot(
        xlabel="Cohort (first year of birth)", ylabel="Excess over the cohort before (unit of the input)"
    )
    axes.fill_between(*profile["cohort", "low", "high"], color="#d6e7f4", linewidth=0, label="Range")
    axes.plot(cases["cohort"], cases["difference"], ".", color=BLUE, markersize=3, label="At one age")
    axes.plot(profile["cohort"], profile["mean"], **stroke(PENS[0]), label="Mean over ages")
    if result.onset is not None:
        axes.axvline(result.onset, color=RED, linestyle="--", linewidth=1, label=f"Onset, {result.onset}")
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.locator_params(axis="x", integer=True)
    plain_numbers(axes, "y")
    legend_below(axes, 4)


def _age_axis(axes: Axes, groups: pl.DataFrame) -> None:
    labels = [age_label(*ends).replace("-", "–") for ends in groups["age_start", "age_end"].iter_rows()]
    every = math.ceil(len(labels) / 7)
    axes.set_xticks(range(0, len(labels), every), labels[::every], size=7.5)
    axes.set_xlabel("Age group (years)")
    axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)


def draw_survival(figure: Figure, result: SurvivalDecomposition) -> None:
    """Above, the effects at up to four dates. Below, the parts of the effects at the last."""
    figure.set_size_inches(7.3, 6.2)
    by_time = result.effects.partition_by("time")
    shown = [by_time[i] for i in np.unique(np.linspace(0, len(by_time) - 1, 4).round().astype(int))]
    last = shown[-1]
    parts = [part for part in _SURVIVAL_PARTS if part == "effect" or (last[f"number_{part}"].abs() > 1e-9).any()]
    for (above, below), measure in zip(figure.subplots(2, 2).T, ("number", "share"), strict=True):
        dated = {f"After {rows['time'][0]:g} years": rows[f"{measure}_effect"] for rows in reversed(shown)}
        split = {_SURVIVAL_PARTS[part]: last[f"{measure}_{part}"] for part in parts}
        for axes, lines, title in (
            (above, dated, "over time"),
            (below, split, f"after {last['time'][0]:g} years, by gain"),
        ):
            for (name, values), pen, marker in zip(lines.items(), PENS, _MARKERS, strict=False):
                dots = {"marker": marker, "markersize": 3.5} if last.height <= 25 else {}
                axes.plot(100 * floats(values), **stroke(pen), **dots, label=name)
            axes.set(title=f"{measure.capitalize()}s {title}", ylabel=f"Effect (per cent of the {measure})")
            _age_axis(axes, last)
            legend_below(axes)
