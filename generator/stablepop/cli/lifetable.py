"""`stablepop lifetable`."""

from pathlib import Path
from typing import Any

import click

from stablepop.cli.models import taking
from stablepop.cli.options import (
    FILE,
    ages_option,
    output_options,
    select_options,
    sex_option,
    sex_ratio_option,
)
from stablepop.cli.printing import print_table
from stablepop.models import keys

_FORMATS = {"nMx": ".6f", "nqx": ".6f", "ex": ".2f", "nax": ".3f"} | dict.fromkeys(("lx", "ndx", "nLx", "Tx"), ".0f")


@click.command("lifetable", cls=taking(keys.mortality_keys))
@click.argument("files", metavar="[FILE]...", type=FILE, nargs=-1)
@select_options
@sex_option("Only this sex, or with both the sexes together.")
@ages_option
@sex_ratio_option
@output_options
def command(
    files: tuple[Path, ...], mortality: tuple[Path, ...], as_json: bool, out: Path | None, **options: Any
) -> None:
    """Print one life table: a model's, or one from a FILE of mx, qx or lx.

    \b
    Example:
      stablepop lifetable --family upward --e0 55 --sex female
    """
    from stablepop.analysis.tables import life_table

    print_table(life_table([*files, *mortality], **options), as_json, out, _FORMATS)
