"""`stablepop verify`."""

from pathlib import Path

import click

from stablepop.cli.options import json_option, out_option
from stablepop.cli.printing import print_json, save, text_table


@click.command("verify")
@click.argument("folder", metavar="[DIR|ZIP]", type=click.Path(path_type=Path), default="outputs")
@click.option("--list", "listed", is_flag=True, help="List the cells that differ from print, with their causes.")
@click.option("--rebuild", is_flag=True, help="Also recompute each dataset from its spec, and compare every number.")
@json_option
@out_option
def command(folder: Path, listed: bool, rebuild: bool, as_json: bool, out: Path | None) -> None:
    """Check datasets' hashes and invariants, and compare the annexes with print.

    DIR is a dataset or a folder of them, and defaults to outputs. ZIP is one that export wrote. The exit status is 1
    on any damage, or any disagreement that the errata do not hold. --out saves the cells that differ from print.

    \b
    Example:
      stablepop verify outputs --rebuild
    """
    from stablepop.published.verification import verify
    from stablepop.release.files import check_apart
    from stablepop.release.rebuild import TOLERANCE

    check_apart([out] if out else [], [folder])
    result = verify(folder, rebuild=rebuild)
    save(result.differences, out)
    if as_json:
        names = ["ok", "cells", "agree", "scan", "slip", "unexplained", "datasets", "problems", "summary"]
        fields = {name: getattr(result, name) for name in (*names, *(["differences"] if listed else []))}
        if rebuild:
            fields |= {"tolerance": TOLERANCE, "largest_difference": result.largest_difference}
            fields |= {"recomputed": [vars(each) | {"ok": each.ok} for each in result.recomputed]}
        print_json(fields)
    else:
        if listed and result.cells:
            click.echo(f"{text_table(result.differences)}\n")
        if result.cells:
            click.echo(f"{text_table(result.summary)}\n")
            click.echo(
                f"{result.agree:,} of {result.cells:,} printed cells agree. The errata hold {result.scan:,} "
                f"misread in the scan, {result.slip:,} from slips of 1968 and {result.unexplained:,} unexplained."
            )
        for each in (each for each in result.recomputed if each.ok):
            where = f" ({each.place})" if each.place else ""
            click.echo(
                f"{each.dataset}: {each.numbers:,} numbers recomputed. The largest relative difference is "
                f"{each.largest_difference:.2g}, within the tolerance of {TOLERANCE:g}{where}."
            )
        if result.ok:
            click.echo(f"Hashes and invariants hold in {', '.join(result.datasets)}.")
    if not result.ok:
        shown = list(result.problems if listed else result.problems[:20])
        if len(shown) < len(result.problems):
            shown.append(f"--list shows {len(result.problems) - len(shown):,} more.")
        raise click.ClickException("\n".join(shown))
