"""Running a block: its populations as arrays, a piece at a time."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.core.characteristics import Population
from stablepop.core.discounting import MAX_GROWTH_RATE
from stablepop.core.maternity import Pattern
from stablepop.core.motion import MovingPopulation, paths
from stablepop.core.projection import fertility_rates, fixed_point, step_rates
from stablepop.core.stable import StableModel, StablePopulations
from stablepop.network.fertility_axes import FertilitySeries
from stablepop.network.mortality_axes import TableBatch
from stablepop.network.plan import Block, Plan, tiles
from stablepop.network.transitions import GRR_KEYS, grr_path, recorded

Values = dict[str, Array]


@dataclass(frozen=True, eq=False)
class Piece:
    """Populations with leading axes (row, column, year)."""

    patterns: list[tuple[FertilitySeries, int]]
    """Each pattern's series and its number of columns."""
    values: Values
    people: Array
    deaths: Array


def _join(pieces: list[Piece], axis: int) -> Piece:
    """Pieces side by side: patterns along axis 1, years along axis 2."""
    first = pieces[0]
    if len(pieces) == 1:
        return first

    def column(piece: Piece, name: str) -> Array:
        return piece.values[name] if name in piece.values else np.full(piece.people.shape[:3], np.nan)

    names = dict.fromkeys(name for piece in pieces for name in piece.values)
    return Piece(
        [pattern for piece in pieces for pattern in piece.patterns] if axis == 1 else first.patterns,
        {name: np.concatenate([column(piece, name) for piece in pieces], axis) for name in names},
        np.concatenate([piece.people for piece in pieces], axis),
        np.concatenate([piece.deaths for piece in pieces], axis),
    )


def _model(plan: Plan, block: Block, batch: TableBatch, pattern: Pattern, date: int = 0) -> StableModel:
    """The model of a block's life tables at one of the plan's dates."""
    cuts = [age for index in plan.indices for age in index.breaks]
    at_date = slice(date, None, plan.table_years.size)
    return StableModel(
        batch.tables[at_date, None],
        pattern,
        method=plan.spec.document.method,
        sex_ratio_at_birth=batch.parameters["sex_ratio_at_birth"][at_date, None],
        breaks=np.union1d(block.segment.ages, cuts) if plan.single_ages is None else plan.single_ages,
    )


@dataclass(frozen=True, eq=False)
class _Run:
    """One pattern's share of a piece."""

    plan: Plan
    block: Block
    batch: TableBatch
    rows: range
    series: FertilitySeries
    values: Values
    """Along the columns or, in a sample, (row, 1)."""
    model: StableModel

    def _refuse_unless(self, possible: Array, key: str) -> None:
        if not (failed := ~np.isfinite(possible)).any():
            return
        row, column = np.argwhere(failed)[0]
        value = np.broadcast_to(self.values[key.rpartition(".")[2]], failed.shape)[row, column]
        raise self.plan.spec.error(
            f"{key} = {value:g} gives no stable population with the life table "
            f'"{self.batch.labels[self.rows[row] * self.plan.table_years.size]}". Its growth rate must lie within '
            f"±{MAX_GROWTH_RATE}, and above minus the death rate of the oldest ages."
        )

    def _piece(self, limit: StablePopulations, population: Population, own: Values) -> Piece:
        """`limit` gives what the rates alone fix, and `population` what depends on the age distribution."""
        segment = self.block.segment
        people, deaths = population.people(segment.people_ages), population.deaths(segment.ages)
        values = {name: getattr(limit, name) for name in ("grr", "tfr", "nrr", "mean_age_of_childbearing")}
        values |= {name: getattr(population, name) for name in ("r", "birth_rate", "death_rate", "mean_age")}
        with self.plan.spec.blaming("indices: "):
            values |= {index.name: index.of(population) for index in self.plan.indices}
        shape = people.shape[:2]
        values = {name: np.broadcast_to(column, shape)[..., None] for name, column in (values | own).items()}
        return Piece([(self.series, shape[1])], values, people[:, :, None], deaths[:, :, None])

    def _stable(self) -> StablePopulations:
        given = self.values[self.series.measure]
        population = self.model.population(
            self.series.measure, np.broadcast_to(given, (len(self.rows), given.shape[-1]))
        )
        self._refuse_unless(population.birth_rate + population.grr, f"fertility.{self.series.measure}")
        return population

    def stable(self) -> Piece:
        population = self._stable()
        # The axes keep the values as written, so that filters on equality work.
        return self._piece(population, population, self.values)

    def moving(self, ages: Array) -> Piece:
        """Project in single years from the stable population of year 0. Each year has the rates of its middle."""
        plan, pattern, changing = self.plan, self.model.pattern, self.plan.table_years.size > 1
        start, transition = self._stable(), recorded(plan.spec, GRR_KEYS)
        migration, key = None, f"fertility.{self.series.measure}"
        if plan.migration is not None:
            rates, key = np.stack([plan.migration[sex] for sex in start.sexes]), "migration.scale"
            migration = self.values["scale"][..., None, None] * rates
        grr = partial(grr_path, start.grr, self.values)
        middles = floats(np.append(0, np.arange(plan.years[-1]) + 0.5))
        tables, _ = self.block.segment.mortality.tables(self.block.rows, middles if changing else middles[:1])
        survival = step_rates(tables[:, :, None], ages, self.model.sex_ratio_at_birth)
        steps = (
            (survival[i if changing else 0], fertility_rates(pattern, grr(year), ages))
            for i, year in enumerate(middles)
        )
        _, people = fixed_point(*next(steps), migration)
        self._refuse_unless(people[..., 0, 0], key)
        written = itertools.islice(paths(people, steps, migration), 0, None, plan.spec.value("time.every"))
        pieces = []
        for date, (year, shares) in enumerate(zip(plan.years, written, strict=True)):
            model = _model(plan, self.block, self.batch, pattern, date) if date and changing else self.model
            limit = model.population("grr", grr(year))
            if transition:
                self._refuse_unless(
                    limit.birth_rate, "time.grr_decline" if "grr_decline" in transition else "time.final_grr"
                )
            population = MovingPopulation(ages, shares, limit, migration)
            own: dict[str, Any] = {
                name: self.values[name] for name in self.values.keys() & {*self.series.parameters, *transition}
            }
            own |= {"intrinsic_r": limit.r, "initial_grr": start.grr, "initial_e0": start.e0, "year": year}
            own |= {"migration_scale": self.values.get("scale", 0.0)}
            own |= {"net_migration_rate": population.net_migration_rate}
            pieces.append(self._piece(limit, population, own))
        return _join(pieces, 2)


def _by_pattern(plan: Plan, block: Block, rows: range, columns: range) -> Iterator[tuple[FertilitySeries, Values]]:
    if drawn := block.segment.drawn:
        values = drawn.grid.take(block.rows[rows.start : rows.stop])
        yield drawn, {name: each[:, None] for name, each in values.items()}
        return
    offset = 0
    for series in plan.fertility:
        if own := range(max(columns.start - offset, 0), min(columns.stop - offset, series.grid.size)):
            yield series, series.grid.take(own)
        offset += series.grid.size


def run_populations(plan: Plan, block: Block, batch: TableBatch) -> Iterator[tuple[range, range, Piece]]:
    """Each piece, after its rows within the block and its columns. A block that moves in time is one piece."""
    if not block.columns:
        return
    # Patterns of a user's file may be many, so only a few prepared models are kept.
    prepared = lru_cache(maxsize=4)(partial(_model, plan, block, batch))
    count = len(block.rows)
    for rows, columns in tiles(range(count), block.columns, plan.piece_size(block.segment), most_rows=count):
        pieces = []
        for series, values in _by_pattern(plan, block, rows, columns):
            model = prepared(series.pattern).part(slice(rows.start, rows.stop), series.pattern_for(values))
            run = _Run(plan, block, batch, rows, series, values, model)
            pieces.append(run.stable() if plan.single_ages is None else run.moving(plan.single_ages))
        yield rows, columns, _join(pieces, 1)
