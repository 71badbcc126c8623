"""The picture of an indirect estimate: each age group's mortality at its date."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stablepop.analysis.indirect.common import IndirectEstimate
from stablepop.charts.figures import legend_below, plain, stroke
from stablepop.charts.style import PENS, SEX_PENS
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
        style = stroke(pen)
        axes.plot(dates, deaths, **style, marker="o", markersize=4, label=name)
        offset = (0, -11 if name == "Fathers" else 6)  # the two lines often lie close
        for age, date, value in zip(own["age_start"], dates, deaths, strict=True):
            axes.annotate(
                str(age), (date, value), offset, textcoords="offset points", ha="center", size=7, color=style["color"]
            )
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
    note = f"Labels: the first age of the {whose}' group. Family: {result.family}."
    if result.sex:
        note += " The estimate from age 15 is poor."
    if rows.height < result.table.height:
        note += "\nGroups with no estimate or no date are not drawn."
    figure.supxlabel(plain(note), fontsize=8)
