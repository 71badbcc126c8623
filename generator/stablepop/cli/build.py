"""`stablepop build`."""

import sys
from pathlib import Path

import click

from stablepop.cli.options import FOLDER


@click.command("build")
@click.argument("specs", metavar="[SPEC]...", nargs=-1)
@click.option("--out", type=FOLDER, default="outputs", show_default=True, help="The folder for the datasets.")
@click.option("--dry-run", is_flag=True, help="Check the specs, and tell the size without writing.")
@click.option("--threads", type=click.IntRange(1, 256), help="By default one for each core, up to 8.")
@click.option(
    "--max-populations",
    type=click.IntRange(min=1),
    default=50_000_000,
    show_default=True,
    help="Refuse a larger network.",
)
def command(specs: tuple[str, ...], out: Path, dry_run: bool, threads: int | None, max_populations: int) -> None:
    """Write a dataset of Parquet tables for each spec.

    A SPEC is a TOML file, a dataset's folder, or a bundled name: annex-ii, annex-iii-fertility,
    annex-iii-growth, annex-iv-upward, annex-iv-downward. With none, those five are built.

    \b
    Example:
      stablepop build specs/examples/sahel.toml --out networks
    """
    from stablepop.release.build import build, size_text

    progress = sys.stderr.isatty()
    for built in build(
        specs, out, dry_run=dry_run, threads=threads, max_populations=max_populations, progress=progress
    ):
        size = f"about {size_text(built.size)} (dry run)" if dry_run else size_text(built.size)
        counts = {"population": built.populations, "life table": built.life_tables}
        contents = ", ".join(f"{count:,} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count)
        click.echo(f"{built.path}: {contents}, {size}")
