"""`stablepop verify`."""

from pathlib import Path

import click

from stablepop.cli.options import FOLDER, json_option, out_option
from stablepop.cli.printing import print_json, save, text_table


@click.command("verify")
@click.argument("folder", metavar="[DIR]", type=FOLDER, default="outputs")
@click.option("--list", "listed", is_flag=True, help="List the cells that differ from print, with their causes.")
@json_option
@out_option
def command(folder: Path, listed: bool, as_json: bool, out: Path | None) -> None:
    """Check datasets' hashes and invariants, and compare the annexes with print.

    DIR is a dataset or a folder of them, and defaults to outputs. The exit status is 1 on any
    damage, or any disagreement that the errata do not hold. --out saves the differing cells.

    \b
    Example:
      stablepop verify outputs
    """
    from stablepop.published.verification import verify

    result = verify(folder)
    save(result.differences, out)
    if as_json:
        names = ["ok", "cells", "agree", "scan", "slip", "unexplained", "datasets", "problems", "summary"]
        print_json({name: getattr(result, name) for name in (*names, *(["differences"] if listed else []))})
    else:
        if listed and result.cells:
            click.echo(f"{text_table(result.differences)}\n")
        if result.cells:
            click.echo(f"{text_table(result.summary)}\n")
            click.echo(
                f"{result.agree:,} of {result.cells:,} printed cells agree. The errata hold {result.scan:,} "
                f"misread in the scan, {result.slip:,} from slips of 1968 and {result.unexplained:,} unexplained."
            )
        if result.ok:
            click.echo(f"Hashes and invariants hold in {', '.join(result.datasets)}.")
    if not result.ok:
        shown = list(result.problems if listed else result.problems[:20])
        if len(shown) < len(result.problems):
            shown.append(f"--list shows {len(result.problems) - len(shown):,} more.")
        raise click.ClickException("\n".join(shown))
