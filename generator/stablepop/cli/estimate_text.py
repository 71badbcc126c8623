"""An estimate as text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from stablepop.cli.printing import text_table

if TYPE_CHECKING:
    from stablepop.analysis.estimate.result import Estimate

FORMATS = {"grr": ".2f", "tfr": ".2f", "e0": ".1f", "birth_rate": ".4f", "death_rate": ".4f"}


def _cells(result: Estimate, method: str) -> list[str]:
    """A method's value and range of each quantity."""
    cells = []
    for _, name, value, low, high in result.readings.filter(method=method).iter_rows():
        form = FORMATS[name]
        shown = "none" if low is None else "unknown" if value is None else format(value, form)
        cells.append(f"{shown:>7}  " + ("" if low is None else f"{low:{form}} to {high:{form}}"))
    return cells


def _table(result: Estimate, titles: dict[str, str]) -> str:
    columns = [[title, *_cells(result, method)] for method, title in titles.items()]
    rows = zip(["", *FORMATS], *columns, strict=True)
    return "\n".join(f"{name:10}  {''.join(f'{cell:28}' for cell in cells)}".rstrip() for name, *cells in rows)


def _growth(result: Estimate) -> str:
    return "no growth rate" if result.growth_rate is None else f"growth rate {result.growth_rate:.4f}"


def _histories_basis(result: Estimate) -> Iterator[str]:
    if result.period is None:
        yield "These are means of the ten years around the census."
    else:
        yield f"These are means of {result.period[0]:.1f} to {result.period[1]:.1f}, centred on {result.year:.1f}."
    if result.child_mortality is None:
        yield f"Read against fitted histories, with {_growth(result)}."
        yield "Without --child-mortality, e0 is mostly inferred from how fertility and mortality have gone together."
    else:
        yield f"Read against fitted histories, with {_growth(result)} and child mortality {result.child_mortality:.4g}."


def _stable_basis(result: Estimate) -> Iterator[str]:
    yield f"These figures describe {'the date of the census' if result.year is None else format(result.year, 'g')}."
    yield f"Read as stable: {result.family} family, {_growth(result)}, e0 rising by {result.e0_gain:.2f} a year."
    verdict = "but fertility seems to be falling" if result.falling_fertility else "close enough to stable"
    verdict = "far from stable" if result.far_from_stable else verdict
    yield f"Misfit at ages 5 and over: {result.misfit:.1%} ({verdict})."


def _under_five(result: Estimate) -> Iterator[str]:
    for year, counted, corrected, completeness in result.under_five.drop_nulls("corrected").iter_rows():
        when = "" if year is None else f" in {year:g}"
        shortfall = f"{completeness:.1%} complete, unless fertility fell"
        if result.method == "histories":
            shortfall = f"about {completeness:.0%} complete, judging by such censuses"
        shortfall = shortfall if completeness < 0.9995 else "complete"
        yield f"Under 5{when}: {counted:,.0f} counted, {corrected:,.0f} corrected ({shortfall})."


def _between(result: Estimate) -> Iterator[str]:
    for age, rate, e0 in result.between_censuses.iter_rows():
        reading = "is out of the family's reach" if e0 is None else f"gives e0 {e0:.1f}"
        reading = "" if result.method == "histories" else f", which {reading}"
        yield f"Between the censuses, the death rate at {age:g} and over was {rate:.4f}{reading}."


def _recent(result: Estimate) -> str:
    lines = ["TFR by reverse survival of the children as counted:"]
    for before, start, end, tfr in result.recent_fertility.drop_nulls("tfr").iter_rows():
        period = f"{before} to {before + 5} years before" if start is None else f"{start:.1f} to {end:.1f}"
        lines.append(f"  {period:21}  {tfr:5.2f}")
    return "\n".join(lines) if len(lines) > 1 else "The TFR of earlier periods needs ages 0-4, 5-9 and 10-14 apart."


def describe(result: Estimate, *, details: bool) -> str:
    basis = _histories_basis if result.method == "histories" else _stable_basis
    notes = "\n".join([*basis(result), *_under_five(result), *_between(result)])
    parts = [_table(result, {result.method: f"{'value':>7}  range"}), notes, _recent(result)]
    if details:
        fitted, stable = result.readings["method"].unique(maintain_order=True)
        formats = dict.fromkeys(["census", "fitted", *FORMATS], ".4f")
        parts += [
            _table(result, {fitted: f"{fitted:>12}", stable: f"   {stable} (stable)"}),
            f"The census and the fitted stable population, {result.family} family:\n{text_table(result.fit, formats)}",
            f"The sources of the ranges, as fractions that add in squares:\n{text_table(result.errors, formats)}",
        ]
    return "\n\n".join(parts)
