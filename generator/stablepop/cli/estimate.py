"""`stablepop estimate`."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from stablepop.cli.estimate_text import FORMATS, describe
from stablepop.cli.models import taking
from stablepop.cli.options import (
    FILE,
    given_option,
    growth_rate_option,
    output_options,
    select_options,
    sex_ratio_option,
)
from stablepop.cli.plot import draw, plot_option
from stablepop.cli.printing import deliver, print_table
from stablepop.models import keys

_CENSUS = ["growth_rate", "child_mortality", "year", "e0_gain", "growth_rate_uncertainty", "children_uncertainty"]
_OF_ONE_WAY = {*_CENSUS, "children", "given", "deaths", "grr", "age", "everything", "details", "plot"}
_ALL_FORMATS = {f"{name}{end}": form for name, form in FORMATS.items() for end in ("", "_low", "_high")}


def _take(options: dict[str, Any], mode: str, *names: str) -> dict[str, Any]:
    """The options that one way of estimating uses. Any other that was typed is refused, not ignored."""
    ctx = click.get_current_context()
    others = _OF_ONE_WAY - set(names)
    for name in options.keys() & others:
        if ctx.get_parameter_source(name) is ParameterSource.COMMANDLINE:
            flag = next(param.opts[0] for param in ctx.command.params if param.name == name)
            raise click.UsageError(f"{flag} does not go with {mode}.")
    return {name: value for name, value in options.items() if name not in others and (name != "method" or value)}


@click.command("estimate", cls=taking(keys.WHOLE_FAMILY, keys.FERTILITY))
@click.argument("census", metavar="[CENSUS]...", type=FILE, nargs=-1)
@growth_rate_option(
    "The growth rate per person per year, such as 0.025. For a stable reading, leave migration out of it."
)
@click.option("--child-mortality", type=float, help="The probability of dying before age 5 (5q0), such as 0.08.")
@click.option(
    "--children",
    type=FILE,
    multiple=True,
    help="A file of children born and surviving, from which Brass's method gives the child mortality.",
)
@click.option(
    "--year",
    type=float,
    multiple=True,
    help="The date of a census, or the year to pick from a series. Repeat it for two censuses.",
)
@select_options
@click.option("--all", "everything", is_flag=True, help="Give a row for every census in the file.")
@click.option(
    "--e0-gain",
    type=float,
    help="For a stable reading, the years by which e0 has lately risen each year. [default: 0.5]",
)
@click.option(
    "--growth-rate-uncertainty",
    type=float,
    default=0.002,
    show_default=True,
    help="How far the growth rate may be wrong, either way. It widens the ranges.",
)
@click.option(
    "--children-uncertainty",
    type=float,
    default=0.01,
    show_default=True,
    help="How far the number of children may be wrong, as a fraction of it. It widens the ranges.",
)
@click.option(
    "--method",
    type=click.Choice(["histories", "continuous", "un1968"]),
    help="histories allows for changing fertility, and is the default for a census. continuous and un1968 give a "
    "stable reading. un1968 matches the share under 15, as the 1968 manual does.",
)
@sex_ratio_option
@given_option(
    "A characteristic of a stable population, in place of a census. Give two. Names include r, birth_rate, "
    "death_rate, grr, e0, population:0-14, deaths:60+/deaths:5+ and death_rate:10+.",
)
@click.option("--deaths", type=FILE, multiple=True, help="A file of deaths by age and year, in place of a census.")
@click.option("--grr", type=float, help="With --deaths, a rough gross reproduction rate.")
@click.option(
    "--age", type=int, default=60, show_default=True, help="With --deaths, the age from which deaths count as old."
)
@click.option(
    "--details",
    is_flag=True,
    help="Also compare the default with the stable reading, and show the fit by age and the sources of error.",
)
@output_options
@plot_option
def command(census: tuple[Path, ...], as_json: bool, out: Path | None, **options: Any) -> None:
    """Estimate fertility and mortality from a census.

    Give one census and --growth-rate, or two dated censuses. Add --child-mortality or --children if you can.
    By default the census is compared with many histories of changing fertility and mortality.

    A stable reading assumes steady fertility instead. You get it with --method continuous, with
    --e0-gain, or with any option under Mortality or Fertility below. It tries the intermediate,
    upward and downward families, unless --family or --mortality gives others.

    With no census, --given finds every stable population that has two characteristics. Or --deaths
    finds the change in e0 from the ages of registered deaths.

    \b
    Example:
      stablepop estimate specs/examples/venezuela-1950.csv --growth-rate 0.03
      stablepop estimate specs/examples/venezuela-1950.csv --growth-rate 0.02256 --method continuous
      stablepop estimate --given population:0-14=0.42524 --given r=0.02256 --method un1968
    """
    if bool(census) + bool(options["given"]) + bool(options["deaths"]) != 1:
        raise click.UsageError("Give one of: a CENSUS file, two --given characteristics, or --deaths.")
    if options["given"]:
        from stablepop.analysis.estimate.pair import estimate_from_pair

        keywords = _take(options, "--given", "given", "growth_rate")
        if (r := keywords.pop("growth_rate")) is not None:
            if keywords["given"].keys() & {"r", "growth_rate"}:
                raise click.UsageError("The growth rate is given twice, by --growth-rate and by --given.")
            keywords["given"]["r"] = r
        print_table(estimate_from_pair(**keywords), as_json, out, FORMATS | {"level": ".1f", "nrr": ".2f"})
    elif options["deaths"]:
        from stablepop.analysis.estimate.deaths import estimate_e0_change

        keywords = _take(options, "--deaths", "deaths", "grr", "age")
        if keywords["grr"] is None:
            raise click.UsageError("--deaths needs --grr.")
        formats = dict.fromkeys(("e0", "change", "change_low", "change_high"), ".1f") | {"ratio": ".4f"}
        print_table(estimate_e0_change(**keywords), as_json, out, formats)
    elif options.pop("everything"):
        from stablepop.analysis.estimate.run import estimate_all

        table = estimate_all(census, **_take(options, "--all", *_CENSUS))
        print_table(table, as_json, out, _ALL_FORMATS | {"growth_rate": ".4f", "misfit": ".3f"})
    else:
        from stablepop.analysis.estimate.run import estimate

        details, picture = options.pop("details"), options.pop("plot")
        result = estimate(census, **_take(options, "a census", "children", *_CENSUS))
        draw(result, picture)
        deliver(lambda: describe(result, details=details), asdict(result), result.summary, as_json, out)
