"""A spec compiled to a plan: its size, known without allocating anything, and its independent blocks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stablepop.core.arrays import Array, Index, floats
from stablepop.core.characteristics import FURTHER_RATES, Characteristic, characteristic
from stablepop.core.graduation import PLATEAU_AGE
from stablepop.core.projection import projection_ages
from stablepop.core.stable import METHODS
from stablepop.errors import check_choice, keywords
from stablepop.models.finishing import hint_at_smoothing
from stablepop.models.sexes import for_births
from stablepop.network.age_groups import check_open_age, written_ages
from stablepop.network.census.design import CensusDesign, census_design
from stablepop.network.fertility_axes import FertilitySeries, fertility_series
from stablepop.network.migration import migration_rates
from stablepop.network.mortality_axes import MortalitySeries, mortality_series
from stablepop.network.sample import dealt, sampled
from stablepop.network.spec import Spec
from stablepop.network.table_names import chosen_tables

MAX_YEARS = 500
BLOCK_ROWS = 1_250_000  # rows of one distribution table; long enough to repay preparing the life tables
# Threads hand over the interpreter's lock at every NumPy call, which costs as much as a pass over 100,000 numbers.
# So the arrays are as large as memory allows.
PIECE_ROWS = 640_000  # rows of one distribution table that are held at once
_BLOCK_CELLS = 200_000  # age groups of the life tables that are prepared at once
_HEAVIER_PATHS = 4  # a path holds its single ages and its steps too, so it gets that much less of both
# With `[census]`: the populations in a block, its life tables, and the populations that are computed at once.
# Each piece has its own stream of chance, so released datasets rest on these.
_CENSUS_BLOCK, _CENSUS_ROWS, _CENSUS_PIECE = 12_000, 1200, 2000
_LOT_ROWS = 320_000  # rows of one table that are held in order to be shuffled: about 50 MB with the other tables


def tiles(rows: range, columns: range, cases: int, *, most_rows: int) -> Iterator[tuple[range, range]]:
    """A grid in reading order, up to `cases` cells at a time: whole rows, or even parts of one."""
    tall, across = max(1, min(cases // len(columns), most_rows)), math.ceil(len(columns) / cases)
    wide = math.ceil(len(columns) / across)
    for row in range(0, len(rows), tall):
        for column in range(0, len(columns), wide):
            yield rows[row : row + tall], columns[column : column + wide]


@dataclass(frozen=True, eq=False)
class Segment:
    """A series of life tables with the ages that it is written on, and its place in the numbering."""

    mortality: MortalitySeries
    first_row: int
    ages: Array
    people_ages: Array
    drawn: FertilitySeries | None = None
    """In a sample, the fertility that goes with each row."""
    census: CensusDesign | None = None

    @property
    def groups(self) -> int:
        return self.ages.size * len(self.mortality.template.sexes)

    def corners(self) -> "Segment":
        return replace(self, mortality=self.mortality.corners(), drawn=self.drawn and self.drawn.corners())


@dataclass(frozen=True, eq=False)
class Block:
    """Some rows of a segment, crossed with all the fertility columns or, for a single row, with some."""

    segment: Segment
    rows: range
    columns: range
    places: Index | None = None
    """In a shuffled sample, the place of each row in the numbering."""

    @property
    def numbers(self) -> Index:
        """Each row's place among the rows of all the segments."""
        if self.places is not None:
            return self.places
        return self.segment.first_row + np.arange(self.rows.start, self.rows.stop)


Lot = tuple[Block, ...]
"""Blocks whose populations follow one another in the numbering. It is one block, except in a shuffled sample."""


@dataclass(frozen=True, eq=False)
class Plan:
    spec: Spec
    tables: tuple[str, ...]
    """Those that are written."""
    segments: list[Segment]
    fertility: list[FertilitySeries]
    indices: list[Characteristic]
    years: Array
    """The years at which populations are written: 0 alone where there is no time axis."""
    single_ages: Array | None
    """The ages of the projection, where time or migration calls for one."""
    migration: dict[str, Array] | None

    @property
    def census(self) -> CensusDesign | None:
        return self.segments[0].census

    @cached_property
    def census_ages(self) -> Array:
        """The single ages on which censuses are computed."""
        if self.single_ages is not None:
            return self.single_ages
        last_ages = (max(each.ages[-1], each.mortality.template.ages[-1]) for each in self.segments)
        return projection_ages(1, max(PLATEAU_AGE, *last_ages))

    @property
    def censuses(self) -> int:
        return self.populations * self.census.per_population if self.census else 0

    @property
    def is_sample(self) -> bool:
        return self.spec.document.sample is not None

    @cached_property
    def width(self) -> int:
        """How many fertility columns each life table is crossed with. In a sample it has one of its own."""
        if self.is_sample:
            return int(bool(self.fertility))
        return sum(series.grid.size for series in self.fertility)

    @property
    def table_years(self) -> Array:
        return self.years if self.segments[0].mortality.changes else self.years[:1]

    @property
    def life_tables(self) -> int:
        return sum(segment.mortality.grid.size for segment in self.segments) * self.table_years.size

    @property
    def populations(self) -> int:
        return self.life_tables // self.table_years.size * self.width * self.years.size

    def series_in(self, columns: range) -> Iterator[tuple[FertilitySeries, range]]:
        """The patterns that these columns of a grid hold, each with their rows in its own grid."""
        first = 0
        for series in self.fertility:
            if own := range(max(columns.start - first, 0), min(columns.stop - first, series.grid.size)):
                yield series, own
            first += series.grid.size

    def rows_of(self, table: str) -> int:
        """The rows of a table. Under un1968, the age distributions have a few less."""
        if table == "populations":
            return self.populations
        if table == "censuses":
            return self.censuses
        if table == "census_counts":
            return self.rows_of("death_distributions") * self.censuses // self.populations
        if table == "fertility_rates":
            if self.is_sample:
                patterns = [(each.drawn, 1) for each in self.segments if each.drawn]
            else:
                patterns = [(each, self.life_tables // self.table_years.size) for each in self.fertility]
            rows = sum(each.grid.size * (each.pattern.groups.size - 1) * count for each, count in patterns)
            return rows * self.years.size
        rows = sum(each.mortality.grid.size * each.groups for each in self.segments)
        return rows * (self.table_years.size if table == "life_tables" else self.width * self.years.size)

    def populations_in(self, block: Block) -> int:
        """Or life tables, where there are no populations."""
        return len(block.rows) * max(len(block.columns), 1) * self.years.size

    def _prepared_cells(self, segment: Segment) -> int:
        """The age groups that are prepared for one row, with a step's survival ratios counted as a third of a table."""
        if self.single_ages is None:
            return 25 + max(segment.mortality.template.ages.size, segment.ages.size)
        return self.single_ages.size * (3 * self.table_years.size + int(self.table_years[-1]) + 1) // 3

    def work_in(self, segment: Segment, rows: int, columns: int) -> int:
        """Roughly how long these rows and columns take, counted in rows of a distribution."""
        each = 1 + (4 * self.census.per_population if self.census else 0)  # a row of counts has four times the bytes
        return rows * (max(columns, 1) * self.years.size * segment.groups * each + 3 * self._prepared_cells(segment))

    def _cells(self, segment: Segment) -> int:
        """The age groups that are computed for one population, or one path through time."""
        cells = 2 * max(segment.mortality.template.ages.size, segment.ages.size)
        if self.single_ages is not None:  # a step does little to each number, so it takes more to repay a call
            cells = max(cells, self.single_ages.size // 2)
        return cells * self.years.size

    @property
    def _weight(self) -> int:
        return 1 if self.single_ages is None else _HEAVIER_PATHS

    @property
    def _census_weight(self) -> int:
        """A path holds each of its years. Replicates are computed in turn, but a shuffle holds them too."""
        assert self.census is not None
        return max(int(self.years[-1]) + 1, self.years.size * self.census.per_population // 4)

    def piece_size(self, segment: Segment) -> int:
        """How many populations, or paths through time, are computed at once."""
        if self.census:
            return max(_CENSUS_PIECE // self._census_weight, 1)
        return max(PIECE_ROWS // (self._cells(segment) * self._weight), 1)

    def _block_size(self, segment: Segment) -> tuple[int, int]:
        """The most populations or paths in a block, and the most rows."""
        if self.census:
            return max(_CENSUS_BLOCK // self._census_weight, 1), max(_CENSUS_ROWS // self._census_weight, 1)
        most_rows = _BLOCK_CELLS // (self._prepared_cells(segment) * self._weight)
        return max(BLOCK_ROWS // self._cells(segment), 1), max(most_rows, 1)

    @property
    def is_heavy(self) -> bool:
        """Whether a block is mostly life tables, which take twice the memory of a block that is mostly populations."""
        first = next(self.blocks())
        return (
            bool(self.census) or 4 * len(first.rows) * self._prepared_cells(first.segment) * self._weight > _BLOCK_CELLS
        )

    def blocks(self) -> Iterator[Block]:
        """The blocks in the order of the segments. They depend on the spec alone."""
        for segment in self.segments:
            rows, columns = range(segment.mortality.grid.size), range(max(self.width, 1))
            cases, most_rows = self._block_size(segment)
            for some_rows, some_columns in tiles(rows, columns, cases, most_rows=most_rows):
                yield Block(segment, some_rows, some_columns[: self.width])

    def lots(self) -> Iterator[Lot]:
        """All the blocks, in the order of the dataset."""
        if not self.spec.value("sample.shuffle"):
            yield from ((block,) for block in self.blocks())
            return
        most_rows = min(min(self._block_size(each)) for each in self.segments)
        held = _LOT_ROWS // (self.years.size * max(each.groups for each in self.segments))
        if self.census:
            held = most_rows
        sizes = [each.mortality.grid.size for each in self.segments]
        for hands in dealt(self.spec, sizes, self.years.size, min(held, most_rows * len(sizes))):
            yield tuple(
                Block(self.segments[run], rows[i : i + most_rows], range(self.width), places[i : i + most_rows])
                for run, rows, places in hands
                for i in range(0, len(rows), most_rows)
            )

    def first_numbers(self, segments: Sequence[Segment], count: int) -> list[list[int]]:
        """The places in the numbering of the first `count` rows of each of these segments, or of all that it has."""
        if not self.spec.value("sample.shuffle"):
            return [[each.first_row + row for row in range(min(count, each.mortality.grid.size))] for each in segments]
        found: dict[Segment, list[int]] = {each: [] for each in self.segments}
        for lot in self.lots():
            for block in lot:
                found[block.segment] += block.numbers.tolist()
            if all(len(found[each]) >= count for each in segments):
                break
        return [sorted(found[each][:count]) for each in segments]

    def corners(self) -> "Plan":
        """The plan of the extremes of every axis. If they can be computed, so as a rule can the rest."""
        segments = [each.corners() for each in self.segments]
        return replace(self, segments=segments, fertility=[each.corners() for each in self.fertility])

    def check_size(self, max_populations: int) -> None:
        count, kind = (self.populations, "populations") if self.fertility else (self.life_tables, "life tables")
        if count <= max_populations < self.censuses:
            count, kind = self.censuses, "censuses"
        if count > max_populations:
            figure = f"{count:,}" if count < 1e18 else f"over 1e{len(str(count)) - 1}"
            cause = "sample.size gives" if self.is_sample else "the axes give"
            remedy = "Use a smaller sample" if self.is_sample else "Use fewer values or a [sample]"
            raise self.spec.error(
                f"{cause} {figure} {kind}, past the limit of {max_populations:,}. "
                f"{remedy}, or raise the limit with {keywords('max_populations')}."
            )


def _segments(
    spec: Spec, runs: Sequence[tuple[MortalitySeries, FertilitySeries | None, CensusDesign | None]]
) -> Iterator[Segment]:
    row, groups = 0, written_ages(spec, [series.template.ages for series, _, _ in runs])
    for (series, drawn, census), ages in zip(runs, groups, strict=True):
        template, people_ages = series.template, ages
        with spec.blaming():
            if spec.document.fertility is not None:
                for_births(template, None, "mortality.file")
            if row == 0:
                hint_at_smoothing(template.ages, ages, series.chosen, f"{spec.origin}: ")
        if census and len(template.sexes) == 1:
            raise spec.error("census needs both sexes, and mortality.file has life tables of females alone.")
        if (ages % 1).any():
            raise spec.error("ages is needed, as the life tables are not on whole ages.")
        if spec.document.method == "un1968" and spec.document.ages in (None, "abridged") and 5 in ages:
            people_ages = ages[(ages == 0) | (ages >= 5)]
        yield Segment(series, row, ages, people_ages, drawn, census)
        row += series.grid.size


def _indices(spec: Spec) -> list[Characteristic]:
    """Those that are not columns anyway."""
    with spec.blaming("indices: "):
        named = [characteristic(text, on_paths=spec.document.time is not None) for text in spec.document.indices]
    return [each for each in dict.fromkeys(named) if each.shares or each.name in FURTHER_RATES]


def _years(spec: Spec) -> Array:
    time = spec.document.time
    if time is None:
        return np.zeros(1)
    if not 0 < time.years <= MAX_YEARS:
        raise spec.error(f"time.years = {time.years} is outside 1 to {MAX_YEARS}.")
    if time.every < 1 or time.years % time.every:
        raise spec.error(f"time.every = {time.every} must be above zero and divide time.years = {time.years}.")
    return floats(np.arange(0, time.years + 1, time.every))


def compile_plan(spec: Spec) -> Plan:
    document = spec.document
    with spec.blaming():
        check_choice(METHODS, method=document.method)
    moving = [key for key in ("time", "migration") if spec.value(key) is not None]
    continuous_only = [*moving, *(["census"] if document.census else [])]
    for key in [*continuous_only, *(["indices"] if document.indices else [])]:
        if document.fertility is None:
            raise spec.error(f"{key} needs a [fertility] table.")
    if continuous_only and document.method != "continuous":
        raise spec.error(f'method = "{document.method}" has no [{continuous_only[0]}]. Use "continuous".')
    check_open_age(spec)
    tables, indices = chosen_tables(spec), _indices(spec)
    mortality, fertility = mortality_series(spec), fertility_series(spec)
    of_tables = {name for series in mortality for name in series.grid.axes}
    if shared := of_tables & {name for series in fertility for name in series.parameters}:
        name = min(shared)
        raise spec.error(f"mortality.{name} and fertility.{name} would be one column. Rename your model's parameter.")
    if "fertility_rates" in tables and (odd := [each for each in fertility if (each.pattern.groups % 1).any()]):
        raise spec.error(f'tables: "fertility_rates" needs whole ages, and the pattern {odd[0].name} has others.')
    census = census_design(spec)
    runs = (
        sampled(spec, mortality, fertility, census) if document.sample else [(each, None, census) for each in mortality]
    )
    segments = list(_segments(spec, runs))
    single_ages = None
    if moving:
        cuts = [age for index in indices for age in index.breaks]
        if any(age % 1 for age in cuts):
            raise spec.error(f"indices must be on whole ages in a spec with [{moving[0]}].")
        single_ages = projection_ages(1, max(PLATEAU_AGE, *cuts, *(each.ages[-1] for each in segments)))
    migration = None if single_ages is None else migration_rates(spec, single_ages)
    return Plan(spec, tables, segments, fertility, indices, _years(spec), single_ages, migration)
