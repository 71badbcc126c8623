"""A sample as the data of the page's picker."""

from typing import Any

import numpy as np

from stablepop.charts.axis_names import axis_name, key_text
from stablepop.charts.pyramids import bar_edges
from stablepop.charts.sample import Member, Sample, varying
from stablepop.charts.scales import scale_of
from stablepop.core.ages import age_labels
from stablepop.core.characteristics import RATES, characteristic
from stablepop.inputs.measures.counts import Counts
from stablepop.models.keys import MEASURES
from stablepop.network.transitions import E0_KEYS

_FIGURES = {
    **{name: scale_of(characteristic(name)).title for name in RATES},
    "net_migration_rate": "Net migration rate (per 1,000 a year)",
    "intrinsic_r": "Intrinsic growth rate (per 1,000 a year)",
    "population_id": "population_id",
    "life_table_id": "life_table_id",
}
_MOVING = {*RATES, *MEASURES, "level"}  # as axes of a path, these give its start
# `scale` turns the stored whole numbers into the unit of the chart.
_POPULATION_VIEWS = (
    {
        "title": "Population",
        "unit": "per million people",
        "axis": "Per cent per year of age",
        "perYear": True,
        "scale": 1e-4,
    },
    {"title": "Deaths", "unit": "per million deaths", "axis": "Per cent in each age group", "scale": 1e-4},
)
_LIFE_TABLE_VIEWS = (
    {"title": "Years lived, nLx", "unit": "radix 100,000", "axis": "Per cent alive", "perYear": True, "scale": 1e-3},
    {"title": "Deaths, ndx", "unit": "radix 100,000", "axis": "Per cent dying in each age group", "scale": 1e-3},
)


def _other_columns(members: list[Member], axes: list[str]) -> list[str]:
    """The columns that tell members apart and are no axis: parameters that were solved for or drawn, and indices."""
    shown = {*_FIGURES, *axes, "label", "scenario_id", *(["migration_scale"] if "scale" in axes else [])}
    names = dict.fromkeys(name for member in members for name in member.row if name not in shown)
    return [name for name in names if len({_figure(name, member.row.get(name)) for member in members}) > 1]


def _figure(name: str, value: float | str | None) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if name not in _FIGURES:
        return f"{value:z.4g}".replace("-", "−")
    return f"{value * (1000 if 'per 1,000' in _FIGURES[name] else 1):z.2f}".replace("-", "−")


def _life_table_name(member: Member) -> str:
    """On a path, the label gives the e0 or the level of year 0, and ends in the year."""
    label: str = member.row.get("label", "")
    start, _, year = label.rpartition(", year ")
    moves = any(f", {key} " in start for key in E0_KEYS)
    return f"year {year} of the path that starts at {start}" if moves else label


def picker_data(sample: Sample) -> dict[str, Any]:
    """Each member's keys, figures and two distributions, which name their age groups by a number."""
    members, axes = sample.members, varying(sample.members)
    figures = [name for name in _FIGURES if any(member.row.get(name) is not None for member in members)]
    figures += _other_columns(members, axes)
    groups: dict[tuple[tuple[str, ...], tuple[float, ...]], int] = {}

    def distribution(counts: Counts) -> list[Any]:
        number = groups.setdefault((counts.sexes, tuple(counts.ages.tolist())), len(groups))
        return [number, *np.rint(counts.values * (1e6 if sample.has_populations else 1)).astype(int).tolist()]

    rows = [
        {
            "label": _life_table_name(member),
            "keys": [key_text(member.keys.get(name, "")) for name in axes],
            "figures": [_figure(name, member.row.get(name)) for name in figures],
            "views": [distribution(counts) for counts in (member.people, member.deaths) if counts],
        }
        for member in members
    ]
    views = _POPULATION_VIEWS if sample.has_populations else _LIFE_TABLE_VIEWS
    return {
        "axes": [axis_name(name) + (" in year 0" if "year" in axes and name in _MOVING else "") for name in axes],
        "figures": [_FIGURES.get(name) or axis_name(name) for name in figures],
        "views": [view for view, counts in zip(views, (members[0].people, members[0].deaths), strict=True) if counts],
        "groups": [
            {"sexes": sexes, "edges": bar_edges(np.array(ages)).tolist(), "labels": age_labels(np.array(ages))}
            for sexes, ages in groups
        ],
        "members": rows,
    }
