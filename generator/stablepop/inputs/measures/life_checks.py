"""Whether the columns of a life table are what they were taken for, judged as demography."""

import re

import numpy as np

from stablepop.core.arrays import Array
from stablepop.inputs.notes import Advice, Kind, by_columns
from stablepop.inputs.tables.gathering import Table
from stablepop.inputs.tables.series import AgeValues

_OLD = 80  # below this age no population has had a death rate above 1


def give_unit(series: AgeValues, measure: str) -> Advice:
    """Probabilities end in 1, which shows their unit. Rates are mostly per 1,000."""
    highest = float(np.nanmax(series.values))
    per = highest if measure == "qx" and highest in (100, 10_000, 100_000) else 1000
    return by_columns(f"If the figures are per {per:,.0f}, say so with", {series.title: f"{measure} per {per:.0f}"})


def _hazards(ages: Array, measure: str, values: Array) -> Array:
    """The cumulative hazard of each closed group: exact from qx or lx, and n·mx from the rates."""
    with np.errstate(divide="ignore", invalid="ignore"):
        if measure == "mx":
            return values[:-1] * np.diff(ages)
        return -np.log1p(-values[:-1]) if measure == "qx" else np.log(values[:-1] / values[1:])


def in_true_units(
    ages: Array, columns: dict[str, Array], series: dict[str, AgeValues], table: Table
) -> dict[str, Array]:
    """The columns, with mx and qx per person where the file does not state their unit but its survivors show it."""
    if "lx" not in columns or ages.size < 5:
        return columns
    hazard, found = _hazards(ages, "lx", columns["lx"]), dict(columns)
    for measure in ("mx", "qx"):
        if measure not in columns or series[measure].heading.states_unit or not (columns[measure] > 1).any():
            continue
        with np.errstate(all="ignore"):
            ratios = columns[measure][:-1] / (hazard / np.diff(ages) if measure == "mx" else -np.expm1(-hazard))
        ratios = ratios[np.isfinite(ratios) & (ratios > 0) & (ages[:-1] < _OLD)]
        for per in (100, 1000, 10_000, 100_000):
            if ratios.size and np.mean(np.abs(ratios / per - 1) < 0.25) > 0.8:
                found[measure] = columns[measure] / per
                table.note(Kind.UNIT, f'"{series[measure].heading.text}" is per {per:,}, as the survivors show.')
    return found


def usable_nax(ages: Array, nax: Array, series: AgeValues, table: Table) -> Array:
    """nax in years. Some tables give the fraction of the group that is lived, and some mean another thing by a(x)."""
    widths, closed = np.diff(ages), nax[:-1]
    given = ~np.isnan(closed)
    if np.count_nonzero(closed > widths) * 2 > np.count_nonzero(given):
        table.note(Kind.LEFT_OUT, f'"{series.heading.text}" is too large to be nax, and was left out.')
        return np.full_like(nax, np.nan)
    wide = given & (widths >= 5) & (ages[:-1] > 0)
    if wide.sum() >= 5 and (closed[wide] < 1).all() and np.median(closed[wide]) > 0.4:
        table.note(Kind.UNIT, f'"{series.heading.text}" was read as the fraction of each group that is lived.')
        return np.append(closed * widths, np.nan)
    return nax


def check_rates(ages: Array, values: Array, measure: str, series: AgeValues, table: Table) -> None:
    young, heading = values[(ages >= 5) & (ages < _OLD)], series.heading
    if measure == "mx" and np.count_nonzero(young > 1) > max(2, young.size / 5):
        cause = f'"{heading.text}" gives death rates above 1 before age {_OLD}, which is impossible.'
        if heading.derived:
            raise table.refusal(f"{cause} The two may be swapped, or in different units.")
        raise table.refusal(cause, give_unit(series, "mx"))
    if measure == "mx" and np.count_nonzero(values > 1) * 2 > values.size:
        table.note(Kind.UNIT, "most death rates are above 1.", give_unit(series, "mx"))
    divided = heading.per_person or heading.derived
    if divided and ages[-1] >= 70 and np.nanmax(values[ages >= 65]) < 2e-3:
        unit = "the deaths and the population may be in different units" if heading.derived else "check its unit"
        raise table.refusal(f'by "{heading.text}" hardly anyone dies at any age, so {unit}.')


def check_last_rate(ages: Array, rates: Array, series: AgeValues, table: Table) -> None:
    """Many call qx a "mortality rate". It is exactly 1 in the open group, as mx may be only at the oldest ages."""
    heading = series.heading
    in_words = re.search(r"(?i)rate|taux|ta[sx]a", heading.text)
    oldest = 100 if in_words else 90  # under the symbol mx, the UN caps its rates at 100+ at 1
    if not heading.by_user and ages[-1] <= oldest and rates[-1] == 1 > rates[:-1].max():
        table.note(
            Kind.MEASURE,
            f'"{heading.text}" was read as death rates, but ends in exactly 1 as probabilities of dying do.',
            by_columns("If it holds those, give", {series.title: "qx"}),
        )


def check_agreement(ages: Array, columns: dict[str, Array], series: dict[str, AgeValues], table: Table) -> None:
    """mx, qx and lx must describe the same mortality, in the groups where n·mx is near the hazard."""
    hazards = {
        measure: _hazards(ages, measure, columns[measure]) for measure in ("mx", "qx", "lx") if measure in columns
    }
    if len(hazards) < 2:
        return
    compared = (np.diff(ages) <= 5) & (ages[:-1] < _OLD) & np.isfinite(list(hazards.values())).all(axis=0)
    (first, own), *others = ((measure, float(values[compared].sum())) for measure, values in hazards.items())
    for measure, other in others if compared.sum() >= 8 else ():
        if (gap := abs(own - other)) > 0.02 + 0.1 * min(own, other):
            times = max(own, other) / max(min(own, other), 1e-9)
            differ = f"{first} and {measure} are not of one life table: their mortality differs {times:.3g} times."
            if gap > 0.5 * min(own, other):
                advice = by_columns(f"To read {measure} alone, give", {series[first].title: "ignore"})
                raise table.refusal(f"{differ} One may be in another unit or another measure.", advice)
            table.note(Kind.DISAGREEMENT, f"{differ} The table rests on {first}.")
