"""`stablepop inspect`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import click

from stablepop.cli.options import FILE, json_option, out_option, select_options
from stablepop.cli.printing import deliver


@click.command("inspect")
@click.argument("file", type=FILE)
@select_options
@json_option
@out_option
def command(file: Path, as_json: bool, out: Path | None, **options: Any) -> None:
    """Say how a FILE is understood: its publisher, measure, unit, sexes, ages and columns, and what can be selected.

    It ends with the top of the sheet, and what each row was taken for. That is shown even if no table is found.

    \b
    Example:
      stablepop inspect specs/examples/venezuela-1950.csv
    """
    from stablepop.analysis.inspection.run import UnreadFileError, inspect_file

    try:
        found = inspect_file(file, **options)
    except UnreadFileError as error:
        unread = error.inspection
        deliver(lambda: str(replace(unread, problems=())), asdict(unread), unread.columns, as_json, None)
        raise
    deliver(lambda: str(found), asdict(found), found.columns, as_json, out)
