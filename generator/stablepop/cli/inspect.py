"""`stablepop inspect`."""

from dataclasses import asdict
from pathlib import Path

import click

from stablepop.cli.options import FILE, json_option, out_option, select_options
from stablepop.cli.printing import deliver


@click.command("inspect")
@click.argument("file", type=FILE)
@select_options
@json_option
@out_option
def command(file: Path, select: dict[str, str], columns: dict[str, str], as_json: bool, out: Path | None) -> None:
    """Say how a FILE is understood: its publisher, measure, unit, sexes, ages and columns, and what can be selected.

    \b
    Example:
      stablepop inspect specs/examples/venezuela-1950.csv
    """
    from stablepop.analysis.inspection.run import inspect_file

    found = inspect_file(file, select=select, columns=columns)
    deliver(lambda: str(found), asdict(found), found.columns, as_json, out)
