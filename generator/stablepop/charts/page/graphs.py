"""A dataset's charts, from its own numbers, laid out for the page's SVG."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stablepop.charts.curves import GRAPHS, Chart, Curve, Observed, Pair, curve_label, in_units, network_chart
from stablepop.charts.labels import place_labels
from stablepop.charts.page.picker import axis_name, key_text, varying
from stablepop.charts.page.sample import Member, Sample, spread
from stablepop.charts.scales import Scale, limits
from stablepop.charts.style import CURVE_PENS
from stablepop.core.arrays import Array, floats
from stablepop.core.characteristics import RATES, characteristic
from stablepop.core.stable import FERTILITY_MEASURES
from stablepop.errors import StablepopError
from stablepop.models.keys import MEASURES

MORTALITY_MEASURES = ("level", *MEASURES)
_MOST_FAMILIES, _MOST_CURVES = 4, 8
_BOX, _FONT_SIZE = (310.0, 250.0), 11.0


@dataclass(frozen=True, eq=False)
class Gallery:
    """The charts of one family."""

    family: str
    caption: str
    charts: list[dict[str, Any]]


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
        "curves": [(CURVE_PENS[each.kind], path(each.points)) for each in curves],
        "dots": "".join(
            f"M{x:g} {y:g}h0" for each in curves if network and each.kind == "mortality" for x, y in each.points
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


def _slice(members: list[Member], most: int) -> tuple[list[str], list[Member], str]:
    """Up to `most` axes to draw, the members with every other axis at one value, and words that say which.

    Mortality and fertility come first. Another axis is held at 0 if it has that value, or else at its first.
    """
    ordered = [name for name in varying(members) if name != "pattern" and name in members[0].keys]
    main = ("label", *MORTALITY_MEASURES, *FERTILITY_MEASURES)
    chosen = sorted(ordered, key=lambda name: name not in main)[:most]
    held = []
    for name in varying(members):
        if name not in chosen and name in varying(members):
            values = [each.keys.get(name) for each in members]
            value = 0.0 if 0.0 in values else values[0]
            members = [each for each in members if each.keys.get(name) == value]
            held += [] if value is None else [f" {axis_name(name)}: {key_text(value)}."]
    return [name for name in ordered if name in chosen], members, "".join(held)


def _position(member: Member, axis: str) -> float:
    """The user's own life tables have no order but that of their e0."""
    return float(member.row.get("e0", 0) if axis == "label" else member.keys[axis])


def _lines(members: list[Member], constant: str) -> Iterator[list[Member]]:
    """For some values of one axis, the members that have it."""
    in_order = sorted(members, key=lambda each: _position(each, constant))
    values = list(dict.fromkeys(each.keys[constant] for each in in_order))
    for i in spread(len(values), _MOST_CURVES):
        yield [each for each in members if each.keys[constant] == values[i]]


def _label(name: str, line: list[Member]) -> str:
    """A level is named by its e0, where that is the same all along the curve."""
    value = line[0].keys[name]
    if isinstance(value, str):
        return value if len(value) <= 16 else f"{value[:7]}…{value[-8:]}"
    lives = {round(each.row["e0"], 1) for each in line if "e0" in each.row}
    return curve_label("e0", lives.pop()) if name == "level" and len(lives) == 1 else curve_label(name, value)


def _curves(members: list[Member], axes: list[str], pair: Pair) -> Iterator[Curve]:
    def point(member: Member) -> Array:
        observed = Observed(member.people, member.deaths, {name: member.row[name] for name in RATES})
        return in_units(pair, [observed.value(each) for each in pair])

    points = {member: point(member) for member in members}
    for kind, constant, along in zip(("mortality", "fertility"), axes, axes[::-1], strict=False):
        for line in _lines(members, constant):
            line.sort(key=lambda each: _position(each, along))
            yield Curve(kind, _label(constant, line), floats([points[each] for each in line]))
    if len(axes) == 1:
        yield Curve(
            "fertility",
            "",
            floats([points[each] for each in sorted(members, key=lambda each: _position(each, axes[0]))]),
        )


def _networks(family: str, members: list[Member]) -> Gallery:
    axes, members, held = _slice(members, 2)
    charts = []
    for number, (x, y) in GRAPHS.items() if axes else ():
        pair = characteristic(x), characteristic(y)
        with suppress(StablepopError):  # the dataset's age groups do not give this graph's shares
            chart = network_chart(f"After graph {number} of 1968", pair, list(_curves(members, axes, pair)))
            # The lines of constant b − d would repeat the curves of r or, with migration, contradict them.
            if "r" in axes or any(each.row.get("net_migration_rate") for each in members):
                chart = replace(chart, curves=[each for each in chart.curves if each.kind != "growth"])
            charts.append(_laid_out(chart, network=True))
    names = ["mortality" if name in ("label", *MORTALITY_MEASURES) else axis_name(name) for name in axes]
    key = (
        f" Solid lines join those of equal {names[0]}, and dashed lines those of equal {names[1]}." if axes[1:] else ""
    )
    return Gallery(family, f"Each dot is a population.{key} Rates are per 1,000.{held}", charts)


def _survivors(family: str, members: list[Member]) -> Gallery:
    """Survivors are the deaths yet to come."""
    axes, members, held = _slice(members, 1)
    tables = [line[0] for line in _lines(members, axes[0])] if axes else members
    charts = []
    for i, sex in enumerate(tables[0].deaths.sexes):
        curves = []
        for each in tables:
            alive = each.deaths.values[i, ::-1].cumsum()[::-1] / 1000
            label = "" if not axes else _label("label", [each]) if axes == ["label"] else key_text(each.keys[axes[0]])
            curves.append(Curve("mortality", label, np.stack([each.deaths.ages, alive], axis=-1)))
        chart = Chart(f"{sex.capitalize()}s", Scale("Age", "years"), Scale("Survivors", "per cent"), curves)
        charts.append(_laid_out(chart, network=False))
    key = f" Labels: {axis_name(axes[0])}." if axes and axes != ["label"] else ""
    return Gallery(family, f"Each line is a life table.{key}{held}", charts)


def galleries(sample: Sample) -> list[Gallery]:
    """The charts of the first few families: networks, or survivors where there are life tables alone."""
    families: dict[str, list[Member]] = {}
    for member in sample.members:
        families.setdefault(str(member.keys["family"]), []).append(member)
    draw = _networks if sample.has_populations else _survivors
    drawn = [draw(name, members) for name, members in list(families.items())[:_MOST_FAMILIES]]
    if len(families) > _MOST_FAMILIES:
        drawn[-1] = replace(
            drawn[-1], caption=f"{drawn[-1].caption} Only the first {_MOST_FAMILIES} families are drawn."
        )
    return [each for each in drawn if each.charts]
