"""Running a block: its populations as arrays, a piece at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from stablepop.core.arrays import Array, floats
from stablepop.core.discounting import MAX_GROWTH_RATE
from stablepop.core.life_table import LifeTable
from stablepop.core.maternity import Pattern
from stablepop.core.motion import MovingPopulation, paths
from stablepop.core.projection import Migration, Rates, advance, fertility_rates, fixed_point, step_rates
from stablepop.core.roots import damped_newton
from stablepop.core.stable import StableModel, StablePopulations
from stablepop.models.systems.gompertz import male_pattern
from stablepop.network.census.truth import History, Truth, cohort_survivors, side_by_side, single_survivors, truth_of
from stablepop.network.fertility_axes import FertilitySeries
from stablepop.network.mortality_axes import TableBatch
from stablepop.network.plan import Block, Plan, tiles
from stablepop.network.transitions import GRR_KEYS, grr_path, recorded

Values = dict[str, Array]
_FARTHEST = 12  # in ln GRR. Migration at its limit, 0.3 a year, changes a cohort by this much in 40 years


@dataclass(frozen=True, eq=False)
class Piece:
    """Populations with leading axes (row, column, year)."""

    patterns: list[tuple[FertilitySeries, int]]
    """Each pattern's series and its number of columns."""
    values: Values
    shares: dict[str, Array]
    """Those of the two distributions that are written."""
    fertility_rates: list[Array]
    """For each pattern, on its own ages, if they are written."""
    truth: Truth | None = None
    """What its censuses are made from."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values["grr"].shape


def _join(pieces: list[Piece]) -> Piece:
    """The pieces of several patterns, side by side."""
    if len(pieces) == 1:
        return pieces[0]

    def column(piece: Piece, name: str) -> Array:
        return piece.values[name] if name in piece.values else np.full(piece.shape, np.nan)

    names = dict.fromkeys(name for piece in pieces for name in piece.values)
    return Piece(
        [pattern for piece in pieces for pattern in piece.patterns],
        {name: np.concatenate([column(piece, name) for piece in pieces], axis=1) for name in names},
        {table: np.concatenate([piece.shares[table] for piece in pieces], axis=1) for table in pieces[0].shares},
        [rates for piece in pieces for rates in piece.fertility_rates],
        side_by_side([piece.truth for piece in pieces if piece.truth]),
    )


class _Prepared:
    """What the pieces of a block share. Its arrays have leading axes (row, date, 1), ready to meet the columns."""

    def __init__(self, plan: Plan, block: Block, batch: TableBatch) -> None:
        self.plan, self.block, self.batch = plan, block, batch
        index = np.arange(len(batch.labels)).reshape(len(block.rows), -1, 1)
        self._tables, self._ratio = batch.tables[index], batch.parameters["sex_ratio_at_birth"][index]
        self._model: StableModel | None = None

    def model(self, pattern: Pattern) -> StableModel:
        """The life tables are prepared once, and only their maternity for each pattern's ages."""
        if self._model is None:
            plan = self.plan
            cuts = [age for index in plan.indices for age in index.breaks]
            breaks = np.union1d(self.block.segment.ages, cuts) if plan.single_ages is None else plan.single_ages
            if plan.census:
                breaks = np.union1d(breaks, plan.census_ages)
            method = plan.spec.document.method
            self._model = StableModel(
                self._tables, pattern, method=method, sex_ratio_at_birth=self._ratio, breaks=breaks
            )
        return self._model.with_pattern(pattern)

    @cached_property
    def middles(self) -> Array:
        """Year 0, then the middle of each year."""
        return floats(np.append(0, np.arange(self.plan.years[-1]) + 0.5))

    @cached_property
    def _yearly_tables(self) -> LifeTable:
        """With axes (time, row, 1), at each of `middles` or, if mortality stays the same, at the first."""
        if self.plan.table_years.size == 1:
            return self._tables[None, :, 0]
        return self.block.segment.mortality.tables(self.block.rows, self.middles)[0][:, :, None]

    @cached_property
    def survival(self) -> Rates:
        assert self.plan.single_ages is not None
        return step_rates(self._yearly_tables, self.plan.single_ages, self._ratio[:, 0])

    @cached_property
    def survivors(self) -> Array:
        """Those of each cohort, with axes (row, year, 1)."""
        period = single_survivors(self._yearly_tables, self.plan.census_ages).nLx[..., :-1]
        each_year = np.broadcast_to(period[-(self.middles.size - 1) :], (self.middles.size - 1, *period.shape[1:]))
        return cohort_survivors(period[0], each_year).swapaxes(0, 1)

    @cached_property
    def fathers(self) -> Array:
        """The shares of male fertility, (pattern, age)."""
        assert self.plan.census is not None
        return male_pattern(*self.plan.census.fathers.T).shares_by_age(1, self.plan.census_ages)


@dataclass(frozen=True, eq=False)
class _Run:
    """One pattern's share of a piece. Its arrays have leading axes (row, date, column)."""

    prepared: _Prepared
    rows: slice
    series: FertilitySeries
    values: Values
    """Along the columns or, in a sample, (row, 1, 1)."""
    model: StableModel

    def _refuse_unless(self, possible: NDArray[np.bool_], key: str) -> None:
        if possible.all():
            return
        plan, labels = self.prepared.plan, self.prepared.batch.labels
        row, date, column = np.argwhere(~possible)[0]
        value = np.broadcast_to(self.values[key.rpartition(".")[2]], possible.shape)[row, date, column]
        raise plan.spec.error(
            f"{key} = {value:g} gives no stable population with the life table "
            f'"{labels[(self.rows.start + row) * plan.table_years.size]}". Its growth rate must lie within '
            f"±{MAX_GROWTH_RATE}, and above minus the death rate of the oldest ages."
        )

    def _piece(
        self,
        limit: StablePopulations,
        population: StablePopulations | MovingPopulation,
        own: Values,
        history: History | None = None,
    ) -> Piece:
        """`limit` gives what the rates alone fix, and `population` what depends on the age distribution."""
        plan, segment = self.prepared.plan, self.prepared.block.segment
        values = {name: getattr(limit, name) for name in ("grr", "tfr", "nrr", "mean_age_of_childbearing")}
        values |= {name: getattr(population, name) for name in ("r", "birth_rate", "death_rate", "mean_age")}
        with plan.spec.blaming("indices: "):
            values |= {index.name: index.of(population) for index in plan.indices}
        shape = values["birth_rate"].shape
        values = {name: np.broadcast_to(column, shape).swapaxes(1, 2) for name, column in (values | own).items()}
        shares, rates = {}, []
        if "age_distributions" in plan.tables:
            shares["age_distributions"] = population.people(segment.people_ages).swapaxes(1, 2)
        if "death_distributions" in plan.tables:
            shares["death_distributions"] = population.deaths(segment.ages).swapaxes(1, 2)
        if "fertility_rates" in plan.tables:
            by_age = limit.fertility_rates
            rates.append(np.broadcast_to(by_age, (*shape, by_age.shape[-1])).swapaxes(1, 2))
        truth = None
        if plan.census:
            census = {"years": plan.years, "ages": plan.census_ages, "fathers": self.prepared.fathers}
            truth = truth_of(limit, population, history, **census, interval=plan.census.interval)
        return Piece([(self.series, shape[2])], values, shares, rates, truth)

    def _stable(self, model: StableModel) -> StablePopulations:
        given, measure = self.values[self.series.measure], self.series.measure
        population = model.population(measure, np.broadcast_to(given, (len(model.table.nax), 1, given.shape[-1])))
        self._refuse_unless(population.exist & np.isfinite(population.grr), f"fertility.{measure}")
        return population

    def stable(self) -> Piece:
        population = self._stable(self.model)
        # The axes keep the values as written, so that filters on equality work.
        return self._piece(population, population, self.values)

    @property
    def _survival(self) -> Rates:
        rates = self.prepared.survival
        return replace(rates[:, self.rows, None], births_per_daughter=rates.births_per_daughter[self.rows, None])

    def _grr_with_migrants(self, model: StableModel, ages: Array, closed: Array, migration: Array) -> Array:
        """The GRR at which the stable population of year 0, with its migrants, has the birth rate that is asked for.

        The search starts from the GRR that gives it in a `closed` population.
        """
        rates = self._survival[0]

        def excess(log_grr: Array) -> Array:
            grr = np.exp(log_grr[..., 0])
            _, people = fixed_point(rates, fertility_rates(model.pattern, grr, ages), migration)
            birth_rate = MovingPopulation(ages, people, model.population("grr", grr)).birth_rate
            return np.log(birth_rate / self.values["birth_rate"])[..., None]

        shape = np.broadcast_shapes(closed.shape, migration.shape[:-2])
        start = np.log(np.broadcast_to(closed, shape))[..., None]
        log_grr, error = damped_newton(excess, start, start - _FARTHEST, start + _FARTHEST)
        self._refuse_unless(error < 1e-10, "migration.scale")
        return np.exp(log_grr[..., 0])

    def _project(self, grr: Array, migration: Array | None, key: str) -> tuple[Array, Array, History | None]:
        """The shares and sizes at each date, from the stable population of year 0. A year has its middle's rates."""
        plan, pattern, rates = self.prepared.plan, self.model.pattern, self._survival
        assert plan.single_ages is not None
        _, people = fixed_point(rates[0], fertility_rates(pattern, grr, plan.single_ages), migration)
        self._refuse_unless(np.isfinite(people[..., 0, 0]), key)
        later = grr_path(grr, self.values, self.prepared.middles[1:, None, None, None])
        steps, every = rates[1:] if len(rates.survival) > 1 else rates, plan.spec.value("time.every") or 1
        history = None
        if plan.census and plan.years.size > 1:  # kin have lived through every year
            shares, sizes = paths(people, steps, pattern, later, migration, every=1)
            history = self._history(shares * sizes[..., None, None], steps, grr, later, migration)
            shares, sizes = shares[::every], sizes[::every]
        else:
            shares, sizes = paths(people, steps, pattern, later, migration, every=every)
        return np.ascontiguousarray(shares[:, :, 0].swapaxes(0, 1)), sizes[:, :, 0].swapaxes(0, 1), history

    def _history(self, people: Array, steps: Rates, first_grr: Array, grr: Array, migration: Array | None) -> History:
        """`people`, `steps` and `grr` have the years on their first axis."""
        plan, deaths = self.prepared.plan, None
        if plan.spec.value("census.interval"):
            fertility = fertility_rates(self.model.pattern, grr, plan.census_ages)
            moving = None if migration is None else Migration(migration, proportional=True)
            deaths = advance(people[:-1], steps, fertility, moving).deaths[:, :, 0].swapaxes(0, 1)
        yearly = grr_path(first_grr, self.values, np.arange(len(people))[:, None])
        return History(people[:, :, 0].swapaxes(0, 1), self.prepared.survivors[self.rows], yearly, deaths)

    def moving(self, ages: Array) -> Piece:
        plan, years = self.prepared.plan, self.prepared.plan.years[:, None]
        first = self.model.part((slice(None), slice(1)), self.model.pattern)
        start = self._stable(first)
        migration, key = None, f"fertility.{self.series.measure}"
        if plan.migration is not None:
            migration = self.values["scale"][..., None, None] * np.stack([plan.migration[sex] for sex in start.sexes])
        grr = start.grr
        if migration is not None and self.series.measure == "birth_rate":
            grr = self._grr_with_migrants(first, ages, grr, migration)
        limit = self.model.population("grr", grr_path(grr, self.values, years))
        if transition := recorded(plan.spec, GRR_KEYS):
            self._refuse_unless(limit.exist, "time.grr_decline" if "grr_decline" in transition else "time.final_grr")
        self._refuse_unless(limit.exist, key)
        shares, size, history = self._project(grr, migration, key if migration is None else "migration.scale")
        population = MovingPopulation(ages, shares, limit, migration)
        own = {name: self.values[name] for name in self.values.keys() & {*self.series.parameters, *transition}}
        own |= {"intrinsic_r": limit.r, "initial_grr": grr, "initial_e0": start.e0, "year": years, "size": size}
        own |= {"migration_scale": self.values.get("scale", floats(0))}
        return self._piece(limit, population, own | {"net_migration_rate": population.net_migration_rate}, history)


def _by_pattern(plan: Plan, block: Block, rows: range, columns: range) -> list[tuple[FertilitySeries, Values, Pattern]]:
    if drawn := block.segment.drawn:
        values = drawn.grid.take(block.rows[rows.start : rows.stop])
        found = [(drawn, {name: each[:, None, None] for name, each in values.items()})]
    else:
        found = [(series, series.grid.take(own)) for series, own in plan.series_in(columns)]
    return [(series, values, series.pattern_for(values)) for series, values in found]


def run_populations(plan: Plan, block: Block, batch: TableBatch) -> Iterator[tuple[range, range, Piece]]:
    """Each piece, after its rows within the block and its columns."""
    if not block.columns:
        return
    prepared, count = _Prepared(plan, block, batch), len(block.rows)
    model_for = lru_cache(maxsize=4)(prepared.model)  # the patterns of a user's file may be many
    by_pattern = cache(partial(_by_pattern, plan, block))  # outside a sample, all rows have the same patterns
    for rows, columns in tiles(range(count), block.columns, plan.piece_size(block.segment), most_rows=count):
        pieces, own = [], slice(rows.start, rows.stop)
        for series, values, pattern in by_pattern(rows if plan.is_sample else range(0), columns):
            model = model_for(series.pattern).part(own, pattern)
            run = _Run(prepared, own, series, values, model)
            pieces.append(run.stable() if plan.single_ages is None else run.moving(plan.single_ages))
        yield rows, columns, _join(pieces)
