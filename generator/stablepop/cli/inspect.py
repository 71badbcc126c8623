"""`stablepop inspect`."""

from pathlib import Path

import click

from stablepop.cli.options import FILE, json_option, select_options
from stablepop.cli.printing import print_json


@click.command("inspect")
@click.argument("file", type=FILE)
@select_options
@json_option
def command(file: Path, select: dict[str, str], columns: dict[str, str], as_json: bool) -> None:
    """Say how a FILE is understood: its publisher, measure, unit, sexes, ages and columns, and what can be selected.

    \b
    Example:
      stablepop inspect specs/examples/venezuela-1950.csv
    """
    from stablepop.inputs.inspection import inspect_file

    found = inspect_file(file, select=select, columns=columns)
    if as_json:
        print_json(found.to_dict())
    else:
        click.echo(str(found))
