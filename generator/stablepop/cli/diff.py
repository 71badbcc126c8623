"""`stablepop diff`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stablepop.cli.options import output_options
from stablepop.cli.printing import deliver, text_table
from stablepop.errors import StablepopError

if TYPE_CHECKING:
    import polars as pl

    from stablepop.release.diff.run import Diff

_MOST_SHOWN = 10
_PARTS = ("spec", "inputs", "software", "credit")
_FORMATS = {"largest difference": ".3g", "relative": ".2g", "old": ".10g", "new": ".10g"}


class _Trouble(click.ClickException):
    exit_code = 2  # 1 says that the numbers differ


def _indented(text: str) -> str:
    return "\n".join(f"  {line}" for line in text.splitlines())


def _changes(changes: pl.DataFrame) -> Iterator[str]:
    for part in dict.fromkeys([*_PARTS, *changes["part"]]):
        rows = changes.filter(part=part).select("key", "old", "new").rows()
        yield f"{part.capitalize()}:{'' if rows else ' the same.'}"
        for key, old, new in rows:
            what = f"added, {new}" if old is None else f"removed, was {old}" if new is None else f"{old} -> {new}"
            yield _indented(f"{key}: {what}")


def _populations(summary: Mapping[str, Any], listed: pl.DataFrame) -> Iterator[str]:
    counts = ", ".join(f"{summary[name]:,} {name}" for name in ("matched", "added", "removed"))
    across = f" They were matched across the change in {summary['across']}." if summary["across"] else ""
    yield f"{summary['of'].capitalize()}: {counts}.{across}"
    shown = listed.drop("dataset").group_by("change", maintain_order=True).head(_MOST_SHOWN)
    if shown.height:
        yield _indented(text_table(shown.select(each.name for each in shown if each.count())))
    if (more := summary["added"] + summary["removed"] - shown.height) > 0:
        yield f"  and {more:,} more. --json lists them."


def _columns(columns: pl.DataFrame) -> Iterator[str]:
    if not columns.height:
        yield "Numbers: there are none in common to compare."
        return
    differing = columns.filter(columns["largest_difference"] > 0)
    identical, agreeing = columns.height - differing.height, int(differing["agrees"].sum())
    yield (
        f"Numbers, in the rows that both have: {identical} columns are identical, {agreeing} differ only by rounding, "
        f"and {differing.height - agreeing} differ."
    )
    if differing.height:
        names = {"largest_difference": "largest difference", "largest_relative_difference": "relative"}
        yield _indented(text_table(differing.drop("dataset", "agrees").rename(names), _FORMATS))


def _lines(result: Diff) -> Iterator[str]:
    for summary in result.summary.iter_rows(named=True):
        name = summary["dataset"]
        changes = result.changes.filter(dataset=name)
        if "datasets" in changes["part"]:
            yield f"{name}: this dataset was {'added' if summary['added'] else 'removed'}.\n"
            continue
        if result.summary.height > 1:
            yield f"{name}\n{'-' * len(name)}"
        yield from _changes(changes)
        yield from _populations(summary, result.populations.filter(dataset=name))
        yield from _columns(result.columns.filter(dataset=name))
        yield ""
    yield "The numbers agree." if result.ok else "The numbers do not agree."


@click.command("diff")
@click.argument("old", type=click.Path(path_type=Path))
@click.argument("new", type=click.Path(path_type=Path))
@output_options
def command(old: Path, new: Path, as_json: bool, out: Path | None) -> None:
    """Say what changed between two datasets.

    OLD and NEW are each a dataset, a folder of them, or a zip that export wrote. It compares the spec, the inputs, the
    software, the credit and the numbers, and matches the populations by their axes. The exit status is 0 if the numbers
    agree, 1 if they do not, and 2 after an error. --out saves the largest difference in each column.

    \b
    Example:
      stablepop build annex-iv-upward --out again
      stablepop diff outputs/annex-iv-upward again/annex-iv-upward
    """
    from stablepop.release.diff.run import diff
    from stablepop.release.files import check_apart

    try:
        check_apart([out] if out else [], [old, new])
        result = diff(old, new)
        deliver(lambda: "\n".join(_lines(result)), vars(result), result.columns, as_json, out)
    except StablepopError as error:
        raise _Trouble(str(error)) from error
    click.get_current_context().exit(0 if result.ok else 1)
