"""`stablepop lifetable`."""

from pathlib import Path
from typing import Any

import click

from stablepop.cli.options import (
    FILE,
    ages_option,
    json_option,
    life_table_options,
    out_option,
    select_option,
    sex_ratio_option,
)
from stablepop.cli.printing import print_table

_FORMATS = {"nMx": ".6f", "nqx": ".6f", "ex": ".2f", "nax": ".3f"} | dict.fromkeys(("lx", "ndx", "nLx", "Tx"), ".0f")


@click.command("lifetable")
@click.argument("files", metavar="[FILE]...", type=FILE, nargs=-1)
@life_table_options
@select_option
@click.option("--sex", type=click.Choice(["male", "female"]), help="Only this sex.")
@ages_option
@sex_ratio_option
@json_option
@out_option
def command(
    files: tuple[Path, ...], mortality: tuple[Path, ...], as_json: bool, out: Path | None, **options: Any
) -> None:
    """Print one life table: a model's, or one from a FILE of mx, qx or lx.

    \b
    Example:
      stablepop lifetable --family upward --e0 55 --sex female
    """
    from stablepop.release.tables import life_table

    print_table(life_table([*files, *mortality], **options), as_json, out, _FORMATS)
