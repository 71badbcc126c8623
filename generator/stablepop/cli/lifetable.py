"""`stablepop lifetable`."""

from pathlib import Path
from typing import Any

import click

from stablepop.cli.models import taking, with_files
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

_FORMATS = {
    **dict.fromkeys(("nMx", "nqx"), ".6f"),
    **dict.fromkeys(("nax", "error", "value", "error_with_parameter"), ".3f"),
    **dict.fromkeys(("ex", "level", "e0_female", "e0_male"), ".2f"),
    **dict.fromkeys(("lx", "ndx", "nLx", "Tx"), ".0f"),
}


@click.command("lifetable", cls=taking(keys.MORTALITY))
@click.argument("files", metavar="[FILE]...", type=FILE, nargs=-1)
@click.option(
    "--rank",
    is_flag=True,
    help="Rank the model families by their fit to the life table. With no table, give two measures of mortality.",
)
@select_options
@sex_option('Print one sex or, with "both", the sexes combined. [default: each sex apart]')
@ages_option
@sex_ratio_option
@output_options
def command(
    files: tuple[Path, ...], mortality: Any, rank: bool, as_json: bool, out: Path | None, **options: Any
) -> None:
    """Print one life table: a model's, or one from a FILE of mx, qx or lx.

    With --rank, print how well each model family fits it. An error of 0.1 is about 10 % in the death rates.

    \b
    Example:
      stablepop lifetable --family upward --e0 55 --sex female
      stablepop lifetable --family west --child-mortality 0.12 --ages single --graduation smooth
      stablepop lifetable --rank --child-mortality 0.12 --adult-mortality 0.3
    """
    from stablepop.analysis.ranking import rank_families
    from stablepop.analysis.tables import life_table

    call = rank_families if rank else life_table
    print_table(call(with_files(files, mortality), **options), as_json, out, _FORMATS)
