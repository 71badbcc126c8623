"""A network chart as numbers, which Matplotlib and the report's SVG both draw."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from stablepop.charts.scales import Scale, round_values, scale_of
from stablepop.core.arrays import Array, floats
from stablepop.core.characteristics import Characteristic, Share
from stablepop.errors import StablepopError
from stablepop.inputs.measures.counts import Counts

Pair = tuple[Characteristic, Characteristic]

GRAPHS = {
    "VII.1": ("death_rate", "birth_rate"),
    "VII.3": ("population:60+", "population:0-14"),
    "VII.8": ("population:0-14", "r"),
    "VII.10": ("deaths:60+/deaths:5+", "deaths:5-14/deaths:5+"),
}
"""The horizontal and vertical axes of the graphs in chapter VII of United Nations (1968)."""
_PROBABILITIES = {"infant_mortality": "₁q₀", "child_mortality": "₅q₀", "adult_mortality": "₄₅q₁₅"}


@dataclass(frozen=True, eq=False)
class Curve:
    kind: str
    """One of `style.CURVE_PENS`."""
    label: str
    points: Array
    """(point, 2), in the units of the axes."""


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x: Scale
    y: Scale
    curves: list[Curve]

    @property
    def points(self) -> Array:
        return np.concatenate([curve.points for curve in self.curves])


@dataclass(frozen=True, eq=False)
class Observed:
    """A population that is known by its counts and rates, any of which may be missing."""

    population: Counts | None = None
    deaths: Counts | None = None
    given: Mapping[str, float] = field(default_factory=dict)

    def counts(self, share: Share) -> Counts | None:
        return self.deaths if share.of_deaths else self.population

    def _share(self, share: Share, *, of_all: bool) -> float:
        if (counts := self.counts(share)) is None:
            return np.nan
        if of_all and counts.ages[0] > 0:
            raise StablepopError(f"{counts.name}: a share of all ages needs the ages under {counts.ages[0]:g}.")
        return float(share.pick(counts.regroup(share.breaks).values, counts.sexes) / counts.values.sum())

    def value(self, characteristic: Characteristic) -> float:
        """The characteristic, or NaN if what is known does not give it."""
        if characteristic.name in self.given:
            return self.given[characteristic.name]
        shares = characteristic.shares
        of_all = len({share.of_deaths for share in shares}) == len(shares)
        above, below, *_ = *(self._share(share, of_all=of_all) for share in shares), 1.0, 1.0
        rate = self.given.get(characteristic.rate, np.nan) if characteristic.rate else 1.0
        return rate * above / below if below else np.nan


def in_units(pair: Pair, values: Sequence[ArrayLike]) -> Array:
    """The values of two characteristics as points (..., 2) on their axes."""
    return floats(np.stack(np.broadcast_arrays(*values), axis=-1) * [scale_of(each).factor for each in pair])


def _growth_lines(points: Array, *, births_up: bool) -> Iterator[Curve]:
    """The straight lines b − d = r, across the box that holds the points."""
    deaths, births = points.T if births_up else points.T[::-1]
    if min(np.ptp(deaths), np.ptp(births)) < 1e-6:
        return
    for r in round_values((births - deaths).min(), (births - deaths).max(), 5):
        ends = floats([max(deaths.min(), births.min() - r), min(deaths.max(), births.max() - r)])
        line = np.stack([ends, ends + r] if births_up else [ends + r, ends], axis=-1)
        yield Curve("growth", f"r = {r:g}".replace("-", "−"), line)


def _shortened(curves: Sequence[Curve]) -> list[Curve]:
    """Curves of mortality end close together, so all but the last are labelled with the bare number."""
    bare = [each for each in curves if each.kind == "mortality" and " = " in each.label][:-1]
    return [replace(each, label=each.label.rpartition(" ")[2]) if each in bare else each for each in curves]


def network_chart(title: str, pair: Pair, curves: Sequence[Curve]) -> Chart:
    """The finite part of the curves. Birth and death rates also get the lines of constant r, as in VII.1."""
    kept = [replace(each, points=each.points[np.isfinite(each.points).all(-1)]) for each in _shortened(curves)]
    chart = Chart(title, scale_of(pair[0]), scale_of(pair[1]), [each for each in kept if each.points.size])
    if not chart.curves:
        raise StablepopError(f"no population of the {title} has both {pair[0].name} and {pair[1].name}.")
    if {each.name for each in pair} == {"birth_rate", "death_rate"}:
        chart.curves.extend(_growth_lines(chart.points, births_up=pair[1].name == "birth_rate"))
    return chart


def curve_label(measure: str, value: float) -> str:
    """`e₀ = 40`, `GRR 2.5` and the like. Rates are per 1,000, as on the axes."""
    if measure.startswith("e0") and measure != "e0_gain":
        return f"e₀ = {round(value, 1):g}"
    if measure in ("grr", "tfr", "nrr"):
        return f"{measure.upper()} {value:.4g}"
    if symbol := _PROBABILITIES.get(measure.removesuffix("_female").removesuffix("_male")):
        return f"{symbol} = {value:.4g}"
    name, factor = {"r": ("r", 1000), "birth_rate": ("b", 1000)}.get(measure, (measure.replace("_", " "), 1))
    return f"{name} = {value * factor:.4g}".replace("-", "−")
