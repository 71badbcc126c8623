"""`stablepop project`."""

from pathlib import Path
from typing import Any

import click

from stablepop.cli import options
from stablepop.cli.plot import draw, plot_option
from stablepop.cli.printing import print_json, save, text_table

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


@click.command()
@click.argument("census", type=options.FILE, nargs=-1)
@click.option("--years", type=int, default=100, show_default=True, help="How far to project.")
@click.option("--step", type=int, default=5, show_default=True, help="Years in a step and an age group: 5 or 1.")
@options.select_option
@click.option("--start-year", type=float, help="The year of the start, if the files give none.")
@click.option("--population", type=float, help="The size at the start: the census's, or else 1,000,000.")
@click.option("--open-age", type=int, help="Where the last age group starts: the census's, or else 100.")
@options.life_table_options
@click.option("--target-e0", type=float, help="Move evenly to this expectation of life.")
@click.option("--mortality-years", type=float, help="Years to reach it. The default is --years.")
@click.option("--grr", type=float, help="Gross reproduction rate.")
@click.option("--tfr", type=float, help="Total fertility rate.")
@click.option("--nrr", type=float, help="Net reproduction rate, kept as mortality changes. 1 is replacement.")
@click.option("--tfr-series", type=options.FILE, help="A file with the TFR of each year or period.")
@click.option("--birth-rate", type=float, help="Hold the crude birth rate at this, per person per year.")
@click.option("--death-rate", type=float, help="Hold the crude death rate at this.")
@click.option("--growth-rate", type=float, help="Hold the growth rate at this.")
@options.pattern_options
@click.option("--target-grr", type=float, help="Move evenly to this gross reproduction rate.")
@click.option("--target-tfr", type=float, help="Move evenly to this total fertility rate.")
@click.option("--fertility-years", type=float, help="Years to reach it. The default is --years.")
@click.option("--migration", type=options.FILE, help="A file of net migrants a year, by age and sex.")
@click.option("--migration-rates", type=options.FILE, help="The same per person per year.")
@click.option("--rates-year", type=float, help="Keep this year's tables, from files with many periods.")
@options.sex_ratio_option
@click.option(
    "--table",
    type=click.Choice(list(_TABLES)),
    default="years",
    show_default=True,
    help="What to print and write: totals and rates, people by age, or the limit structure.",
)
@options.json_option
@options.out_option
@plot_option
def command(
    census: tuple[Path, ...], table: str, as_json: bool, out: Path | None, plot: Path | None, **given: Any
) -> None:
    """Project a population, and follow it to its limit.

    CENSUS is a table of people by age, or one file for each sex. Without it, the projection starts
    from the stable population of its first rates. Files of rates may hold a table for each period.

    \b
    Example:
      stablepop project specs/examples/eastern-germany-1957.csv --level 80 --grr 1.5
      stablepop project --e0 40 --tfr 6 --target-e0 70 --target-tfr 2.1 --fertility-years 50
    """
    from stablepop.analysis.projection import project

    result = project(census, **given)
    frame = getattr(result, _TABLES[table])
    draw(result, plot)
    save(frame, out)
    if as_json:
        print_json(vars(result))
        return
    if table == "years":
        unused = () if frame["migrants"].abs().max() else ("migrants", "migration_rate")
        frame = frame.drop("births", "deaths", *unused)
    huge = {"population": ".5e"} if result.by_year["population"].gt(1e13).any() else {}
    click.echo(text_table(frame, _FORMATS | huge))
    if result.limit_growth_rate is not None:
        click.echo(f"\nThe limit population has a growth rate of {result.limit_growth_rate:z.5f}.")
