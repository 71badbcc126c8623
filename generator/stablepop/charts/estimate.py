"""The picture of an estimate: the census over its fitted stable population, and the fertility of the recent past."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from stablepop.analysis.estimate.result import Estimate
from stablepop.charts.figures import legend_below, plain, stroke
from stablepop.charts.pyramids import SHARE_TITLE, draw_pyramid, pyramid_legend
from stablepop.charts.style import INK, PENS
from stablepop.core.arrays import floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _draw_fertility(axes: Axes, result: Estimate) -> None:
    periods, dated = result.recent_fertility, result.period is not None
    ends = floats(periods["end"]) if dated else -floats(periods["years_before"])
    edges = np.append(ends[0] - 5, ends)
    axes.stairs(floats(periods["tfr"]), edges, baseline=None, **stroke(PENS[0]), label="Reverse survival")
    half = 5 * (result.method == "histories")
    (start, end), tfr = result.period or (-half, half), result.tfr
    if end > start:
        axes.fill_between([start, end], tfr.low, tfr.high, color=INK, alpha=0.1, linewidth=0)
    reach = [[tfr.value - tfr.low], [tfr.high - tfr.value]]
    axes.errorbar((start + end) / 2, tfr.value, reach, fmt="o", color=INK, capsize=3, label="Estimate and range")
    axes.set(title="Total fertility", xlabel="Year" if dated else "Years from the census", ylabel="Children per woman")
    axes.set_ylim(0, axes.get_ylim()[1] * 1.1)
    axes.locator_params(axis="x", nbins=5, integer=True, steps=[1, 5, 10])
    axes.ticklabel_format(axis="x", useOffset=False)
    legend_below(axes)


def draw_estimate(figure: Figure, result: Estimate) -> None:
    has_periods = not result.recent_fertility.is_empty()
    figure.set_size_inches(7.3 if has_periods else 5.4, 4.6)
    pyramid, *others = figure.subplots(1, 1 + has_periods, squeeze=False)[0]
    has_fit = not result.fit["fitted"].has_nulls()
    draw_pyramid(pyramid, result.fit, "census", "fitted" if has_fit else None)
    pyramid.set(title="Age and sex" * has_periods, xlabel=SHARE_TITLE, ylabel="Age (years)")
    e0 = result.readings.filter(method=result.method, quantity="e0")["value"][0]
    census = "Census" if result.year is None else f"Census, {result.year:g}"
    names = [f"{census} (estimated TFR {result.tfr:.2f}{'' if e0 is None else f', e₀ = {e0:.1f}'})"]
    kind = "For comparison, a" if result.method == "histories" else "Fitted"
    names += [f"{kind} stable population, {result.family} family"] * has_fit
    pyramid_legend(figure, pyramid, [plain(name) for name in names])
    for axes in others:
        _draw_fertility(axes, result)
