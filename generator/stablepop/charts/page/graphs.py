"""A dataset's charts, laid out for the page's SVG."""

from dataclasses import replace
from typing import Any

import numpy as np

from stablepop.charts.curves import Chart
from stablepop.charts.galleries import Gallery, galleries
from stablepop.charts.labels import place_labels
from stablepop.charts.sample import Sample
from stablepop.charts.scales import Scale, limits
from stablepop.charts.style import CURVE_PENS
from stablepop.core.arrays import Array, floats

_MOST_FAMILIES = 4
_BOX, _FONT_SIZE = (310.0, 250.0), 11.0


def _laid_out(chart: Chart, *, network: bool) -> dict[str, Any]:
    """A chart in the coordinates of an SVG box, whose y runs downward."""
    points, (across, up) = chart.points, (46, 24) if network else (4, 10)
    ends = floats([limits(points[:, 0], _BOX[0], across), limits(points[:, 1], _BOX[1], up)]).T

    def placed(values: Array) -> Array:
        return floats(np.round((values - ends[0]) / (ends[1] - ends[0]) * _BOX * [1, -1] + [0, _BOX[1]], 1))

    def ticks(scale: Scale, axis: int) -> list[tuple[float, str]]:
        marks = scale.ticks(ends[0, axis], ends[1, axis], 8)
        return [(placed(np.full(2, value))[axis], text) for value, text in marks.items()]

    def path(line: Array) -> str:
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in line)

    curves = [replace(each, points=placed(each.points)) for each in chart.curves]
    return {
        "title": chart.title,
        "box": _BOX,
        "font_size": _FONT_SIZE,
        "x": {"title": chart.x.title, "ticks": ticks(chart.x, 0)},
        "y": {"title": chart.y.title, "ticks": ticks(chart.y, 1)},
        "curves": [(CURVE_PENS[each.kind], path(each.points)) for each in curves if each.kind != "dots"],
        "dots": "".join(
            f"M{x:g} {y:g}h0"
            for each in curves
            if network and each.kind in ("mortality", "dots")
            for x, y in each.points
        ),
        "labels": [
            (
                each.curve.label,
                CURVE_PENS[each.curve.kind],
                each.centre.round(1),
                each.leader is not None and path(each.leader),
            )
            for each in place_labels(curves, _BOX, _FONT_SIZE, inline=not network)
        ],
    }


def _caption(gallery: Gallery, sample: Sample) -> str:
    keys = gallery.keys
    if not sample.has_populations:
        labels = f" Labels: {keys['mortality']}." if keys else ""
        return f"Each line is a life table.{labels}{gallery.held}"
    lines = (
        f" Solid lines join those of equal {keys['mortality']}, and dashed lines those of equal {keys['fertility']}."
        if keys
        else ""
    )
    return f"Each dot is a population.{lines} Rates are per 1,000.{gallery.held}"


def laid_out_galleries(sample: Sample) -> list[dict[str, Any]]:
    """The charts of the first few families. A single population is left to the picker."""
    if sample.has_populations and sample.total == 1:
        return []
    drawn, more = galleries(sample, _MOST_FAMILIES)
    return [
        {
            "family": each.family,
            "caption": _caption(each, sample) + more * (each is drawn[-1]),
            "charts": [_laid_out(chart, network=sample.has_populations) for chart in each.charts.values()],
        }
        for each in drawn
    ]
