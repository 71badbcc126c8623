"""Tables and JSON on standard output."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    import polars as pl


def _cell(value: object, number_format: str | None) -> str:
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if number_format:
        return format(value, number_format)
    return str(value) if isinstance(value, int) else format(value, ".0f" if abs(value) >= 1e5 else ".6g")


def text_table(frame: pl.DataFrame, formats: Mapping[str, str] | None = None) -> str:
    """Every row of a frame in aligned columns. `formats` maps a column to a format such as `.2f`."""
    rows = [[_cell(value, (formats or {}).get(name)) for name, value in row.items()] for row in frame.to_dicts()]
    return aligned([frame.columns, *rows], [each.is_numeric() for each in frame.dtypes], markdown=False)


def aligned(cells: Sequence[Sequence[str]], numeric: Sequence[bool], *, markdown: bool) -> str:
    """Rows of text, of which the first has the headings, in columns or as a Markdown table."""
    if markdown:
        rule = ["---:" if each else "---" for each in numeric]
        return "\n".join(f"| {' | '.join(line)} |" for line in [cells[0], rule, *cells[1:]])
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    styles = [f"{'>' if right else '<'}{width}" for right, width in zip(numeric, widths, strict=True)]
    return "\n".join("  ".join(map(format, line, styles)).rstrip() for line in cells)


def check_style(style: str, as_json: bool) -> None:
    if as_json and style != "text":
        raise click.UsageError("--json and --format each fix how the table is printed. Give one of them.")


def _plain(value: Any) -> Any:
    if hasattr(value, "to_dicts"):
        return _plain(value.to_dicts())
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(value: object) -> None:
    """Print strict JSON: a frame becomes a list of rows, and NaN becomes null."""
    click.echo(json.dumps(_plain(value), indent=2))


def save(frame: pl.DataFrame, out: Path | None) -> None:
    """Serve `--out`, if it was given."""
    if out is not None:
        from stablepop.release.frames import write_frame

        write_frame(frame, out)
        click.echo(f"Wrote {out}", err=True)


def deliver(text: Callable[[], str], fields: object, table: pl.DataFrame, as_json: bool, out: Path | None) -> None:
    """The output of every command: `table` goes to any `--out`, and the text or else the JSON is printed."""
    save(table, out)
    if as_json:
        print_json(fields)
    else:
        click.echo(text())


def print_table(frame: pl.DataFrame, as_json: bool, out: Path | None, formats: Mapping[str, str]) -> None:
    """The whole output of a command whose result is one table."""
    deliver(lambda: text_table(frame, formats), frame, frame, as_json, out)
