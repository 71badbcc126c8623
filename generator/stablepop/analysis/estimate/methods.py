"""The methods by name, and which of them answers. Every census is read both ways, so that each can check the other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from stablepop.analysis.estimate.assumptions import assume
from stablepop.analysis.estimate.censuses import Case
from stablepop.analysis.estimate.finding import Finding, Uncertainty
from stablepop.analysis.estimate.histories import method as histories
from stablepop.analysis.estimate.histories.constants import Constants
from stablepop.analysis.estimate.histories.method import HistoriesFinding, HistoriesMethod
from stablepop.analysis.estimate.stable.matches import Match, StableMatcher
from stablepop.analysis.estimate.stable.method import StableFinding, StableMethod
from stablepop.analysis.estimate.stable.ranges import MANY_GROUPS
from stablepop.analysis.estimate.stable.rules import QuasiStable, ShareOfChildren
from stablepop.errors import StablepopError, keywords, setting
from stablepop.models import catalogue, keys
from stablepop.models.call import Call
from stablepop.models.mortality import Mortality

# Misfits of a stable reading: one that needs no other family, and one that few age groups would not give by chance.
_CLOSE, _EXACT = 0.001, 0.0001
_TOO_STABLE_TO_FALL = 0.005


def method_name(method: str | None, known: Mapping[str, object], assumptions: Mapping[str, object]) -> str:
    """The method that is named, or else the one that suits the stable `assumptions` that are stated.

    `known` has the keywords that only the histories can use.
    """
    stated = [
        name
        for name, value in assumptions.items()
        if value is not None and not (isinstance(value, list | tuple) and not value)
    ]
    name = method or (QuasiStable.name if stated else histories.NAME)
    if name not in (histories.NAME, QuasiStable.name, ShareOfChildren.name):
        raise StablepopError(
            f"{setting('method', name)} is no way to read a census. Choose from histories, continuous, un1968."
        )
    if name == histories.NAME and stated:
        raise StablepopError(
            f"{keywords(stated[0])} is for a stable reading, and {setting('method', name)} takes no such assumption."
        )
    if name != histories.NAME and (given := [key for key, value in known.items() if value is not None]):
        cause = setting("method", name) if method else keywords(stated[0])
        raise StablepopError(
            f"{cause} asks for a stable reading, which gets mortality from the growth rate and cannot use "
            f"{keywords(given[0])}. Leave out one of them."
        )
    return name


def stable_method(
    name: str, call: Call, uncertainty: Uncertainty, e0_gain: float | None = None, year: float | None = None
) -> StableMethod:
    """The method of this name, or else the one that stands beside "histories"."""
    keys.check_numbers(e0_gain=e0_gain)
    fertility = call.fertility()
    # The manual's extreme patterns, Jamaica's and Spain's, are two years either side of its mean one.
    mean_age = 0.5 if fertility.records or fertility.settings else 1.25
    if name != ShareOfChildren.name:
        assumptions = assume(call, QuasiStable.name, pattern="high-fertility", year=year)
        return StableMethod(QuasiStable(assumptions, uncertainty, mean_age, e0_gain))
    if e0_gain:
        raise StablepopError(
            f"{setting('method', name)} takes the population as stable, so it has no {keywords('e0_gain')}."
        )
    return StableMethod(ShareOfChildren(assume(call, name, year=year), uncertainty, mean_age))


@dataclass(frozen=True, eq=False)
class Readings:
    case: Case
    answer: Finding
    stable: StableFinding
    histories: HistoriesFinding

    @property
    def falling_fertility(self) -> bool:
        is_stable = self.stable.misfit < (_TOO_STABLE_TO_FALL if self.case.ages.size >= MANY_GROUPS else _CLOSE)
        return self.histories.falling_fertility and not is_stable


@dataclass(frozen=True, eq=False)
class Estimator:
    name: str
    stable: StableMethod
    constants: Constants
    _by_family: dict[str, StableMethod] = field(default_factory=dict)

    def _preferring(self, family: str) -> StableMethod:
        """The stable method with this family before its own."""
        if family not in self._by_family:
            assumptions = self.stable.assumptions
            mortality = Mortality(
                catalogue.families()[family], sex_ratio_at_birth=assumptions.sex_ratio_at_birth, is_whole=True
            )
            others = [each for each in assumptions.families if each.family != family]
            families = [mortality, *others]
            rule = replace(self.stable.rule, assumptions=replace(assumptions, families=families))
            self._by_family[family] = StableMethod(rule)
        return self._by_family[family]

    def _guarded(self, readings: Readings, match: Match) -> Readings:
        """A census with the very ages of a stable population is read as one, and one near them gets wider ranges."""
        case, stable = readings.case, readings.stable
        if case.child_mortality is None and match.exact_family:
            if case.ages.size >= MANY_GROUPS:
                if not stable.misfit < _CLOSE or stable.note:
                    (stable,) = self._preferring(match.exact_family).find([case])
                return replace(readings, answer=match.widened(stable), stable=stable)
            if stable.growth_rate is not None and (case.ages != 5).sum() > 2 and stable.misfit < _EXACT:
                return replace(readings, answer=match.widened(stable))
        return replace(readings, answer=match.widened(readings.histories))

    def read(self, cases: Sequence[Case]) -> list[Readings]:
        uncertainty, ratio = self.stable.rule.uncertainty, self.stable.assumptions.sex_ratio_at_birth
        stable = self.stable.find(cases)
        fitted = HistoriesMethod(self.constants, uncertainty, ratio).find(cases)
        readings = [Readings(case, one, one, other) for case, one, other in zip(cases, stable, fitted, strict=True)]
        if self.name != histories.NAME:
            return readings
        first = [
            *(each.declaration for each in self.stable.assumptions.families),
            catalogue.families()[self.constants.family],
        ]
        matcher = StableMatcher(first, uncertainty, ratio)
        return [self._guarded(each, matcher.match(each.case)) for each in readings]
