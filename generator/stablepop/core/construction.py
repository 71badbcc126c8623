"""Life tables from death rates or from probabilities of dying.

Both directions use one rule for nax, so the tables from the mx, qx and lx of one table agree.
"""

import numpy as np

from stablepop.core.ages import mid_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.graduation import gompertz_slope, tail_expectation
from stablepop.core.life_table import LifeTable
from stablepop.core.roots import bracketed_root
from stablepop.core.within_group import mean_fraction

RULES = {
    "first_years": "nax at 0 and 1-4 by the Coale-Demeny (West) rule in m0, unless the file gives it",
    "closed_groups": "nax from the death rate and the slope of its logarithm (Greville), unless the file gives it",
    "open_group": "ex = 1/mx; with no rate, Gompertz extrapolation of the last closed groups",
}

# Coale and Demeny (1983), West: nax at m0 = 0, and from m0 = 0.107 upward, for ages 0 and 1–4.
_FIRST_YEARS = {
    "male": ((0.045, 0.330), (1.651, 1.352)),
    "female": ((0.053, 0.350), (1.522, 1.361)),
    "both": ((0.049, 0.340), (1.586, 1.356)),
}


def _hazard_rise(ages: Array, rates: Array) -> Array:
    """How much the logarithm of the death rate rises across each closed group, judging by its neighbours."""
    first = int(ages[0] == 0)  # infancy says nothing about the slope after it
    mids, logs = mid_ages(ages)[first:-1], np.log(rates[..., first:] + 1e-7)
    slopes = np.zeros_like(rates)
    if mids.size > 1:
        slopes[..., first:] = np.gradient(logs, mids, axis=-1)
    return floats(np.clip(slopes, np.where(ages[:-1] < 5, -0.7, -0.25), 0.25) * np.diff(ages))


def _early_nax(ages: Array, rates: Array, sexes: tuple[str, ...]) -> Array:
    """nax of the groups that have their own rule, and NaN elsewhere."""
    nax = np.full_like(rates, np.nan)
    if ages[0] > 0 or ages.size < 2:
        return nax
    for i, sex in enumerate(sexes):
        m0 = rates[..., i, 0]
        if ages[1] == 1:
            for group in range(2 if ages[2:3].tolist() == [5] else 1):
                nax[..., i, group] = np.interp(m0, (0, 0.107), _FIRST_YEARS[sex][group])
        elif ages[1] > 1:
            # What the rule gives when 0 and 1–4 are merged, from low to high mortality.
            nax[..., i, 0] = np.interp(m0, (0.001, 0.03), (0.1, 0.22)) * ages[1]
    return nax


class _Rule:
    """nax and the death rate of the closed groups as functions of their cumulative hazard."""

    def __init__(self, ages: Array, rates: Array, sexes: tuple[str, ...], given: Array) -> None:
        self.widths = np.diff(ages)
        self.rise = _hazard_rise(ages, rates)
        self.early = _early_nax(ages, rates, sexes)
        self.given = np.where((given > 0) & (given < self.widths), given, np.nan)

    def nax(self, hazard: Array) -> Array:
        smooth = self.widths * mean_fraction(self.rise - hazard)
        # A fixed nax would give q > 1 at very high rates, where a constant rate takes over.
        early = np.minimum(self.early, self.widths * mean_fraction(-hazard))
        return np.where(np.isnan(self.given), np.where(np.isnan(early), smooth, early), self.given)

    def rates(self, hazard: Array) -> Array:
        q = -np.expm1(-hazard)
        return floats(q / (self.widths * np.exp(-hazard) + self.nax(hazard) * q))


def greville(rates: Array, rise: Array, width: Array | float) -> tuple[Array, Array]:
    """The hazards and nax of groups with these positive death rates, whose logarithm rises by `rise` across each.

    Greville's formula is hazard = n·m·(1 + rise·n·m / 12). The correction here levels off at rise / 2, as the
    true one does, so that any rate gives a valid table. It takes no root, which suits a model's many tables.
    """
    flat = width * rates
    hazard = flat * (1 + rise.clip(-1.5, 1.5) * flat / np.sqrt(144 + 4 * flat * flat))
    return hazard, 1 / rates - width / np.expm1(np.minimum(hazard, 700))


def from_rates(ages: Array, rates: Array, sexes: tuple[str, ...], nax: Array | None = None) -> LifeTable:
    """The life table whose ndx / nLx is `rates`. `nax` overrides the rule where it is not NaN and gives q < 1."""
    closed = rates[..., :-1]
    given = np.full_like(closed, np.nan) if nax is None else nax[..., :-1]
    rule = _Rule(ages, closed, sexes, np.where(given * closed < 0.999, given, np.nan))
    # The hazard is found as a multiple of n·m, which keeps its relative precision at tiny rates.
    scale = np.maximum(closed, 1e-100) * rule.widths
    target = scale / rule.widths
    multiple = bracketed_root(
        lambda x: rule.rates(x * scale) / target - 1, np.zeros_like(scale), 2 + 50 / scale.clip(1)
    )
    hazard = np.where(closed > 0, multiple * scale, 0)
    return LifeTable(ages, hazard, np.concatenate([rule.nax(hazard), 1 / rates[..., -1:]], axis=-1), sexes)


def from_hazard(ages: Array, hazard: Array, sexes: tuple[str, ...], nax: Array | None = None) -> LifeTable:
    """The life table with `hazard` = −ln(1 − nqx) in its closed groups. `nax` overrides where it is not NaN."""
    given = np.full((*hazard.shape[:-1], ages.size), np.nan) if nax is None else nax
    rates = hazard / np.diff(ages)
    for _ in range(30):  # the rule depends on the rates, which depend a little on the rule
        rule = _Rule(ages, rates, sexes, given[..., :-1])
        previous, rates = rates, rule.rates(hazard)
        if np.allclose(rates, previous, rtol=1e-14, atol=0):
            break
    slope, width = gompertz_slope(ages, hazard), ages[-1] - ages[-2]
    at_open_age = hazard[..., -1:] * slope / -np.expm1(-slope * width)
    extrapolated = tail_expectation(ages[-1], np.maximum(at_open_age, 1e-6), slope)
    open_group = np.where(given[..., -1:] > 0, given[..., -1:], extrapolated)
    return LifeTable(ages, hazard, np.concatenate([rule.nax(hazard), open_group], axis=-1), sexes)
