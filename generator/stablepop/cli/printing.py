"""Tables and JSON on standard output."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping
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
    columns = []
    for column in frame.iter_columns():
        cells = [column.name, *(_cell(value, (formats or {}).get(column.name)) for value in column)]
        width = max(map(len, cells))
        align = str.rjust if column.dtype.is_numeric() else str.ljust
        columns.append([align(cell, width) for cell in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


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
