"""`stablepop report`."""

from pathlib import Path

import click

from stablepop.cli.options import FOLDER


@click.command("report")
@click.argument("folder", metavar="[DIR]", type=FOLDER, default="outputs")
def command(folder: Path) -> None:
    """Write index.html, a page on which visitors can look at a release.

    DIR is a dataset or a folder of them, and defaults to outputs. The page loads nothing from outside.

    \b
    Example:
      stablepop report outputs
    """
    from stablepop.charts import report

    click.echo(f"Wrote {report(folder)}", err=True)
