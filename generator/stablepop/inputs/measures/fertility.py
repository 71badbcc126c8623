"""Fertility rates by age of mother."""

import math
from dataclasses import dataclass, replace

import numpy as np

from stablepop.core.ages import age_label
from stablepop.core.arrays import Array, Index
from stablepop.inputs.layout.sheet import Column
from stablepop.inputs.notes import Kind, by_columns
from stablepop.inputs.source import Select
from stablepop.inputs.tables.age_groups import AgeGroups, age_groups, refuse_first, without_spare_blanks
from stablepop.inputs.tables.gathering import Table, read_records, read_tables
from stablepop.inputs.tables.picking import NoColumnError, Reader, of_measure, plainest, unnamed
from stablepop.inputs.tables.selection import Only
from stablepop.inputs.tables.series import AgeValues
from stablepop.inputs.tables.table_file import Files, TableFile
from stablepop.inputs.text.headings import Heading

_MEAN_AGES = (15, 50)  # wide enough for fathers
_HIGHEST_TFR = 11  # the Hutterites', with a margin
# Shares of a schedule's highest rate. Beside the first, the ages that are left out hold about 1 % of the births or
# less. Many offices stop at 45, and even where births are not controlled the rate at 40–44 seldom passes the second.
_FADED, _HIGHEST_AT_45 = 0.1, 0.6


@dataclass(frozen=True, eq=False)
class FertilityRecord:
    """One schedule: n `rates` between n + 1 `edges`, per woman per year unless `is_distribution`."""

    name: str
    keys: dict[str, str]
    label: str
    year: float | None
    period: tuple[float, float] | None
    edges: Array
    rates: Array
    is_distribution: bool
    source: str = ""
    of_daughters: bool = False
    """Whether the rates count girls alone, so that they add up to the GRR."""
    heading: str = ""
    """That of its column, unless the user has said what the column means."""


def read_fertility(sources: Files, *, select: Select = None, only: Only = None) -> list[FertilityRecord]:
    """Every chosen schedule. Blank ages before and after the childbearing years are left out."""
    return read_records(sources, select, FERTILITY, only, fertility_of)


def read_named_fertility(files: list[TableFile], select: Select) -> list[FertilityRecord]:
    """The same from files of other figures too, where only a heading can tell which column is fertility, if any is."""
    try:
        read_tables(files, select, _NAMED_FERTILITY, [])
    except NoColumnError:
        return []
    return read_records(files, select, _NAMED_FERTILITY, None, fertility_of)


def _per_woman_births(columns: list[Column]) -> list[Column]:
    return [column for column in of_measure(columns, "births") if _is_per_woman(column.heading)]


def _pick_named(columns: list[Column]) -> list[Column]:
    rates = [column for column in of_measure(columns, "asfr") if not column.heading.share]
    maternity = plainest(of_measure(columns, "maternity"))
    return _first_of(rates, _per_woman_births(columns)) or maternity or _births_and_women(columns)


def _pick_rates(columns: list[Column]) -> list[Column]:
    if named := of_measure(columns, "asfr"):
        return _first_of([column for column in named if not column.heading.share])
    return (
        _first_of(of_measure(columns, "rate"), _per_woman_births(columns))
        or _births_and_women(columns)
        or plainest(of_measure(columns, "maternity"))
        or _first_of(unnamed(columns), of_measure(columns, "birth_rate"))
    )


def _is_per_woman(heading: Heading) -> bool:
    return heading.per > 1 or (heading.states_unit and heading.unit == 1 and not (heading.share or heading.by_user))


def _births_and_women(columns: list[Column]) -> list[Column]:
    """A population that is not said to be female may be of both sexes, and so gives no rates."""
    counts = [column for column in columns if not (column.heading.share or column.heading.qualifier)]
    births = [column for column in of_measure(counts, "births") if column.heading.sex in (None, "both")]
    women = [c for c in (*of_measure(counts, "population"), *unnamed(counts)) if c.heading.sex == "female"]
    if not (births and women):
        return []
    return [c.headed(replace(c.heading, sex=None)) for c in (*births, *plainest(women, "population"))]


def _pick_shares(columns: list[Column]) -> list[Column]:
    shares = [column for column in columns if column.heading.share and column.heading.measure in ("", "births")]
    return _first_of(of_measure(columns, "asfr"), shares)


def _first_of(*choices: list[Column]) -> list[Column]:
    found = next((found for choice in choices if (found := plainest(choice, "asfr"))), [])
    return [column for column in found if column.heading.age] or found


FERTILITY = Reader('fertility rates (headed "asfr")', "asfr", [_pick_rates, _pick_shares], usual_sex="female")
_NAMED_FERTILITY = replace(FERTILITY, pickers=[_pick_named])


def fertility_of(table: Table) -> FertilityRecord:
    sex = "female" if "female" in table.series else table.sexes[0]
    series = without_spare_blanks(_rates(table.series[sex], table))
    groups = age_groups(series)
    if groups.skip:
        raise series.refusal(*groups.skip)
    if groups.astray:
        _report_astray(series, groups, table)
    rates = series.values[groups.chosen]
    refuse_first(series, groups.chosen, rates < 0, "is negative.")
    if not (rates > 0).any():
        raise table.refusal("no fertility rate is above zero.")
    if (lost := np.isnan(rates) & (groups.starts >= 15) & (groups.starts < 45)).any():
        table.note(Kind.AGES_MISSING, f'"{series.labels[groups.chosen[lost.argmax()]]}" is blank and was left out.')
    if any(series.values[index] > 0 for index in groups.unstated):
        table.note(Kind.AGE_NOT_STATED, f'"{series.labels[groups.unstated[0]]}" has no age and was left out.')
    first, last = np.flatnonzero(~np.isnan(rates))[[0, -1]]
    chosen, rates = groups.chosen[first : last + 1], rates[first : last + 1]
    refuse_first(series, chosen, np.isnan(rates), "is blank.")
    edges = np.append(groups.starts, _last_edge(groups, table))[first : last + 2]
    if edges[0] == 0 and rates[0] > 0 and edges[1] >= 10:
        width = min(edges[2] - edges[1], 5) if edges.size > 2 else 5
        edges[0] = edges[1] - width
        table.note(Kind.AGE_LABELS, f'"{series.labels[chosen[0]]}" was read as a group of {_years(width)}.')
    if series.heading.signed and not series.heading.by_user and abs(rates.sum() - 1) < 0.01:
        table.note(
            Kind.UNIT,
            "the figures add up to 100 %, so they were read as shares of all fertility.",
            by_columns("If they are rates, give", {series.title: "asfr per woman"}),
        )
        series = replace(series, heading=replace(series.heading, share=True))
    _check_ends(edges, rates / np.diff(edges) if series.heading.share else rates, groups, table)
    if not series.heading.share:
        rates = _per_woman(series, chosen, edges, rates, table)
        _compare_with_total(series, groups, edges, rates, table)
    elif series.heading.measure == "asfr" and not series.heading.by_user:
        _check_shares(series, edges, rates, table)
    _check_mean_age(edges, rates if series.heading.share else rates * np.diff(edges), table)
    of_daughters = series.heading.measure == "maternity"
    if of_daughters and not series.heading.by_user:
        table.note(
            Kind.MEASURE,
            f'"{series.heading.text}" was read as daughters per woman, which add up to the GRR.',
            by_columns("If it counts the births of both sexes, give", {series.title: "asfr"}),
        )
    place = table.name, table.keys, table.label, table.year, table.period
    heading = "" if series.heading.by_user or series.heading.derived else series.title
    return FertilityRecord(*place, edges, rates, series.heading.share, table.source, of_daughters, heading)


def _rates(given: dict[str, AgeValues], table: Table) -> AgeValues:
    if rates_given := given.get("asfr") or given.get("maternity"):
        return rates_given
    births, women = given.get("births"), given.get("population")
    if not (births and women and births.labels == women.labels):
        raise table.refusal("the births and the women are not given for the same ages.")
    table.note(Kind.MEASURE, "the rates were found as the births of one year divided by the women.")
    rates = np.divide(births.values, women.values, out=np.full(len(births.labels), np.nan), where=women.values > 0)
    return replace(
        births, heading=replace(births.heading, text="births / women", states_unit=True, derived=True), values=rates
    )


def _years(width: float) -> str:
    return {1: "one year", 5: "five years"}.get(int(width), f"{width:g} years")


def _report_astray(series: AgeValues, groups: AgeGroups, table: Table) -> None:
    index = groups.astray[0]
    cause = f'"{series.labels[index]}" lies inside or across other groups'
    if len(groups.astray) > groups.starts.size:
        raise series.refusal(index, f"{cause}, and so do most. A wide group may be a total.")
    table.note(Kind.LEFT_OUT, f"{cause} and was left out.")


def _last_edge(groups: AgeGroups, table: Table) -> float:
    """A bare last age spans as much as the group before it, and so does an open one, up to five years."""
    starts = groups.starts
    before = float(starts[-1] - starts[-2]) if starts.size > 1 else None
    if math.isinf(groups.end):
        width = min(before or 5, 5)
        table.note(Kind.LAST_GROUP, f"the open group {starts[-1]:g}+ was closed after {_years(width)}.")
        return float(starts[-1] + width)
    return float(starts[-1] + (before or 1)) if math.isnan(groups.end) else groups.end


def _check_ends(edges: Array, rates: Array, groups: AgeGroups, table: Table) -> None:
    """Fertility fades at both ends, so a schedule that starts or stops at a high rate has lost some ages."""
    first, last = rates[[0, -1]] / rates.max()
    lacking = []
    if edges[0] > 15 and first > _FADED:
        lacking.append(age_label(15, edges[0]))
    is_open = math.isinf(groups.end) and edges[-1] > groups.starts[-1]  # its group then holds all the later births
    if edges[-1] < 50 and last > (_FADED if edges[-1] < 45 else _HIGHEST_AT_45) and not is_open:
        lacking.append(age_label(edges[-1], 50))
    if lacking:
        table.note(
            Kind.AGES_MISSING,
            f"the ages {' and '.join(lacking).replace('-', '–')} are missing, although fertility is high beside them. "
            "They were given no births, so the TFR and the mean age may be well off. "
            "Add them, with 0 if that is right.",
        )


def _per_woman(series: AgeValues, chosen: Index, edges: Array, rates: Array, table: Table) -> Array:
    """Rates above 1 are per 1,000 where they cover the childbearing years and nothing else is possible."""
    heading, tfr = series.heading, float(rates @ np.diff(edges))
    whole = edges[0] <= 20 and edges[-1] >= 40
    if heading.per > 1 and whole and tfr < 0.05:
        cause = f"as rates per {heading.per:,.0f} the figures give a TFR of {tfr:.2g}."
        raise table.refusal(cause, by_columns("If they are per woman, say so with", {series.title: "asfr per woman"}))
    unknown = heading.per == 1 and not heading.states_unit
    percent = abs(rates.sum() - 100) < 1
    # The lowest fertility is also the latest, which tells it from a high one that is given per 100 women.
    lowest = 0.45 if _mean_age(edges, rates * np.diff(edges)) > 31 else 0.75
    if unknown and whole and not percent and rates.max() < 650 and lowest <= tfr / 1000 <= _HIGHEST_TFR:
        total = "GRR" if heading.measure == "maternity" else "TFR"
        table.note(
            Kind.PER_1000, f"the figures give a {total} of {tfr / 1000:.2f} as rates per 1,000 women, and were read so."
        )
        return rates / 1000
    # Of the usual units, the smallest that gives a possible TFR.
    per = next((per for per in (100, 1000, 10_000) if tfr / per <= _HIGHEST_TFR), 100_000) if whole else 1000
    advice = by_columns("Give its unit, as in", {series.title: "percent" if percent else f"asfr per {per}"})
    refuse_first(series, chosen, rates > 1, "is above one birth per woman per year.", advice)
    return rates


def _check_shares(series: AgeValues, edges: Array, shares: Array, table: Table) -> None:
    """Rates "in per cent" may be a distribution, or rates per 100 women. Only a distribution adds up."""
    sums = np.array([shares.sum(), shares @ np.diff(edges)])
    if not np.isclose(sums[:, None], [1, 100], rtol=0.01, atol=0).any():
        unit = "per 100" if shares.max() > 1 or series.heading.percent else "per woman"
        table.note(
            Kind.UNIT,
            f"the figures were read as shares of all fertility, but add up to {sums[0]:.4g}.",
            by_columns("If they are rates, give", {series.title: f"asfr {unit}"}),
        )


def _compare_with_total(series: AgeValues, groups: AgeGroups, edges: Array, rates: Array, table: Table) -> None:
    """A total may be the TFR, the sum of the rates or the general rate of all ages, in either unit."""
    tfr = float(rates @ np.diff(edges))
    for index in groups.totals:
        stated = series.values[index] * np.array([1, 1e-3, 1e3, series.heading.per])
        sums = np.isclose(stated[:, None], [tfr, rates.sum()], rtol=0.03, atol=0).any()
        general = ((stated > tfr / 70) & (stated < tfr / 20)).any()
        if series.values[index] > 0 and not (sums or general):
            table.note(
                Kind.DISAGREEMENT,
                f'the rates give a TFR of {tfr:.3g}, but "{series.labels[index]}" is '
                f"{series.values[index] * series.heading.per:.4g}. Check for lost rows.",
            )


def _mean_age(edges: Array, births: Array) -> float:
    return float(births @ (edges[:-1] + edges[1:]) / 2 / births.sum())


def _check_mean_age(edges: Array, births: Array, table: Table) -> None:
    mean = _mean_age(edges, births)
    if not _MEAN_AGES[0] <= mean <= _MEAN_AGES[1]:
        raise table.refusal(
            f"these figures give mothers a mean age of {mean:.1f}, which is impossible. They may be "
            "another measure, such as children ever born or death rates, or the ages may be codes."
        )
