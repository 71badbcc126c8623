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
    help="The folder to write in. If there will be only one file, you may name that file.",
)
@click.option(
    "--format",
    type=click.Choice(["csv", "xlsx", "zip", "hmd", "demotools", "mortcast", "ddm", "census"]),
    help="The format. [default: that of the name in --out, or else csv]",
)
@click.option("--table", "tables", multiple=True, help="Only this table. May be repeated.")
@click.option("--wide", is_flag=True, help="Put the age groups across.")
@click.option("--parameters", is_flag=True, help="Join the columns of populations and censuses onto the rest.")
@click.option("--csv", is_flag=True, help="Add a CSV copy of each table to the zip.")
@click.option("--census", type=click.IntRange(min=0), metavar="ID", help="Write the one census with this census_id.")
def command(folder: Path, out: Path, **options: Any) -> None:
    """Write a dataset, or all in DIR, for another tool or for an archive.

    \b
    The formats are:
      csv        a file for each table
      xlsx       a workbook for each dataset
      zip        one BagIt file to deposit, with a README, the report and DataCite metadata
      hmd        life tables as the Human Mortality Database's text files
      demotools  life tables in the columns of the R package DemoTools
      mortcast   life tables in the columns of the R package MortCast's lookup
      ddm        pairs of simulated censuses and the deaths between them, for the R package DDM
      census     one simulated census, as estimate and indirect read it

    \b
    Example:
      stablepop export outputs/annex-iv-upward --out upward.xlsx --wide --parameters
      stablepop export outputs/annex-iv-upward --format demotools
      stablepop export outputs --out release.zip
    """
    from stablepop.exports.export import export

    for path in export(folder, out, **options):
        click.echo(path)
