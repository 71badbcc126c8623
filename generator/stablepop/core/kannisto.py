"""Kannisto's curve for the oldest ages: ln[m / (1 − m)] is a straight line in age, so rates level off below 1."""

from dataclasses import replace

import numpy as np

from stablepop.core.ages import mid_ages
from stablepop.core.arrays import Array
from stablepop.core.construction import greville
from stablepop.core.graduation import regroup
from stablepop.core.life_table import LifeTable
from stablepop.errors import StablepopError

FITTED_YEARS = 20
YOUNGEST_FITTED = 50
_LAST_AGE = 130


def _line(table: LifeTable) -> tuple[Array, Array]:
    """The logit at the open age and its slope, by least squares on the last closed groups, at their middles."""
    open_age = table.ages[-1]
    fitted = np.flatnonzero(table.ages[:-1] >= max(open_age - FITTED_YEARS, YOUNGEST_FITTED))
    if fitted.size < 2:
        raise StablepopError(
            f"Kannisto's curve needs two closed age groups from age {YOUNGEST_FITTED} on, in the {FITTED_YEARS} "
            f"years before the open one. This table has {fitted.size}, and is open at {open_age:g}."
        )
    problem = f"Kannisto's curve cannot be fitted to ages {table.ages[fitted[0]]:g} to {open_age - 1:g}"
    rates, x = table.nMx[..., fitted], mid_ages(table.ages)[fitted] - open_age
    usable = (rates > 0) & (rates < 1)
    if (usable.sum(-1) < 2).any():
        raise StablepopError(f"{problem}: fewer than two of their death rates lie between 0 and 1.")
    rates, weights = np.where(usable, rates, 0.5), usable / usable.sum(-1, keepdims=True)
    logits, centre = np.log(rates / (1 - rates)), np.vecdot(weights, x)[..., None]
    slope = (np.vecdot(weights * (x - centre), logits) / np.vecdot(weights, (x - centre) ** 2))[..., None]
    if (slope <= 0).any():
        raise StablepopError(f"{problem}: their death rates do not rise with age.")
    return np.vecdot(weights, logits)[..., None] - slope * centre, slope


def kannisto_extended(table: LifeTable, open_age: float) -> LifeTable:
    """The table continued to `open_age` on Kannisto's curve, fitted to each sex's last 20 years of closed groups.

    The closed groups are kept. The curve replaces the open group's own rate, so e0 moves a little.
    New groups are single ages if the last closed one is, and five years wide if not.
    """
    start = table.ages[-1]
    if open_age < start:
        raise StablepopError(f"the life table cannot be extended to age {open_age:g}: it already reaches {start:g}.")
    if open_age == start:
        return table
    level, slope = _line(table)
    step = 1 if table.widths[-1] == 1 else 5
    ages = np.union1d(np.arange(start, max(open_age, _LAST_AGE) + 1, step), [open_age])
    rates = 1 / (1 + np.exp(-level - slope * (mid_ages(ages) - start)))
    closed, widths = rates[..., :-1], np.diff(ages)
    hazard, nax = greville(closed, slope * (1 - closed) * widths, widths)
    whole = LifeTable(
        np.append(table.ages[:-1], ages),
        np.concatenate([table.hazard, hazard], axis=-1),
        np.concatenate([table.nax[..., :-1], nax, 1 / rates[..., -1:]], axis=-1),
        table.sexes,
    )
    return replace(regroup(whole, whole.ages[whole.ages <= open_age]), childhood=table.childhood)
