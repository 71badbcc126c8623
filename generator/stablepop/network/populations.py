"""Running a block: its populations as arrays, a piece at a time."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.core.characteristics import Population
from stablepop.core.discounting import MAX_GROWTH_RATE
from stablepop.core.life_table import LifeTable
from stablepop.core.motion import MovingPopulation, by_year, paths
from stablepop.core.projection import fertility_rates, fixed_point, step_rates
from stablepop.core.stable import StableModel, StablePopulation
from stablepop.network.fertility_axes import FertilitySeries
from stablepop.network.mortality_axes import TableBatch, towards
from stablepop.network.plan import Block, Plan

Values = dict[str, Array]


@dataclass(frozen=True, eq=False)
class Piece:
    """Populations with leading axes (row, column, year). `rows` counts within the block."""

    rows: slice
    patterns: list[tuple[str, int]]
    """Each pattern's name and its number of columns."""
    values: Values
    people: Array
    deaths: Array


def _join(pieces: list[Piece], axis: int) -> Piece:
    """Pieces side by side: patterns along axis 1, years along axis 2."""
    first = pieces[0]
    if len(pieces) == 1:
        return first
    return Piece(
        first.rows,
        [pattern for piece in pieces for pattern in piece.patterns] if axis == 1 else first.patterns,
        {name: np.concatenate([piece.values[name] for piece in pieces], axis) for name in first.values},
        np.concatenate([piece.people for piece in pieces], axis),
        np.concatenate([piece.deaths for piece in pieces], axis),
    )


class _Run:
    """One pattern's share of a block."""

    def __init__(self, plan: Plan, block: Block, batch: TableBatch, series: FertilitySeries, columns: range) -> None:
        self.plan, self.block, self.batch, self.series = plan, block, batch, series
        self.values = series.grid.take(columns)
        self.pattern = series.pattern_for(self.values)
        self.step = plan.table_years.size
        self.sex_ratio = batch.parameters["sex_ratio_at_birth"][:: self.step, None]
        self.start = self._model(batch.tables[:: self.step])

    def _model(self, tables: LifeTable) -> StableModel:
        plan = self.plan
        cuts = [age for index in plan.indices for age in index.breaks]
        breaks = np.union1d(self.block.segment.ages, cuts) if plan.single_ages is None else plan.single_ages
        method = plan.spec.document.method
        return StableModel(
            tables[:, None], self.pattern, method=method, sex_ratio_at_birth=self.sex_ratio, breaks=breaks
        )

    def _refuse_unless(self, possible: Array, rows: slice, key: str) -> None:
        if not (failed := ~np.isfinite(possible)).any():
            return
        row, column = np.argwhere(failed)[0]
        name = key.rpartition(".")[2]
        raise self.plan.spec.error(
            f"{key} = {self.values[name][column]:g} gives no stable population with the life table "
            f'"{self.batch.labels[:: self.step][rows][row]}". Its growth rate must lie within '
            f"±{MAX_GROWTH_RATE}, and above minus the death rate of the oldest ages."
        )

    def _piece(self, rows: slice, limit: StablePopulation, population: Population, own: Values) -> Piece:
        """`limit` gives what the rates alone fix, and `population` what depends on the age distribution."""
        segment = self.block.segment
        people, deaths = population.people(segment.people_ages), population.deaths(segment.ages)
        values = {name: getattr(limit, name) for name in ("grr", "tfr", "nrr", "mean_age_of_childbearing")}
        values |= {name: getattr(population, name) for name in ("r", "birth_rate", "death_rate", "mean_age")}
        with self.plan.spec.blaming("indices: "):
            values |= {index.name: index.of(population) for index in self.plan.indices}
        shape = people.shape[:2]
        values = {name: np.broadcast_to(column, shape)[..., None] for name, column in (values | own).items()}
        return Piece(rows, [(self.pattern.name, shape[1])], values, people[:, :, None], deaths[:, :, None])

    def _stable(self, rows: slice) -> StablePopulation:
        measure, model = self.series.measure, self.start[rows]
        given = np.broadcast_to(self.values[measure], (model.table.nax.shape[0], self.values[measure].size))
        population = model.population(measure, given)
        self._refuse_unless(population.birth_rate + population.grr, rows, f"fertility.{measure}")
        return population

    def stable(self, rows: slice) -> Piece:
        population = self._stable(rows)
        # The axes keep the values as written, so that filters on equality work.
        return self._piece(rows, population, population, self.values)

    def moving(self, ages: Array) -> Piece:
        """Project in single years from the stable population of year 0. Each year has the rates of its middle."""
        plan, rows = self.plan, slice(None)
        start, decline = self._stable(rows), self.values.get("grr_decline", 0.0)
        migration = None
        if plan.migration is not None:
            migration = self.values["scale"][:, None, None] * np.stack([plan.migration[sex] for sex in start.sexes])

        def grr(year: float) -> Array:
            return towards(start.grr, start.grr * (1 - decline) ** year, plan.spec.value("time.final_grr"))

        middles = floats(np.append(0, np.arange(plan.years[-1]) + 0.5))
        tables, _ = self.block.segment.mortality.tables(self.block.rows, middles if self.step > 1 else middles[:1])
        survival = step_rates(tables[:, :, None], ages, self.sex_ratio)
        fertility = (fertility_rates(self.pattern, grr(year), ages) for year in middles)
        steps = zip(itertools.cycle(by_year(survival)), fertility)
        _, people = fixed_point(*next(steps), migration)
        self._refuse_unless(
            people[..., 0, 0],
            rows,
            f"fertility.{self.series.measure}" if migration is None else "migration.scale",
        )
        written = itertools.islice(paths(people, steps, migration), 0, None, plan.spec.value("time.every"))
        pieces = []
        for i, (year, shares) in enumerate(zip(plan.years, written, strict=True)):
            model = self._model(self.batch.tables[i :: self.step]) if i and self.step > 1 else self.start
            limit = model.population("grr", grr(year))
            if "grr_decline" in self.values:
                self._refuse_unless(limit.birth_rate, rows, "time.grr_decline")
            population = MovingPopulation(ages, shares, limit, migration)
            own = {"intrinsic_r": limit.r, "initial_grr": start.grr, "initial_e0": start.e0, "year": year}
            own |= {"grr_decline": decline, "migration_scale": self.values.get("scale", 0.0)}
            own |= {"net_migration_rate": population.net_migration_rate}
            pieces.append(self._piece(rows, limit, population, own))
        return _join(pieces, 2)


def run_populations(plan: Plan, block: Block, batch: TableBatch) -> Iterator[Piece]:
    runs, offset = [], 0
    for series in plan.fertility:
        columns = range(max(block.columns.start - offset, 0), min(block.columns.stop - offset, series.grid.size))
        offset += series.grid.size
        if columns:
            runs.append(_Run(plan, block, batch, series, columns))
    if runs and plan.single_ages is not None:
        yield _join([run.moving(plan.single_ages) for run in runs], 1)
    elif runs:
        tall = max(1, plan.piece_size(block.segment) // len(block.columns))
        for row in range(0, len(block.rows), tall):
            yield _join([run.stable(slice(row, row + tall)) for run in runs], 1)
