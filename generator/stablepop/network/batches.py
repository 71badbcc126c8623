"""Blocks as Arrow record batches."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stablepop.core.arrays import Array, Index
from stablepop.core.graduation import regroup
from stablepop.network.columns import Column, table_columns
from stablepop.network.mortality_axes import TableBatch
from stablepop.network.plan import PIECE_ROWS, Block, Plan
from stablepop.network.populations import Piece, run_populations


def _array(values: NDArray[Any], valid: NDArray[np.bool_] | None = None) -> pa.Array:
    """Wrap NumPy's buffer. `pa.array` would import pandas, which takes longer than a small build."""
    mask = None if valid is None or valid.all() else pa.py_buffer(np.packbits(valid, bitorder="little"))
    buffers = [mask, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), values.size, buffers)


def _text(texts: Sequence[str | None], index: NDArray[Any]) -> pa.Array:
    """`texts[index]`, holding each distinct text once."""
    codes = {text: code for code, text in enumerate(dict.fromkeys(text or "" for text in texts))}
    encoded = [text.encode() for text in codes]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    words = pa.Array.from_buffers(
        pa.string(), len(codes), [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    )
    indices = np.array([codes[text or ""] for text in texts], np.int32)[index]
    valid = np.array([text is not None for text in texts])[index] if None in texts else None
    return pa.DictionaryArray.from_arrays(_array(indices, valid), words, safe=False)


def _choices(chosen: Sequence[Mapping[str, Any]], index: Index) -> dict[str, Any]:
    """The columns of `chosen[index]`."""
    columns = {}
    for name, example in {name: value for each in chosen for name, value in each.items()}.items():
        values: list[Any] = [each.get(name) for each in chosen]
        columns[name] = _text(values, index) if isinstance(example, str) else np.array(values, float)[index]
    return columns


@lru_cache(maxsize=4)
def _repeated_groups(sexes: tuple[str, ...], ages: tuple[float, ...], count: int) -> dict[str, pa.Array]:
    starts = np.tile(np.array(ages, np.int32), len(sexes) * count)
    return {
        "sex": _text(sexes, np.tile(np.repeat(np.arange(len(sexes)), len(ages)), count)),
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


class Batches:
    """Turns the blocks of one plan into batches. Threads may share it."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.schemas = {name: pa.schema(map(_field, columns)) for name, columns in table_columns(plan).items()}

    def _batch(self, table: str, columns: Mapping[str, Any]) -> tuple[str, pa.RecordBatch]:
        arrays: list[pa.Array] = []
        for field in self.schemas[table]:
            values = columns.get(field.name)
            if values is None:  # a parameter of some other model
                values = pa.nulls(len(arrays[0]), field.type)
            elif isinstance(values, np.ndarray):
                valid = np.isfinite(values.ravel()) if field.nullable else None
                values = np.nan_to_num(values).astype(np.int32) if field.type == pa.int32() else values
                values = _array(values.ravel(), valid)
            arrays.append(values)
        return table, pa.RecordBatch.from_arrays(arrays, schema=self.schemas[table])

    def _mortality(self, block: Block, batch: TableBatch, index: Index) -> dict[str, Any]:
        """The columns that describe the life tables at `index` in the batch."""
        first = (block.segment.first_row + block.rows.start) * self.plan.table_years.size
        return {
            "life_table_id": first + index,
            "label": _text(batch.labels, index),
            "family": _text(batch.families, index),
            **{name: values[index] for name, values in batch.parameters.items()},
            **_choices([block.segment.mortality.chosen], np.zeros_like(index)),
        }

    def _life_tables(self, block: Block, batch: TableBatch) -> tuple[str, pa.RecordBatch]:
        segment, count = block.segment, len(batch.labels)
        printed = self.plan.spec.document.method != "continuous"
        columns = self._mortality(block, batch, np.repeat(np.arange(count), segment.groups))
        columns |= _groups(batch.tables.sexes, segment.ages, count)
        columns |= regroup(batch.tables, segment.ages).columns(printed_rates=printed)
        return self._batch("life_tables", columns)

    def _populations(
        self, block: Block, batch: TableBatch, e0: Mapping[str, Array], rows: range, across: range, piece: Piece
    ) -> Iterator[tuple[str, pa.RecordBatch]]:
        plan, segment, shape = self.plan, block.segment, piece.people.shape[:3]
        row, column, year = (each.ravel() for each in np.indices(shape))
        row += rows.start
        scenario = (segment.first_row + block.rows.start + row) * plan.width + across.start + column
        ids = scenario * plan.years.size + year
        index = row * plan.table_years.size + year % plan.table_years.size
        series, widths = zip(*piece.patterns, strict=True)
        columns = self._mortality(block, batch, index) | {name: values[index] for name, values in e0.items()}
        columns |= piece.values | {"population_id": ids, "scenario_id": scenario}
        which = np.repeat(np.arange(len(series)), widths)[column]
        columns |= _choices([{"pattern": each.pattern.name, **each.chosen} for each in series], which)
        yield self._batch("populations", columns)
        for table, ages, shares in (
            ("age_distributions", segment.people_ages, piece.people),
            ("death_distributions", segment.ages, piece.deaths),
        ):
            keys = {"population_id": np.repeat(ids, shares.size // ids.size)}
            yield self._batch(table, keys | _groups(batch.tables.sexes, ages, ids.size) | {"share": shares})

    def of(self, block: Block) -> Iterator[tuple[str, pa.RecordBatch]]:
        """A block's rows, by table. Each life table comes with the first block that uses it."""
        batch = block.segment.mortality.batch(block.rows, self.plan.table_years)
        if block.columns.start == 0:
            yield self._life_tables(block, batch)
        e0 = {"e0": batch.tables.e0("both", batch.parameters["sex_ratio_at_birth"])}
        e0 |= {f"e0_{sex}": batch.tables.e0(sex) for sex in ("female", "male")}
        # An e0 that was asked for is met to 1e-13. Rounding writes it as asked, so that filters on equality work.
        e0 = {name: np.round(values, 12) for name, values in e0.items()}
        for placed in run_populations(self.plan, block, batch):
            yield from self._populations(block, batch, e0, *placed)


def rehearse(plan: Plan) -> None:
    """Compute the corners of a plan, so that an impossible value is refused before any work is done."""
    corners = plan.corners()
    for block in corners.blocks():
        batch = block.segment.mortality.batch(block.rows, plan.table_years)
        for _ in run_populations(corners, block, batch):
            pass
