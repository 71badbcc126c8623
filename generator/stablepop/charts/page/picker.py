"""A sample as the data of the page's picker."""

from typing import Any

import numpy as np

from stablepop.charts.page.sample import Member, Sample
from stablepop.charts.pyramids import bar_edges
from stablepop.charts.scales import scale_of
from stablepop.core.ages import age_labels
from stablepop.core.characteristics import RATES, characteristic
from stablepop.inputs.counts import Counts

_AXIS_NAMES = {
    "label": "Life table",
    "e0": "e₀ (years)",
    "e0_female": "Female e₀ (years)",
    "e0_male": "Male e₀ (years)",
    "e0_gain": "Yearly gain in e₀",
    "pattern": "Fertility pattern",
    "grr": "GRR",
    "tfr": "TFR",
    "nrr": "NRR",
    "r": "r",
    "grr_decline": "Yearly fall in GRR",
    "scale": "Migration scale",
}
_FIGURES = {
    **{name: scale_of(characteristic(name)).title for name in RATES},
    "net_migration_rate": "Net migration rate (per 1,000 a year)",
    "intrinsic_r": "Intrinsic growth rate (per 1,000 a year)",
    "population_id": "population_id",
    "life_table_id": "life_table_id",
}
# `scale` turns the stored whole numbers into the unit of the chart.
_POPULATION_VIEWS = (
    {"title": "Population", "unit": "per million people", "axis": "Per cent per year of age", "scale": 1e-4},
    {"title": "Deaths", "unit": "per million deaths", "axis": "Per cent in each age group", "scale": 1e-4},
)
_LIFE_TABLE_VIEWS = (
    {"title": "Years lived, nLx", "unit": "radix 100,000", "axis": "Per cent alive", "scale": 1e-3},
    {"title": "Deaths, ndx", "unit": "radix 100,000", "axis": "Per cent dying in each age group", "scale": 1e-3},
)


def axis_name(name: str) -> str:
    return _AXIS_NAMES.get(name, name.replace("_", " ").capitalize())


def key_text(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.8g}"


def varying(members: list[Member]) -> list[str]:
    """The axes on which the members differ, in the order of the dataset's numbering."""
    names: list[str] = []
    for layout in dict.fromkeys(tuple(member.keys) for member in members):
        for before, name in zip((None, *layout), layout, strict=False):
            if name not in names:
                names.insert(names.index(before) + 1 if before else 0, name)
    return [name for name in names if len({member.keys.get(name) for member in members}) > 1]


def _figure(name: str, value: float | None) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    return f"{value * (1000 if 'per 1,000' in _FIGURES[name] else 1):z.2f}".replace("-", "−")


def picker_data(sample: Sample) -> dict[str, Any]:
    """Each member's keys, figures and two distributions, which name their age groups by a number."""
    members, axes = sample.members, varying(sample.members)
    figures = [name for name in _FIGURES if any(member.row.get(name) is not None for member in members)]
    groups: dict[tuple[tuple[str, ...], tuple[float, ...]], int] = {}

    def distribution(counts: Counts) -> list[Any]:
        number = groups.setdefault((counts.sexes, tuple(counts.ages.tolist())), len(groups))
        return [number, *np.rint(counts.values * (1e6 if sample.has_populations else 1)).astype(int).tolist()]

    rows = [
        {
            "label": member.row["label"],
            "keys": [key_text(member.keys.get(name, "")) for name in axes],
            "figures": [_figure(name, member.row.get(name)) for name in figures],
            "views": [distribution(member.people), distribution(member.deaths)],
        }
        for member in members
    ]
    return {
        "axes": [axis_name(name) for name in axes],
        "figures": [_FIGURES[name] for name in figures],
        "views": _POPULATION_VIEWS if sample.has_populations else _LIFE_TABLE_VIEWS,
        "groups": [
            {"sexes": sexes, "edges": bar_edges(np.array(ages)).tolist(), "labels": age_labels(np.array(ages))}
            for sexes, ages in groups
        ],
        "members": rows,
    }
