"""Network charts as the panels of a Matplotlib figure."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from stablepop.charts.curves import Chart, Curve
from stablepop.charts.figures import FONT_SIZE, stroke
from stablepop.charts.labels import place_labels
from stablepop.charts.scales import limits
from stablepop.charts.style import BLUE, CURVE_PENS, INK, PENS
from stablepop.errors import warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_KINDS = {
    "mortality": "Expectation of life, e₀ (years)",
    "fertility": "Gross reproduction rate, GRR",
    "growth": "Growth rate, r (per 1,000)",
}


def _heading(text: str) -> str:
    """With a capital, unless it starts with a name such as cd-west."""
    return text if "-" in text.partition(" ")[0] else text[:1].upper() + text[1:]


def _draw_curve(axes: Axes, curve: Curve, weight: float = 0.7) -> None:
    if curve.kind == "mark" and len(curve.points) == 1:
        axes.plot(
            *curve.points.T, "o", color=INK, markersize=3 + 4 * weight, markeredgecolor="white", zorder=4, label="_mark"
        )
    elif curve.kind == "dots":
        axes.plot(*curve.points.T, ".", color=BLUE, markersize=5 * weight)
    else:
        pen, marker = CURVE_PENS[curve.kind], "o" if len(curve.points) == 1 else ""
        axes.plot(
            *curve.points.T,
            **stroke(pen._replace(width=pen.width * weight)),
            marker=marker,
            markersize=3,
            label=f"_{curve.label}",
        )


def _draw_outlines(axes: Axes, charts: Sequence[Chart]) -> None:
    """The outermost curves of each family, on top of one another."""
    for chart, pen in zip(charts, PENS, strict=False):
        for kind in ("mortality", "fertility"):
            lines = [curve.points for curve in chart.curves if curve.kind == kind]
            name = _heading(chart.title.removesuffix(" family")) if kind == "mortality" else None
            axes.plot(
                *np.vstack([*lines[:1], [np.nan] * 2, *lines[-1:]]).T, **stroke(pen._replace(width=1)), label=name
            )
    for curve in charts[0].curves:
        if curve.kind == "mark":
            _draw_curve(axes, curve)
    axes.set_title("Their outlines")
    axes.legend(loc="best", fontsize=FONT_SIZE - 1)


def _label_curves(axes: Axes, chart: Chart, size: float, *, inline: bool) -> int:
    """Label a panel whose size is final, and say how many curves were left without."""
    per_pixel, corner = 72 / axes.figure.dpi, axes.bbox.p0
    curves = [
        replace(each, points=(axes.transData.transform(each.points) - corner) * per_pixel) for each in chart.curves
    ]
    to_data = axes.transData.inverted()
    labels = place_labels(curves, [side * per_pixel for side in axes.bbox.size], size, inline=inline)
    for label in labels:
        colour = CURVE_PENS[label.curve.kind].colour
        x, y = to_data.transform(label.centre / per_pixel + corner)
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.85}
        axes.text(x, y, label.curve.label, color=colour, size=size, ha="center", va="center", bbox=backing)
        if label.leader is not None:
            axes.plot(
                *to_data.transform(label.leader / per_pixel + corner).T,
                color=colour,
                linewidth=0.6 if label.curve.kind == "mark" else 0.4,
            )
    return sum(bool(each.label) for each in curves) - len(labels)


def _set_scales(axes: Axes, charts: Sequence[Chart], *, alone: bool, inline: bool) -> None:
    points = np.concatenate([chart.points for chart in charts])
    across = limits(points[:, 0], 400 if alone else 220, 4 if inline else 44 if alone else 34)
    up = limits(points[:, 1], 270 if alone else 200, 8 if inline else 20)
    for axis, scale, ends in ((axes.xaxis, charts[0].x, across), (axes.yaxis, charts[0].y, up)):
        ticks = scale.ticks(*ends, 10 if alone else 7)
        axis.set_ticks(list(ticks), list(ticks.values()))
    axes.set(xlim=across, ylim=up)


def draw_charts(
    figure: Figure, charts: Sequence[Chart], keys: Mapping[str, str] = _KINDS, *, note: str = "", inline: bool = False
) -> None:
    """A panel for each chart, on the same scales. Three networks leave a fourth place, in which they are compared.

    The legend has `keys`, which name the kinds of curve, under the `note`. `inline` puts the labels on the curves.
    """
    from matplotlib.lines import Line2D

    alone, compared = len(charts) == 1, len(charts) == 3 and "fertility" in keys
    columns = 1 if alone else 2 if len(charts) <= 4 else 3
    rows = math.ceil(len(charts) / columns)
    figure.set_size_inches(*((6.4, 4.7) if alone else (3.5 * columns + 0.3, 3.2 * rows + 0.5)))
    panels = [figure.add_subplot(rows, columns, i + 1) for i in range(len(charts) + compared)]
    for i, axes in enumerate(panels):
        _set_scales(axes, charts, alone=alone, inline=inline)
        axes.set_xlabel(charts[0].x.title if i >= len(panels) - columns else "")
        axes.set_ylabel("" if i % columns else charts[0].y.title)
    for axes, chart in zip(panels, charts, strict=False):
        axes.set_title(_heading(chart.title))
        for curve in chart.curves:
            _draw_curve(axes, curve, 1 if alone else 0.7)
    if compared:
        _draw_outlines(panels[3], charts)
    kinds = [kind for kind in keys if any(curve.kind == kind for curve in charts[0].curves)]
    lines = [Line2D([], [], **stroke(CURVE_PENS[kind]), label=keys[kind]) for kind in kinds]
    if lines or note:
        sizes = {"fontsize": FONT_SIZE - 1, "title_fontsize": FONT_SIZE - 1}
        title = textwrap.fill(note, 100) or None
        figure.legend(handles=lines, title=title, loc="outside lower center", ncols=3, columnspacing=1, **sizes)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # the labels are placed for panels of this size
    size = FONT_SIZE - (0.5 if alone else 1.5)
    if bare := sum(
        _label_curves(axes, chart, size, inline=inline) for axes, chart in zip(panels, charts, strict=False)
    ):
        warn(f"there is no room for {bare} of the labels. Ask for fewer curves, or a shorter label.")
