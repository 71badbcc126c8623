"""`stablepop estimate`."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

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
from stablepop.cli.printing import deliver, print_table, text_table
from stablepop.models import keys

if TYPE_CHECKING:
    from stablepop.analysis.estimate.result import Estimate

_CENSUS = ["growth_rate", "year", "e0_gain", "growth_rate_uncertainty", "children_uncertainty"]
_OF_ONE_WAY = {*_CENSUS, "given", "deaths", "grr", "age", "everything", "details", "plot"}
_FORMATS = {"grr": ".2f", "tfr": ".2f", "e0": ".1f", "birth_rate": ".4f", "death_rate": ".4f"}
_ALL_FORMATS = {f"{name}{end}": form for name, form in _FORMATS.items() for end in ("", "_low", "_high")}


def _take(options: dict[str, Any], mode: str, *names: str) -> dict[str, Any]:
    """The options that one way of estimating uses. Any other that was typed is refused, not ignored."""
    ctx = click.get_current_context()
    others = _OF_ONE_WAY - set(names)
    for name in options.keys() & others:
        if ctx.get_parameter_source(name) is ParameterSource.COMMANDLINE:
            flag = next(param.opts[0] for param in ctx.command.params if param.name == name)
            raise click.UsageError(f"{flag} does not go with {mode}.")
    return {name: value for name, value in options.items() if name not in others}


def _describe(result: Estimate) -> str:
    lines = [f"{'':10}  {'value':>7}  range"]
    for name, form in _FORMATS.items():
        interval = getattr(result, name)
        unknown = result.growth_rate is None and name in ("e0", "death_rate")
        value = "unknown" if unknown else format(interval.value, form)
        lines.append(f"{name:10}  {value:>7}  {interval.low:{form}} to {interval.high:{form}}")
    basis = "no growth rate" if result.growth_rate is None else f"growth rate {result.growth_rate:.4f}"
    date = "" if result.year is None else f"Year {result.year:g}, "
    lines += ["", f"{date}{result.family} family, {basis}, e0 rising by {result.e0_gain:.2f} a year."]
    lines[-1] = lines[-1][0].upper() + lines[-1][1:]
    verdict = "far from stable" if result.far_from_stable else "close enough to stable"
    lines.append(f"Misfit at ages 5 and over: {result.misfit:.1%} ({verdict}).")
    for year, counted, corrected, completeness in result.under_five.drop_nulls("corrected").iter_rows():
        when = "" if year is None else f" in {year:g}"
        shortfall = f"{completeness:.1%} complete, unless fertility fell" if completeness < 0.9995 else "complete"
        lines.append(f"Under 5{when}: {counted:,.0f} counted, {corrected:,.0f} corrected ({shortfall}).")
    for age, rate, e0 in result.between_censuses.iter_rows():
        reading = "is out of the family's reach" if e0 is None else f"gives e0 {e0:.1f}"
        lines.append(f"Between the censuses, the death rate at {age:g} and over was {rate:.4f}, which {reading}.")
    return "\n".join(lines)


@click.command("estimate", cls=taking(keys.family_keys, keys.fertility_keys))
@click.argument("census", metavar="[CENSUS]...", type=FILE, nargs=-1)
@growth_rate_option("The rate of natural increase, such as 0.025.")
@click.option("--year", type=float, multiple=True, help="Date two files, or pick one or two censuses of a series.")
@select_options
@click.option("--all", "everything", is_flag=True, help="Give a row for every census in the file.")
@click.option("--e0-gain", type=float, help="The yearly rise in e0 of late. By default 0.5; 0 is a stable population.")
@click.option("--growth-rate-uncertainty", type=float, default=0.002, show_default=True, help="Plus or minus.")
@click.option(
    "--children-uncertainty",
    type=float,
    default=0.01,
    show_default=True,
    help="As a fraction of their number.",
)
@click.option(
    "--method",
    type=click.Choice(["continuous", "un1968"]),
    default="continuous",
    show_default=True,
    help="un1968 is the manual's own reading: a stable population and the share under 15.",
)
@sex_ratio_option
@given_option(
    "In place of a census, two characteristics: r, birth_rate, death_rate, grr, e0, population:0-14, "
    "deaths:60+/deaths:5+, female:15-44/female:45+, death_rate:10+ and the like.",
)
@click.option("--deaths", type=FILE, multiple=True, help="In place of a census, deaths by age and year.")
@click.option("--grr", type=float, help="With --deaths, a rough gross reproduction rate.")
@click.option("--age", type=int, default=60, show_default=True, help="With --deaths, where old age starts.")
@click.option("--details", is_flag=True, help="Also show the fit by age and the sources of the ranges.")
@output_options
@plot_option
def command(census: tuple[Path, ...], as_json: bool, out: Path | None, **options: Any) -> None:
    """Estimate fertility and mortality from a census.

    Give a census and --growth-rate, or two dated censuses. A census alone gives fertility only.
    --given finds every stable population with two characteristics, and --deaths reads the change
    in e0 from the ages of registered deaths. With no --family, the three of 1968 are searched,
    or all in --mortality.

    \b
    Example:
      stablepop estimate specs/examples/venezuela-1950.csv --growth-rate 0.02256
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
        print_table(estimate_from_pair(**keywords), as_json, out, _FORMATS | {"level": ".1f", "nrr": ".2f"})
    elif options["deaths"]:
        from stablepop.analysis.estimate.deaths import estimate_e0_change

        keywords = _take(options, "--deaths", "deaths", "grr", "age")
        if keywords["grr"] is None:
            raise click.UsageError("--deaths needs --grr.")
        formats = dict.fromkeys(("e0", "change", "change_low", "change_high"), ".1f") | {"ratio": ".4f"}
        print_table(estimate_e0_change(**keywords), as_json, out, formats)
    elif options.pop("everything"):
        from stablepop.analysis.estimate.everyday import estimate_all

        table = estimate_all(census, **_take(options, "--all", *_CENSUS))
        print_table(table, as_json, out, _ALL_FORMATS | {"growth_rate": ".4f", "misfit": ".3f"})
    else:
        from stablepop.analysis.estimate.everyday import estimate

        details, picture = options.pop("details"), options.pop("plot")
        result = estimate(census, **_take(options, "a census", *_CENSUS))
        draw(result, picture)
        tables = (result.fit, result.errors) if details else ()
        texts = [text_table(table, dict.fromkeys(["census", "fitted", *_FORMATS], ".4f")) for table in tables]
        deliver(lambda: "\n\n".join([_describe(result), *texts]), asdict(result), result.summary, as_json, out)
