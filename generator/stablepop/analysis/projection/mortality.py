"""Mortality over a projection: constant, moving to a target, or from a table for each period."""

import numpy as np

from stablepop.analysis.projection.sources import Clock
from stablepop.core.life_table import LifeTable
from stablepop.core.relational import shifted_to_e0
from stablepop.errors import StablepopError, keywords, spelt
from stablepop.inputs.measures.choosing import one_place, spans_of
from stablepop.models.mortality import Mortality
from stablepop.models.search.placement import at_e0
from stablepop.models.sexes import check_from_birth


def _by_period(mortality: Mortality, clock: Clock) -> LifeTable:
    """A step that spans several periods takes the mean of their death rates."""
    records = mortality.records
    weights = clock.weights(spans_of(records), one_place(records))
    used = np.flatnonzero(weights.any(0))
    tables = mortality.series([records[i] for i in used.tolist()])
    weights = weights[:, used]
    mean_nax = np.tensordot(weights, tables.nax, 1)
    mean_nax[..., -1] = 1 / (weights @ (1 / tables.nax[..., -1]))
    return LifeTable(tables.ages, np.tensordot(weights, tables.hazard, 1), mean_nax, tables.sexes)


def mortality_path(mortality: Mortality, clock: Clock, *, target_e0: float | None, years: float | None) -> LifeTable:
    """The life tables of a path. On the way to a target, e0 changes by the same amount each year."""
    place, ratio = mortality.place, mortality.sex_ratio_at_birth
    if mortality.system is not None:
        tables = mortality.life_table()[None][np.zeros(clock.steps + 2, int)]
    else:
        if target_e0 is not None and len(mortality.records) > 1 and clock.rates_year is None:
            name = one_place(mortality.records)
            raise StablepopError(
                f"{name}: {keywords('target_e0')} needs one life table to start from. Give {keywords('rates_year')}."
            )
        tables = _by_period(mortality, clock)
    if target_e0 is None:
        return tables
    check_from_birth(tables.ages, mortality.name)
    first = tables[0].e0("both", ratio)
    e0 = first + (target_e0 - first) * clock.progress(years)
    with spelt({"e0": keywords("target_e0")}):
        if place is None or mortality.logit:
            return shifted_to_e0(tables[0], e0, ratio)
        return at_e0(place, e0[::-1]).tables()[::-1]
