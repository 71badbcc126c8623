"""The picture of an indirect estimate: each age group's mortality at its date."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stablepop.analysis.indirect.common import IndirectEstimate
from stablepop.charts.figures import legend_below, plain, stroke
from stablepop.charts.style import GREY, PENS, SEX_PENS
from stablepop.errors import StablepopError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CHILDREN = {"both": "Children", "male": "Sons", "female": "Daughters"}


def draw_indirect(figure: Figure, result: IndirectEstimate) -> None:
    index = "child_mortality" if result.sex else "adult_mortality"
    rows = result.table.drop_nulls(["years_before", index])
    if rows.is_empty():
        raise StablepopError("no age group has both an estimate and a date, so there is nothing to draw.")
    if result.sex:
        lines = [(_CHILDREN[result.sex], SEX_PENS.get(result.sex, PENS[0]), rows)]
    else:
        parents = {"Mothers": ("mother", "female"), "Fathers": ("father", "male")}
        lines = [(name, SEX_PENS[sex], rows.filter(parent=parent)) for name, (parent, sex) in parents.items()]
    figure.set_size_inches(6.2, 4)
    axes = figure.subplots()
    for name, pen, own in (line for line in lines if line[2].height):
        dates, deaths = (result.year or 0) - own["years_before"], 1000 * own[index]
        axes.plot(dates, deaths, **stroke(pen), marker="o", markersize=4, label=name)
        for age, *place in zip(own["age_start"], dates, deaths, strict=True):
            look = {"ha": "center", "fontsize": 7, "color": GREY, "textcoords": "offset points"}
            axes.annotate(str(age), tuple(place), (0, 6), **look)  # type: ignore[arg-type]
    whose, title = ("mothers", "before age 5") if result.sex else ("respondents", "between ages 15 and 60")
    axes.set(
        title=f"Probability of dying {title}",
        xlabel="Years from the census" if result.year is None else "Year",
        ylabel="Per 1,000",
    )
    axes.set_ylim(0, axes.get_ylim()[1] * 1.12)
    axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    axes.ticklabel_format(axis="x", useOffset=False)
    legend_below(axes)
    figure.supxlabel(plain(f"Labels: the first age of the {whose}' group. Family: {result.family}."), fontsize=8)
