"""Options that mean the same in every command."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)


def _adds_to(later: str, earlier: str) -> bool:
    """Advice that is pasted may give a date within the year that was selected, or the unit of a measure."""
    is_date = re.fullmatch(r"\d{4}", earlier) and re.search(rf"(?<!\d){earlier}(?!\d)", later)
    return bool(is_date and re.search(r"[-/ ]|\..+\.", later)) or later.startswith(f"{earlier} per ")


def pairs(
    ctx: click.Context, param: click.Parameter, values: tuple[str, ...], *, is_key_free: bool = False
) -> dict[str, str]:
    """With `is_key_free`, the key may hold "=", as the label >=85 does."""
    found: dict[str, str] = {}
    for text in values:
        parts = re.fullmatch(r"(.*[^<>])(=)(.+)", text) if is_key_free else None
        key, equals, value = (part.strip() for part in (parts.groups() if parts else text.partition("=")))
        if not (key and equals and value):
            raise click.BadParameter(f'"{text}" is not {param.metavar}.')
        if key in found and not _adds_to(value, found[key]):
            raise click.BadParameter(f'"{key}" is given twice.')
        found[key] = value
    return found


def _numbers(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> dict[str, float]:
    try:
        return {name: float(text) for name, text in pairs(ctx, param, values).items()}
    except ValueError:
        raise click.BadParameter("write NAME=NUMBER, such as population:0-14=0.425.") from None


def number_list(ctx: click.Context, param: click.Parameter, text: str | None) -> list[float]:
    try:
        return [] if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter(f'"{text}" is not a list of numbers with commas between them.') from None


def selecting(flag: str, text: str) -> Callable[[Command], Command]:
    return click.option(flag, multiple=True, metavar="COLUMN=VALUE", callback=pairs, help=text)


def given_option(text: str) -> Callable[[Command], Command]:
    return click.option("--given", multiple=True, metavar="NAME=VALUE", callback=_numbers, help=text)


def growth_rate_option(text: str) -> Callable[[Command], Command]:
    return click.option("--growth-rate", "--r", "growth_rate", type=float, help=text)


def sex_option(text: str) -> Callable[[Command], Command]:
    return click.option("--sex", type=click.Choice(["male", "female", "both"]), help=text)


ages_option = click.option(
    "--ages", help="Age groups: abridged (0, 1-4, 5-9, ...), five-year, single, or starting ages such as 0,15,60."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON in place of text.")
out_option = click.option("--out", type=FILE, help="Also write the table to a .csv, .json, .parquet or .xlsx file.")
style_option = click.option(
    "--format",
    "style",
    type=click.Choice(["text", "csv", "markdown"]),
    default="text",
    show_default=True,
    help="How to print the table.",
)
sex_ratio_option = click.option(
    "--sex-ratio-at-birth", type=float, default=1.05, show_default=True, help="Boys born per girl."
)
method_option = click.option(
    "--method",
    type=click.Choice(["continuous", "un1968", "un1968-annex-iv"]),
    default="continuous",
    show_default=True,
    help="continuous integrates within age groups. un1968 takes the middle of each, as the 1968 manual does. "
    "un1968-annex-iv also rounds the deaths as its Annex IV does.",
)


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Several options as one decorator, listed in this order."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _rows_option(flag: str, text: str) -> Callable[[Command], Command]:
    return click.option(flag, multiple=True, metavar="ROWS", help=text)


select_options = together(
    selecting("--select", "Choose from files that hold many countries or years. May be repeated."),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="HEADING=MEANING",
        callback=partial(pairs, is_key_free=True),
        help='Say what a column or a label of a file means, as in C=male or "Valeur=qx per 100000". May be repeated.',
    ),
    _rows_option(
        "--header-rows",
        "The rows of a file's headings, such as 4-6. For a file of a later argument, FILE:4-6.",
    ),
    _rows_option("--data-rows", "The first and last row of a file's data, such as 8-108."),
    click.option("--add-up", multiple=True, metavar="COLUMN", help="Add counts up over a column, such as the regions."),
)
output_options = together(json_option, out_option)
