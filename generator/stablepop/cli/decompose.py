"""`stablepop decompose`: ageing, growth, intercohort and survival."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stablepop.cli.models import taking
from stablepop.cli.options import (
    FILE,
    number_list,
    output_options,
    select_options,
    sex_option,
    sex_ratio_option,
    together,
)
from stablepop.cli.plot import draw, plot_option
from stablepop.cli.printing import deliver, text_table
from stablepop.models import keys

if TYPE_CHECKING:
    import polars as pl

    from stablepop.analysis.decompose import (
        AgeingDecomposition,
        GrowthDecomposition,
        IntercohortDecomposition,
        SurvivalDecomposition,
    )


_common = together(
    sex_option("Report one sex alone."),
    select_options,
    output_options,
    plot_option,
)
_step = click.option("--step", type=int, help="Use only every so many years, counting back from the last.")


def _deliver(
    result: Any,
    text: Callable[[Any], Iterable[str]],
    table: pl.DataFrame,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
) -> None:
    draw(result, plot)
    deliver(lambda: "\n".join(text(result)), vars(result), table, as_json, out)


def _count_format(frame: pl.DataFrame, column: str) -> str:
    """Whole numbers, unless the unit is so large that they would hide the result."""
    largest = max(map(abs, frame[column]))
    return "z,.0f" if largest >= 1000 else "z,.1f" if largest >= 10 else "z.3g"


@click.group(name="decompose")
def command() -> None:
    """Find where a change in a population came from.

    \b
    Example:
      stablepop decompose intercohort specs/examples/indonesia-1950-1985.csv
    """


@command.command()
@click.argument("population", type=FILE, nargs=-1, required=True)
@click.option("--age-range", default="60+", show_default=True, help="The age group, such as 65+ or 15-64.")
@click.option(
    "--cuts",
    default="30,60",
    show_default=True,
    callback=number_list,
    help="Ages that divide mortality into ranges. Start with 0 to have births apart.",
)
@click.option("--start", type=float, help="The first year of the change. [default: the last but one]")
@click.option("--end", type=float, help="The last year of the change. [default: the last]")
@click.option("--since", type=float, help="The first year of the series to use.")
@_step
@click.option("--migration", type=FILE, multiple=True, help="Net migrants by age, for periods or years.")
@_common
def ageing(as_json: bool, out: Path | None, plot: Path | None, **options: Any) -> None:
    """Split the change in an age group into births, mortality and migration.

    POPULATION holds age distributions at evenly spaced dates. The method is Horiuchi's (1991).

    \b
    Example:
      stablepop decompose ageing specs/examples/invented-series.csv --start 2000
    """
    from stablepop.analysis.decompose import decompose_ageing

    result = decompose_ageing(**options)
    _deliver(result, _ageing_text, result.parts, as_json, out, plot)


def _ageing_text(result: AgeingDecomposition) -> Iterator[str]:
    import polars as pl

    count = _count_format(result.dates, "number")
    formats = {"year": "g", "number": count, "total": count, "share": ".2%"}
    yield f"Aged {result.age_range}\n{text_table(result.dates, formats)}\n"
    parts = result.parts.select("factor", number="number_change", points=100 * pl.col("share_change"))
    total = parts.select(pl.lit("total").alias("factor"), pl.col("number", "points").sum())
    shown = pl.concat([parts, total]).select(
        "factor",
        "number",
        (pl.col("number") / (total["number"][0] or None)).alias("of all"),
        pl.col("points").alias("share (points)"),
        (pl.col("points") / (round(total["points"][0], 10) or None)).alias("of all points"),
    )
    formats = {"number": count, "of all": "z.1%", "share (points)": "z.3f", "of all points": "z.1%"}
    yield text_table(shown, formats)


@command.command()
@click.argument("population", type=FILE, nargs=-1)
@click.option("--mortality", type=FILE, multiple=True, help="Life tables over time. Repeat it for a file per sex.")
@click.option("--fertility", type=FILE, help="Fertility rates by age over time, to give the births.")
@click.option("--indicators", type=FILE, multiple=True, help="A table by year of births, birth_rate, e0 or tfr.")
@click.option("--years", callback=number_list, help="The years to report, such as 1960,1990. [default: all]")
@click.option("--span", type=float, default=10, show_default=True, help="The years that each rate covers.")
@sex_ratio_option
@click.option("--tfr", type=float, help="Stylised case: the total fertility rate.")
@click.option("--e0", type=float, help="Stylised case: the expectation of life at birth.")
@click.option("--improvement", type=float, help="Stylised case: the yearly fall in death rates, as 0.015.")
@click.option("--gompertz-slope", type=float, help="Stylised case: their rise with age. [default: 0.1]")
@click.option("--mean-age-of-childbearing", type=float, help="Stylised case. [default: 30]")
@_common
def growth(as_json: bool, out: Path | None, plot: Path | None, **options: Any) -> None:
    """Split the growth rate into change in births, change in e0 and a residual.

    POPULATION holds age distributions over time, or the columns year, population, births and e0.
    The method is Vaupel and Canudas Romo's (1999), whose equation numbers head the tables.

    \b
    Example:
      stablepop decompose growth --tfr 1.99 --e0 80 --improvement 0.015
      stablepop decompose growth specs/examples/invented-series.csv \\
        --mortality specs/examples/invented-series-mortality.csv
    """
    from stablepop.analysis.decompose import decompose_growth

    result = decompose_growth(**options)
    _deliver(result, _growth_text, result.rates, as_json, out, plot)


def _growth_text(result: GrowthDecomposition) -> Iterator[str]:
    yield f"Rates a year. Births are from {result.births_from}."
    for title, needed, columns in _GROWTH_TABLES:
        if result.rates[needed].count():
            shown = [name for name in ("year", *columns) if result.rates[name].count()]
            formats = dict.fromkeys(columns, "z.2%") | _GROWTH_FORMATS
            yield f"\n{title}\n{text_table(result.rates.select(shown), formats)}"


# Each table's title, the column without which it is not shown, and its columns.
_GROWTH_TABLES = (
    ("Births, e0 and residual (28)", "r", ("r", "births_growth", "e0_growth", "residual")),
    (
        "Births, survival and cohort-period adjustment (21)",
        "survival_growth",
        ("r", "births_growth", "survival_growth", "adjustment_growth"),
    ),
    (
        "Entropy and Gompertz relations (41-49)",
        "improvement",
        ("e0", "e0_gain", "entropy", "improvement", "gompertz_slope", "gompertz_entropy", "gompertz_e0_gain"),
    ),
)
_GROWTH_FORMATS = {"year": "g", "e0": ".2f"} | dict.fromkeys(
    ("e0_gain", "entropy", "gompertz_slope", "gompertz_entropy", "gompertz_e0_gain"), "z.3f"
)


@command.command()
@click.argument("population", type=FILE, nargs=-1, required=True)
@click.option("--age-range", help="The ages at which to compare cohorts, such as 5-59. [default: under 75]")
@click.option("--start", type=float, help="The first year of the series to use.")
@click.option("--end", type=float, help="The last year of the series to use.")
@_step
@click.option(
    "--table",
    type=click.Choice(["profile", "differences", "reconstruction"]),
    default="profile",
    show_default=True,
    help="The table to print, and to write with --out.",
)
@_common
def intercohort(table: str, as_json: bool, out: Path | None, plot: Path | None, **options: Any) -> None:
    """Show how much larger each cohort is than the last, and where the rise begins.

    POPULATION holds age distributions at evenly spaced dates. The method is Keyfitz's (1989).

    \b
    Example:
      stablepop decompose intercohort specs/examples/indonesia-1950-1985.csv
    """
    from stablepop.analysis.decompose import decompose_intercohort

    result = decompose_intercohort(**options)
    _deliver(result, partial(_intercohort_text, table), getattr(result, table), as_json, out, plot)


def _intercohort_text(table: str, result: IntercohortDecomposition) -> Iterator[str]:
    count = _count_format(result.reconstruction, "observed")
    if table == "profile":
        yield "Excess of each cohort over the one before, by its first year of birth"
        yield text_table(result.profile, dict.fromkeys(("low", "mean", "high"), count))
    elif table == "differences":
        yield "Excess of each cohort over the one before, by age and first year of birth"
        yield _across(result.differences, "ages", "cohort", "difference", count)
    else:
        yield "The counts, rebuilt from one cohort and the mean differences"
        yield _across(result.reconstruction, "ages", "year", "rebuilt", count)
    if result.onset is None:
        yield "\nNo cohort's increase exceeds those before it."
    else:
        yield f"\nThe rise begins with the cohort born {result.onset}-{result.onset + result.step}."
    if result.profile["cases"].max() != 1:  # one case for each cohort rebuilds any table
        yield f"The rebuilt table is off by {result.mean_error:.1%}, at worst {result.largest_error:.1%}."


def _across(frame: pl.DataFrame, down: str, across: str, value: str, number_format: str) -> str:
    """A long frame as a table with one column for each value of `across`. `ages` labels the age groups."""
    import polars as pl

    from stablepop.core.ages import age_label

    labels = [age_label(start, end) for start, end in frame.select("age_start", "age_end").iter_rows()]
    labelled = frame.with_columns(ages=pl.Series(labels))
    heads = [head if isinstance(head, str) else f"{head:g}" for head in labelled[across]]
    wide = labelled.with_columns(head=pl.Series(heads)).pivot("head", index=down, values=value)
    if down == "ages":
        wide = wide.sort(pl.col("ages").str.extract(r"^(\d+)").cast(int))
    return text_table(wide, dict.fromkeys(heads, number_format))


@command.command(cls=taking(keys.mortality_keys, keys.fertility_keys))
@click.argument("population", type=FILE, nargs=-1)
@click.option("--grr", type=float, help="The gross reproduction rate.")
@click.option("--tfr", type=float, help="The total fertility rate.")
@click.option("--young-gain", type=float, help="The rise in survivors to age 5, such as 0.06.")
@click.option("--old-gain", type=float, help="The rise in one-year survival at 88, climbing from 0 at 43.")
@click.option("--uniform-gain", type=float, help="A rise in one-year survival at every age.")
@click.option("--new-level", type=float, help="In place of gains: the level after the change.")
@click.option("--new-e0", type=float, help="In place of gains: e0 after the change.")
@click.option("--new-mortality", type=FILE, multiple=True, help="In place of gains: the new life table.")
@click.option("--new-year", type=float, help="The year of the new life table, in either file of them.")
@click.option("--years", type=int, default=90, show_default=True, help="How far to project.")
@click.option("--every", type=int, default=15, show_default=True, help="The years between reported dates.")
@click.option(
    "--ages",
    default="0,15,30,45,60,75,90",
    show_default=True,
    callback=number_list,
    help="The starting ages of the reported groups.",
)
@sex_ratio_option
@_common
def survival(as_json: bool, out: Path | None, plot: Path | None, **options: Any) -> None:
    """Follow the effect of a change in survival on numbers and age shares.

    POPULATION is a census; without one, the stable population is projected. The method is Stolnitz's (1956).

    \b
    Example:
      stablepop decompose survival --e0 50 --grr 2 --young-gain 0.06 --old-gain 0.03
    """
    from stablepop.analysis.decompose import decompose_survival

    result = decompose_survival(**options)
    _deliver(result, _survival_text, result.effects, as_json, out, plot)


def _survival_text(result: SurvivalDecomposition) -> Iterator[str]:
    yield "Effects against the projection without the change, by years since it was made."
    parts = {"effect": "all gains"} | {
        part: title for part, title in _SURVIVAL_PARTS.items() if (result.effects[f"number_{part}"].abs() > 1e-9).any()
    }
    for measure in ("number", "share"):
        for part, title in parts.items() if len(parts) > 2 else [("effect", "all gains")]:
            table = _across(result.effects, "time", "ages", f"{measure}_{part}", "z.1%")
            yield f"\n{measure.capitalize()}s: {title}\n{table}"
    totals = result.totals.select("time", **{part: f"number_{part}" for part in parts})
    yield f"\nTotal number\n{text_table(totals, dict.fromkeys(parts, 'z.1%'))}"


_SURVIVAL_PARTS = {
    "uniform": "the gain common to all ages",
    "young": "the further gain under 5",
    "old": "the further gain from 45",
    "middle": "what remains from 5 to 45",
}
