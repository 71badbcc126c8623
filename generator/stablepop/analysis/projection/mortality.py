"""Mortality over a projection: constant, moving to a target, or from a table for each period."""

from collections.abc import Sequence

import numpy as np

from stablepop.analysis.projection.sources import Clock, spans_of
from stablepop.core.arrays import Array
from stablepop.core.graduation import stacked
from stablepop.core.life_table import LifeTable
from stablepop.core.relational import brass_logit
from stablepop.core.roots import bracketed_root
from stablepop.errors import StablepopError, one_of
from stablepop.inputs.companions import applicable, one_place
from stablepop.inputs.mortality import MortalityRecord, read_mortality
from stablepop.inputs.source import Select, Sources
from stablepop.models.family import Family
from stablepop.models.mortality import load_family
from stablepop.models.own_tables import own_tables


def named_mortality(
    family: str | None, mortality: Sources | None, select: Select, sex_ratio: float, **position: float | None
) -> tuple[Family, Array] | list[MortalityRecord]:
    """A family and a level in it, or else the user's tables."""
    if measure := one_of("the life table", **position):
        tables = load_family(family, mortality, select=select if mortality is not None else None)
        return tables, tables.level_for(measure, np.asarray(position[measure]), sex_ratio_at_birth=sex_ratio)
    if mortality is None:
        raise StablepopError("no life table is named. Give a level, an e0 or a file of life tables.")
    wanted = {**(select or {}), **({"family": family} if family else {})}
    records = read_mortality(mortality, select=applicable(wanted, mortality, with_sex=True))
    check_from_birth(records)
    return records


def check_from_birth(records: Sequence[MortalityRecord]) -> None:
    for record in records:
        if record.ages[0] > 0:
            raise StablepopError(f"{record.name}: the life table starts at age {record.ages[0]:g}, not at birth.")
        if record.sexes != records[0].sexes:
            raise StablepopError(f"{record.name}: the sexes differ from those of {records[0].name}.")


def _by_period(records: Sequence[MortalityRecord], clock: Clock) -> LifeTable:
    """A step that spans several periods takes the mean of their death rates."""
    weights = clock.weights(spans_of(records), one_place(records))
    used = np.flatnonzero(weights.any(0))
    tables = stacked([each.tables for each in own_tables([records[i] for i in used.tolist()])])
    weights = weights[:, used]
    mean_nax = np.tensordot(weights, tables.nax, 1)
    mean_nax[..., -1] = 1 / (weights @ (1 / tables.nax[..., -1]))
    return LifeTable(tables.ages, np.tensordot(weights, tables.hazard, 1), mean_nax, tables.sexes)


def _shifted(standard: LifeTable, e0: Array, sex_ratio: float) -> LifeTable:
    """The tables with these e0 that differ from the standard by a constant in the logit of the survivors."""
    alpha = bracketed_root(
        lambda alpha: brass_logit(standard, alpha, 1).e0("both", sex_ratio) - e0, -4, 4, tolerance=1e-10
    )
    if np.isnan(alpha).any():
        raise StablepopError(f"target_e0 = {e0[-1]:g} is too far from the life table given.")
    return brass_logit(standard, alpha, 1)


def mortality_path(
    named: tuple[Family, Array] | list[MortalityRecord],
    clock: Clock,
    *,
    target_e0: float | None,
    years: float | None,
    sex_ratio: float,
) -> LifeTable:
    """The life tables of a path. On the way to a target, e0 changes by the same amount each year."""
    if isinstance(named, tuple):
        tables = named[0].at(np.full(clock.steps + 2, named[1]))
    else:
        if target_e0 is not None and len(named) > 1 and clock.rates_year is None:
            raise StablepopError(f"{one_place(named)}: target_e0 needs one life table to start from. Give rates_year.")
        tables = _by_period(named, clock)
    if target_e0 is None:
        return tables
    first = tables[0].e0("both", sex_ratio)
    e0 = first + (target_e0 - first) * clock.progress(years)
    if not isinstance(named, tuple):
        return _shifted(tables[0], e0, sex_ratio)
    try:
        return named[0].table_for("e0", e0[::-1], sex_ratio_at_birth=sex_ratio)[::-1]
    except StablepopError as error:
        raise StablepopError(f"target_{error}") from None
