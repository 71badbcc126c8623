"""The network chart: curves of constant mortality and fertility between any two characteristics."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from stablepop.analysis.arguments import check_numbers
from stablepop.analysis.estimate.assumptions import Assumptions, assume
from stablepop.charts.curves import GRAPHS, Chart, Curve, Observed, Pair, curve_label, in_units, network_chart
from stablepop.charts.figures import Out, picture, plain
from stablepop.charts.panels import draw_charts
from stablepop.charts.scales import round_values
from stablepop.core.arrays import Array, floats
from stablepop.core.characteristics import Characteristic, Share, characteristic
from stablepop.errors import StablepopError, check_range, keywords, one_of, suggest, warn, warn_unused
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.models import keys
from stablepop.models.call import Call
from stablepop.models.declarations import Value
from stablepop.models.fertility import FertilityLike
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.mortality import Mortality, MortalityLike
from stablepop.models.signatures import public
from stablepop.models.systems.un1968 import NETWORK_FAMILIES
from stablepop.release.files import check_apart

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ALL_THREE = {"VIII.3": "VII.3"}  # graphs of chapter VIII that repeat one of chapter VII for each family
_GRR = (1.0, 1.5, 2.0, 2.5, 3.0, 4.0)
_MOST_CURVES, _MOST_FAMILIES, _POINTS = 30, 12, 60

CurveValues = float | Sequence[float] | None


def _axes(graph: str | None, x: str | None, y: str | None) -> tuple[Pair, Sequence[str]]:
    """The two characteristics, and the families that are drawn when none is named."""
    if (x is None) != (y is None) or (graph is not None and x is not None):
        raise StablepopError(f"give either a graph, such as VII.8, or both {keywords('x', 'y')}.")
    number = (graph or "VII.8").upper()
    if number not in (known := [*GRAPHS, *_ALL_THREE]):
        raise StablepopError(f'graph "{graph}" is not a preset. {suggest(number, known)}')
    across, up = GRAPHS[_ALL_THREE.get(number, number)] if x is None or y is None else (x, y)
    pair = characteristic(across), characteristic(up)
    if pair[0].name == pair[1].name:
        raise StablepopError(f"x and y are both {pair[0].name}. Give two characteristics.")
    return pair, NETWORK_FAMILIES if number in _ALL_THREE else NETWORK_FAMILIES[:1]


def _curve_values(name: str, given: float | Sequence[float], low: float, high: float) -> Array:
    values = np.unique(floats(given))
    for value in values:
        check_range(low, high, **{name: float(value)})
    if not 2 <= values.size <= _MOST_CURVES:
        raise StablepopError(f"{keywords(name)} needs 2 to {_MOST_CURVES} different values, one for each curve.")
    return values


def _usual_e0(family: Mortality, sex_ratio_at_birth: float) -> Array:
    """The tens of years that a family spans. Its own end stands for a ten that it just misses."""
    span = family.ends.e0("both", sex_ratio_at_birth)
    low, high = span.min(), span.max()
    tens = np.arange(20.0, 81, 10)
    tens = tens[(tens > low - 2) & (tens < high + 2)]
    return floats(tens.clip(low, high)) if tens.size > 2 else round_values(low, high, 7)


def _family_chart(assumptions: Assumptions, family: Mortality, pair: Pair, e0: CurveValues, grr: Array) -> Chart:
    ratio = assumptions.sex_ratio_at_birth
    lives = _usual_e0(family, ratio) if e0 is None else _curve_values("e0", e0, 1, 150)
    positions = family.position_for(lives)

    def points(positions: Array, grr: Array) -> Array:
        model = assumptions.model(family, positions[:, None], [age for each in pair for age in each.breaks])
        population = model.population("grr", np.broadcast_to(grr, (positions.size, grr.size)))
        return in_units(pair, [np.where(np.isfinite(population.r), each.of(population), np.nan) for each in pair])

    along_fertility = points(positions, np.geomspace(grr[0], grr[-1], _POINTS))
    along_mortality = points(np.linspace(positions[0], positions[-1], _POINTS), grr).swapaxes(0, 1)
    if any((np.ptp(lines, axis=1) < 1e-9).all() for lines in (along_fertility, along_mortality)):
        raise StablepopError(f"{pair[0].name} and {pair[1].name} span no network, as one follows from the other.")
    curves = [
        Curve(kind, curve_label(name, value), line)
        for kind, name, values, lines in (
            ("mortality", "e0", lives, along_fertility),
            ("fertility", "grr", grr, along_mortality),
        )
        for value, line in zip(values, lines, strict=True)
    ]
    return network_chart(f"{plain(family.declaration.name)} family", pair, curves)


def _given(given: Mapping[str, float], growth_rate: float | None) -> dict[str, float]:
    """The figures by their standard names. Two of the birth, death and growth rates give the third."""
    known = {characteristic(name).name: value for name, value in given.items()}
    one_of("the growth rate", growth_rate=growth_rate, r=known.get("r"))
    known |= {} if growth_rate is None else {"r": growth_rate}
    for name, value in known.items():
        if name == "r":
            check_numbers(growth_rate=value)
        else:
            check_range(0, 1 if len(characteristic(name).shares) == 1 or "rate" in name else 150, **{name: value})
    births, deaths, r = (known.get(name, math.nan) for name in ("birth_rate", "death_rate", "r"))
    return {"birth_rate": deaths + r, "death_rate": births - r, "r": births - deaths} | known


def _among_those_counted(each: Characteristic, observed: Observed) -> Characteristic:
    """A share in a count of one sex is a share of that sex, so the curves must be too."""
    counted = [observed.counts(share) for share in each.shares]
    sexes = {counts.sexes for counts in counted if counts is not None}
    if sexes not in ({("male",)}, {("female",)}) or any(share.sex for share in each.shares):
        return each
    sex = sexes.pop()[0]
    if len({share.of_deaths for share in each.shares}) > 1:
        raise StablepopError(f"{each.name} is of both sexes, and the counts are of {sex}s alone.")
    shares = [replace(share, part=f"{sex}_deaths" if share.of_deaths else sex) for share in each.shares]
    return replace(each, shares=(*shares, Share(shares[0].part, 0, math.inf))[:2])


def _check_sexes(families: Sequence[Mortality], pair: Pair, observed: Observed) -> None:
    counted = [observed.counts(share) for each in pair for share in each.shares if share.sex is None]
    for family in families:
        if len(family.ends.sexes) == 1 and any(counted):
            raise StablepopError(f"the {family.family} family has females alone. Select the females of the census.")


def _mark(charts: Sequence[Chart], pair: Pair, observed: Observed, label: str) -> Curve:
    """The user's population: a point, or a line if only one of its characteristics is known."""
    place = in_units(pair, [observed.value(each) for each in pair])
    unknown = np.isnan(place)
    names = " or ".join(each.name for each, lacking in zip(pair, unknown, strict=True) if lacking)
    if unknown.all():
        raise StablepopError(f"nothing that is given tells {names}. Add a census, deaths or given figures.")
    if not unknown.any():
        return Curve("mark", label, place[None])
    warn(f"nothing that is given tells {names}, so {label} is marked as a line.")
    points = np.concatenate([chart.points for chart in charts])
    return Curve("mark", label, np.where(unknown, [points.min(0), points.max(0)], place))


@public(keys.WHOLE_FAMILY, keys.FERTILITY)
def plot_network(
    graph: str | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    family: str | Sequence[str] | None = None,
    mortality: MortalityLike = None,
    e0: CurveValues = None,
    grr: CurveValues = None,
    census: Sources | None = None,
    deaths: Sources | None = None,
    growth_rate: float | None = None,
    given: Mapping[str, float] | None = None,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
    label: str | None = None,
    pattern: str | None = None,
    fertility: FertilityLike = None,
    method: str = "continuous",
    sex_ratio_at_birth: float = USUAL_SEX_RATIO,
    title: str | None = None,
    out: Out = None,
    dpi: float = 300,
    **parameters: Value | None,
) -> Figure:
    """Curves of constant e0 and GRR between two characteristics, with a panel for each family.

    Args:
        graph: VII.1, VII.3, VII.8, VII.10 or VIII.3 of United Nations (1968). By default VII.8.
        x: In place of a graph, the horizontal axis, such as "population:0-14".
        y: The vertical axis, such as "r".
        family: One family or several. "all" stands for the three of 1968, or for all in `mortality`.
        mortality: A `Mortality`, or the user's life tables.
        e0: The curves of e0. By default, every ten years.
        grr: The curves of the gross reproduction rate.
        census: A census to mark.
        deaths: Its deaths by age.
        growth_rate: Its rate of natural increase.
        given: Any other of its characteristics, as in `{"birth_rate": 0.045}`.
        select: The place, the year or the sex, in files that hold several.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.
        label: The name beside the mark. By default, the file's.
        pattern: A model age pattern of fertility.
        fertility: A `Fertility`, or the user's rates.
        method: "continuous" integrates within age groups, and "un1968" takes their middles.
        sex_ratio_at_birth: Boys born per girl.
        title: A title above the picture.
        out: A .png, .svg or .pdf file to write.
        dpi: Dots per inch in a PNG.

    Examples:
        >>> figure = plot_network("VII.8", family="cd-west", out="network.png")
    """
    with picture(out, title, dpi) as figure:
        pair, usual = _axes(graph, x, y)
        if family in ("all", ["all"], ("all",)):
            family, usual = None, NETWORK_FAMILIES
        files = {"census": census, "deaths": deaths, "mortality": mortality, "fertility": fertility}
        options = ReadOptions(columns, header_rows, data_rows, add_up)
        call = Call(files, select, options, sex_ratio_at_birth, family=family, pattern=pattern, **parameters)
        check_apart([out] if out else [], call.paths)
        observed = Observed(
            call.census() if call["census"] else None,
            call.census("deaths", "deaths") if call["deaths"] else None,
            _given(given or {}, growth_rate),
        )
        assumptions = assume(call, method, families=usual, year=call.year(observed.population))
        if len(families := assumptions.families) > _MOST_FAMILIES:
            raise StablepopError(f"{len(families)} families are too many to draw. Name {_MOST_FAMILIES} at most.")
        pair = _among_those_counted(pair[0], observed), _among_those_counted(pair[1], observed)
        _check_sexes(families, pair, observed)
        grrs = _curve_values("grr", _GRR if grr is None else grr, 0.1, 10)
        charts = [_family_chart(assumptions, each, pair, e0, grrs) for each in families]
        counts = observed.population or observed.deaths
        if counts or given or growth_rate is not None:
            mark = _mark(charts, pair, observed, plain(label or (Path(counts.name).name if counts else "Given")))
            charts = [replace(chart, curves=[*chart.curves, mark]) for chart in charts]
        else:
            warn_unused("where nothing is marked", label=label)
        draw_charts(figure, charts)
    return figure
