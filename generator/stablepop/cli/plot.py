"""`stablepop plot`, and the `--plot` option of other commands."""

from pathlib import Path
from typing import Any

import click

from stablepop.cli import options
from stablepop.cli.models import taking, with_files
from stablepop.models import keys


def _checked(ctx: click.Context, param: click.Parameter, path: Path | None) -> Path | None:
    if path is not None:
        from stablepop.charts.figures import check_picture

        check_picture(path)
    return path


plot_option = click.option(
    "--plot", type=options.FILE, callback=_checked, help="Also draw the result in a .png, .svg or .pdf file."
)
_picture_options = options.together(
    click.option("--title", help="A title above the picture."),
    click.option("--dpi", type=float, default=300, show_default=True, help="Dots per inch in a PNG."),
    click.option("--out", type=options.FILE, required=True, callback=_checked, help="A .png, .svg or .pdf file."),
)
_model_options = options.together(options.method_option, options.sex_ratio_option)


def draw(result: Any, out: Path | None, **look: Any) -> None:
    """Serve `--plot`, if it was given."""
    if out is not None:
        from stablepop.charts import plot

        plot(result, out=out, **look)
        click.echo(f"Wrote {out}", err=True)


@click.group(name="plot")
def command() -> None:
    """Draw a network chart, a pyramid or a life table.

    Pictures need Matplotlib. The commands estimate, indirect, project and decompose draw theirs with --plot FILE.

    \b
    Example:
      stablepop plot network VII.8 --out network.png
    """


@command.command(cls=taking(keys.WHOLE_FAMILY, keys.FERTILITY))
@click.argument("graph", required=False)
@click.option("--x", help="In place of GRAPH, the horizontal axis, such as population:0-14 or death_rate.")
@click.option("--y", help="The vertical axis, such as r or deaths:60+/deaths:5+.")
@click.option(
    "--e0", callback=options.number_list, help="The curves of e0, such as 35,40,45. [default: every ten years]"
)
@click.option("--grr", callback=options.number_list, help="The curves of GRR. [default: 1,1.5,2,2.5,3,4]")
@click.option("--census", type=options.FILE, multiple=True, help="A census to mark, or a file for each sex.")
@click.option("--deaths", type=options.FILE, multiple=True, help="Its deaths by age.")
@options.growth_rate_option("Its rate of natural increase, such as 0.025.")
@options.given_option("Any other of its characteristics, such as birth_rate=0.045. May be repeated.")
@options.select_options
@click.option("--label", help="The name beside the mark. [default: the file's]")
@_model_options
@_picture_options
def network(e0: list[float], grr: list[float], **given: Any) -> None:
    """Draw curves of constant e0 and GRR between two characteristics.

    \b
    GRAPH is a graph of the 1968 manual:
      VII.1   birth rate against death rate
      VII.3   share under 15 against share aged 60+
      VII.8   growth rate against share under 15 (the default)
      VII.10  deaths at 5-14 against deaths at 60+, among deaths at 5+
      VIII.3  VII.3 for the three families of 1968, which --family all gives too

    \b
    Example:
      stablepop plot network VII.8 --census specs/examples/venezuela-1950.csv \\
        --growth-rate 0.02256 --out network.png
    """
    from stablepop.charts import plot_network

    plot_network(e0=e0 or None, grr=grr or None, **given)
    click.echo(f"Wrote {given['out']}", err=True)


@command.command(cls=taking(keys.MORTALITY, keys.FERTILITY))
@click.argument("census", type=options.FILE, nargs=-1)
@options.select_options
@click.option("--label", help="The name of the bars. [default: the file's]")
@click.option("--grr", type=float, help="Gross reproduction rate.")
@click.option("--tfr", type=float, help="Total fertility rate.")
@options.growth_rate_option("The growth rate, such as 0.025.")
@_model_options
@_picture_options
def pyramid(**given: Any) -> None:
    """Draw a census, a stable population, or one over the other.

    For a census over the stable population that fits it, use stablepop estimate --plot FILE.

    \b
    Example:
      stablepop plot pyramid --e0 50 --grr 2.5 --out pyramid.png
    """
    from stablepop.charts import plot_pyramid

    plot_pyramid(**given)
    click.echo(f"Wrote {given['out']}", err=True)


@command.command(cls=taking(keys.MORTALITY))
@click.argument("files", metavar="[FILE]...", type=options.FILE, nargs=-1)
@options.select_options
@options.sex_option("Only this sex, or with both the sexes together.")
@options.ages_option
@options.sex_ratio_option
@_picture_options
def lifetable(files: tuple[Path, ...], mortality: Any, title: str | None, dpi: float, out: Path, **given: Any) -> None:
    """Draw the survivors, death rates and expectations of one life table.

    \b
    Example:
      stablepop plot lifetable --family upward --e0 55 --out life-table.svg
    """
    from stablepop.analysis.tables import life_table

    draw(life_table(with_files(files, mortality), **given), out, title=title, dpi=dpi)
