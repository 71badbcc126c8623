"""Age pyramids: of a census, of a stable population, or of one over the other."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from stablepop.charts.figures import Out, picture, plain
from stablepop.charts.style import GREY, INK, SEX_FILLS
from stablepop.core.arrays import Array, floats
from stablepop.errors import StablepopError, warn_unused
from stablepop.inputs.measures.counts import Counts
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.models import keys
from stablepop.models.call import Call
from stablepop.models.declarations import Value
from stablepop.models.fertility import FertilityLike
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.mortality import MortalityLike, age_frame
from stablepop.models.signatures import public
from stablepop.models.stable_population import StablePopulation, stable_population
from stablepop.release.files import check_apart

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SHARE_TITLE = "Per cent of the population per year of age"
_SEX_NAMES = {"male": "Males", "female": "Females", "both": "Both sexes"}


def bar_edges(ages: Array) -> Array:
    """The edges of the bars. The open group is spread up to age 90, and over five years at least."""
    return np.append(ages, max(ages[-1] + 5, 90))


def _per_year(frame: pl.DataFrame, column: str) -> dict[str, tuple[Array, Array]]:
    """Each sex's edges and heights. Dividing by the width keeps unequal groups in proportion."""
    sides = {}
    for (sex,), rows in frame.group_by("sex", maintain_order=True):
        edges = bar_edges(floats(rows["age_start"]))
        sides[str(sex)] = edges, 100 * floats(rows[column]) / np.diff(edges)
    if len(sides) == 2:
        sides["male"] = sides["male"][0], -sides["male"][1]
    return sides


def draw_pyramid(axes: Axes, frame: pl.DataFrame, bars: str, outline: str | None = None) -> None:
    """One column of shares by sex and age as bars, and another as an outline over them."""
    sides = _per_year(frame, bars)
    for sex, (edges, heights) in sides.items():
        widths = np.diff(edges)
        gap = 0.5 if widths.size < 40 else 0
        axes.barh(edges[:-1], heights, widths, align="edge", color=SEX_FILLS[sex], edgecolor="white", linewidth=gap)
        left = sex == "male" and len(sides) == 2
        corner = 0.03 if left else 0.97
        axes.text(corner, 0.97, _SEX_NAMES[sex], ha="left" if left else "right", va="top", transform=axes.transAxes)
    for edges, heights in _per_year(frame, outline).values() if outline else ():
        axes.stairs(heights, edges, orientation="horizontal", baseline=None, color=INK, label=outline)
    reach = max(map(abs, axes.get_xlim()))
    axes.set(xlim=(-reach if len(sides) == 2 else 0, reach), ylim=(0, edges[-1] * 1.07))
    step = 10 if edges[-2] <= 100 else 20
    ticks = range(0, int(edges[-2]) - 7, step)
    axes.set_yticks([*ticks, edges[-2]], [*map(str, ticks), f"{edges[-2]:g}+"])
    axes.axvline(0, color=GREY, linewidth=0.6)
    axes.xaxis.set_major_formatter(lambda value, _: f"{abs(value):.6g}")
    axes.grid(axis="y", visible=False)


def pyramid_legend(figure: Figure, axes: Axes, names: list[str]) -> None:
    """Name the bars and, if there is a second name, the outline."""
    from matplotlib.legend_handler import HandlerTuple
    from matplotlib.lines import Line2D

    keys: list[Any] = [tuple(bars[0] for bars in axes.containers), Line2D([], [], color=INK, linewidth=1)]
    halves = {tuple: HandlerTuple(ndivide=None, pad=0)}
    figure.legend(keys[: len(names)], names, loc="outside lower center", handler_map=halves)


def _draw_alone(figure: Figure, frame: pl.DataFrame, names: dict[str, str]) -> None:
    figure.set_size_inches(5.4, 4.6)
    axes = figure.add_subplot(xlabel=SHARE_TITLE, ylabel="Age (years)")
    draw_pyramid(axes, frame, *names)
    pyramid_legend(figure, axes, [plain(name) for name in names.values()])


def _like_census(population: StablePopulation, counts: Counts) -> Array:
    """The shares of the stable population among the sexes and ages that were counted."""
    frame = population.age_distribution([0, *counts.ages[counts.ages > 0].astype(int).tolist()])
    sexes = tuple(frame["sex"].unique(maintain_order=True))
    shares = floats(frame["share"]).reshape(len(sexes), -1)[:, -counts.ages.size :]
    if counts.sexes == ("both",) and sexes != ("female",):
        shares = shares.sum(0, keepdims=True)
    elif set(counts.sexes) <= set(sexes):
        shares = shares[[sexes.index(sex) for sex in counts.sexes]]
    else:
        raise StablepopError(f"{counts.name}: the life table has females alone. Select the females.")
    return floats(shares / shares.sum())


def _describe(population: StablePopulation) -> str:
    growth = f"{1000 * population.r:z.1f}".replace("-", "−")
    return f"Stable population: e₀ = {population.e0:.1f}, GRR {population.grr:.2f}, r = {growth} per 1,000"


def draw_stable(figure: Figure, population: StablePopulation, label: str | None = None) -> None:
    _draw_alone(figure, population.age_distribution("five-year"), {"share": label or _describe(population)})


@public(keys.MORTALITY, keys.FERTILITY)
def plot_pyramid(
    census: Sources | None = None,
    *,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
    label: str | None = None,
    family: str | None = None,
    level: float | None = None,
    e0: float | None = None,
    e0_female: float | None = None,
    e0_male: float | None = None,
    mortality: MortalityLike = None,
    grr: float | None = None,
    tfr: float | None = None,
    growth_rate: float | None = None,
    pattern: str | None = None,
    fertility: FertilityLike = None,
    method: str = "continuous",
    sex_ratio_at_birth: float = USUAL_SEX_RATIO,
    title: str | None = None,
    out: Out = None,
    dpi: float = 300,
    **parameters: Value | None,
) -> Figure:
    """The pyramid of a census, of the stable population with a life table and a fertility, or of both.

    For a census over the population that fits it best, plot the result of `estimate`.

    Args:
        census: A file or a frame of people by age.
        select: The place, the year or the sex, in files that hold several.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.
        label: The name of the bars. By default, the file's.
        family: A model family, or one of those in `mortality`.
        level: The place in the family.
        e0: The expectation of life at birth of both sexes.
        e0_female: The expectation of life at birth of females.
        e0_male: The expectation of life at birth of males.
        mortality: A `Mortality`, or the user's life tables.
        grr: The gross reproduction rate.
        tfr: Or the total fertility rate.
        growth_rate: Or the growth rate.
        pattern: A model age pattern of fertility.
        fertility: A `Fertility`, or the user's rates.
        method: "continuous" integrates within age groups, and "un1968" takes their middles.
        sex_ratio_at_birth: Boys born per girl.
        title: A title above the picture.
        out: A .png, .svg or .pdf file to write.
        dpi: Dots per inch in a PNG.

    Examples:
        >>> figure = plot_pyramid(e0=50, tfr=5, out="pyramid.png")
    """
    place = {"level": level, "e0": e0, "e0_female": e0_female, "e0_male": e0_male}
    files = {"census": census, "mortality": mortality, "fertility": fertility}
    with picture(out, title, dpi) as figure:
        options = ReadOptions(columns, header_rows, data_rows, add_up)
        call = Call(files, select, options, sex_ratio_at_birth, family=family, pattern=pattern, **place, **parameters)
        check_apart([out] if out else [], call.paths)
        counts = call.census() if call["census"] else None
        dying, bearing = call.mortality(), call.fertility(grr=grr, tfr=tfr, growth_rate=growth_rate)
        if not dying.is_given and (counts is None or bearing.stated):
            raise StablepopError(
                "give a census, or a level, an e0 or life tables for a stable population. "
                "`stablepop estimate --plot` draws a census over the one that fits it."
            )
        if counts is None:
            draw_stable(figure, stable_population(dying, bearing, method, sex=call.sex), label)
            return figure
        names, shares = {"census": label or Path(counts.name).name}, {"census": counts.values / counts.values.sum()}
        if dying.is_given:
            population = stable_population(dying, bearing, method, year=call.year(counts))
            names["stable"], shares["stable"] = _describe(population), _like_census(population, counts)
        else:
            unusual = {"method": method != "continuous", "sex_ratio_at_birth": call.sets_sex_ratio}
            shape = {"fertility" if bearing.records else "pattern": bearing.has_pattern}
            warn_unused("without a life table", **shape, **unusual)
        _draw_alone(figure, age_frame(counts.sexes, counts.ages, **shares), names)
    return figure
