"""Stable populations: c(a) = b · exp(−r·a) · l(a) (United Nations 1968, II.3)."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stablepop.core.ages import add_up, group_of, grouping, mid_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.discounting import (
    MAX_GROWTH_RATE,
    WIDEST_GROUP,
    Discount,
    LazySeries,
    MomentSeries,
    Rows,
    mid_age_series,
)
from stablepop.core.graduation import PLATEAU_AGE, refine, regroup
from stablepop.core.life_table import LifeTable, birth_shares
from stablepop.core.maternity import Maternity, Pattern
from stablepop.core.roots import newton

METHODS = ("continuous", "un1968", "un1968-annex-iv")
FERTILITY_MEASURES = ("grr", "tfr", "nrr", "r", "birth_rate")


def _mid_age_rule(table: LifeTable, cells: LifeTable, method: str, births: Array) -> tuple[MomentSeries, MomentSeries]:
    """The series of people and deaths when every cell is discounted at its own group's mid-age."""
    centres = mid_ages(table.ages)[group_of(cells.ages, table.ages)]
    merged = np.where(cells.ages < 5, 2.5, centres) if method == "un1968" and 5 in table.ages else centres
    return mid_age_series(merged, cells.nLx * births[..., None]), mid_age_series(centres, cells.ndx * births[..., None])


class StableModel:
    """Life tables made ready to give stable populations at any amount of fertility.

    The leading axes of the table, the pattern's shares and the sex ratio broadcast against each
    other and against the fertility. `breaks` lists any ages, beyond the table's own, at which the
    results will be cut. A table of one sex gives the population of that sex alone.
    """

    def __init__(
        self,
        table: LifeTable,
        pattern: Pattern,
        *,
        method: str = "continuous",
        sex_ratio_at_birth: ArrayLike = 1.05,
        breaks: ArrayLike = (),
    ) -> None:
        self.table, self.pattern, self.method = table, pattern, method
        self.sex_ratio_at_birth = floats(sex_ratio_at_birth)
        cuts, births = floats(breaks), birth_shares(table.sexes, self.sex_ratio_at_birth)
        self._whole: Callable[[Discount], tuple[MomentSeries, MomentSeries]]
        self._rows: tuple[Rows, ...] = ()
        if method == "continuous":
            last = max(PLATEAU_AGE, table.ages[-1], cuts.max(initial=0))
            self.cells = refine(table, np.union1d(cuts, np.arange(0, last + 0.5, WIDEST_GROUP)))
            self._whole = LazySeries(self.cells, births)
        else:
            self.cells = regroup(table, np.union1d(table.ages, cuts))
            series = _mid_age_rule(table, self.cells, method, births)
            self._whole = lambda _: series

    def _series(self, discount: Discount) -> tuple[MomentSeries, MomentSeries]:
        """Of the people and of the deaths. The parts of a model share those of the whole."""
        people, deaths = self._whole(discount)
        for rows in self._rows:
            people, deaths = people[rows], deaths[rows]
        return people, deaths

    def with_pattern(self, pattern: Pattern) -> "StableModel":
        """The model of the same life tables, without preparing them again, for any other pattern."""
        other = copy.copy(self)
        other.pattern = pattern
        vars(other).pop("maternity", None)
        return other

    def part(self, rows: Rows, pattern: Pattern) -> "StableModel":
        """The model of some of the life tables, without preparing them again, for a pattern on the same ages."""
        part = copy.copy(self)
        part.table, part.cells = self.table[rows], self.cells[rows]
        part.pattern, part.maternity = pattern, self.maternity.part(rows, pattern)
        part._rows = (*self._rows, rows)
        part.sex_ratio_at_birth = np.broadcast_to(self.sex_ratio_at_birth, self.table.nax.shape[:-2])[rows]
        return part

    @cached_property
    def maternity(self) -> Maternity:
        return Maternity(self.table.of_sex("female"), self.pattern, continuous=self.method == "continuous")

    def open_factor(self, discount: Discount) -> Array:
        """μ / (μ + r): the discount inside the last cell. It is NaN where that integral diverges."""
        if self.method != "continuous":
            return np.ones(1)
        growth = np.stack([1 + discount.r * years for years in np.moveaxis(self.cells.nax[..., -1], -1, 0)])
        return np.moveaxis(1 / np.where(growth > 0, growth, np.nan), 0, -1)

    def people_per_birth(self, discount: Discount) -> Array:
        """The people in each cell for one birth a year, with shape (..., sex, cell)."""
        people = self._series(discount)[0].at(discount)
        people[..., -1] *= self.open_factor(discount)
        return people

    def deaths_per_birth(self, discount: Discount) -> Array:
        deaths = self._series(discount)[1].at(discount)
        deaths[..., -1] *= self.open_factor(discount)
        return deaths

    def death_rates(self, discount: Discount, breaks: Array) -> Array:
        """Deaths per person in each sex and age group."""
        if self.method == "continuous" and np.array_equal(breaks, self.cells.ages):  # each cell's discount cancels
            people, deaths = (each.summed(discount.powers, by_rate=False) for each in self._series(discount))
        else:
            deaths, people = (
                add_up(each(discount), self.cells.ages, breaks, np.ones(1))
                for each in (self.deaths_per_birth, self.people_per_birth)
            )
        people += 1e-300
        deaths /= people
        return deaths

    def as_published(self, values: Array, column: str, ages: Array, breaks: ArrayLike) -> Array:
        """People ("nLx") or deaths ("ndx") in groups that start at `ages`, ready to be added up to `breaks`.

        Where the life table has its own rule for ages 1–4, they are divided in step with it. Their total stays the
        same, so no rate depends on the ages that are asked for.
        """
        published = self.table.as_published(breaks)
        if published is self.table:
            return values
        inside = (ages >= 1) & (ages < 5)
        edges = np.concatenate([[0], ages[inside], [5]])
        own, general = (getattr(regroup(each, edges), column)[..., 1:-1] for each in (published, self.table))
        before = values[..., inside]
        after = before * own / general
        values = values.copy()
        values[..., inside] = after * (before.sum(-1) / np.maximum(after.sum(-1), 1e-300))[..., None]
        return values

    def age_sum(self, discount: Discount, people: Array) -> Array:
        """The sum of the ages of `people_per_birth(discount)`."""
        series, _ = self._series(discount)
        total = np.einsum("...sg,g->...", people, series.centres)
        if self.method == "continuous":
            in_open_group = people[..., -1] * self.open_factor(discount) * self.cells.nax[..., -1]
            past_centres = np.einsum("...sg,...g->...", series.past_centres(discount), discount.at(series.centres))
            total = total + past_centres + in_open_group.sum(-1)
        return floats(total)

    def _growth_rate_for_births(self, birth_rate: Array) -> Array:
        birth_rate = np.where(birth_rate > 0, birth_rate, np.nan)  # no population is stable without births

        def step(r: Array) -> Array:
            discount = Discount(r)
            people = self.people_per_birth(discount)
            total = people.sum((-2, -1))
            return floats(np.log(birth_rate * total) * total / self.age_sum(discount, people))

        return newton(step, MAX_GROWTH_RATE)

    def population(self, measure: str, values: ArrayLike) -> "StablePopulations":
        """The populations in which one of `FERTILITY_MEASURES` takes these values.

        Their r is NaN where it would lie beyond ±`MAX_GROWTH_RATE`.
        """
        given = floats(values)
        if measure == "r":
            return StablePopulations(self, np.where(np.abs(given) <= MAX_GROWTH_RATE, given, np.nan))
        if measure == "birth_rate":
            return StablePopulations(self, self._growth_rate_for_births(given))
        if measure == "tfr":
            given = given / (1 + self.sex_ratio_at_birth)
        elif measure == "nrr":
            given = self.maternity.grr(floats(0.0), given)
        return StablePopulations(self, self.maternity.growth_rate(given), given)


@dataclass(frozen=True, eq=False)
class StablePopulations:
    """Stable populations. Each characteristic is computed when first asked for, and broadcasts against the rest."""

    model: StableModel
    r: Array
    given_grr: Array | None = None

    @property
    def sexes(self) -> tuple[str, ...]:
        return self.model.table.sexes

    @cached_property
    def _discount(self) -> Discount:
        return Discount(self.r)

    @cached_property
    def _people(self) -> Array:
        return self.model.people_per_birth(self._discount)

    @cached_property
    def _deaths(self) -> Array:
        model = self.model
        if model.method != "un1968-annex-iv":
            return model.deaths_per_birth(self._discount)
        # Annex IV multiplies whole people per million by the printed rate, and rounds to whole deaths.
        table = model.table
        rates = table.nMx if table.printed_rates is None else table.printed_rates
        # The margin sends exact halves upward whatever the last bit of the product.
        deaths = np.floor(np.rint(1e6 * self.people(table.ages)) * rates + 0.5 + 1e-7)
        # Where rounding leaves no death at all, the unrounded ones stand in.
        deaths = np.where(deaths.sum((-2, -1), keepdims=True) > 0, deaths, self.people(table.ages) * rates)
        own = grouping(model.cells.ages, table.ages)
        return floats((deaths / np.maximum(table.ndx, 1e-300)) @ own.T * model.cells.ndx)

    @property
    def exist(self) -> NDArray[np.bool_]:
        """Whether r is within its limits, and above minus the death rate of the oldest ages."""
        return np.asarray(np.isfinite(self.r + self.model.open_factor(self._discount).sum(-1)))

    def death_rates(self, breaks: Array) -> Array:
        return self.model.death_rates(self._discount, breaks)

    def people(self, breaks: ArrayLike) -> Array:
        """The share of the population in each sex and age group, with shape (..., sex, group)."""
        ages = self.model.cells.ages
        people = self.model.as_published(self._people, "nLx", ages, breaks)
        return add_up(people, ages, breaks, self.birth_rate[..., None, None])

    def deaths(self, breaks: ArrayLike) -> Array:
        """The share of the deaths in each sex and age group."""
        ages = self.model.cells.ages
        deaths = self.model.as_published(self._deaths, "ndx", ages, breaks)
        return add_up(deaths, ages, breaks, 1 / self._deaths.sum((-2, -1), keepdims=True))

    @cached_property
    def birth_rate(self) -> Array:
        return 1 / floats(self._people.sum((-2, -1)))

    @property
    def death_rate(self) -> Array:
        return self.birth_rate - self.r

    @property
    def birth_rates_by_sex(self) -> Array:
        """Each sex's births for each person of that sex, with shape (..., sex)."""
        return floats(birth_shares(self.sexes, self.model.sex_ratio_at_birth) / self._people.sum(-1))

    @property
    def death_rates_by_sex(self) -> Array:
        return self.birth_rates_by_sex - self.r[..., None]

    @property
    def mean_age(self) -> Array:
        return self.model.age_sum(self._discount, self._people) * self.birth_rate

    @cached_property
    def grr(self) -> Array:
        return self.model.maternity.grr(self.r) if self.given_grr is None else self.given_grr

    @property
    def tfr(self) -> Array:
        return self.grr * (1 + self.model.sex_ratio_at_birth)

    @property
    def nrr(self) -> Array:
        return self.model.maternity.nrr(self.grr)

    @property
    def generation_length(self) -> Array:
        return self.model.maternity.generation_length(self.r, self.grr)

    @property
    def fertility_rates(self) -> Array:
        """Births of both sexes per woman per year, in each of the pattern's `groups`."""
        return self.model.pattern.rates(self.grr, 1 + self.model.sex_ratio_at_birth)

    @property
    def mean_age_of_childbearing(self) -> Array:
        return self.model.pattern.mean_age(self.grr)

    @property
    def e0(self) -> Array:
        return self.model.table.e0("both", self.model.sex_ratio_at_birth)

    @property
    def e0_female(self) -> Array:
        return self.model.table.e0("female")

    @property
    def e0_male(self) -> Array:
        return self.model.table.e0("male")
