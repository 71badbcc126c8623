"""What a perfect census of each population would count, by single ages, and the rates behind it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stablepop.core import kin
from stablepop.core.ages import group_of
from stablepop.core.arrays import Array, floats
from stablepop.core.graduation import regroup
from stablepop.core.life_table import LifeTable, birth_shares
from stablepop.core.maternity import Pattern
from stablepop.core.measures import probability_of_dying
from stablepop.core.motion import MovingPopulation
from stablepop.core.stable import StablePopulations
from stablepop.models.keys import PROBABILITIES

MALE, FEMALE = 0, 1


@dataclass(frozen=True, eq=False)
class History:
    """Each year of paths from year 0, before which nothing changed. The years are the second axis."""

    people: Array
    """(row, year, column, sex, age), with those of year 0 adding to 1."""
    survivors: Array
    """(row, year, 1, sex, age): the share of each cohort's births that has survived."""
    grr: Array
    """(row, year, column)."""
    deaths: Array | None
    """Like `people`, in each year up to the last, if they are needed."""


@dataclass(frozen=True, eq=False)
class Truth:
    """With leading axes (row, column, date)."""

    counts: dict[str, Array]
    """Per person in the population, as (..., sex, age). `father_alive` has (..., pattern, sex, age)."""
    figures: dict[str, Array]
    """Columns of `censuses`. The fathers' mean age has a last axis for their patterns."""


def single_survivors(table: LifeTable, ages: Array) -> LifeTable:
    """The table on single ages. The last of `ages` is closed too, and the open group after it is not used."""
    return regroup(table.as_published(ages), np.append(ages, ages[-1] + 1))


def cohort_survivors(first: Array, each_year: Array) -> Array:
    """From the period L(a) of year 0 and of each year's middle, on a first axis: each cohort's, at each year's end."""
    survivors = np.empty((len(each_year) + 1, *first.shape))
    survivors[0] = first
    for year, period in enumerate(each_year):
        survivors[year + 1, ..., 0] = period[..., 0]
        survivors[year + 1, ..., 1:] = survivors[year, ..., :-1] * _last_years_survival(period, period)[..., 1:]
    return survivors


def _last_years_survival(survivors: Array, a_year_before: Array) -> Array:
    """Of those at each age, who were then a year younger."""
    return floats(survivors / np.maximum(np.roll(a_year_before, 1, axis=-1), survivors).clip(1e-300))


def _births(pattern: Pattern, grr: Array, women: Array, ages: Array) -> Array:
    """The shares of the births by single ages, graduated within each of the pattern's groups, which keeps its own."""
    births = kin.graduated_shares(pattern, grr, ages) * women
    if not pattern.is_point and np.diff(pattern.edges).max() > 1:
        groups = floats(group_of(ages + 0.5, pattern.edges)[:, None] == np.arange(pattern.edges.size - 1))
        wanted = (pattern.shares_by_age(grr, ages) * women) @ groups
        births *= (wanted / (births @ groups).clip(1e-300)) @ groups.T
    return floats(births / births.sum(-1, keepdims=True))


@dataclass(frozen=True, eq=False)
class _Past:
    """The years 0, 1, 2, … before one date, on the axis before the ages, or before the sexes and ages. See `kin`."""

    people: Array
    survivors: Array
    fertility: Array
    """Births of both sexes per woman."""

    def kin(self, table: LifeTable, births: Array, fathers: Array) -> dict[str, Array]:
        """Per person of each age. `table` is that of the date, on single ages, and `births` each sex's share."""
        survival = kin.survival_by_years_since(table, self.survivors[..., 0, :, :], births)
        born, surviving = kin.children(self.fertility, survival)
        men, women = np.moveaxis(self.people, -2, 0)
        of_men, of_women = np.moveaxis(self.survivors, -2, 0)
        a_year_before = np.concatenate([of_men[..., 1:, :], of_men[..., -1:, :]], axis=-2)
        living = kin.since_conception(_last_years_survival(of_men, a_year_before))
        return {
            "children_born": born[..., None, :],
            "children_surviving": surviving[..., None, :],
            "mother_alive": kin.parent_alive(women * self.fertility, of_women)[..., None, :],
            "father_alive": np.stack([kin.parent_alive(men * each, of_men, living) for each in fathers], axis=-2),
        }


def _kin_of_paths(
    limit: StablePopulations, history: History, years: Array, fathers: Array, ages: Array
) -> dict[str, Array]:
    model, found = limit.model, []
    ratio = model.sex_ratio_at_birth[:, :1]
    shares = kin.graduated_shares(model.pattern, history.grr, ages)
    fertility = (history.grr * (1 + ratio))[..., None] * shares
    for date, year in enumerate(years.astype(int)):
        past = _Past(*(np.moveaxis(each[:, year::-1], 1, 2) for each in (history.people, history.survivors, fertility)))
        table = single_survivors(model.table[:, min(date, len(model.table.nax[0]) - 1)], ages)
        found.append(past.kin(table, birth_shares(limit.sexes, ratio[:, 0]), fathers))
    return {name: np.stack([each[name] for each in found], axis=1) for name in found[0]}


def _kin_of_stable(limit: StablePopulations, people: Array, fathers: Array, ages: Array) -> dict[str, Array]:
    model = limit.model
    table = single_survivors(model.table, ages)
    fertility = limit.tfr[..., None] * kin.graduated_shares(model.pattern, limit.grr, ages)
    past = _Past(people[..., None, :, :], table.nLx[..., None, :, :-1], fertility[..., None, :])
    return past.kin(table, birth_shares(limit.sexes, model.sex_ratio_at_birth), fathers)


def _second_census(counts: dict[str, Array], r: Array, interval: int) -> dict[str, Array]:
    """Of populations that keep their ages, and grow at r."""
    growth = (r * interval)[..., None, None]
    mean = np.where(growth == 0, 1, np.expm1(growth) / np.where(growth == 0, 1, growth))
    return {"later_population": counts["population"] * np.exp(growth), "deaths_between": counts["deaths"] * mean}


def _second_on_paths(
    limit: StablePopulations, history: History, years: Array, ages: Array, interval: int
) -> dict[str, Array]:
    """NaN at the dates that lie too near the end."""
    assert history.deaths is not None
    later, between = np.full((2, *history.people[:, years.astype(int)].shape), np.nan)
    for date, year in enumerate(years[years + interval <= years[-1]].astype(int)):
        size = history.people[:, year].sum((-2, -1), keepdims=True)
        later[:, date] = history.people[:, year + interval] / size
        between[:, date] = history.deaths[:, year : year + interval].mean(1) / size
    return {
        "later_population": limit.model.as_published(later, "nLx", ages, ages),
        "deaths_between": limit.model.as_published(between, "ndx", ages, ages),
    }


def _true_mortality(limit: StablePopulations) -> dict[str, Array]:
    model = limit.model
    wanted = {"child_mortality": ("child_mortality", "both"), "adult_mortality": ("adult_mortality", "both")}
    wanted |= {f"adult_mortality_{sex}": ("adult_mortality", sex) for sex in ("female", "male")}
    return {
        column: probability_of_dying(model.table, *PROBABILITIES[kind], sex, model.sex_ratio_at_birth)
        for column, (kind, sex) in wanted.items()
    }


def truth_of(
    limit: StablePopulations,
    population: StablePopulations | MovingPopulation,
    history: History | None,
    *,
    years: Array,
    ages: Array,
    fathers: Array,
    interval: int | None,
) -> Truth:
    """`limit` has the rates of each date. `fathers` are (pattern, age): the shares of male fertility."""
    people = np.ascontiguousarray(population.people(ages))  # all the counts take its layout
    births = _births(limit.model.pattern, limit.grr, people[..., FEMALE, :], ages)
    counts = {
        "population": people,
        "deaths": population.deaths(ages) * population.death_rate[..., None, None],
        "births": (births * population.birth_rate[..., None])[..., None, :],
    }
    if history is None:
        per_person = _kin_of_stable(limit, people, fathers, ages)
    else:
        per_person = _kin_of_paths(limit, history, years, fathers, ages)
    counts |= {name: per_person[name] * people[..., FEMALE:, :] for name in ("children_born", "children_surviving")}
    counts["mother_alive"] = per_person["mother_alive"] * people
    counts["father_alive"] = per_person["father_alive"][..., None, :] * people[..., None, :, :]
    if interval and history:
        counts |= _second_on_paths(limit, history, years, ages, interval)
    elif interval:
        counts |= _second_census(counts, population.r, interval)
    figures = {
        "mean_age_of_mothers": kin.mean_age_at_birth(births),
        "mean_age_of_fathers": kin.mean_age_at_birth(people[..., None, MALE, :] * fathers),
    }
    for name, each in _true_mortality(limit).items():
        figures[name] = np.broadcast_to(each, people.shape[:3])
    return Truth(*({name: each.swapaxes(1, 2) for name, each in found.items()} for found in (counts, figures)))


def side_by_side(truths: Sequence[Truth]) -> Truth | None:
    """Those of several patterns of fertility, joined along the columns."""
    if not truths:
        return None
    counts = {name: np.concatenate([each.counts[name] for each in truths], axis=1) for name in truths[0].counts}
    figures = {name: np.concatenate([each.figures[name] for each in truths], axis=1) for name in truths[0].figures}
    return Truth(counts, figures)
