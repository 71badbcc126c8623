"""One sex's columns of a life table, on one run of ages and checked against each other."""

import math
from dataclasses import replace

import numpy as np

from stablepop.core.ages import age_labels, grouping
from stablepop.core.arrays import Array, floats
from stablepop.inputs.measures.life_checks import (
    check_agreement,
    check_last_rate,
    check_rates,
    give_unit,
    in_true_units,
    usable_nax,
)
from stablepop.inputs.measures.person_years import from_person_years
from stablepop.inputs.notes import Kind, by_columns
from stablepop.inputs.tables.age_groups import AgeGroups, age_groups, refuse_first, without_spare_blanks
from stablepop.inputs.tables.gathering import Table
from stablepop.inputs.tables.series import AgeValues
from stablepop.inputs.tables.sums import counts_by_age

DEFINING = ("mx", "qx", "lx")
MEASURES = (*DEFINING, "ax", "Lx", "ex")
_RADIXES = [10**power for power in range(8)]
TOO_YOUNG_TO_END = 60  # a closed group before this age leaves most of life out
_VERY_OLD = 85  # from here a small population may have nobody, and so no rate, at some age


def life_columns(given: dict[str, AgeValues], table: Table) -> tuple[Array, dict[str, Array]]:
    """The starting ages, and the columns by measure. The last group is open."""
    series = {measure: without_spare_blanks(one) for measure, one in _named(given, table).items()}
    defining = [measure for measure in DEFINING if measure in series]
    if not defining and "Lx" in series:
        defining = ["Lx"]
    if not defining:
        raise next(iter(series.values())).refusal(0, "mx, qx and lx are all blank.")
    groups = {measure: age_groups(one) for measure, one in series.items()}
    leading = max(defining, key=lambda measure: groups[measure].starts.size)
    lead, run = series[leading], groups[leading]
    columns = {measure: _on(run.starts, measure, one, groups[measure]) for measure, one in series.items()}
    columns = in_true_units(run.starts, columns, series, table)
    for measure, values in columns.items():
        if groups[measure].starts.size == values.size:
            _check(measure, series[measure], groups[measure], values)
    size = _usable_size(run.starts, {measure: columns[measure] for measure in defining})
    complete = []
    for measure in defining:
        needed = size - 1 if measure == "qx" else size  # qx is always 1 in the open group, so it may be blank
        if not np.isnan(columns[measure][:needed]).any():
            complete.append(measure)
    if not complete:
        refuse_first(lead, run.chosen, np.isnan(columns[leading]), "is blank.")
    if size < 2:
        raise lead.refusal(0, f"a life table needs at least two age groups.{lead.whose}")
    if defining == ["Lx"]:
        _check_whole(lead, run, columns["Lx"][:size])
    _note_ages(lead, run, size, table)
    for measure in defining:
        if measure not in complete:
            table.note(Kind.LEFT_OUT, f"{measure} has blanks, so the table rests on {complete[0]}.")
    ages = run.starts[:size]
    columns = {m: values[:size] for m, values in columns.items() if m in complete or m not in DEFINING}
    if "ax" in columns:
        columns["ax"] = usable_nax(ages, columns["ax"], series["ax"], table)
    if defining == ["Lx"]:
        return ages, columns | from_person_years(ages, columns["Lx"], lead, table)
    for measure in {"mx", "qx"} & set(complete):
        check_rates(ages, columns[measure], measure, series[measure], table)
    if complete == ["mx"]:
        check_last_rate(ages, columns["mx"], series["mx"], table)
    check_agreement(ages, columns, series, table)
    return ages, columns


def _named(given: dict[str, AgeValues], table: Table) -> dict[str, AgeValues]:
    """The series under the measures that they stand for."""
    if given.keys() & {"deaths", "population"}:
        return {"mx": _death_rates(given, table)}
    if "rate" in given:
        rates = given["rate"]
        figures = rates.values[~np.isnan(rates.values)]
        if np.count_nonzero(figures > 1) * 2 > figures.size:
            cause = f'the figures under "{rates.heading.text}" do not look like death rates.'
            if figures[0] in _RADIXES and figures[0] == figures.max():
                raise table.refusal(cause, by_columns("If they are survivors, give", {rates.title: "lx"}))
            raise table.refusal(cause, give_unit(rates, "qx" if figures.max() in _RADIXES else "mx"))
        # Only a probability is exactly 1 in the open group, and below it at every other age.
        measure = "qx" if figures.max() == 1 and np.count_nonzero(figures == 1) == 1 and figures.size > 4 else "mx"
        what = "probabilities of dying (qx)" if measure == "qx" else "death rates (mx)"
        table.note(Kind.MEASURE, f"no heading says mx, qx or lx, so the figures were read as {what}.")
        return {**{m: one for m, one in given.items() if m != "rate"}, measure: rates}
    if not given.keys() & set(DEFINING) and "Lx" in given and np.nanmax(given["Lx"].values) in _RADIXES:
        table.note(
            Kind.MEASURE, f'"{given["Lx"].heading.text}" starts at a round number, so it was read as survivors (lx).'
        )
        return {"lx" if measure == "Lx" else measure: one for measure, one in given.items()}
    return given


def _death_rates(given: dict[str, AgeValues], table: Table) -> AgeValues:
    if len(given) < 2:
        has, lacks = ("deaths", "population") if "deaths" in given else ("population", "deaths")
        raise table.refusal(
            f"there is no column of mx, qx or lx, nor of {lacks} to go with the {has}"
            f"{'' if (sex := given[has].sex) == 'both' else f' of {sex}s'}."
        )
    if any(one.heading.is_relative for one in (given["deaths"], given["population"])):
        raise table.refusal("shares of the deaths or of the population give no death rates.")
    # Neither need start at birth, as a census must.
    counts = [
        counts_by_age(given[quantity], table.notes, from_birth=False)[:2] for quantity in ("deaths", "population")
    ]
    ages = floats(np.intersect1d(counts[0][0], counts[1][0]))
    if not ages.size:
        raise table.refusal("the deaths and the population have no age group in common.")
    deaths, people = (values @ grouping(own, ages) for own, values in counts)
    table.note(Kind.MEASURE, "the death rates were found as the deaths of one year divided by the population.")
    one = given["deaths"]
    rates = np.divide(deaths, people, out=np.full(ages.size, np.nan), where=people > 0)
    heading = replace(one.heading, text="deaths / population", age=None, states_unit=True, derived=True)
    first = dict(zip(counts[0][0], age_groups(without_spare_blanks(one)).chosen, strict=True))
    places = [one.places[first[age]] for age in ages]
    return replace(one, heading=heading, labels=tuple(age_labels(ages)), values=rates, places=places)


def _on(starts: Array, measure: str, series: AgeValues, groups: AgeGroups) -> Array:
    """A column at these ages, and NaN where it has no such group. lx and ex are of an exact age."""
    values = series.values[groups.chosen]
    if np.array_equal(groups.starts, starts):
        return values

    def spans(ages: Array) -> list[object]:
        return list(ages) if measure in ("lx", "ex") else list(zip(ages, [*ages[1:], math.inf], strict=True))

    known = dict(zip(spans(groups.starts), values, strict=True))
    return floats([known.get(span, math.nan) for span in spans(starts)])


def _usable_size(starts: Array, columns: dict[str, Array]) -> int:
    """The number of groups before the blanks that end a table, or that break it at the oldest ages."""
    sizes = []
    for measure, values in columns.items():
        blank = np.isnan(values)
        size = int(np.flatnonzero(~blank).max(initial=-1)) + 1
        if blank[:size].any() and starts[blank.argmax()] >= _VERY_OLD:
            size = int(blank.argmax())
        # Where few are left, a year with no deaths cannot close the table.
        floor = _VERY_OLD if size < values.size else 100
        while list(columns) == ["mx"] and size > 2 and values[size - 1] == 0 and starts[size - 1] > floor:
            size -= 1
        if measure == "qx":
            size += 1  # its open group may be blank
        sizes.append(min(size, values.size))
    return max(sizes)


def _check(measure: str, series: AgeValues, groups: AgeGroups, values: Array) -> None:
    refuse_first(series, groups.chosen, values < 0, "is negative.")
    if measure == "qx":
        refuse_first(series, groups.chosen, values > 1 + 1e-12, "is above 1.", give_unit(series, "qx"))
    if measure == "lx":
        refuse_first(series, groups.chosen, values[:1] == 0, "leaves nobody to start the table.")
        rising = values[1:] > values[:-1] * (1 + 1e-12)
        refuse_first(series, groups.chosen[1:], rising, "is higher than at the age before. Survivors cannot rise.")


def _check_whole(series: AgeValues, groups: AgeGroups, nLx: Array) -> None:
    """Textbooks give nLx for ages 15-49 alone. An open group so young would hold more than the one before."""
    start = groups.starts[nLx.size - 1]
    if start < TOO_YOUNG_TO_END and nLx[-1] <= nLx[-2]:
        raise series.refusal(
            int(groups.chosen[nLx.size - 1]),
            f"nLx stops at age {2 * start - groups.starts[nLx.size - 2]:g}, so this is only a part of a life table. "
            "It needs the older ages, up to an open group such as 85+. `stablepop solve mortality` takes it as it is.",
        )


def _note_ages(series: AgeValues, groups: AgeGroups, size: int, table: Table) -> None:
    if groups.skip:
        table.note(Kind.AGES_MISSING, groups.skip[1])
    is_cut = size < groups.starts.size
    if is_cut or math.isfinite(groups.end):
        cause = "the ages after it are blank or have no deaths" if is_cut else "it is the last"
        whose = "" if series.sex == "both" else f"for {series.sex}s, "
        text = f'{whose}"{series.labels[groups.chosen[size - 1]]}" was read as the open group, as {cause}.'
        if groups.starts[size - 1] < TOO_YOUNG_TO_END:
            text += (
                " The table stops so young that it is only a part of one, and its expectations of life are not true."
            )
        table.note(Kind.LAST_GROUP, text)
    if overlapping := [index for index, _ in groups.wider] + groups.astray:
        table.note(Kind.LEFT_OUT, f'"{series.labels[overlapping[0]]}" overlaps other groups and was left out.')
