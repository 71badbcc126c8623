"""Blocks as Arrow record batches."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stablepop.core.ages import SEXES
from stablepop.core.arrays import Array, Index
from stablepop.core.census_errors import Misreporting
from stablepop.core.graduation import regroup
from stablepop.network.census.counting import censuses
from stablepop.network.census.truth import Truth
from stablepop.network.columns import Column, table_columns
from stablepop.network.mortality_axes import TableBatch
from stablepop.network.plan import PIECE_ROWS, Block, Lot, Plan
from stablepop.network.populations import Piece, run_populations

MEMORY = pa.system_memory_pool()  # shared with NumPy, where Arrow's own would keep 10 MiB more for each thread


def _array(values: NDArray[Any], valid: NDArray[np.bool_] | None = None) -> pa.Array:
    """Wrap NumPy's buffer. `pa.array` would import pandas, which takes longer than a small build."""
    mask = None if valid is None or valid.all() else pa.py_buffer(np.packbits(valid, bitorder="little"))
    buffers = [mask, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), values.size, buffers)


class _Texts:
    """Texts to be picked by their place, with each distinct one held once."""

    def __init__(self, texts: Sequence[str | None]) -> None:
        codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
        encoded = [(text or "").encode() for text in codes]
        offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
        self._words, self._missing = pa.Array.from_buffers(pa.string(), len(codes), buffers), codes.get(None)
        self._codes = np.fromiter(map(codes.__getitem__, texts), np.int32, len(texts))

    def __getitem__(self, index: NDArray[Any]) -> pa.Array:
        codes = self._codes[index]
        valid = None if self._missing is None else codes != self._missing
        return pa.DictionaryArray.from_arrays(_array(codes, valid), self._words, safe=False)


def _choices(chosen: Sequence[Mapping[str, Any]], index: Index) -> dict[str, Any]:
    """The columns of `chosen[index]`."""
    columns = {}
    for name, example in {name: value for each in chosen for name, value in each.items()}.items():
        values: list[Any] = [each.get(name) for each in chosen]
        columns[name] = (_Texts(values) if isinstance(example, str) else np.array(values, float))[index]
    return columns


@lru_cache(maxsize=4)
def _repeated_groups(sexes: tuple[str, ...], ages: tuple[float, ...], count: int) -> dict[str, pa.Array]:
    starts = np.tile(np.array(ages, np.int32), len(sexes) * count)
    return {
        "sex": _Texts(sexes)[np.tile(np.repeat(np.arange(len(sexes)), len(ages)), count)],
        "age_start": _array(starts),
        "age_end": _array(np.roll(starts, -1), starts != starts[-1]),
    }


def _groups(sexes: tuple[str, ...], ages: Array, count: int) -> dict[str, pa.Array]:
    """The sex and age columns of `count` tables. Blocks share them."""
    size = len(sexes) * ages.size
    columns = _repeated_groups(sexes, tuple(ages), max(count, PIECE_ROWS // size))
    return {name: column[: count * size] for name, column in columns.items()}


def _field(column: Column) -> pa.Field:
    integer = pa.int64() if column.name.endswith("_id") else pa.int32()
    types = {"integer": integer, "number": pa.float64(), "string": pa.dictionary(pa.int32(), pa.string())}
    return pa.field(column.name, types[column.type], column.nullable)


def _in_order_of_ids(batches: list[pa.RecordBatch]) -> pa.RecordBatch:
    """As one batch. The rows of each id keep their order."""
    import pyarrow.compute as pc  # here, since it takes as long as a small build

    rows = pa.Table.from_batches(batches).unify_dictionaries(MEMORY).combine_chunks(MEMORY)
    batches.clear()
    (ids,) = rows.column(0).chunks
    order = np.argsort(np.frombuffer(ids.buffers()[1], np.int64, len(ids), 8 * ids.offset), kind="stable")
    return pc.take(rows, _array(order), memory_pool=MEMORY).to_batches()[0]


def _by_population(values: Array) -> Array:
    """With one axis in place of a piece's three."""
    return values.reshape(-1, *values.shape[3:])


def _for_both_sexes(counts: Array) -> Array:
    """What only women are asked is blank for men."""
    return counts if counts.shape[1] == 2 else np.concatenate([np.full_like(counts, np.nan), counts], axis=1)


class Batches:
    """Turns the blocks of one plan into batches. Threads may share it."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.schemas = {name: pa.schema(map(_field, columns)) for name, columns in table_columns(plan).items()}
        self._misreporting = {
            each: Misreporting(plan.census_ages, each.ages, each.census.errors) for each in plan.segments if each.census
        }

    def _batch(self, table: str, columns: Mapping[str, Any]) -> tuple[str, pa.RecordBatch]:
        arrays: list[pa.Array] = []
        for field in self.schemas[table]:
            values = columns.get(field.name)
            if values is None:  # a parameter of some other model
                values = pa.nulls(len(arrays[0]), field.type)
            elif isinstance(values, np.ndarray):
                values = values.ravel()
                valid = np.isfinite(values) if field.nullable else None
                values = np.nan_to_num(values).astype(np.int32) if field.type == pa.int32() else values
                values = _array(values, valid)
            arrays.append(values)
        return table, pa.RecordBatch.from_arrays(arrays, schema=self.schemas[table])

    def _described(self, block: Block, batch: TableBatch) -> dict[str, Any]:
        """What describes each life table of the batch, as columns to be indexed."""
        dates = self.plan.table_years.size
        ids = (block.numbers[:, None] * dates + np.arange(dates)).ravel()
        return {
            "life_table_id": ids,
            "label": _Texts(batch.labels),
            "family": _Texts(batch.families),
            **batch.parameters,
        }

    def _mortality(self, block: Block, described: Mapping[str, Any], index: Index) -> dict[str, Any]:
        """The columns that describe the life tables at `index` in the batch."""
        chosen = _choices([block.segment.mortality.chosen], np.zeros_like(index))
        return {name: values[index] for name, values in described.items()} | chosen

    def _life_tables(self, block: Block, batch: TableBatch, described: Mapping[str, Any]) -> tuple[str, pa.RecordBatch]:
        segment, count = block.segment, len(batch.labels)
        printed = self.plan.spec.document.method != "continuous"
        columns = self._mortality(block, described, np.repeat(np.arange(count), segment.groups))
        columns |= _groups(batch.tables.sexes, segment.ages, count)
        columns |= regroup(batch.tables.as_published(segment.ages), segment.ages).columns(printed_rates=printed)
        return self._batch("life_tables", columns)

    def _fertility_rates(self, piece: Piece, ids: Index) -> tuple[str, pa.RecordBatch]:
        """Each pattern has its own ages. `ids` have the shape of the piece."""
        parts: dict[str, list[NDArray[Any]]] = {"population_id": [], "age_start": [], "age_end": [], "asfr": []}
        first = 0
        for (series, width), rates in zip(piece.patterns, piece.fertility_rates, strict=True):
            edges = series.pattern.groups
            columns = ids[:, first : first + width, :, None], edges[:-1], edges[1:], rates
            for part, column in zip(parts.values(), columns, strict=True):
                part.append(np.broadcast_to(column, rates.shape).reshape(len(ids), -1))
            first += width
        return self._batch("fertility_rates", {name: np.concatenate(each, axis=1) for name, each in parts.items()})

    def _populations(
        self, block: Block, batch: TableBatch, described: Mapping[str, Any], rows: range, across: range, piece: Piece
    ) -> Iterator[tuple[str, pa.RecordBatch]]:
        plan, segment = self.plan, block.segment
        row, column, year = (each.ravel() for each in np.indices(piece.shape))
        row += rows.start
        scenario = block.numbers[row] * plan.width + across.start + column
        ids = scenario * plan.years.size + year
        if "populations" in plan.tables:
            series, widths = zip(*piece.patterns, strict=True)
            columns = self._mortality(block, described, row * plan.table_years.size + year % plan.table_years.size)
            columns |= piece.values | {"population_id": ids, "scenario_id": scenario}
            which = np.repeat(np.arange(len(series)), widths)[column]
            columns |= _choices([{"pattern": each.pattern.name, **each.chosen} for each in series], which)
            yield self._batch("populations", columns)
        repeated: dict[int, pa.Array] = {}
        for table, shares in piece.shares.items():
            ages = segment.people_ages if table == "age_distributions" else segment.ages
            if (groups := shares.size // ids.size) not in repeated:
                # `np.repeat` would hold the interpreter's lock, and keep the other threads waiting.
                repeated[groups] = _array(np.broadcast_to(ids[:, None], (ids.size, groups)))
            keys = {"population_id": repeated[groups]} | _groups(batch.tables.sexes, ages, ids.size)
            yield self._batch(table, keys | {"share": shares})
        if piece.fertility_rates:
            yield self._fertility_rates(piece, ids.reshape(piece.shape))
        if piece.truth:
            yield from self._censuses(block, piece.truth, ids, row)

    def _censuses(self, block: Block, truth: Truth, ids: Index, row: Index) -> Iterator[tuple[str, pa.RecordBatch]]:
        """`ids` and `row` are those of each population, and its row within the block."""
        design, ages = block.segment.census, block.segment.ages
        assert design is not None
        misreporting = self._misreporting[block.segment]
        terms = {name: misreporting.terms(_by_population(each)) for name, each in truth.counts.items()}
        figures = {name: _by_population(each) for name, each in truth.figures.items()}
        drawn = design.grid.at(block.rows.start + row) if design.is_drawn else None
        for some in censuses(design, misreporting, terms, figures, drawn, int(ids[0])):
            census_ids = ids[some.population] * design.per_population + some.number
            if "censuses" in self.schemas:
                keys = {"census_id": census_ids, "population_id": ids[some.population]}
                yield self._batch("censuses", keys | some.columns)
            if "census_counts" in self.schemas:
                counts = {name: _for_both_sexes(each) for name, each in some.counts.items()}
                keys = {"census_id": np.broadcast_to(census_ids[:, None], (census_ids.size, 2 * ages.size))}
                yield self._batch("census_counts", keys | _groups(SEXES, ages, census_ids.size) | counts)

    def _of_block(self, block: Block) -> Iterator[tuple[str, pa.RecordBatch]]:
        """Each life table comes with the first block that uses it."""
        has_life_tables = block.columns.start == 0 and "life_tables" in self.plan.tables
        has_populations = self.plan.tables != ("life_tables",)
        if not (has_life_tables or has_populations):
            return
        batch = block.segment.mortality.batch(block.rows, self.plan.table_years)
        described = self._described(block, batch)
        if has_life_tables:
            yield self._life_tables(block, batch, described)
        if not has_populations:
            return
        e0 = {"e0": batch.tables.e0("both", batch.parameters["sex_ratio_at_birth"])}
        e0 |= {f"e0_{sex}": batch.tables.e0(sex) for sex in ("female", "male")}
        # An e0 that was asked for is met to 1e-13. Rounding writes it as asked, so that filters on equality work.
        described |= {name: np.round(values, 12) for name, values in e0.items()}
        for placed in run_populations(self.plan, block, batch):
            yield from self._populations(block, batch, described, *placed)

    def of(self, lot: Lot) -> Iterator[tuple[str, pa.RecordBatch]]:
        """A lot's rows by table, in the order of their ids."""
        if lot[0].places is None:
            yield from self._of_block(*lot)
            return
        held: dict[str, list[pa.RecordBatch]] = {table: [] for table in self.schemas}
        for block in lot:
            for table, batch in self._of_block(block):
                held[table].append(batch)
        for table in self.schemas:
            yield table, _in_order_of_ids(held.pop(table))


def rehearse(plan: Plan) -> None:
    """Compute the corners of a plan, so that an impossible value is refused before any work is done."""
    corners = plan.corners()
    for block in corners.blocks():
        batch = block.segment.mortality.batch(block.rows, plan.table_years)
        for _ in run_populations(corners, block, batch):
            pass
