"""Mortality over a projection: constant, moving to a target, or from a table for each period."""

import numpy as np

from stablepop.analysis.projection.sources import Clock
from stablepop.core.arrays import Array
from stablepop.core.life_table import LifeTable
from stablepop.core.relational import brass_logit
from stablepop.core.roots import bracketed_root
from stablepop.errors import StablepopError
from stablepop.inputs.companions import one_place
from stablepop.models.chosen_mortality import ChosenMortality
from stablepop.models.finishing import relation
from stablepop.models.periods import spans_of
from stablepop.models.sexes import check_from_birth


def _by_period(mortality: ChosenMortality, clock: Clock) -> LifeTable:
    """A step that spans several periods takes the mean of their death rates."""
    records = mortality.records
    weights = clock.weights(spans_of(records), one_place(records))
    used = np.flatnonzero(weights.any(0))
    tables = mortality.series([records[i] for i in used.tolist()])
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
    mortality: ChosenMortality, clock: Clock, *, target_e0: float | None, years: float | None
) -> LifeTable:
    """The life tables of a path. On the way to a target, e0 changes by the same amount each year."""
    place, ratio = mortality.place, mortality.sex_ratio_at_birth
    if place is not None:
        tables = mortality.table()[None][np.zeros(clock.steps + 2, int)]
    else:
        if target_e0 is not None and len(mortality.records) > 1 and clock.rates_year is None:
            name = one_place(mortality.records)
            raise StablepopError(f"{name}: target_e0 needs one life table to start from. Give rates_year.")
        tables = _by_period(mortality, clock)
    if target_e0 is None:
        return tables
    check_from_birth(tables.ages, mortality.name)
    first = tables[0].e0("both", ratio)
    e0 = first + (target_e0 - first) * clock.progress(years)
    if place is None or relation(place.family, mortality.values):
        return _shifted(tables[0], e0, ratio)
    try:
        return place.at_e0(e0[::-1]).tables()[::-1]
    except StablepopError as error:
        raise StablepopError(f"target_{error}") from None
