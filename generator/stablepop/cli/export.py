"""`stablepop export`."""

from pathlib import Path
from typing import Any

import click

from stablepop.cli.options import FOLDER


@click.command("export")
@click.argument("folder", metavar="[DIR]", type=FOLDER, default="outputs")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="exports",
    show_default=True,
    help="A folder or, where one file results, that file.",
)
@click.option("--format", type=click.Choice(["csv", "xlsx"]), help="By default after --out, or else csv.")
@click.option("--table", "tables", multiple=True, help="Only this table. May be repeated.")
@click.option("--wide", is_flag=True, help="Put the age groups across.")
@click.option("--parameters", is_flag=True, help="Join the columns of populations onto the distributions.")
def command(folder: Path, out: Path, **options: Any) -> None:
    """Write a dataset, or all in DIR, as CSV or Excel.

    \b
    Example:
      stablepop export outputs/annex-iv-upward --out upward.xlsx --wide --parameters
    """
    from stablepop.release.export import export

    for path in export(folder, out, **options):
        click.echo(path)
