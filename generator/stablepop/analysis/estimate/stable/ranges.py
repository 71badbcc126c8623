"""An estimate and its range: the same reading, repeated with each assumption changed in turn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stablepop.analysis.estimate.assumptions import GROWTH_RATES
from stablepop.analysis.estimate.finding import FOUR_IN_FIVE, QUANTITIES
from stablepop.analysis.estimate.stable.rules import Rule, Settle
from stablepop.core.arrays import Array, Index, floats
from stablepop.core.census_reading import (
    AGES,
    COHORTS,
    Censuses,
    Curves,
    Reading,
    StableSeries,
    between_levels,
    in_census_groups,
    misfit,
    nearest_root,
    root_position,
)
from stablepop.core.roots import bracketed_root

MANY_GROUPS = 8  # enough to tell one age pattern from another
_PREFERENCE = 4  # how many times better a family must fit to displace the first
_GENERATION = 28.0


@dataclass(frozen=True, eq=False)
class Solutions:
    """Arrays along the censuses. `values` are NaN where no level of any family fits."""

    family: Index
    values: Curves
    errors: dict[str, Curves]
    """For each source of error, the half-width that it gives the logarithm of each quantity."""
    spans: Curves
    """(2, census): the least and greatest value at any level of any family. `gap` tells what is out of reach."""


def _at_root(curves: Curves) -> Curves:
    return between_levels(curves, root_position(curves["gap"]))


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


def _implied_growth(series: StableSeries, censuses: Censuses) -> Array:
    """At each level, the r that gives the census's share of children among those aged 5 and over."""
    first, last = int(censuses.ages[1] == 5), max(int(np.searchsorted(censuses.ages, 15)), 1)

    def young(shares: Array) -> Array:
        return floats(shares[..., first:last].sum((-2, -1)) / shares[..., first:].sum((-2, -1)))

    def gap(r: Array) -> Array:
        stable = series.model.population("r", r)
        return young(in_census_groups(stable.people(AGES), stable.sexes, censuses)) - young(censuses.shares)

    return bracketed_root(gap, np.full((1, 1), GROWTH_RATES[0]), np.full((1, 1), GROWTH_RATES[1]), tolerance=1e-5)


def _family_error(rule: Rule, curves: Sequence[Curves], own: int, centre: Curves, settle: Settle) -> Curves:
    """The mean distance to the readings in the other families' age patterns."""
    base = settle(curves[own])
    others = [settle(_borrowed(curves[own], each, centre["e0"])) for i, each in enumerate(curves) if i != own]
    # Families that span the extremes are taken as two standard deviations out. Others are typical.
    weight = FOUR_IN_FIVE / (2 if rule.assumptions.families[0].declaration.spans_extremes else 1)
    return {
        name: weight * np.abs(np.log([each[name] / base[name] for each in others or [base]])).mean(0)
        for name in QUANTITIES
    }


def _errors(
    rule: Rule, reading: Reading, curves: Curves, centre: Curves, r: Array | None, settle: Settle
) -> dict[str, Curves]:
    known = rule.uncertainty
    variants = {
        "ages": [rule.read(reading, choice=choice) for choice in range(COHORTS)],
        "children": [rule.read(reading, children=1 + sign * known.children) for sign in (-1, 1)],
        **rule.variants(reading),
    }
    if r is not None:
        shifted = (Reading(reading.series, reading.censuses, r + sign * known.growth_rate) for sign in (-1, 1))
        variants["growth_rate"] = [rule.read(each) for each in shifted]
    errors = {source: _half_span([settle(each) for each in ends]) for source, ends in variants.items()}
    if r is None:
        tenth = curves["grr"].shape[0] // 10
        errors["mortality"] = _half_span([{name: curves[name][i] for name in QUANTITIES} for i in (tenth, -1 - tenth)])
    # Mothers a year older are fewer by ln(GRR) / generation, from Lotka's equation. Only fertility feels it.
    shift = np.abs(np.log(centre["grr"])) / _GENERATION * rule.mean_age_uncertainty
    unmoved = np.where(np.isfinite(shift), 0, np.nan)
    return errors | {"mean_age_of_childbearing": dict.fromkeys(QUANTITIES, unmoved) | {"grr": shift}}


def _best_family(centres: Sequence[Curves], ranked: bool, groups: int) -> Index:
    misfits = np.nan_to_num(
        [np.where(np.isfinite(each["grr"]), each["misfit"], np.nan) for each in centres], nan=np.inf
    )
    # With few age groups, another family could fit better by chance.
    preference = (_PREFERENCE if groups >= MANY_GROUPS else 1e12) if ranked else 1
    handicap = np.where(np.arange(len(centres)) > 0, preference, 1)
    return np.asarray(((misfits + 1e-6) * handicap[:, None]).argmin(0), np.int64)


def solve(rule: Rule, series: Sequence[StableSeries], censuses: Censuses, r: Array | None) -> Solutions:
    """Estimates for censuses with these growth rates, or with none. `series` holds each of the rule's families."""
    exactly, nearly = (_best_fit, _best_fit) if r is None else (_at_root, nearest_root)
    readings = [Reading(each, censuses, _implied_growth(each, censuses) if r is None else r) for each in series]
    curves = [rule.read(reading) for reading in readings]
    centres = [rule.central(*each, exactly) for each in zip(readings, curves, strict=True)]
    chosen = _best_family(centres, rule.assumptions.ranked, censuses.ages.size)

    def pick(options: dict[int, Curves]) -> Curves:
        names = next(iter(options.values()))
        return {
            name: np.select([chosen == i for i in options], [each[name] for each in options.values()]) for name in names
        }

    by_family = {
        int(i): {"family": _family_error(rule, curves, i, centres[i], nearly)}
        | _errors(rule, readings[i], curves[i], centres[i], r, nearly)
        for i in np.unique(chosen)
    }
    sources = next(iter(by_family.values()))
    errors = {source: pick({i: each[source] for i, each in by_family.items()}) for source in sources}
    levels = {name: np.concatenate([each[name] for each in curves]) for name in ("gap", *QUANTITIES)}
    spans = {name: np.stack([np.fmin.reduce(each), np.fmax.reduce(each)]) for name, each in levels.items()}
    return Solutions(chosen, pick(dict(enumerate(centres))), errors, spans)
