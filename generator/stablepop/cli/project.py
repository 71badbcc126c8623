"""`stablepop project`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stablepop.cli import options
from stablepop.cli.models import taking
from stablepop.cli.plot import draw, plot_option
from stablepop.cli.printing import deliver, text_table
from stablepop.models import catalogue, keys

if TYPE_CHECKING:
    from stablepop.analysis.projection import Projection

_RATE = ".5f"
_FORMATS = {
    "mean_age": ".1f",
    "distance": _RATE,
    "birth_rate": _RATE,
    "death_rate": _RATE,
    "migration_rate": _RATE,
    "growth_rate": _RATE,
    "grr": ".3f",
    "e0": ".1f",
    "share": ".6f",
}
_TABLES = {"years": "by_year", "ages": "by_age", "limit": "limit"}


def _text(result: Projection, table: str) -> str:
    frame = getattr(result, _TABLES[table])
    if table == "years":
        unused = () if frame["migrants"].abs().max() else ("migrants", "migration_rate")
        frame = frame.drop("births", "deaths", *unused)
    huge = {"population": ".5e"} if result.by_year["population"].gt(1e13).any() else {}
    text = text_table(frame, _FORMATS | huge)
    if result.limit_growth_rate is None:
        return text
    return f"{text}\n\nThe limit population has a growth rate of {result.limit_growth_rate:z.5f}."


@click.command(cls=taking(keys.MORTALITY, keys.FERTILITY))
@click.argument("census", type=options.FILE, nargs=-1)
@click.option("--years", type=int, default=100, show_default=True, help="How many years to project.")
@click.option(
    "--step", type=int, default=5, show_default=True, help="The years in each step and in each age group: 5 or 1."
)
@options.select_options
@click.option("--start-year", type=float, help="The year of the start. It overrides the census's own, with a warning.")
@click.option("--population", type=float, help="The size at the start. [default: the census's, or 1,000,000]")
@click.option("--open-age", type=int, help="Where the last age group starts. [default: the census's, or 100]")
@click.option("--target-e0", type=float, help="Change e0 by equal yearly amounts until it reaches this value.")
@click.option("--mortality-years", type=float, help="Years to reach --target-e0. [default: --years]")
@click.option("--grr", type=float, help="Gross reproduction rate.")
@click.option("--tfr", type=float, help="Total fertility rate.")
@click.option("--nrr", type=float, help="Net reproduction rate, kept as mortality changes. 1 is replacement.")
@click.option("--tfr-series", type=options.FILE, help="A file with the TFR of each year or period.")
@click.option("--birth-rate", type=float, help="A crude birth rate to hold, such as 0.03, in place of a fertility.")
@click.option("--death-rate", type=float, help="A crude death rate to hold, in place of a fertility.")
@options.growth_rate_option("A growth rate to hold, in place of a fertility.")
@click.option(
    "--target-grr",
    type=float,
    help="Change the gross reproduction rate by equal yearly amounts until it reaches this value.",
)
@click.option(
    "--target-tfr",
    type=float,
    help="Change the total fertility rate by equal yearly amounts until it reaches this value.",
)
@click.option("--fertility-years", type=float, help="Years to reach the target of fertility. [default: --years]")
@click.option(
    "--migration", type=options.FILE, help="A file of net migrants a year by age and sex, in the census's unit."
)
@click.option(
    "--migration-rates", type=options.FILE, help="A file of net migrants per person per year, by age and sex."
)
@click.option(
    "--migration-schedule", help=f"A model of migration rates by age: {', '.join(catalogue.migration_schedules())}."
)
@click.option(
    "--migration-scale", type=float, help="The net moves in a lifetime under --migration-schedule, such as -0.1."
)
@click.option("--rates-year", type=float, help="Use this year's rates throughout, where files have many periods.")
@options.sex_ratio_option
@click.option(
    "--table",
    type=click.Choice(list(_TABLES)),
    default="years",
    show_default=True,
    help="What to print and write: totals and rates, people by age, or the limit structure.",
)
@options.output_options
@plot_option
def command(
    census: tuple[Path, ...], table: str, as_json: bool, out: Path | None, plot: Path | None, **given: Any
) -> None:
    """Project a population, and measure its approach to a fixed age structure.

    CENSUS is a table of people by age, or one file for each sex. Without it, the projection starts
    from the stable population of its first rates. Give one source of mortality and one of fertility.
    Files of rates may hold a table for each period.

    \b
    Example:
      stablepop project specs/examples/eastern-germany-1957.csv --level 80 --grr 1.5
      stablepop project --e0 40 --tfr 6 --target-e0 70 --target-tfr 2.1 --fertility-years 50
    """
    from stablepop.analysis.projection import project

    result = project(census, **given)
    draw(result, plot)
    deliver(lambda: _text(result, table), vars(result), getattr(result, _TABLES[table]), as_json, out)
