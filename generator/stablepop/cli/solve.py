"""`stablepop solve`: the inverse problems of chapters II and IV–VI."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stablepop.cli import options
from stablepop.cli.models import taking
from stablepop.cli.printing import deliver, text_table
from stablepop.models import keys

if TYPE_CHECKING:
    import polars as pl

    from stablepop.analysis.solve import Solutions

_Option = Callable[[Callable[..., None]], Callable[..., None]]

_YEARS = ("e0", "e0_female", "e0_male", "mean_age", "ex")
_FORMATS = {
    **dict.fromkeys(("r", "birth_rate", "death_rate", "r_standard_error", "nMx", "nqx"), ".5f"),
    **dict.fromkeys(("lx", "nLx"), ".0f"),
    **dict.fromkeys(("population_share", "death_share"), ".6f"),
    **dict.fromkeys(("grr", "tfr", "nrr", "r_squared", "infant_mortality"), ".3f"),
    **dict.fromkeys(("x", "y", "fitted", "intercept"), ".4f"),
    **dict.fromkeys(_YEARS, ".2f"),
}
_LOTKA = {
    "r_first_order": ("r, first approximation", ".5f"),
    "r_second_order": ("r, second approximation", ".5f"),
    "birth_rate_first_order": ("birth rate, first approximation", ".5f"),
    "birth_rate_second_order": ("birth rate, second approximation", ".5f"),
    "mean_age_of_mothers": ("generation: mean age of mothers, A(r)", ".3f"),
    "cohort_generation_length": ("generation: within a cohort, A(0)", ".3f"),
    "generation_length": ("generation: time to grow by the NRR, T", ".3f"),
}


def _number(flag: str, text: str) -> _Option:
    return click.option(flag, type=float, help=text)


_growth_rate: _Option = options.growth_rate_option("The growth rate, per person per year.")
_death_rate = _number("--death-rate", "The crude death rate, per person per year.")
_conditions = options.together(
    _growth_rate,
    _number("--grr", "The gross reproduction rate."),
    _number("--tfr", "The total fertility rate."),
    _number("--nrr", "The net reproduction rate."),
    _number("--birth-rate", "The crude birth rate, per person per year."),
    _death_rate,
    options.given_option(
        "Another condition: population:25-29=0.073, deaths:60+=0.17, population:0-14/population:15-59=0.8"
    ),
)
_common = options.together(
    options.select_options,
    options.sex_option("Solve for one sex alone."),
    options.ages_option,
    options.sex_ratio_option,
    options.output_options,
)


def _table(frame: pl.DataFrame) -> str:
    """The frame as text, with each age group under one label."""
    import polars as pl

    from stablepop.core.ages import age_label

    if "age_start" in frame.columns:
        labels = [age_label(*row) for row in frame.select("age_start", "age_end").iter_rows()]
        frame = frame.with_columns(age_start=pl.Series(labels)).drop("age_end").rename({"age_start": "age"})
    return text_table(frame, _FORMATS)


def _lotka_text(lotka: pl.DataFrame | None) -> list[str]:
    if lotka is None:
        return []
    lines = [f"{'solution':<40}" + "".join(f"{number:>10}" for number in lotka["solution"])]
    for column, (title, style) in _LOTKA.items():
        cells = ("-" if value is None else format(value, style) for value in lotka[column])
        lines.append(f"{title:<40}" + "".join(f"{cell:>10}" for cell in cells))
    return ["\n".join([*lines, *lotka["note"].drop_nulls().unique(maintain_order=True)])]


def _solutions_text(result: Solutions, *notes: str) -> list[str]:
    count = result.populations.height
    if not count:
        return list(notes)
    summary = f"{count} solution{'s' if count > 1 else ''}\n"
    if not result.populations["birth_rate"].count():  # the life table is only a part of one
        return [
            summary + _table(result.populations.select(each.name for each in result.populations if each.count())),
            *notes,
        ]
    summary += _table(result.populations)
    by_age = [
        f"Solution {number}, r = {r:.5f}\n{_table(part.drop('solution', 'r', 'ndx', 'Tx', 'nax'))}"
        for (number, r), part in result.by_age.group_by("solution", "r", maintain_order=True)
    ]
    return [summary, *notes, *by_age]


def _report(result: object, text: list[str], table: pl.DataFrame, as_json: bool, out: Path | None) -> None:
    deliver(lambda: "\n\n".join(text), vars(result), table, as_json, out)


@click.group()
def command() -> None:
    """Find every stable population that fits what you know.

    \b
    Example:
      stablepop solve mortality --level 80 --sex female --death-rate 0.01309
    """


@command.command("mortality", cls=taking(keys.MORTALITY, keys.FERTILITY))
@_conditions
@options.method_option
@_common
def mortality_command(as_json: bool, out: Path | None, **arguments: Any) -> None:
    """Solve from a known life table.

    Give one condition: a growth rate, a crude rate, a fertility or --given. The 1968 manual calls
    these populations H(r). A file of nLx and maternity at ages 15-49 alone gives the NRR, r and the length of a
    generation.

    \b
    Example:
      stablepop solve mortality --level 80 --sex female --given population:25-29=0.073242
    """
    from stablepop.analysis.solve import solve_mortality

    result = solve_mortality(**arguments)
    _report(result, _solutions_text(result, *_lotka_text(result.lotka)), result.by_age, as_json, out)


@command.command("ages", cls=taking(keys.FERTILITY))
@click.argument("census", type=options.FILE, nargs=-1, required=True)
@_growth_rate
@_death_rate
@options.given_option(
    "Another condition: survivors:21=0.7, deaths:20-24=0.03, death_rate:20-24=0.005, mean_death_rate:5-34=0.005"
)
@_number("--birth-rate", "The crude birth rate, if you know it. Give it as well as a condition.")
@_number("--infant-mortality", "The probability of dying before age 1, in place of --birth-rate.")
@options.method_option
@_common
def ages_command(as_json: bool, out: Path | None, **arguments: Any) -> None:
    """Solve from a known age distribution.

    Give one condition: a growth rate, a death rate or --given. With none, you get the largest possible
    growth rate, and the birth rates that the youngest ages allow. The 1968 manual calls these
    populations F(r).

    \b
    Example:
      stablepop solve ages specs/examples/brazil-adjusted-females.csv --growth-rate 0.025 --birth-rate 0.045
    """
    from stablepop.analysis.solve import solve_ages

    result = solve_ages(**arguments)
    younger, older = result.limiting_ages
    notes = [f"The largest possible r is {result.largest_growth_rate:.5f}, set by ages {younger} and {older}."]
    if result.birth_rates.is_empty():
        notes.append("No birth rate is compatible with the youngest ages.")
    else:
        notes.append(f"Birth rates compatible with the youngest ages\n{_table(result.birth_rates)}")
    table = result.birth_rates if result.by_age.is_empty() else result.by_age
    _report(result, _solutions_text(result, *notes), table, as_json, out)


@command.command("deaths", cls=taking(keys.FERTILITY))
@click.argument("deaths", type=options.FILE, nargs=-1, required=True)
@_conditions
@options.method_option
@_common
def deaths_command(as_json: bool, out: Path | None, **arguments: Any) -> None:
    """Solve from known deaths by age.

    Give one condition: a growth rate, a crude rate, a fertility or --given. The 1968 manual calls
    these populations G(r).

    \b
    Example:
      stablepop solve deaths specs/examples/stable-females-level-60.csv --birth-rate 0.044
    """
    from stablepop.analysis.solve import solve_deaths

    result = solve_deaths(**arguments)
    _report(result, _solutions_text(result), result.by_age, as_json, out)


@command.command("compatibility", cls=taking(keys.MORTALITY))
@click.option("--census", type=options.FILE, multiple=True, help="The population by age.")
@click.option("--deaths", type=options.FILE, multiple=True, help="The deaths by age.")
@options.selecting("--select-deaths", "In place of --select, for the file of --deaths.")
@click.option("--age-range", default="5-79", show_default=True, help="The ages that the lines are fitted to.")
@_common
def compatibility_command(
    census: tuple[Path, ...], deaths: tuple[Path, ...], as_json: bool, out: Path | None, **arguments: Any
) -> None:
    """Test whether a census, deaths and a life table fit together.

    Give two or three of them. In a stable population, each pair gives points on a straight line. The
    line then gives a growth rate, a birth rate and a death rate.

    \b
    Example:
      stablepop solve compatibility --census specs/examples/mexico-1940-females.csv --level 40
    """
    from stablepop.analysis.solve import check_compatibility

    result = check_compatibility(census=census or None, deaths=deaths or None, **arguments)
    _report(result, [_table(result.lines), _table(result.points)], result.points, as_json, out)
