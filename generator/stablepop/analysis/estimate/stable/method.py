"""From cases to findings by a stable method."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from stablepop.analysis.estimate.assumptions import GROWTH_RATES
from stablepop.analysis.estimate.censuses import Case
from stablepop.analysis.estimate.finding import OF_MORTALITY, QUANTITIES, Finding
from stablepop.analysis.estimate.result import Interval
from stablepop.analysis.estimate.stable.ranges import Solutions, solve
from stablepop.analysis.estimate.stable.rules import Rule
from stablepop.core.arrays import Array, floats
from stablepop.core.census_reading import AGES, Censuses, StableSeries
from stablepop.core.life_table import LifeTable
from stablepop.core.stable import StablePopulations
from stablepop.errors import StablepopError
from stablepop.models.mortality import Mortality

# The misfit beyond which a census is flagged, with a growth rate and without: then the fit is freer.
_FAR_FROM_STABLE = {True: 0.05, False: 0.035}
_CHUNK = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class StableFinding(Finding):
    family: Mortality
    position: float
    r: float
    """The growth rate of the fitted population."""
    misfit: float
    gaps: tuple[float, float]
    """The least and the greatest amount by which any level misses the case."""

    @property
    def is_solved(self) -> bool:
        return not np.isnan(self.intervals["grr"].value)


def _earlier_tables(series: StableSeries, e0: float, e0_gain: float, years: Array) -> LifeTable:
    return series.tables_at(e0 - e0_gain * years)


class StableMethod:
    def __init__(self, rule: Rule) -> None:
        self.rule, self.assumptions = rule, rule.assumptions
        pattern, ratio = self.assumptions.pattern, self.assumptions.sex_ratio_at_birth
        self._series = [
            StableSeries(each.tables_at, each.limits, pattern, rule.name, ratio) for each in self.assumptions.families
        ]

    def population(self, finding: StableFinding) -> StablePopulations:
        return self.assumptions.model(finding.family, finding.position, AGES).population("r", finding.r)

    def _finding(self, solutions: Solutions, i: int, growth_rate: float | None) -> StableFinding:
        value = {name: float(values[i]) for name, values in solutions.values.items()}
        errors = {
            source: {name: float(each[name][i]) for name in QUANTITIES} for source, each in solutions.errors.items()
        }
        intervals, family, doubt = {}, int(solutions.family[i]), None
        for name in QUANTITIES:
            spread = float(np.exp(np.sqrt(np.nansum([each[name] ** 2 for each in errors.values()]))))
            unknown = growth_rate is None and name in OF_MORTALITY
            low, high = (
                solutions.spans[name][:, i].tolist() if unknown else (value[name] / spread, value[name] * spread)
            )
            intervals[name] = Interval(value[name], low, high)
        if value["misfit"] > _FAR_FROM_STABLE[growth_rate is not None]:
            doubt = (
                f"is far from stable: {value['misfit']:.1%} of those aged 5 and over are in other age "
                "groups than a stable population's"
            )
        least, most = solutions.spans["gap"][:, i].tolist()
        return StableFinding(
            method=self.rule.name,
            intervals=intervals,
            errors=errors,
            growth_rate=growth_rate,
            e0_gain=value["e0_gain"],
            completeness=(value["completeness"],),
            life_tables=partial(_earlier_tables, self._series[family], value["e0"], value["e0_gain"]),
            tells_mortality=growth_rate is not None,
            doubt=doubt,
            refusal="the share of children is out of reach of any stable population"
            if np.isnan(value["grr"])
            else None,
            family=self.assumptions.families[family],
            position=value["position"],
            r=value["r"],
            misfit=value["misfit"],
            gaps=(least, most),
        )

    def _as_given(self, cases: Sequence[Case]) -> list[StableFinding]:
        """Cases of the same shape are solved together."""
        alike: dict[tuple[tuple[float, ...], tuple[str, ...], bool], list[int]] = {}
        for i, case in enumerate(cases):
            alike.setdefault((tuple(case.ages), case.sexes, case.growth_rate is not None), []).append(i)
        found: dict[int, StableFinding] = {}
        for (ages, sexes, with_growth), members in alike.items():
            for family in self.assumptions.families:
                if len(family.ends.sexes) == 1 and sexes != family.ends.sexes:
                    raise StablepopError(
                        f"the {family.family} family has females alone. Select the females of the census."
                    )
            for start in range(0, len(members), _CHUNK):
                chunk = members[start : start + _CHUNK]
                censuses = Censuses(floats(ages), sexes, np.stack([cases[i].shares for i in chunk]))
                r = floats([cases[i].growth_rate or 0 for i in chunk]).clip(*GROWTH_RATES) if with_growth else None
                with np.errstate(divide="ignore", invalid="ignore", over="ignore"):  # NaN marks what has no solution
                    solutions = solve(self.rule, self._series, censuses, r)
                    found |= {i: self._finding(solutions, row, cases[i].growth_rate) for row, i in enumerate(chunk)}
        return [found[i] for i in range(len(cases))]

    def _set_aside(self, failed: StableFinding, alone: StableFinding) -> StableFinding:
        note, is_mistake = self.rule.out_of_reach(failed.growth_rate or 0.0, *failed.gaps)
        refusal = f"{note}{'. The population is far from stable' if alone.doubt else ''}" if is_mistake else None
        return replace(alone, note=note, refusal=alone.refusal or refusal)

    def find(self, cases: Sequence[Case]) -> list[StableFinding]:
        """A growth rate that no level of mortality can give is set aside."""
        found = self._as_given(cases)
        failed = [i for i, each in enumerate(found) if not each.is_solved and each.growth_rate is not None]
        for i, alone in zip(failed, self._as_given([Case(cases[i].censuses, None) for i in failed]), strict=True):
            found[i] = self._set_aside(found[i], alone)
        pairs = [i for i, case in enumerate(cases) if len(case.censuses) == 2]
        if pairs:
            singly = self.find([Case((each,), found[i].growth_rate) for i in pairs for each in cases[i].censuses])
            for i, first, second in zip(pairs, singly[::2], singly[1::2], strict=True):
                found[i] = replace(found[i], completeness=first.completeness + second.completeness)
        return found
