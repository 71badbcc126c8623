"""The growth potential of an age structure, and its limit population (United Nations 1968, annex I)."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from stablepop.analysis.arguments import check_numbers
from stablepop.analysis.projection.fertility import named_fertility
from stablepop.analysis.projection.mortality import named_mortality
from stablepop.analysis.projection.sources import only, place_of, year_of
from stablepop.analysis.projection.start import in_groups, load_census, starting_people, table_for
from stablepop.core.ages import grouping
from stablepop.core.arrays import Array
from stablepop.core.life_table import LifeTable, birth_shares
from stablepop.core.maternity import Pattern
from stablepop.core.potential import (
    ADOPTED_AGES,
    ADOPTED_WEIGHTS,
    closed_at_95,
    exact_weights,
    gross_stationary,
    limit_size,
)
from stablepop.core.projection import projection_ages
from stablepop.core.stable import StableModel, StablePopulation
from stablepop.errors import StablepopError, one_of, suggest, warn
from stablepop.inputs.counts import Counts
from stablepop.inputs.source import Select, Sources, listed
from stablepop.models.fertility import own_pattern, own_tfr
from stablepop.models.own_tables import own_tables

_METHODS = ("continuous", "un1968")
_ENVELOPE_RATES = np.arange(-20, 21) / 200
_NUDGE = 1e-6  # of r, for derivatives by central differences


@dataclass(frozen=True, eq=False)
class Potential:
    """What an age structure holds in store. What needs a life table or a fertility is None without it.

    Populations are of `sex`: the females where the census gives them, as in the manual.
    """

    growth_potential: float
    """The gross stationary population over the present one. 1.0 is none."""
    sex: str
    population: float
    gross_stationary_population: float
    gross_stationary_time: float
    weights: pl.DataFrame
    """G(a): `age_start, age_end, adopted` and, with a life table, `exact` (at `r`, or else at 0)."""
    net_stationary_population: float | None = None
    net_stationary_time: float | None = None
    momentum: float | None = None
    """The whole census's final size over its present one, if fertility moved at once to replacement."""
    envelope: pl.DataFrame | None = None
    """For each `r`, the limit `population` and `births` at time 0, `mean_age` (α), `reduced_mean_age` (γ),
    and the `contact_time` and `contact_population` at which the population's line touches the envelope."""
    r: float | None = None
    limit: pl.DataFrame | None = None
    """By `sex`, the limit `population` and its yearly `births`, `growth` and `deaths`, at time 0."""

    @property
    def summary(self) -> pl.DataFrame:
        """The single figures, as one row."""
        return pl.DataFrame([{name: value for name, value in vars(self).items() if isinstance(value, str | float)}])


class _Limits:
    """The limit populations of one census under one life table."""

    def __init__(self, census: Counts, table: LifeTable, pattern: Pattern, method: str, sex_ratio: float) -> None:
        self._continuous = method == "continuous"
        self._counted = slice(0 if census.sexes == ("both",) else -1, None)
        self.ages = projection_ages(1 if self._continuous and np.isin(np.arange(51), census.ages).all() else 5)
        # The gross figures have already required the groups up to 40.
        self.people = starting_people(in_groups(census, self.ages, "", needed=0), table, self.ages, sex_ratio)
        table = table if self._continuous else closed_at_95(table)
        self.model = StableModel(table, pattern, method=method, sex_ratio_at_birth=sex_ratio, breaks=self.ages)

    def exact(self, stable: StablePopulation) -> Array:
        females, pattern = self.model.table.of_sex("female"), self.model.pattern
        return exact_weights(females, pattern, stable.r, stable.grr, self.ages, continuous=self._continuous)

    def by_sex(self, stable: StablePopulation, weights: Array | None = None) -> tuple[Array, Array]:
        """The people and the yearly births (..., sex) at time 0 (formulae 4 and 7)."""
        if weights is None:
            adopted = np.pad(ADOPTED_WEIGHTS, (0, self.ages.size - ADOPTED_AGES.size))
            weights = self.exact(stable) if self._continuous else adopted
        shares = stable.people(self.ages)
        size = limit_size(self.people[-1], weights, shares[..., -1, :])[..., None]
        sexes = birth_shares(self.model.table.sexes, self.model.sex_ratio_at_birth)
        return size * shares.sum(-1), size * stable.birth_rate[..., None] * sexes

    def envelope(self, r: Array) -> pl.DataFrame:
        """The line N(0)·exp(r·t) touches the envelope at t = −d ln N(0)/dr, which is α − γ."""
        nearby = self.model.population("r", r + _NUDGE * np.arange(-1, 2)[:, None])
        people, births = (each[..., self._counted].sum(-1) for each in self.by_sex(nearby))
        time, reduced_age = np.log([people[0] / people[2], births[2] / births[0]]) / (2 * _NUDGE)
        columns = {
            "r": r,
            "population": people[1],
            "births": births[1],
            "mean_age": time + reduced_age,
            "reduced_mean_age": reduced_age,
            "contact_time": time,
            "contact_population": people[1] * np.exp(r * time),
        }
        return pl.DataFrame(columns).drop_nans()

    def limit(self, stable: StablePopulation) -> pl.DataFrame:
        people, births = self.by_sex(stable)
        growth = stable.r * people
        columns = {"population": people, "births": births, "growth": growth, "deaths": births - growth}
        frame = pl.DataFrame({"sex": self.model.table.sexes, **columns})
        return frame if len(frame) == 1 else frame.vstack(frame.sum().with_columns(sex=pl.lit("both")))

    def momentum(self) -> float:
        stationary = self.model.population("r", 0.0)
        return float(self.by_sex(stationary, self.exact(stationary))[0].sum() / self.people.sum())

    def weights(self, stable: StablePopulation) -> pl.DataFrame:
        ages = np.arange(0, max(self.model.pattern.edges[-1], ADOPTED_AGES[-1] + 5), 5)
        exact = self.exact(stable) @ grouping(self.ages, ages)
        return _adopted_weights(ages).with_columns(exact=exact)


def _adopted_weights(ages: Array) -> pl.DataFrame:
    starts, adopted = ages.astype(np.int64), np.pad(ADOPTED_WEIGHTS, (0, ages.size - ADOPTED_AGES.size))
    return pl.DataFrame({"age_start": starts, "age_end": starts + 5, "adopted": adopted})


def _gross(census: Counts) -> Potential:
    advice = "The growth potential needs five-year groups or single years up to age 40."
    if census.ages[-1] < ADOPTED_AGES[-1]:
        raise StablepopError(f"{census.name}: the open group is {census.ages[-1]:g}+. {advice}")
    counts, sex = in_groups(census, ADOPTED_AGES, advice).values[-1], census.sexes[-1]
    if not counts[:-1].any():
        raise StablepopError(f"{census.name}: there is no {'one' if sex == 'both' else sex} under 40.")
    size, time = map(float, gross_stationary(counts))
    total = float(counts.sum())
    return Potential(size / total, sex, total, size, time, _adopted_weights(ADOPTED_AGES))


def potential(
    census: Sources,
    *,
    select: Select = None,
    family: str | None = None,
    level: float | None = None,
    e0: float | None = None,
    e0_female: float | None = None,
    e0_male: float | None = None,
    mortality: Sources | None = None,
    grr: float | None = None,
    tfr: float | None = None,
    nrr: float | None = None,
    growth_rate: float | None = None,
    pattern: str | None = None,
    mean_age_of_childbearing: float | None = None,
    fertility: Sources | None = None,
    method: str = "continuous",
    sex_ratio_at_birth: float = 1.05,
) -> Potential:
    """The growth potential of a census, 16 Σ K(a) G(a) over its size (annex I, formula 15).

    A life table adds the net stationary population, the momentum and the envelope. A fertility
    (`grr`, `tfr`, `nrr`, `growth_rate` or the rates of `fertility`) adds the limit population.
    These use the exact G(a), or with `method="un1968"` the adopted G(a) and the manual's mid-ages.
    `select` chooses the place and the year in every file.
    """
    levels = {"grr": grr, "tfr": tfr, "nrr": nrr, "growth_rate": growth_rate}
    position = {"level": level, "e0": e0, "e0_female": e0_female, "e0_male": e0_male}
    check_numbers(sex_ratio_at_birth=sex_ratio_at_birth, **levels)
    if method not in _METHODS:
        raise StablepopError(f'method "{method}" is unknown. {suggest(str(method), _METHODS)}')
    measure, mortality = one_of("fertility", **levels), listed(mortality) or None
    counts = load_census(census, select)
    gross = _gross(counts)
    further = (family, mortality, measure, pattern, mean_age_of_childbearing, fertility, *position.values())
    if all(option is None for option in further):
        if gross.sex == "male":
            warn(f"{counts.name}: there are only males, and the manual's index is of females.")
        return gross

    place, year = place_of(select), year_of(counts, select)
    named = named_mortality(family, mortality, place, sex_ratio_at_birth, **position)
    table = named[0].at(named[1]) if isinstance(named, tuple) else own_tables([only(named, year)])[0].tables[0]
    value = levels[measure] if measure else None
    shape = named_fertility(pattern, mean_age_of_childbearing, fertility, place)
    if not isinstance(shape, Pattern):
        record = only(shape, year)
        shape = own_pattern(record)
        if measure is None and not record.is_distribution:
            measure, value = "tfr", own_tfr(record)

    limits = _Limits(counts, table_for(counts.sexes, table, counts.name), shape, method, sex_ratio_at_birth)
    stable = limits.model.population("r" if measure in (None, "growth_rate") else measure, value or 0.0)
    if not np.isfinite(stable.birth_rate):
        raise StablepopError(f"no stable population has this life table and {measure} = {value:g}.")
    envelope = limits.envelope(np.union1d(_ENVELOPE_RATES, stable.r))
    peak = envelope.row(by_predicate=pl.col("r") == 0, named=True)
    return replace(
        gross,
        weights=limits.weights(stable),
        net_stationary_population=peak["population"],
        net_stationary_time=peak["contact_time"],
        momentum=limits.momentum(),
        envelope=envelope,
        r=float(stable.r) if measure else None,
        limit=limits.limit(stable) if measure else None,
    )
