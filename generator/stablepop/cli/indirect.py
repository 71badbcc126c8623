"""`stablepop indirect`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stablepop.cli import options
from stablepop.cli.plot import draw, plot_option
from stablepop.cli.printing import deliver, text_table

if TYPE_CHECKING:
    from stablepop.analysis.indirect.common import IndirectEstimate

_METHODS = {
    "trussell": "Brass's method with Trussell's multipliers",
    "palloni-heligman": "Brass's method with Palloni and Heligman's multipliers",
    "timaeus": "The orphanhood method with Timæus's coefficients",
}
_CHILDREN = {"male": "They are of sons.", "female": "They are of daughters."}
_FORMATS = {
    **dict.fromkeys(("proportion_dead", "qx", "child_mortality"), ".4f"),
    **dict.fromkeys(("proportion_alive", "survival", "adult_mortality"), ".4f"),
    "parity": ".3f",
    "years_before": ".1f",
    "year": ".1f",
}
_shared_options = options.together(
    click.argument("file", type=options.FILE, nargs=-1, required=True),
    click.option("--year", type=float, help="The date of the census, such as 1976.7. [default: the file's]"),
    click.option(
        "--mean-age-of-childbearing",
        type=float,
        help="The mean age of mothers at a birth. [default: from a column of last year's births]",
    ),
    click.option(
        "--match-level",
        is_flag=True,
        help="Read the last column from the family's table that has each estimate, and not by a shift of its logits.",
    ),
)
_last_options = options.together(options.select_options, options.output_options, plot_option)


def _text(result: IndirectEstimate, *, match_level: bool) -> str:
    ages = {"mothers": result.mean_age_of_childbearing, "fathers": result.mean_age_of_fathers}
    lines = [f"{_METHODS[result.method]}, in the {result.family} family."]
    lines += [f"The mean age of {parents} at a birth is {age:.2f}." for parents, age in ages.items() if age]
    table = result.table.drop("year") if result.year is None else result.table
    if result.sex:
        notes = ["qx is the probability of dying before age x, and child_mortality is 5q0."]
        notes += [_CHILDREN.get(result.sex, ""), "Mothers aged 15–19 give a poor estimate, even from perfect data."]
    else:
        notes = ["adult_mortality is 45q15. The oldest groups may have no date, as the formula for it turns back."]
        if not match_level:
            notes += [
                "Its standard is of both sexes, which can give a false trend. --match-level uses the parent's sex."
            ]
    return "\n".join([*lines, "", text_table(table, _FORMATS), "", *filter(None, notes)])


def _deliver(result: IndirectEstimate, plot: Path | None, as_json: bool, out: Path | None, match_level: bool) -> None:
    draw(result, plot)
    deliver(lambda: _text(result, match_level=match_level), result.table, result.table, as_json, out)


@click.group("indirect")
def command() -> None:
    """Estimate mortality from children surviving or parents alive.

    \b
    Example:
      stablepop indirect children specs/examples/panama-1976-children.csv --year 1976.7
    """


@command.command()
@click.option(
    "--family",
    default="cd-west",
    show_default=True,
    help="A family of Coale and Demeny, for Trussell's multipliers, or of the UN, for Palloni and Heligman's.",
)
@options.sex_option("Sons or daughters alone, where the file tells them apart.")
@_shared_options
@_last_options
def children(file: tuple[Path, ...], plot: Path | None, as_json: bool, out: Path | None, **given: Any) -> None:
    """Child mortality by Brass's method.

    FILE has the columns age, women, children_born, and children_surviving or children_dead. Count all women, not
    only the married or the mothers. In place of counts it may have mean_born and mean_surviving. The UN's families
    also need the mean age of childbearing.

    \b
    Example:
      stablepop indirect children specs/examples/panama-1976-children.csv --year 1976.7 --sex female
    """
    from stablepop.analysis.indirect.children import indirect_children

    _deliver(indirect_children(file, **given), plot, as_json, out, given["match_level"])


@command.command()
@click.option("--family", default="cd-west", show_default=True, help="The family of life tables that gives 45q15.")
@_shared_options
@click.option("--mean-age-of-fathers", type=float, help="The mean age of fathers at a birth.")
@_last_options
def parents(file: tuple[Path, ...], plot: Path | None, as_json: bool, out: Path | None, **given: Any) -> None:
    """Adult mortality by the orphanhood method.

    FILE has the columns age, respondents, and mother_alive or father_alive or both. Proportions need no respondents.

    \b
    Example:
      stablepop indirect parents specs/examples/iraq-1997-mothers.csv --mean-age-of-childbearing 28.28 --year 1997.8
    """
    from stablepop.analysis.indirect.parents import indirect_parents

    _deliver(indirect_parents(file, **given), plot, as_json, out, given["match_level"])
