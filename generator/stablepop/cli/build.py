"""`stablepop build`."""

import sys
from pathlib import Path
from typing import Any

import click

from stablepop.cli.options import FOLDER
from stablepop.network.bundled import bundled_specs


@click.command("build", epilog="\b\nBundled specs:\n" + "\n".join(f"  {name}" for name in bundled_specs()))
@click.argument("specs", metavar="[SPEC]...", nargs=-1)
@click.option("--out", type=FOLDER, default="outputs", show_default=True, help="The folder for the datasets.")
@click.option("--dry-run", is_flag=True, help="Check the specs, and tell the size without writing.")
@click.option(
    "--threads",
    type=click.IntRange(1, 256),
    help="The number of threads. [default: one for each core, up to 8 as memory allows]",
)
@click.option(
    "--max-populations",
    type=click.IntRange(min=1),
    default=50_000_000,
    show_default=True,
    help="Refuse a network with more populations than this.",
)
@click.option("--only-changed", is_flag=True, help="Leave a dataset's files alone if its numbers come out the same.")
def command(specs: tuple[str, ...], out: Path, dry_run: bool, **options: Any) -> None:
    """Write a dataset of Parquet tables for each spec.

    A SPEC is a TOML file, a dataset's folder, or one of the bundled names below. With none, you get the five
    annex-* specs, which hold the tables of the 1968 manual.

    \b
    Example:
      stablepop build specs/examples/sahel.toml --out networks
    """
    from stablepop.release.build import build, size_text

    for built in build(specs, out, dry_run=dry_run, progress=sys.stderr.isatty(), **options):
        size = f"about {size_text(built.size)} (dry run)" if dry_run else size_text(built.size)
        counts = {"population": built.populations, "life table": built.life_tables}
        contents = ", ".join(f"{count:,} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count)
        if built.censuses:
            contents += f", {built.censuses:,} census{'es' * (built.censuses > 1)}"
        click.echo(f"{built.path}: {contents}, {size}{', unchanged' * built.unchanged}")
