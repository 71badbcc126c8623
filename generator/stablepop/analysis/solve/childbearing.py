"""What Lotka's equation gives from the childbearing ages alone, as textbooks print them."""

from dataclasses import replace

import numpy as np
import polars as pl

from stablepop.analysis.solve.conditions import Condition, required
from stablepop.analysis.solve.known import condition_or_fertility
from stablepop.analysis.solve.lotka import lotka_frame
from stablepop.analysis.solve.problem import Solutions
from stablepop.core.arrays import Array, floats
from stablepop.core.discounting import MAX_GROWTH_RATE
from stablepop.core.life_table import RADIX, LifeTable
from stablepop.core.maternity import Maternity
from stablepop.errors import StablepopError, as_column, keywords, setting, warn
from stablepop.inputs.measures.childbearing_years import ChildbearingYears, read_childbearing_years
from stablepop.inputs.measures.choosing import only
from stablepop.inputs.measures.fertility import FertilityRecord, read_named_fertility
from stablepop.inputs.tables.table_file import joined_names
from stablepop.models.call import Call
from stablepop.models.fertility import Fertility, default_pattern
from stablepop.models.own.reading import Reading

_UNKNOWN_RATES = ("birth_rate", "death_rate", "e0", "mean_age")
_UNKNOWN_BY_AGE = ("population_share", "death_share", "nMx", "nqx", "lx", "ndx", "Tx", "ex", "nax")


def _as_life_table(years: ChildbearingYears) -> LifeTable:
    """A table with these nLx. The survivors at their edges follow a line, and the other ages are never used."""
    edges, widths = years.edges, np.diff(years.edges)
    alive = years.nLx / widths
    inner = np.interp(edges[1:-1], edges[:-1] + widths / 2, alive)
    first = min(alive[0] ** 2 / inner[0], 1) if edges[0] > 0 else 1
    lx = np.concatenate([[first], inner, [alive[-1] ** 2 / inner[-1]]])
    nLx = np.append(years.nLx, lx[-1])
    if edges[0] > 0:
        edges, lx, nLx = np.append(0, edges), np.append(1, lx), np.append(edges[0] * (1 + first) / 2, nLx)
    return LifeTable.from_person_years(edges, lx[None], nLx[None], ("female",))


def _fertility(call: Call, condition: Condition | None) -> Fertility:
    """That of the call, or else a column beside the nLx."""
    fertility, files = call.fertility(), call["mortality"]
    if fertility.has_pattern:
        return fertility
    select = call.selection("mortality", with_sex=False)
    if records := read_named_fertility(files, select):
        return replace(fertility, reading=Reading(files, select, records))
    if not (condition or fertility.stated):
        raise StablepopError(
            f'{joined_names(files)}: there is no column of fertility beside nLx. Head daughters per woman "maternity", '
            'or births of both sexes per woman "asfr". Net maternity, which is that rate times nLx, will not do. '
            f"To name a column that has another heading, give {as_column('HEADING', 'maternity')}"
        )
    return fertility


def _r_and_grr(maternity: Maternity, condition: Condition, ratio: float, name: str) -> tuple[Array, Array]:
    value = floats([condition.value])
    if condition.name == "r":
        return value, maternity.grr(value)
    if condition.name == "nrr":
        grr = maternity.grr(floats(0), value)
    elif condition.name in ("grr", "tfr"):
        grr = value / (1 + ratio if condition.name == "tfr" else 1)
    else:
        raise StablepopError(
            f"{name} has the childbearing ages alone, which is too little for {keywords(condition.name)}. "
            f"Give fertility rates, or {keywords('grr', 'tfr', 'nrr', 'growth_rate', joined_by='or')}."
        )
    return maternity.growth_rate(grr), grr


def _note(years: ChildbearingYears) -> str:
    return (
        f"nLx covers ages {years.edges[0]:g} to {years.edges[-1] - 1:g} alone, and was taken to be for "
        f"{years.radix:,.0f} girl{'s' * (years.radix > 1)} born. That cannot give the birth rate, the death rate, e0, "
        "the mean age or the age distribution, which need the whole life table."
    )


def _warn_of_both_sexes(record: FertilityRecord) -> None:
    """Textbooks use one symbol for daughters and for all births, and the NRR differs by half."""
    if record.heading and not record.of_daughters:
        warn(
            f'{record.name}: "{record.heading}" was read as births of both sexes. '
            f"If it counts daughters alone, give {as_column(record.heading, 'maternity')}"
        )


def solve_childbearing_ages(call: Call, given: Condition | None, method: str) -> tuple[Solutions, pl.DataFrame]:
    """The solution, with a null for whatever needs the other ages, and its row of Lotka's approximations."""
    years = only(read_childbearing_years(call["mortality"], call.selection("mortality")), call.year(), "life tables")
    fertility, ratio = _fertility(call, given), call.sex_ratio_at_birth
    condition = required(condition_or_fertility(given, fertility))
    if fertility.records and not (given or fertility.stated):
        _warn_of_both_sexes(fertility.records[0])
    pattern = fertility.age_pattern(default_pattern(method))
    (first, last), edges = pattern.groups[[0, -1]], years.edges
    if first < edges[0] or last > edges[-1]:
        raise StablepopError(
            f"{years.name}: nLx covers ages {edges[0]:g} to {edges[-1] - 1:g}, "
            f"but fertility runs from {first:g} to {last - 1:g}. Add the missing ages."
        )
    females, continuous = _as_life_table(years), method == "continuous"
    maternity = Maternity(females, pattern, continuous=continuous)
    r, grr = _r_and_grr(maternity, condition, ratio, years.name)
    if not abs(r[0]) <= MAX_GROWTH_RATE:
        raise StablepopError(f"no stable population has {setting(condition.name, condition.value)} with {years.name}.")
    unknown = pl.lit(None, pl.Float64)
    populations = pl.DataFrame(
        {"solution": [1], "sex": ["female"], "r": r, "grr": grr, "tfr": grr * (1 + ratio), "nrr": maternity.nrr(grr)}
    ).with_columns(unknown.alias(name) for name in _UNKNOWN_RATES)
    groups = {"age_start": edges[:-1].astype(int), "age_end": edges[1:].astype(int), "nLx": RADIX * years.nLx}
    by_age = populations.select("solution", "r", "sex").join(pl.DataFrame(groups), how="cross").sort("age_start")
    by_age = by_age.with_columns(unknown.alias(name) for name in _UNKNOWN_BY_AGE)
    lotka = lotka_frame(populations, females, pattern, continuous=continuous, stationary_age=None)
    note = pl.concat_str("note", pl.lit(_note(years)), separator=" ", ignore_nulls=True)
    return Solutions(populations, by_age), lotka.with_columns(note=note)
