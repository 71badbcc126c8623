"""The stable populations, of any family in the catalogue, that a census cannot be told from.

The histories know little of populations that stayed stable at high mortality or low fertility, so these guard them.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from stablepop.analysis.estimate.censuses import Case
from stablepop.analysis.estimate.finding import OF_MORTALITY, QUANTITIES, Finding, Uncertainty
from stablepop.analysis.estimate.result import Interval
from stablepop.core.ages import SEXES, grouping, mid_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.graduation import regroup
from stablepop.core.life_table import LifeTable, birth_shares
from stablepop.core.stable_match import matched_growth
from stablepop.models import catalogue
from stablepop.models.declarations import Family
from stablepop.models.search.place import unplaced

_AGES = np.arange(0.0, 101, 5)
_E0 = np.arange(20.0, 90)
_MEAN_AGES = (25.0, 32.5)  # of childbearing, which the ages of a stable population do not tell
_SPREAD = 6.5  # the standard deviation of the ages of mothers

# Misfits. The least that any of 253 censuses as counted leaves is 1.4 per cent.
_ROUGH, _CLOSE, _EXACT = 0.018, 0.012, 0.001


@cache
def _line(family: Family) -> LifeTable:
    """The family's tables, about a year of e0 apart."""
    place, (low, high) = unplaced(family, {}, 1.05), family.index.limits
    index = np.linspace(low, high, 80)
    e0 = replace(place, index=index[:, None]).tables().e0()
    order = np.argsort(e0)
    index = np.unique(np.interp(_E0, e0[order], index[order]))
    return regroup(replace(place, index=index[:, None]).tables(), _AGES)


@dataclass(frozen=True, eq=False)
class Match:
    exact_family: str | None
    """The family that has the very ages of the census, if one does."""
    spans: Mapping[str, tuple[float, float]]
    """The least and the greatest of each quantity among those that fit closely and suit the figures given."""

    def widened(self, finding: Finding) -> Finding:
        """The finding, with the distance to the furthest of those populations added in squares to each range."""
        if not self.spans or finding.refusal:
            return finding
        intervals, added = {}, {}
        for name in QUANTITIES:
            own, (low, high) = finding.intervals[name], self.spans[name]
            if not finding.tells_mortality and name in OF_MORTALITY:  # it spans its families already
                intervals[name], added[name] = Interval(own.value, min(own.low, low), max(own.high, high)), np.nan
                continue
            reach = np.abs(np.log(floats([min(low, own.value), max(high, own.value)]) / own.value))
            below, above = np.exp(np.hypot(reach, np.log(floats([own.low, own.high]) / own.value))).tolist()
            intervals[name] = Interval(own.value, own.value / below, own.value * above)
            added[name] = float(reach.mean())
        return replace(finding, intervals=intervals, errors={**finding.errors, "stable_populations": added})


class _Tables:
    """The lines of some families, end to end."""

    def __init__(self, families: Iterable[Family], sex_ratio_at_birth: float, every: int = 1) -> None:
        lines = {each.name: _line(each)[::every] for each in families if _line(each).sexes == SEXES}
        births = birth_shares(SEXES, sex_ratio_at_birth)
        self.families = [name for name, line in lines.items() for _ in line.nax]
        self.child_mortality = np.concatenate([line.nqx[..., 0] for line in lines.values()]) @ births
        self._years, self._girls = np.concatenate([line.nLx for line in lines.values()]) * births[:, None], births[1]

    def fit(self, case: Case) -> tuple[Array, Array]:
        """Each table's growth rate and misfit, at ages 5 and over, as children may be missed."""
        first = int(case.ages[1] == 5)
        years = self._years[:, [i for i, sex in enumerate(SEXES) if {sex, "both"} & set(case.sexes)]].sum(1)
        shares = case.shares.sum(0)[first:]
        return matched_growth(years, mid_ages(_AGES), grouping(_AGES, case.ages[first:]), shares / shares.sum())

    def spans(self, rows: NDArray[np.bool_], r: Array) -> dict[str, tuple[float, float]]:
        years, r, ages = self._years[rows], r[rows], mid_ages(_AGES)
        people = years * np.exp(-r[:, None, None] * ages)
        birth_rate = 1 / people.sum((1, 2))
        mothers = np.exp(-(((ages[:, None] - floats(_MEAN_AGES)) / _SPREAD) ** 2) / 2)
        grr = 5 * self._girls / (people[:, 1] @ (mothers / mothers.sum(0)))
        values = {
            "grr": grr,
            "e0": years.sum((1, 2)),
            "birth_rate": birth_rate,
            "death_rate": (birth_rate - r).clip(1e-4),
        }
        return {name: (float(each.min()), float(each.max())) for name, each in values.items()}


class StableMatcher:
    """Most censuses are far from any stable population, which the few families `first` are enough to show."""

    def __init__(self, first: Iterable[Family], uncertainty: Uncertainty, sex_ratio_at_birth: float) -> None:
        self._uncertainty, self._ratio = uncertainty, sex_ratio_at_birth
        self._few = _Tables(first, sex_ratio_at_birth, every=3)

    @cached_property
    def _all(self) -> _Tables:
        return _Tables(catalogue.of_kind(Family, catalogue.CLASSICAL).values(), self._ratio)

    def match(self, case: Case) -> Match:
        """By the last census, as the mean of two can look more stable than either."""
        case = replace(case, censuses=case.censuses[-1:])
        if self._few.fit(case)[1].min() > _ROUGH:
            return Match(None, {})
        r, misfit = self._all.fit(case)
        exact = self._all.families[int(misfit.argmin())] if misfit.min() < _EXACT else None
        if case.growth_rate is not None:
            misfit[np.abs(r - case.growth_rate) > 0.001 + 2 * self._uncertainty.growth_rate] = np.inf
        if case.child_mortality is not None:
            misfit[np.abs(np.log(self._all.child_mortality / case.child_mortality)) > 0.25] = np.inf
        if misfit.min() > _CLOSE:
            return Match(exact, {})
        close = misfit < 1.3 * misfit.min() + _EXACT
        return Match(exact, self._all.spans(close, r))
