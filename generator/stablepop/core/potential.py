"""What an age structure contributes to its limit population (United Nations 1968, annex I).

The limit population has exp(r·t) · ∫ K(a) G(a) / (exp(−r·a) l(a)) da female births a year, where
K(a) counts the women at time 0 (formula 7).
"""

import numpy as np

from stablepop.core.ages import mid_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.discounting import Discount, continuous_series, mid_age_series
from stablepop.core.graduation import refine, regroup
from stablepop.core.life_table import LifeTable, birth_shares
from stablepop.core.maternity import Maternity, Pattern
from stablepop.core.stable import StableModel, StablePopulations

ADOPTED_AGES = np.arange(0.0, 41, 5)
ADOPTED_WEIGHTS = floats([0.18, 0.18, 0.18, 0.17, 0.13, 0.09, 0.05, 0.02, 0])
"""Table A.I.6: the G(a) that the book adopts for all populations, in the groups of `ADOPTED_AGES`."""
GROSS_E0, GROSS_MEAN_AGE = 80.0, 40.7875
"""Of the life table in which nobody dies before 50 (tables A.I.10 and A.I.11)."""
_NUDGE = 1e-6  # of r, for derivatives by central differences


def gross_stationary(women: Array) -> tuple[Array, Array]:
    """The gross stationary population, 16 Σ K G (formula 15), and time, from counts on `ADOPTED_AGES`."""
    reduced = women * ADOPTED_WEIGHTS / 5
    births = reduced.sum(-1)
    return GROSS_E0 * births, GROSS_MEAN_AGE - reduced @ mid_ages(ADOPTED_AGES) / births


def closed_at_95(table: LifeTable) -> LifeTable:
    """The table with 85+ as the group 85–94, since annex I takes 90 for its mid-age."""
    groups = regroup(table, np.arange(0.0, 86, 5))
    last = groups.nax[..., -1:].clip(max=9.9)
    hazard = np.concatenate([groups.hazard, np.full_like(last, 40)], axis=-1)
    nax = np.concatenate([groups.nax[..., :-1], last, np.ones_like(last)], axis=-1)
    return LifeTable(np.append(groups.ages, 95), hazard, nax, table.sexes)


def _mothers(
    females: LifeTable, pattern: Pattern, r: Array, grr: Array, ages: Array, *, continuous: bool
) -> tuple[Array, Array]:
    """The stable population's births, and their mothers' mean age, in cells that no break divides."""
    if pattern.is_point:
        return np.ones((*r.shape, 1)), pattern.edges[:1]
    cells = regroup(females, np.union1d(ages, pattern.edges))
    if continuous:
        cells = refine(females, np.union1d(cells.ages, np.arange(0, cells.ages[-1], 5)))
        years, _ = continuous_series(cells)
        age_sums = years.times_age()
    else:
        years = mid_age_series(mid_ages(cells.ages), cells.nLx)
        age_sums = mid_age_series(years.centres, cells.nLx * years.centres)
    women, total_age = years.at(Discount(r))[..., 0, :-1], age_sums.at(Discount(r))[..., 0, :-1]
    rates = pattern.shares_by_age(grr, cells.ages)[..., :-1] / cells.widths
    return women * rates, total_age / np.maximum(women, 1e-300)


def exact_weights(
    females: LifeTable, pattern: Pattern, r: Array, grr: Array, ages: Array, *, continuous: bool
) -> Array:
    """G(a) in the groups of `ages`: g(a) = ∫ exp(−r·x) l(x) φ(x) dx from a upward, scaled to add to 1.

    A birth at age x adds to g(a) at every age below x, so each group gets the years of it that
    mothers have passed. Without `continuous` this is the mid-age arithmetic of table A.I.2.
    """
    births, age = _mothers(females, pattern, r, grr, ages, continuous=continuous)
    passed = np.clip(age[..., None] - ages, 0, np.append(np.diff(ages), np.inf))
    weights = (births[..., None] * passed).sum(-2)
    return floats(weights / weights.sum(-1, keepdims=True))


def limit_size(women: Array, weights: Array, stable_women: Array) -> Array:
    """Σ K G / C (formula 4): the limit population at time 0. C is the share in it of women of each age."""
    return floats((women * weights / np.where(weights > 0, stable_women, 1)).sum(-1))


def maximum_growth_rate(pattern: Pattern, grr: Array, *, continuous: bool) -> Array:
    """The r of this fertility when no woman dies before her childbearing ends (table A.I.16)."""
    ages = np.arange(0, pattern.edges[-1] + 10, 5)
    deathless = LifeTable(ages, np.zeros((1, ages.size - 1)), np.full((1, ages.size), 2.5), ("female",))
    return Maternity(deathless, pattern, continuous=continuous).growth_rate(grr)


def pivot(r: Array, sizes: Array) -> tuple[float, float]:
    """The time at which the lines N(0)·exp(r·t) lie closest together, and their geometric mean then.

    The book found this point on a graph (table A.I.14). Here it minimises the variance of ln N(t) among the lines.
    """
    slope, intercept = np.polyfit(r, np.log(sizes), 1)
    return float(-slope), float(np.exp(intercept))


class LimitPopulations:
    """The limit populations of `people` (sex, age) under one pattern and any life tables, at any growth rate."""

    def __init__(
        self, people: Array, ages: Array, table: LifeTable, pattern: Pattern, method: str, sex_ratio_at_birth: float
    ) -> None:
        self.people, self.ages, self._continuous = people, ages, method == "continuous"
        table = table if self._continuous else closed_at_95(table)
        self.model = StableModel(table, pattern, method=method, sex_ratio_at_birth=sex_ratio_at_birth, breaks=ages)

    def exact(self, stable: StablePopulations) -> Array:
        females, pattern = self.model.table.of_sex("female"), self.model.pattern
        return exact_weights(females, pattern, stable.r, stable.grr, self.ages, continuous=self._continuous)

    def by_sex(self, stable: StablePopulations, weights: Array | None = None) -> tuple[Array, Array]:
        """The people and the yearly births (..., sex) at time 0 (formulae 4 and 7)."""
        if weights is None:
            adopted = np.pad(ADOPTED_WEIGHTS, (0, self.ages.size - ADOPTED_AGES.size))
            weights = self.exact(stable) if self._continuous else adopted
        shares = stable.people(self.ages)
        size = limit_size(self.people[-1], weights, shares[..., -1, :])[..., None]
        sexes = birth_shares(self.model.table.sexes, self.model.sex_ratio_at_birth)
        return size * shares.sum(-1), size * stable.birth_rate[..., None] * sexes

    def envelope(self, r: Array, counted: slice) -> dict[str, Array]:
        """The line N(0)·exp(r·t) of the `counted` sexes touches the envelope at t = −d ln N(0)/dr, which is α − γ."""
        nearby = self.model.population("r", r + _NUDGE * np.arange(-1, 2)[:, None])
        people, births = (each[..., counted].sum(-1) for each in self.by_sex(nearby))
        time, reduced_age = np.log([people[0] / people[2], births[2] / births[0]]) / (2 * _NUDGE)
        return {
            "r": r,
            "population": people[1],
            "births": births[1],
            "mean_age": time + reduced_age,
            "reduced_mean_age": reduced_age,
            "contact_time": time,
            "contact_population": people[1] * np.exp(r * time),
        }

    def bundle(self, grr: float, counted: slice) -> dict[str, Array]:
        """The line of the `counted` sexes under each life table, when all have one fertility (section D)."""
        stable = self.model.population("grr", grr)
        people, births = (each[..., counted].sum(-1) for each in self.by_sex(stable))
        return {"r": stable.r, "population": people, "births": births}

    def events(self, stable: StablePopulations) -> dict[str, Array]:
        """Each sex's number at time 0, and its yearly births, growth and deaths."""
        people, births = self.by_sex(stable)
        growth = stable.r * people
        return {"population": people, "births": births, "growth": growth, "deaths": births - growth}

    def momentum(self) -> float:
        """The stationary limit over the present size. It takes the exact G(a) under either method."""
        stationary = self.model.population("r", 0.0)
        return float(self.by_sex(stationary, self.exact(stationary))[0].sum() / self.people.sum())
