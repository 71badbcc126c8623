"""`stablepop verify`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from stablepop.cli.options import json_option, out_option
from stablepop.cli.printing import deliver, text_table

if TYPE_CHECKING:
    from stablepop.published.verification import Verification


def _lines(result: Verification, listed: bool, tolerance: float) -> Iterator[str]:
    if result.cells:
        yield from [f"{text_table(result.differences)}\n"] if listed else []
        yield f"{text_table(result.summary)}\n"
        yield (
            f"{result.agree:,} of {result.cells:,} printed cells agree. The errata hold {result.scan:,} "
            f"faults of the scan or the printer, {result.slip:,} cells from slips of 1968 and "
            f"{result.unexplained:,} unexplained."
        )
    for each in (each for each in result.recomputed if each.ok):
        where = f" ({each.place})" if each.place else ""
        yield (
            f"{each.dataset}: {each.numbers:,} numbers recomputed. The largest relative difference is "
            f"{each.largest_difference:.2g}, within the tolerance of {tolerance:g}{where}."
        )
    count = len(result.problems)
    yield (
        f"{count:,} problem{'s' * (count > 1)}."
        if count
        else f"Hashes and invariants hold in {', '.join(result.datasets)}."
    )


@click.command("verify")
@click.argument("folder", metavar="[DIR|ZIP]", type=click.Path(path_type=Path), default="outputs")
@click.option("--list", "listed", is_flag=True, help="List the cells that differ from print, with their causes.")
@click.option("--rebuild", is_flag=True, help="Also recompute each dataset from its spec, and compare every number.")
@json_option
@out_option
def command(folder: Path, listed: bool, rebuild: bool, as_json: bool, out: Path | None) -> None:
    """Check that datasets are whole and consistent, and compare the 1968 annexes with print.

    DIR is a dataset or a folder of them, and defaults to outputs. ZIP is a zip that export wrote. The exit status
    is 1 if anything is damaged, or if a cell differs from print and is not in the errata. --out saves the cells that
    differ from print.

    \b
    Example:
      stablepop verify outputs --rebuild
    """
    from stablepop.published.verification import verify
    from stablepop.release.files import check_apart
    from stablepop.release.rebuild import TOLERANCE

    check_apart([out] if out else [], [folder])
    result = verify(folder, rebuild=rebuild)
    names = ["ok", "cells", "agree", "scan", "slip", "unexplained", "datasets", "problems", "summary"]
    fields = {name: getattr(result, name) for name in (*names, *(["differences"] if listed else []))}
    if rebuild:
        fields |= {"tolerance": TOLERANCE, "largest_difference": result.largest_difference}
        fields |= {"recomputed": [vars(each) | {"ok": each.ok} for each in result.recomputed]}
    deliver(lambda: "\n".join(_lines(result, listed, TOLERANCE)), fields, result.differences, as_json, out)
    if not result.ok:
        shown = list(result.problems if listed else result.problems[:20])
        if len(shown) < len(result.problems):
            shown.append(f"--list shows {len(result.problems) - len(shown):,} more.")
        raise click.ClickException("\n".join(shown))
