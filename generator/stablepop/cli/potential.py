"""`stablepop potential`."""

from pathlib import Path
from typing import Any

import click

from stablepop.cli import options
from stablepop.cli.models import taking
from stablepop.cli.printing import deliver, text_table
from stablepop.models import keys

_FIGURES = {
    "growth_potential": ("Growth potential", ".3f"),
    "population": ("Population ({sex})", ",.0f"),
    "gross_stationary_population": ("Gross stationary population", ",.0f"),
    "gross_stationary_time": ("Gross stationary time, years", ".1f"),
    "net_stationary_population": ("Net stationary population", ",.0f"),
    "net_stationary_time": ("Net stationary time, years", ".1f"),
    "momentum": ("Momentum", ".3f"),
    "r": ("Intrinsic growth rate", "z.5f"),
    "maximum_r": ("Maximum growth rate", "z.5f"),
    "pivot_population": ("Pivot population", ",.0f"),
    "pivot_time": ("Pivot time, years", "z.1f"),
}
_FORMATS = {
    **dict.fromkeys(("adopted", "exact", "r"), ".4f"),
    **dict.fromkeys(("mean_age", "reduced_mean_age", "contact_time", "e0_female"), ".2f"),
}
_NEEDS = {
    "envelope": "a life table, such as --e0 60",
    "limit": "a life table and a fertility, such as --e0 60 --grr 2",
    "bundle": "a family of life tables and a fertility, such as --family intermediate --grr 2",
}


def _summary(values: dict[str, Any]) -> str:
    lines = []
    for name, (label, style) in _FIGURES.items():
        if (value := values[name]) is not None:
            # Censuses in shares or in millions keep their digits.
            shown = format(value, ".6g" if style == ",.0f" and value < 1000 else style)
            lines.append(f"{label.format(sex=values['sex']):<30}{shown:>14}")
    if not values["sex_stated"]:
        lines.append("The sex is not stated, so the census was taken to be of both sexes.")
    if values["limit"] is not None:
        lines.append(f"\nThe limit population at time 0, and its yearly events:\n{text_table(values['limit'])}")
    return "\n".join(lines)


@click.command(cls=taking(keys.MORTALITY, keys.FERTILITY))
@click.argument("census", type=options.FILE, nargs=-1, required=True)
@options.select_options
@click.option("--grr", type=float, help="Gross reproduction rate.")
@click.option("--tfr", type=float, help="Total fertility rate.")
@click.option("--nrr", type=float, help="Net reproduction rate.")
@options.growth_rate_option("Intrinsic growth rate, per person per year.")
@click.option(
    "--method",
    type=click.Choice(["continuous", "un1968"]),
    default="continuous",
    show_default=True,
    help="continuous computes each age group's weight in future births. "
    "un1968 takes the weights that the 1968 manual adopts.",
)
@options.sex_ratio_option
@click.option(
    "--table",
    type=click.Choice(["summary", "weights", "envelope", "limit", "bundle"]),
    default="summary",
    show_default=True,
    help="What to print and write: the main figures, each age group's weight in future births, "
    "or the limit population at each growth rate (envelope), by sex (limit) or under each life table (bundle).",
)
@options.output_options
def command(census: tuple[Path, ...], table: str, as_json: bool, out: Path | None, **given: Any) -> None:
    """Measure the growth that an age structure holds in store.

    CENSUS is a table of people by age, or one file for each sex. The census alone gives the growth
    potential: above 1, the age structure favours growth. Add a life table to get the momentum, which
    is the final size over the present one if fertility moved at once to replacement. Add a fertility
    as well to get the limit population, the stable population that the census tends to.

    \b
    Example:
      stablepop potential specs/examples/eastern-germany-1957.csv
      stablepop potential specs/examples/eastern-germany-1957.csv --level 80 --grr 1.5
    """
    from stablepop.analysis.potential import potential

    result = potential(census, **given)
    if (frame := getattr(result, table)) is None:
        raise click.UsageError(f"--table {table} needs {_NEEDS[table]}.")
    fields = vars(result)
    deliver(
        lambda: _summary(fields) if table == "summary" else text_table(frame, _FORMATS), fields, frame, as_json, out
    )
