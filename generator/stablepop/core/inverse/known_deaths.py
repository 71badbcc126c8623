"""The life table behind a distribution of deaths: −l'(a) ∝ d(a) · exp(r·a) (United Nations 1968, II.10)."""

import numpy as np

from stablepop.core.ages import mid_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.construction import from_hazard
from stablepop.core.graduation import gompertz_slope
from stablepop.core.inverse.grouped import (
    CHILD_NAX,
    INFANT_NAX,
    GroupDiscount,
    GroupedPopulation,
    gompertz_rate,
    gompertz_years,
)
from stablepop.core.life_table import RADIX, LifeTable

_MAX_ROUNDS = 60


def _hazard(ndx: Array) -> Array:
    """The hazard of each closed group, from life-table deaths on any scale."""
    later = ndx[..., :0:-1].cumsum(-1)[..., ::-1]
    return floats(np.log1p(ndx[..., :-1] / later))


def _by_mid_ages(ages: Array, shares: Array, r: Array, sex: str) -> tuple[LifeTable, Array, Array]:
    """The table, and its people and deaths for one birth a year, as in tables VI.1–VI.5."""
    factors = np.exp(-r[:, None, None] * mid_ages(ages))
    hazard = _hazard(shares / factors)
    open_years = np.log10(RADIX) - hazard.sum(-1, keepdims=True) / np.log(10)
    closed = np.broadcast_to(np.append([INFANT_NAX, CHILD_NAX], np.diff(ages)[2:] / 2), hazard.shape)
    exists = np.where(open_years > 0, 1, np.nan)
    table = LifeTable(ages, hazard * exists, np.concatenate([closed, open_years], axis=-1) * exists, (sex,))
    return table, table.nLx * factors, table.ndx * factors


def _by_integrals(ages: Array, shares: Array, r: Array, sex: str) -> tuple[LifeTable, Array, Array]:
    """The same with each group's deaths spread over its ages. Their spread and the table settle together."""
    rate = r[:, None, None]
    discount, at_open_age = GroupDiscount(ages, rate, continuous=True), np.exp(-rate * ages[-1])
    factors = np.exp(-rate * mid_ages(ages))
    for _ in range(_MAX_ROUNDS):
        table = from_hazard(ages, _hazard(shares / factors), (sex,))
        nax, slope = table.nax[..., :-1], gompertz_slope(ages, table.hazard)
        open_years = gompertz_years(gompertz_rate(table.nax[..., -1:], slope, np.zeros_like(rate)), slope, rate)
        previous = factors
        factors = np.concatenate([discount.of_deaths(nax), at_open_age * (1 - rate * open_years)], axis=-1)
        change = np.abs(np.log(factors / previous)).max(-1, keepdims=True)
        if not (change > 1e-9).any():
            break
    closed = discount.weight * (table.lx[..., 1:] + discount.fraction(nax) * table.ndx[..., :-1])
    people = np.concatenate([closed, at_open_age * table.lx[..., -1:] * open_years], axis=-1)
    return table, np.where(change < 1e-6, people, np.nan), table.ndx * factors


def known_deaths(ages: Array, shares: Array, r: Array, sex: str, *, continuous: bool) -> GroupedPopulation:
    """The sub-set G(r): the stable populations of one sex with these `shares` of deaths, one for each r.

    The open group must hold deaths. Without `continuous` the groups are 0, 1–4, 5–9, …, 85+.
    """
    table, people, deaths = (_by_integrals if continuous else _by_mid_ages)(ages, shares, r, sex)
    births = 1 / people.sum(-1, keepdims=True)
    return GroupedPopulation(r, births[:, 0, 0], ages, people * births, deaths * births, table)
