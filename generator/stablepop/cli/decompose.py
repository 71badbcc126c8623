"""`stablepop decompose`: ageing, growth, intercohort and survival."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stablepop.cli.decompose_text import ageing_text, growth_text, intercohort_text, survival_text
from stablepop.cli.models import taking
from stablepop.cli.options import (
    FILE,
    number_list,
    output_options,
    select_options,
    sex_option,
    sex_ratio_option,
    together,
)
from stablepop.cli.plot import draw, plot_option
from stablepop.cli.printing import deliver
from stablepop.cli.stolnitz import stolnitz
from stablepop.models import keys

if TYPE_CHECKING:
    import polars as pl


_common = together(
    sex_option("Report one sex alone."),
    select_options,
    output_options,
    plot_option,
)
_step = click.option("--step", type=int, help="Use only dates this many years apart, counting back from the last.")


def _deliver(
    result: Any,
    text: Callable[[Any], Iterable[str]],
    table: pl.DataFrame,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
) -> None:
    draw(result, plot)
    deliver(lambda: "\n".join(text(result)), vars(result), table, as_json, out)


@click.group(name="decompose")
def command() -> None:
    """Find where a change in a population came from.

    \b
    Example:
      stablepop decompose intercohort specs/examples/indonesia-1950-1985.csv
    """


command.add_command(stolnitz)


@command.command()
@click.argument("population", type=FILE, nargs=-1, required=True)
@click.option("--age-range", default="60+", show_default=True, help="The age group, such as 65+ or 15-64.")
@click.option(
    "--cuts",
    default="30,60",
    show_default=True,
    callback=number_list,
    help="Ages that divide mortality into ranges. Start with 0 to give births a row of their own.",
)
@click.option("--start", type=float, help="The first year of the change. [default: the last but one]")
@click.option("--end", type=float, help="The last year of the change. [default: the last]")
@click.option("--since", type=float, help="Leave out the counts before this year.")
@_step
@click.option("--migration", type=FILE, multiple=True, help="Net migrants by age and period, in the population's unit.")
@_common
def ageing(as_json: bool, out: Path | None, plot: Path | None, **options: Any) -> None:
    """Find why an age group's number and share changed.

    The change is split into births, mortality and migration.
    POPULATION holds age distributions at evenly spaced dates. The method is Horiuchi's (1991).
    Without --migration, the effects of mortality and of migration cannot be told apart.

    \b
    Example:
      stablepop decompose ageing specs/examples/invented-series.csv --start 2000
    """
    from stablepop.analysis.decompose import decompose_ageing

    result = decompose_ageing(**options)
    _deliver(result, ageing_text, result.parts, as_json, out, plot)


@command.command()
@click.argument("population", type=FILE, nargs=-1)
@click.option("--mortality", type=FILE, multiple=True, help="Life tables over time. Repeat it for a file per sex.")
@click.option("--fertility", type=FILE, help="Fertility rates by age over time, from which to find the births.")
@click.option("--indicators", type=FILE, multiple=True, help="A table by year of births, birth_rate, e0 or tfr.")
@click.option("--years", callback=number_list, help="The years to report, such as 1960,1990. [default: all]")
@click.option(
    "--span",
    type=float,
    default=10,
    show_default=True,
    help="The number of years over which each growth rate is measured.",
)
@sex_ratio_option
@click.option("--tfr", type=float, help="Stylised case: the total fertility rate.")
@click.option("--e0", type=float, help="Stylised case: the expectation of life at birth.")
@click.option("--improvement", type=float, help="Stylised case: the yearly fall in death rates, such as 0.015.")
@click.option("--gompertz-slope", type=float, help="Stylised case: the rise of death rates with age. [default: 0.1]")
@click.option("--mean-age-of-childbearing", type=float, help="Stylised case: the length of a generation. [default: 30]")
@_common
def growth(as_json: bool, out: Path | None, plot: Path | None, **options: Any) -> None:
    """Split the growth rate into births, e0 and a residual.

    POPULATION holds age distributions over time, or the columns year, population, births and e0.
    The method is Vaupel and Canudas Romo's (1999), whose equation numbers head the tables.
    With no files, --tfr, --e0 and --improvement describe an imaginary population: the stylised case.

    \b
    Example:
      stablepop decompose growth --tfr 1.99 --e0 80 --improvement 0.015
      stablepop decompose growth specs/examples/invented-series.csv \\
        --mortality specs/examples/invented-series-mortality.csv
    """
    from stablepop.analysis.decompose import decompose_growth

    result = decompose_growth(**options)
    _deliver(result, growth_text, result.rates, as_json, out, plot)


@command.command()
@click.argument("population", type=FILE, nargs=-1, required=True)
@click.option("--age-range", help="The ages at which to compare cohorts, such as 5-59. [default: under 75]")
@click.option("--start", type=float, help="Leave out the counts before this year.")
@click.option("--end", type=float, help="Leave out the counts after this year.")
@_step
@click.option(
    "--table",
    type=click.Choice(["profile", "differences", "reconstruction"]),
    default="profile",
    show_default=True,
    help="The table to print, and to write with --out.",
)
@_common
def intercohort(table: str, as_json: bool, out: Path | None, plot: Path | None, **options: Any) -> None:
    """Find the cohort with which rapid growth began.

    The tables show how much larger each cohort is than the one before.
    POPULATION holds age distributions at evenly spaced dates. The method is Keyfitz's (1989).

    \b
    Example:
      stablepop decompose intercohort specs/examples/indonesia-1950-1985.csv
    """
    from stablepop.analysis.decompose import decompose_intercohort

    result = decompose_intercohort(**options)
    _deliver(result, partial(intercohort_text, table), getattr(result, table), as_json, out, plot)


@command.command(cls=taking(keys.MORTALITY, keys.FERTILITY))
@click.argument("population", type=FILE, nargs=-1)
@click.option("--grr", type=float, help="The gross reproduction rate.")
@click.option("--tfr", type=float, help="The total fertility rate.")
@click.option("--young-gain", type=float, help="The rise in survivors to age 5, such as 0.06.")
@click.option(
    "--old-gain",
    type=float,
    help="The rise in one-year survival at age 88 and above, such as 0.03. It climbs from 0 at age 43.",
)
@click.option("--uniform-gain", type=float, help="A rise in one-year survival at every age.")
@click.option("--new-level", type=float, help="In place of gains: the level after the change.")
@click.option("--new-e0", type=float, help="In place of gains: e0 after the change.")
@click.option("--new-mortality", type=FILE, multiple=True, help="In place of gains: the new life table.")
@click.option(
    "--new-year",
    type=float,
    help="Take the new life table of this year from --new-mortality, or else from --mortality.",
)
@click.option("--years", type=int, default=90, show_default=True, help="How many years to project.")
@click.option("--every", type=int, default=15, show_default=True, help="The years between reported dates.")
@click.option(
    "--ages",
    default="0,15,30,45,60,75,90",
    show_default=True,
    callback=number_list,
    help="The starting ages of the reported groups.",
)
@sex_ratio_option
@_common
def survival(as_json: bool, out: Path | None, plot: Path | None, **options: Any) -> None:
    """Follow what a change in survival does to each age.

    POPULATION is a census; without one, the stable population is projected. The method is Stolnitz's (1956).
    Give the life table before the change, the fertility, and the change: either gains or a new life table.

    \b
    Example:
      stablepop decompose survival --e0 50 --grr 2 --young-gain 0.06 --old-gain 0.03
    """
    from stablepop.analysis.decompose import decompose_survival

    result = decompose_survival(**options)
    _deliver(result, survival_text, result.effects, as_json, out, plot)
