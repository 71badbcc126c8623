"""The four decompositions as text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from stablepop.cli.printing import text_table

if TYPE_CHECKING:
    import polars as pl

    from stablepop.analysis.decompose import (
        AgeingDecomposition,
        GrowthDecomposition,
        IntercohortDecomposition,
        SurvivalDecomposition,
    )


_CLOSE = 0.8  # of the greatest step


def _count_format(frame: pl.DataFrame, column: str) -> str:
    """Whole numbers, unless the unit is so large that they would hide the result."""
    largest = max(map(abs, frame[column]))
    return "z,.0f" if largest >= 1000 else "z,.1f" if largest >= 10 else "z.3g"


def ageing_text(result: AgeingDecomposition) -> Iterator[str]:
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


def growth_text(result: GrowthDecomposition) -> Iterator[str]:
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


def intercohort_text(table: str, result: IntercohortDecomposition) -> Iterator[str]:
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
    yield from _onset_text(result)
    if result.profile["cases"].max() != 1:  # one case for each cohort rebuilds any table
        yield f"The rebuilt table is off by {result.mean_error:.1%}, at worst {result.largest_error:.1%}."


def _onset_text(result: IntercohortDecomposition) -> Iterator[str]:
    if result.onset is None:
        yield "\nThere is no onset: at no cohort of this series does the increase double and stay up."
        return
    (_, multiple), *others = result.steps.rows()
    yield f"\nThe rise begins with the cohort born {result.onset}-{result.onset + result.step}."
    yield f"It multiplies the earlier increase by about {multiple:.1f}."
    if others:
        yield f"Lesser rises: {', '.join(f'{cohort} (by {lesser:.1f})' for cohort, lesser in others)}."
        if others[0][1] > _CLOSE * multiple:
            yield f"That of {others[0][0]} is nearly as great, so the onset is not sharply marked."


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


def survival_text(result: SurvivalDecomposition) -> Iterator[str]:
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
