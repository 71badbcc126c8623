"""From cases to findings by the fitted histories."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from stablepop.analysis.estimate.assumptions import GROWTH_RATES
from stablepop.analysis.estimate.censuses import Case
from stablepop.analysis.estimate.finding import FOUR_IN_FIVE, QUANTITIES, Finding, Uncertainty
from stablepop.analysis.estimate.histories.constants import AGES, INTERVALS, Constants
from stablepop.analysis.estimate.histories.inference import Cells, Evidence, Inference, infer, mean_of
from stablepop.analysis.estimate.histories.oddness import oddness
from stablepop.analysis.estimate.result import Interval
from stablepop.core.arrays import Array
from stablepop.core.life_table import LifeTable
from stablepop.inputs.measures.counts import Counts
from stablepop.models import catalogue
from stablepop.models.search.placement import locate

NAME = "histories"

# Standard deviations.
_GROWTH_DATING = 0.00125  # a growth rate is seldom that of just the years wanted
_CHILD_MORTALITY = 0.1  # of the logarithm of a survey's 5q0
_COVERAGE = 0.03  # of the change in coverage from one census to the next
_GROWTH_DRIFT, _CHILD_MORTALITY_DRIFT = 0.0003, 0.03  # for each year from the middle of a pair to one of its censuses

_FALLING = -0.01  # the yearly change in the TFR, over 15 years, below which it counts as falling
# No range goes past these, and an estimate past them is refused.
_LIMITS = {"tfr": (0.2, 14), "e0": (12, 92), "birth_rate": (0.001, 0.09), "death_rate": (0.0005, 0.09)}


@dataclass(frozen=True, eq=False, kw_only=True)
class HistoriesFinding(Finding):
    falling_fertility: bool


def _beyond_any(growth_rate: float | None) -> bool:
    return growth_rate is not None and not GROWTH_RATES[0] <= growth_rate <= GROWTH_RATES[1]


def span(case: Case) -> float:
    """How many years, centred on the date of the case, the figures describe."""
    return case.interval if case.interval >= INTERVALS[0] else 10.0


@dataclass(frozen=True, eq=False)
class HistoriesMethod:
    constants: Constants
    uncertainty: Uncertainty
    sex_ratio_at_birth: float

    def _evidence(self, case: Case, censuses: Sequence[Counts]) -> Evidence:
        """Of both censuses of a pair, or of one, which the figures of a pair suit only roughly."""
        together, figures = len(censuses) == 2, {"decades": case.interval / 10} if len(censuses) == 2 else {}
        deviations, away = {"children": self.uncertainty.children / FOUR_IN_FIVE}, 0 if together else case.interval / 2
        if case.growth_rate is not None:
            stated = self.uncertainty.growth_rate / FOUR_IN_FIVE
            if together and case.growth_is_counted:
                figures["counted_growth"], deviations["counted_growth"] = case.growth_rate, 100 * stated
            else:
                coverage = _COVERAGE / case.interval if case.growth_is_counted else 0
                figures["growth_rate"] = case.growth_rate
                deviations["growth_rate"] = 100 * math.hypot(stated, _GROWTH_DATING, coverage, _GROWTH_DRIFT * away)
        if case.child_mortality is not None:
            figures["child_mortality"] = case.child_mortality
            deviations["child_mortality"] = math.hypot(_CHILD_MORTALITY, _CHILD_MORTALITY_DRIFT * away)
        return Evidence([Cells.of(*each) for each in zip(censuses[::-1], AGES, strict=False)], figures, deviations)

    def _life_tables(self, inference: Inference, years: Array) -> LifeTable:
        """By child mortality, on which the survival of children depends far more than on e0."""
        path = inference.value("child_mortality") * np.exp(-inference.value("child_mortality_trend") * years)
        family = catalogue.families()[self.constants.family]
        return locate(family, {"child_mortality": path.clip(0.001, 0.6)}, self.sex_ratio_at_birth).tables()

    def _finding(
        self, case: Case, singly: Sequence[Inference], together: Inference | None, doubt: str | None
    ) -> HistoriesFinding:
        inference = together or mean_of(singly)
        half_widths = self.constants.by_censuses[2 if together else 1].half_widths
        intervals, errors = {}, dict[str, dict[str, float]]()
        for quantity in QUANTITIES:
            name, unit = ("tfr", 1 + self.sex_ratio_at_birth) if quantity == "grr" else (quantity, 1)
            parts = {
                "growth_rate" if source == "counted_growth" else source: half_widths[name] * abs(response[name])
                for source, response in inference.responses.items()
            }
            half = half_widths[name] * math.sqrt(inference.variances[name])
            rest = math.sqrt(max(half**2 - sum(part**2 for part in parts.values()), 0))
            for source, part in ({"history_and_count": rest} | parts).items():
                errors.setdefault(source, {})[quantity] = part
            ends = (inference.means[name] + np.array([0, -half, half])).clip(*np.log(_LIMITS[name]))
            intervals[quantity] = Interval(*(np.exp(ends) / unit).tolist())
        refusal = None
        if not all(math.log(low) < inference.means[name] < math.log(high) for name, (low, high) in _LIMITS.items()):
            refusal = "these ages and figures give rates that no population has had"
            intervals = dict.fromkeys(QUANTITIES, Interval(math.nan, math.nan, math.nan))
        return HistoriesFinding(
            method=NAME,
            intervals=intervals,
            errors=errors,
            growth_rate=case.growth_rate,
            e0_gain=inference.value("e0_gain"),
            completeness=tuple(min(each.value("completeness"), 1.0) for each in singly),
            life_tables=partial(self._life_tables, inference),
            doubt=doubt,
            note=refusal,
            refusal=refusal,
            falling_fertility=inference.value("tfr_trend") < _FALLING,
        )

    def find(self, cases: Sequence[Case]) -> list[HistoriesFinding]:
        usable = [replace(case, growth_rate=None) if _beyond_any(case.growth_rate) else case for case in cases]
        found = self._as_given(usable)
        for i, case in enumerate(cases):
            if _beyond_any(case.growth_rate):
                note = (
                    f"the growth rate {case.growth_rate:.4g} is beyond that of any country. Check the dates and units"
                )
                found[i] = replace(found[i], note=note, refusal=note)
        return found

    def _as_given(self, cases: Sequence[Case]) -> list[HistoriesFinding]:
        """Two censuses that are closer or further apart than those fitted are read one by one, and averaged."""
        censuses = [(census, self._evidence(case, [census])) for case in cases for census in case.censuses]
        informed = infer(self.constants, [evidence for _, evidence in censuses])
        by_ages = infer(self.constants, [Evidence(evidence.censuses, {}, {}) for _, evidence in censuses])
        singly = (
            (inference, oddness(self.constants, *each, inference, bare))
            for each, inference, bare in zip(censuses, informed, by_ages, strict=True)
        )
        pairs = [case for case in cases if INTERVALS[0] <= case.interval <= INTERVALS[1]]
        inferred = infer(self.constants, [self._evidence(case, case.censuses) for case in pairs])
        together, found = dict(zip(pairs, inferred, strict=True)), []
        for case in cases:
            inferences, doubts = zip(*(next(singly) for _ in case.censuses), strict=True)
            found.append(self._finding(case, inferences, together.get(case), next(filter(None, doubts), None)))
        return found
