"""A network's charts, from its own numbers. The report and `plot` both draw them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from stablepop.charts.axis_names import axis_name, key_text
from stablepop.charts.curves import GRAPHS, Chart, Curve, Observed, Pair, curve_label, in_units, network_chart
from stablepop.charts.sample import Member, Sample, spread, varying
from stablepop.charts.scales import Scale
from stablepop.core.arrays import Array, floats
from stablepop.core.characteristics import RATES, characteristic
from stablepop.core.stable import FERTILITY_MEASURES
from stablepop.errors import StablepopError
from stablepop.models.keys import MEASURES

_MOST_CURVES = 8


@dataclass(frozen=True, eq=False)
class Gallery:
    """The charts of one family: the manual's graphs by their numbers, or else survivors by sex."""

    family: str
    charts: dict[str, Chart]
    keys: dict[str, str]
    """What is equal along each kind of curve, or what labels it."""
    held: str
    """Sentences that give the values at which the other axes are held."""


def _is_place(name: str, member: Member) -> bool:
    """Whether an axis places the life tables in their family. A family's own index is its first axis."""
    _, first, *_ = member.keys
    return name in MEASURES or (name == first and name != "sex_ratio_at_birth")


def _noun(axis: str) -> str:
    name = axis_name(axis)
    return name if name.isupper() else name[0].lower() + name[1:]


def _slice(members: list[Member], most: int) -> tuple[list[str], list[Member], str]:
    """Up to `most` axes to draw, the members with every other axis at one value, and words that say which.

    Mortality and fertility come first. Another axis is held at 0 if it has that value, or else at its first.
    """
    ordered = [name for name in varying(members) if name != "pattern" and name in members[0].keys]
    places = [name for name in ordered if _is_place(name, members[0])]
    chosen = sorted(ordered, key=lambda name: name not in (*places[:1], *FERTILITY_MEASURES))[:most]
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


def _reached(name: str, line: list[Member]) -> float | None:
    """What the tables of a line have at the start for a measure, unless they differ in it.

    That is the value of the axis, except that Brass's logit takes the tables away from their standard's.
    """
    values = [each.row.get(name, each.keys[name]) for each in line if not each.keys.get("year")]
    return float(values[0]) if np.allclose(values, values[0], rtol=1e-6) else None


def _label(name: str, line: list[Member]) -> str:
    """A family's index is named by its e0, where that is the same all along the curve."""
    value = line[0].keys[name]
    if name in MEASURES:
        reached = _reached(name, line)
        return f"standard {curve_label(name, float(value))}" if reached is None else curve_label(name, reached)
    if isinstance(value, str):
        return value if len(value) <= 16 else f"{value[:7]}…{value[-8:]}"
    lives = {round(each.row["e0"], 1) for each in line if "e0" in each.row}
    is_index = _is_place(name, line[0])
    return curve_label("e0", lives.pop()) if is_index and len(lives) == 1 else curve_label(name, value)


def _curves(members: list[Member], axes: list[str], pair: Pair) -> Iterator[Curve]:
    def point(member: Member) -> Array:
        observed = Observed(
            member.people, member.deaths, {name: member.row[name] for name in RATES if name in member.row}
        )
        return in_units(pair, [observed.value(each) for each in pair])

    points = {member: point(member) for member in members}
    for kind, constant, along in zip(("mortality", "fertility"), axes, axes[::-1], strict=False):
        for line in _lines(members, constant):
            line.sort(key=lambda each: _position(each, along))
            yield Curve(kind, _label(constant, line), floats([points[each] for each in line]))
    if len(axes) == 1:
        in_order = sorted(members, key=lambda each: _position(each, axes[0]))
        yield Curve("fertility", "", floats([points[each] for each in in_order]))
    if not axes:
        yield Curve("dots", "", floats(list(points.values())))


def _networks(family: str, members: list[Member], *, on_grid: bool) -> Gallery:
    axes, members, held = _slice(members, 2) if on_grid else ([], members, "")
    charts = {}
    for number, (x, y) in GRAPHS.items():
        pair = characteristic(x), characteristic(y)
        with suppress(StablepopError):  # the dataset's tables or age groups do not give this graph
            chart = network_chart(f"After graph {number} of 1968", pair, list(_curves(members, axes, pair)))
            # The lines of constant b − d would repeat the curves of r or, with migration, contradict them.
            if not axes or "r" in axes or any(each.row.get("net_migration_rate") for each in members):
                chart = replace(chart, curves=[each for each in chart.curves if each.kind != "growth"])
            charts[number] = chart
    names = ["mortality" if _is_place(name, members[0]) and i == 0 else _noun(name) for i, name in enumerate(axes)]
    held += " The other labels give the values of year 0." * ("year" in axes and len(axes) > 1)
    return Gallery(family, charts, dict(zip(("mortality", "fertility"), names, strict=True)) if axes[1:] else {}, held)


def _table_label(axis: str, table: Member) -> str:
    if axis == "label":
        return _label(axis, [table])
    return key_text(float(f"{table.row[axis]:.4g}") if axis in MEASURES and axis in table.row else table.keys[axis])


def _survivors(family: str, members: list[Member], *, on_grid: bool) -> Gallery:
    """Survivors are the deaths yet to come."""
    axes, members, held = _slice(members, 1) if on_grid else ([], members[:_MOST_CURVES], "")
    tables = [line[0] for line in _lines(members, axes[0])] if axes else members
    charts = {}
    deaths = {each: each.deaths for each in tables if each.deaths}
    for i, sex in enumerate(deaths[tables[0]].sexes):
        curves = []
        for table, dying in deaths.items():
            alive = dying.values[i, ::-1].cumsum()[::-1] / 1000
            label = _table_label(axes[0], table) if axes else ""
            curves.append(Curve("mortality", label, np.stack([dying.ages, alive], axis=-1)))
        charts[sex] = Chart(f"{sex.capitalize()}s", Scale("Age", "years"), Scale("Survivors", "per cent"), curves)
    return Gallery(family, charts, {"mortality": _noun(axes[0])} if axes and axes != ["label"] else {}, held)


def galleries(sample: Sample, most: int) -> tuple[list[Gallery], str]:
    """The charts of the first `most` families, and a sentence if there are more.

    They are networks, or survivors where there are life tables alone.
    """
    families: dict[str, list[Member]] = {}
    for member in sample.members:
        families.setdefault(str(member.keys["family"]), []).append(member)
    draw = _networks if sample.has_populations else _survivors
    drawn = [draw(name, members, on_grid=sample.on_grid) for name, members in list(families.items())[:most]]
    return [each for each in drawn if each.charts], f" Only the first {most} families are drawn." * (
        len(families) > most
    )
