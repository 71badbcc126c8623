"""An estimate and its range: the same reading, repeated with each assumption changed in turn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from stablepop.analysis.estimate.assumptions import GROWTH_RATES, Assumptions
from stablepop.core.arrays import Array, Index, floats
from stablepop.core.census_reading import (
    AGES,
    COHORTS,
    Censuses,
    Curves,
    Ladder,
    Reading,
    between_levels,
    in_census_groups,
    misfit,
    root_position,
)
from stablepop.core.roots import bracketed_root

QUANTITIES = ("grr", "e0", "birth_rate", "death_rate")
USUAL_E0_GAIN = 0.5  # the pace between the world wars in Europe, by which the manual judges others (VII.G)
_LEAST_MISFIT = 0.005  # 15 years at that pace leave a misfit of 0.7 to 1.8 per cent
_FOUR_IN_FIVE = 1.28  # standard deviations
_PREFERENCE = 4  # how many times better a family must fit to displace the first
_GENERATION = 28.0


@dataclass(frozen=True)
class Uncertainty:
    """Half-widths of the ranges that hold each input about four times in five."""

    growth_rate: float
    children: float
    mean_age_of_childbearing: float
    e0_gain: float


@dataclass(frozen=True, eq=False)
class Ranged:
    """Arrays along the censuses. `value` is NaN where no level of any family fits."""

    family: Index
    value: Curves
    errors: dict[str, Curves]
    """For each source of error, the half-width that it gives the logarithm of each quantity."""
    spans: Curves
    """(2, census): the least and greatest value at any level of any family. `gap` tells what is out of reach."""


def _at_root(curves: Curves) -> Curves:
    return between_levels(curves, root_position(curves["gap"]))


def _nearest(curves: Curves) -> Curves:
    """The root or, for a variant that has none, the nearest approach, so that it still widens the range."""
    root, closest = root_position(curves["gap"]), np.nan_to_num(np.abs(curves["gap"]), nan=np.inf).argmin(0)
    return between_levels(curves, np.where(np.isnan(root), closest, root))


def _best_fit(curves: Curves) -> Curves:
    """With no growth rate: at the mean of the levels, weighted steeply by how well each fits the census."""
    misfits = np.nan_to_num(misfit(curves), nan=np.inf)
    weights = (misfits + 1e-5) ** -3.0
    values = between_levels(curves, np.arange(len(weights)) @ weights / weights.sum(0))
    return values | {"misfit": np.fmin(values["misfit"], misfits.min(0))}


def _half_span(variants: Sequence[Curves]) -> Curves:
    logs = {name: np.log(np.maximum([each[name] for each in variants], 1e-9)) for name in QUANTITIES}
    return {name: (np.fmax.reduce(each) - np.fmin.reduce(each)) / 2 for name, each in logs.items()}


def _borrowed(own: Curves, other: Curves, e0: Array) -> Curves:
    """`own`, shifted by what another family's age pattern changes at the nearest e0 that both have.

    Solving in the other family itself would fail beyond its ends, and run wild where its curves fold.
    """
    low, high = max(own["e0"].min(), other["e0"].min()), min(own["e0"].max(), other["e0"].max())
    ours, theirs = (between_levels(each, root_position(each["e0"] - e0.clip(low, high))) for each in (own, other))
    scaled = {name: own[name] * theirs[name] / ours[name] for name in QUANTITIES}
    return own | scaled | {"gap": own["gap"] + theirs["gap"] - ours["gap"]}


def _implied_growth(ladder: Ladder, censuses: Censuses) -> Array:
    """At each level, the r that gives the census's share of children among those aged 5 and over."""
    first, last = int(censuses.ages[1] == 5), max(int(np.searchsorted(censuses.ages, 15)), 1)

    def young(shares: Array) -> Array:
        return floats(shares[..., first:last].sum((-2, -1)) / shares[..., first:].sum((-2, -1)))

    def gap(r: Array) -> Array:
        stable = ladder.model.population("r", r)
        return young(in_census_groups(stable.people(AGES), stable.sexes, censuses)) - young(censuses.shares)

    return bracketed_root(gap, np.full((1, 1), GROWTH_RATES[0]), np.full((1, 1), GROWTH_RATES[1]), tolerance=1e-5)


class Estimator:
    def __init__(self, assumptions: Assumptions, e0_gain: float | None, uncertainty: Uncertainty) -> None:
        self.assumptions, self.e0_gain, self.uncertainty = assumptions, e0_gain, uncertainty
        self.ladders = [
            Ladder(each.at, each.limits, assumptions.pattern, assumptions.method, assumptions.sex_ratio_at_birth)
            for each in assumptions.families
        ]
        self.pace = USUAL_E0_GAIN if e0_gain is None else e0_gain
        self.by_hand = assumptions.method == "un1968"

    def _read(
        self, reading: Reading, *, gain: float | None = None, choice: int | None = None, children: float = 1.0
    ) -> Curves:
        """`choice` picks one of `COHORTS` other sets of ages in place of the usual one."""
        if self.by_hand:
            ages = reading.censuses.ages[1:]
            wanted = 15 if choice is None else 10 + 5 * choice
            return reading.by_share(ages[np.abs(ages - wanted).argmin()], children=children)
        return reading.by_reverse_survival(self.pace if gain is None else gain, cohort=choice, children=children)

    def _central(self, reading: Reading, curves: Curves, settle: Callable[[Curves], Curves]) -> Curves:
        """Unless the pace is given, a census that is all but stable gets only part of the correction for it."""
        moving = settle(curves)
        if self.by_hand or self.e0_gain is not None:
            return moving | {"e0_gain": np.full_like(moving["gap"], self.e0_gain or 0.0)}
        still = settle(self._read(reading, gain=0.0))
        part = np.nan_to_num(still["misfit"] / _LEAST_MISFIT, nan=1.0).clip(max=1)
        edge = _nearest(curves)
        blend = {name: still[name] + part * (edge[name] - still[name]) for name in still}
        return {name: np.where(part < 1, blend[name], moving[name]) for name in still} | {
            "e0_gain": part * USUAL_E0_GAIN
        }

    def _family_error(self, curves: Sequence[Curves], own: int, centre: Curves, r: Array | None) -> Curves:
        """The mean distance to the readings in the other families' age patterns."""
        settle = _best_fit if r is None else _nearest
        base = settle(curves[own])
        others = [settle(_borrowed(curves[own], each, centre["e0"])) for i, each in enumerate(curves) if i != own] or [
            base
        ]
        # Families that span the extremes are taken as two standard deviations out. Others are typical.
        weight = _FOUR_IN_FIVE / (2 if self.assumptions.families[0].family.spans_extremes else 1)
        return {
            name: weight * np.abs(np.log([each[name] / base[name] for each in others])).mean(0) for name in QUANTITIES
        }

    def _errors(self, reading: Reading, curves: Curves, centre: Curves, r: Array | None) -> dict[str, Curves]:
        settle, known = _best_fit if r is None else _nearest, self.uncertainty
        errors = {
            "ages": _half_span([settle(self._read(reading, choice=choice)) for choice in range(COHORTS)]),
            "children": _half_span(
                [settle(self._read(reading, children=1 + sign * known.children)) for sign in (-1, 1)]
            ),
        }
        if not self.by_hand:
            errors["e0_gain"] = _half_span(
                [settle(self._read(reading, gain=self.pace + sign * known.e0_gain)) for sign in (-1, 1)]
            )
        if r is None:
            tenth = curves["grr"].shape[0] // 10
            inner = ({name: curves[name][i] for name in QUANTITIES} for i in (tenth, -1 - tenth))
            errors["mortality"] = _half_span(list(inner))
        else:
            shifted = (Reading(reading.ladder, reading.censuses, r + sign * known.growth_rate) for sign in (-1, 1))
            errors["growth_rate"] = _half_span([settle(self._read(each)) for each in shifted])
        # Mothers a year older are fewer by ln(GRR) / generation, from Lotka's equation. Only fertility feels it.
        slope = np.abs(np.log(centre["grr"])) / _GENERATION
        errors["mean_age_of_childbearing"] = dict.fromkeys(QUANTITIES, 0 * slope) | {
            "grr": slope * known.mean_age_of_childbearing
        }
        return errors

    def estimate(self, censuses: Censuses, r: Array | None) -> Ranged:
        """Estimates for censuses with these growth rates, or with none."""
        settle = _best_fit if r is None else _at_root
        readings = [
            Reading(each, censuses, _implied_growth(each, censuses) if r is None else r) for each in self.ladders
        ]
        curves = [self._read(reading) for reading in readings]
        centres = [self._central(*each, settle) for each in zip(readings, curves, strict=True)]
        misfits = np.nan_to_num([each["misfit"] + 0 * each["grr"] for each in centres], nan=np.inf)
        # With few age groups, another family could fit better by chance.
        preference = (_PREFERENCE if censuses.ages.size >= 8 else 1e12) if self.assumptions.ranked else 1
        handicap = np.where(np.arange(len(centres)) > 0, preference, 1)
        chosen = ((misfits + 1e-6) * handicap[:, None]).argmin(0)

        def pick(options: dict[int, Curves]) -> Curves:
            names = next(iter(options.values()))
            return {
                name: np.select([chosen == i for i in options], [each[name] for each in options.values()])
                for name in names
            }

        by_family = {
            int(i): {"family": self._family_error(curves, i, centres[i], r)}
            | self._errors(readings[i], curves[i], centres[i], r)
            for i in np.unique(chosen)
        }
        errors = {}
        for source in next(iter(by_family.values())):
            errors[source] = pick({i: each[source] for i, each in by_family.items()})
        levels = {name: np.concatenate([each[name] for each in curves]) for name in ("gap", *QUANTITIES)}
        spans = {name: np.stack([np.fmin.reduce(each), np.fmax.reduce(each)]) for name, each in levels.items()}
        return Ranged(chosen, pick(dict(enumerate(centres))), errors, spans)
