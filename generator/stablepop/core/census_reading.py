"""Fertility and mortality from censuses, at every level of a family at once.

A census is held as the ratio of each of its age groups to the stable population with its growth
rate. The model then only converts units: it supplies survival, and the shape inside wide groups.
Arrays have the leading axes (level, census).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stablepop.core.ages import group_of, grouping
from stablepop.core.arrays import Array, floats
from stablepop.core.life_table import LifeTable
from stablepop.core.maternity import Pattern
from stablepop.core.projection import step_rates
from stablepop.core.stable import StableModel, StablePopulations

AGES = np.arange(0.0, 86, 5)
COHORTS = 3  # the children aged 0–4, 5–9 and 10–14
_LEVELS = 47

Curves = dict[str, Array]


@dataclass(frozen=True, eq=False)
class Censuses:
    """Censuses that share their sexes, and age groups that start at some of `AGES`."""

    ages: Array
    sexes: tuple[str, ...]
    shares: Array
    """(census, sex, age)."""


class StableSeries:
    """A family's stable model at closely spaced positions. `tables` gives its life tables at any between `limits`."""

    def __init__(
        self,
        tables: Callable[[Array], LifeTable],
        limits: tuple[float, float],
        pattern: Pattern,
        method: str,
        sex_ratio_at_birth: float,
    ) -> None:
        self._tables, self.positions = tables, np.linspace(*limits, _LEVELS)
        table = tables(self.positions[:, None])
        self.model = StableModel(table, pattern, method=method, sex_ratio_at_birth=sex_ratio_at_birth, breaks=AGES)
        self.e0 = table.e0("both", sex_ratio_at_birth)
        self._survival: dict[float, Array] = {}

    def tables_at(self, e0: Array) -> LifeTable:
        """The life tables with about these e0. Beyond the family they are those at its end."""
        order = np.argsort(self.e0[:, 0])
        return self._tables(np.interp(e0, self.e0[order, 0], self.positions[order]))

    def past_survival(self, e0_gain: float) -> Array:
        """Survival into each age group in each past five years, over today's: (period, level, 1, sex, age)."""
        if e0_gain not in self._survival:
            past = self.e0[:, 0] - e0_gain * np.append(0, np.arange(COHORTS) * 5 + 2.5)[:, None]
            rates = step_rates(self.tables_at(past[..., None]), AGES)
            entering = np.concatenate([rates.birth_survival[..., None], rates.survival[..., :-1]], axis=-1)
            self._survival[e0_gain] = entering[1:] / np.maximum(entering[0], 1e-300)
        return self._survival[e0_gain]


def in_census_groups(people: Array, sexes: tuple[str, ...], censuses: Censuses) -> Array:
    """Model shares on `AGES` as the censuses would count them, adding to 1."""
    groups = people @ grouping(AGES, censuses.ages)
    if censuses.sexes == ("both",):
        groups = groups.sum(-2, keepdims=True)
    elif censuses.sexes != sexes:
        groups = groups[..., [sexes.index(censuses.sexes[0])], :]
    return floats(groups / groups.sum((-2, -1), keepdims=True))


def _ratios(fitted: Array, censuses: Censuses) -> Array:
    """On `AGES`: the census's share over the fitted one, in the group that holds each age."""
    return floats((censuses.shares / np.maximum(fitted, 1e-300))[..., group_of(AGES, censuses.ages)])


def split_as(people: Array, sexes: tuple[str, ...], censuses: Censuses) -> Array:
    """The censuses on `AGES` and by sex, with what they do not tell apart split as in the model's `people`."""
    return people * _ratios(in_census_groups(people, sexes, censuses), censuses)


def _residuals(model: Array, censuses: Censuses) -> Array:
    """The model's shares less the census's, among those aged 5 and over."""
    first = int(censuses.ages[1] == 5)
    fitted, counted = (each.sum(-2)[..., first:] for each in (model, censuses.shares))
    return floats(fitted / fitted.sum(-1, keepdims=True) - counted / counted.sum(-1, keepdims=True))


def misfit(curves: Curves) -> Array:
    """The share of those aged 5 and over who would have to change age group for model and census to agree."""
    return floats(np.abs(curves["residuals"]).sum(-1) / 2)


class Reading:
    """Censuses against one family's stable populations with the growth rates `r`."""

    def __init__(self, series: StableSeries, censuses: Censuses, r: Array) -> None:
        self.series, self.censuses = series, censuses
        self.stable: StablePopulations = series.model.population("r", r)
        self.people = self.stable.people(AGES)
        self.fitted = in_census_groups(self.people, self.stable.sexes, censuses)
        self.ratio = _ratios(self.fitted, censuses)
        self.counted = (self.ratio * self.people).sum(-2)
        self.residuals = _residuals(self.fitted, censuses)
        self._cohorts: dict[float, Array] = {}

    @cached_property
    def _deaths(self) -> Array:
        return floats((self.ratio * self.stable.deaths(AGES)).sum(-2) * self.stable.death_rate[..., None])

    @cached_property
    def _births(self) -> Array:
        """The model's births by age of mother, adding to 1."""
        births = self.people[..., -1, :] * self.stable.model.pattern.shares_by_age(self.stable.grr, AGES)
        return floats(births / births.sum(-1, keepdims=True))

    def _cohort_fertility(self, e0_gain: float) -> Array:
        """The GRR that each cohort of children implies, relative to the model's, by reverse survival."""
        before, cohorts = np.broadcast_to(self.ratio, self.people.shape), []
        for cohort, survival in enumerate(self.series.past_survival(e0_gain)):
            after, entered = before, before / survival
            before = np.concatenate([entered[..., 1:], entered[..., -1:]], axis=-1)
            children = self.people[..., cohort]
            born = (entered[..., 0] * children).sum(-1) / children.sum(-1)
            mothers = np.einsum("...a,...a->...", before[..., -1, :] + after[..., -1, :], self._births) / 2
            cohorts.append(born / np.maximum(mothers, 1e-300))
        return np.stack(cohorts)

    def _curves(self, gap: Array, grr: Array, birth_rate: Array, death_rate: Array, completeness: Array) -> Curves:
        e0 = np.broadcast_to(self.series.e0, gap.shape)
        position = np.broadcast_to(self.series.positions[:, None], gap.shape)
        rates = {"grr": grr, "e0": e0, "birth_rate": birth_rate, "death_rate": death_rate}
        return {
            "gap": gap,
            **rates,
            "position": position,
            "r": np.broadcast_to(self.stable.r, gap.shape),
            "completeness": completeness,
            "residuals": self.residuals,
        }

    def by_reverse_survival(self, e0_gain: float, *, cohort: int | None = None, children: float = 1.0) -> Curves:
        """The rates at each level; `gap` is the growth rate that they give, less the given one.

        Fertility comes from the children under 10 and the census's own women. Those under 5 are
        first raised, if they fall short, to what ages 5–14 imply. `cohort` uses one age group
        instead, and `children` multiplies the count of children.
        """
        if e0_gain not in self._cohorts:
            self._cohorts[e0_gain] = np.maximum(self._cohort_fertility(e0_gain), 1e-300)
        cohorts = self._cohorts[e0_gain]
        youngest = cohorts[0] if self.censuses.ages[1] > 5 else np.maximum(cohorts[0], cohorts[1:].mean(0))
        fertility = children * ((youngest + cohorts[1]) / 2 if cohort is None else [youngest, *cohorts[1:]][cohort])
        completeness = cohorts[0] / youngest
        # The children under 5 are those of the estimated fertility, whatever was counted.
        missing = (fertility / cohorts[0] - 1).clip(max=1e6)
        total = self.counted.sum(-1) + missing * self.counted[..., 0]
        mothers = np.einsum("...a,...a->...", self.ratio[..., -1, :], self._births)
        birth_rate = self.stable.birth_rate * fertility * mothers / total
        death_rate = (self._deaths.sum(-1) + missing * self._deaths[..., 0]) / total
        gap = birth_rate - death_rate - self.stable.r
        return self._curves(gap, self.stable.grr * fertility, birth_rate, death_rate, completeness)

    def by_share(self, age: float, *, children: float = 1.0) -> Curves:
        """The manual's reading: `gap` is 0 at the stable population with the census's share under `age`.

        Children under 5 are first raised to the model's ratio to those aged 5 and over (VII.E).
        """
        counted, model = self.counted.copy(), self.people.sum(-2)
        expected = model[..., 0] * counted[..., 1:].sum(-1) / model[..., 1:].sum(-1)
        completeness = np.minimum(counted[..., 0] / expected, 1)
        if self.censuses.ages[1] == 5:
            counted[..., 0] = np.maximum(counted[..., 0], expected)
        gap = children * counted[..., age > AGES].sum(-1) / counted.sum(-1) - model[..., age > AGES].sum(-1)
        stable = self.stable
        return self._curves(gap, stable.grr, stable.birth_rate, stable.death_rate, completeness)


def between_levels(curves: Curves, position: Array) -> Curves:
    """Each census's values at a fractional position among the levels, with its `misfit` for its `residuals`."""
    below = np.nan_to_num(position).astype(int).clip(0, _LEVELS - 2)
    census, fraction = np.arange(position.size), position - below
    values = {
        name: each[below, census] + (fraction * (each[below + 1, census] - each[below, census]).T).T
        for name, each in curves.items()
    }
    values["misfit"] = misfit(values)
    del values["residuals"]
    return values


def root_position(gap: Array) -> Array:
    """Where `gap` crosses 0 among the levels, and NaN where it does not. Of several, the highest."""
    crossing = (gap[:-1] * gap[1:] <= 0) & (gap[:-1] != gap[1:])
    below, census = _LEVELS - 2 - crossing[::-1].argmax(0), np.arange(gap.shape[1])
    low, high = gap[below, census], gap[below + 1, census]
    return floats(below + np.where(crossing.any(0), low, np.nan) / np.where(low == high, 1, low - high))


def nearest_root(curves: Curves) -> Curves:
    """The values at the root or, for a reading that has none, at the nearest approach."""
    root, closest = root_position(curves["gap"]), np.nan_to_num(np.abs(curves["gap"]), nan=np.inf).argmin(0)
    return between_levels(curves, np.where(np.isnan(root), closest, root))
