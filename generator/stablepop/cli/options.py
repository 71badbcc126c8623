"""Options that mean the same in every command."""

from pathlib import Path

import click

FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)


def _pairs(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in values:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals and value):
            raise click.BadParameter(f'"{text}" is not COLUMN=VALUE, such as year=1965.')
        if key in pairs:
            raise click.BadParameter(f'"{key}" is given twice.')
        pairs[key] = value
    return pairs


select_option = click.option(
    "--select",
    multiple=True,
    metavar="COLUMN=VALUE",
    callback=_pairs,
    help="Choose from a file that holds many countries or years. May be repeated.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON in place of text.")
out_option = click.option(
    "--out", type=FILE, help="Write the table to a .csv, .json, .parquet or .xlsx file."
)
sex_ratio_option = click.option(
    "--sex-ratio-at-birth", type=float, default=1.05, show_default=True, help="Boys born per girl."
)
method_option = click.option(
    "--method",
    type=click.Choice(["continuous", "un1968", "un1968-annex-iv"]),
    default="continuous",
    show_default=True,
    help="Integrate within age groups, or use the mid-ages of 1968.",
)
