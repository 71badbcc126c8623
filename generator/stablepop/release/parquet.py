"""Writing a plan's tables as Parquet, in parallel parts."""

import itertools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from threadpoolctl import threadpool_limits

from stablepop.network.batches import MEMORY, Batches
from stablepop.network.plan import BLOCK_ROWS, PIECE_ROWS, Lot, Plan
from stablepop.network.table_names import TABLES
from stablepop.release.hashes import sha256_of

# A build promises to stay under 600 MiB. A thread takes about 55, or up to 150 where it prepares many life tables.
MAX_THREADS, _MAX_HEAVY_THREADS = 8, 3
_MAX_PARTS = 256
_REPEATING = {"age_start", "age_end", "level", "e0", "e0_female", "e0_male", "sex_ratio_at_birth", "year"}
Rows = Iterable[tuple[str, pa.RecordBatch]]
"""What one lot adds to each table."""


@dataclass(frozen=True)
class Written:
    """A finished Parquet file, by its path within the dataset."""

    table: str
    path: str
    rows: int
    sha256: str


def estimated_bytes(plan: Plan) -> int:
    """The size of a plan's dataset. Nearly all of it is floats, which are stored as they are."""
    per_population = 72 + 8 * len(plan.indices) + (0 if plan.single_ages is None else 64)
    per_count = 61 if plan.spec.value("census.interval") else 45
    per_row = {"life_tables": 58, "populations": per_population, "censuses": 120, "census_counts": per_count}
    return 25_000 + sum(round(per_row.get(table, 8.25) * plan.rows_of(table)) for table in plan.tables)


class _TableWriter:
    """One Parquet file, whose row groups hold whole batches and are seldom tiny."""

    def __init__(self, path: Path, schema: pa.Schema, provenance: Mapping[str, str]) -> None:
        ids = [name for name in schema.names if name.endswith("_id")]
        packed = [name for name in schema.names if name in _REPEATING or name in ids]
        # Keys repeat. Fast Zstandard on their plain values takes a quarter to a half of the time of
        # dictionary or delta encoding, in about as little space. Other floats would not compress.
        self._writer = pq.ParquetWriter(
            path,
            schema,
            use_dictionary=[field.name for field in schema if pa.types.is_dictionary(field.type)],
            compression={name: "zstd" if name in packed else "none" for name in schema.names},
            compression_level=dict.fromkeys(packed, -5),
            write_statistics=ids,
            write_batch_size=65_536,
            memory_pool=MEMORY,
            store_schema=False,  # readers then see plain strings, not categories
        )
        self._writer.add_key_value_metadata(provenance)
        self._waiting: list[pa.RecordBatch] = []
        self._waiting_rows = self.rows = 0

    def add(self, batch: pa.RecordBatch) -> None:
        self._waiting.append(batch)
        self._waiting_rows += batch.num_rows
        self.rows += batch.num_rows
        if self._waiting_rows * batch.num_columns >= PIECE_ROWS:
            self.flush()

    def flush(self) -> None:
        if self._waiting:
            self._writer.write_table(pa.Table.from_batches(self._waiting).combine_chunks(MEMORY), self._waiting_rows)
        self._waiting, self._waiting_rows = [], 0

    def close(self) -> None:
        self._writer.close()


def _parts(plan: Plan) -> Iterator[list[Lot]]:
    """Consecutive lots, in parts that take about equally long.

    Tables of up to `BLOCK_ROWS` rows are never divided, however long they take: programs open them as one file.
    """
    if max(map(plan.rows_of, plan.tables)) <= BLOCK_ROWS:
        yield list(plan.lots())
        return
    whole = sum(plan.work_in(each, each.mortality.grid.size, plan.width) for each in plan.segments)
    target = max(BLOCK_ROWS, whole // _MAX_PARTS)
    part: list[Lot] = []
    work = 0
    for lot in plan.lots():
        own = sum(plan.work_in(block.segment, len(block.rows), len(block.columns)) for block in lot)
        if part and work + own > target:
            yield part
            part, work = [], 0
        part.append(lot)
        work += own
    yield part


def _ahead(pool: ThreadPoolExecutor, batches: Batches, lots: list[Lot], count: int) -> Iterator[Rows]:
    """The rows of each lot in turn, while `count` threads work on those that follow."""
    waiting: deque[Future[Rows]] = deque()
    for lot in lots:
        waiting.append(pool.submit(lambda each: list(batches.of(each)), lot))
        if len(waiting) > count:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


def _default_threads(plan: Plan) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MAX_HEAVY_THREADS if plan.is_heavy else MAX_THREADS)


def write_tables(
    plan: Plan,
    folder: Path,
    provenance: Mapping[str, str],
    *,
    threads: int | None,
    advance: Callable[[int], object],
) -> list[Written]:
    """Write every table. `advance` hears how many populations (or life tables, if there are none) are done."""
    batches, written = Batches(plan), list[Written]()
    parts = _parts(plan)
    first = list(itertools.islice(parts, 2))
    queue = enumerate(itertools.chain(first, parts))
    lock, stop = threading.Lock(), threading.Event()

    def write_part(number: int, lots: list[Lot], computed: Iterator[Rows]) -> None:
        suffix = "" if len(first) == 1 else f"/part-{number:04}.parquet"
        writers: dict[str, _TableWriter] = {}
        with ExitStack() as stack:
            for lot, rows in zip(lots, computed, strict=True):
                for table, batch in rows:
                    if stop.is_set():
                        return
                    if table not in writers:
                        path = folder / f"{table}.parquet{suffix}"
                        path.parent.mkdir(exist_ok=True)
                        writers[table] = _TableWriter(path, batch.schema, provenance)
                        stack.callback(writers[table].close)
                    writers[table].add(batch)
                    del batch  # or it would be held while the next is computed
                with lock:
                    advance(sum(map(plan.populations_in, lot)))
            for writer in writers.values():
                writer.flush()
        for table, writer in writers.items():
            name = f"{table}.parquet{suffix}"
            written.append(Written(table, name, writer.rows, sha256_of(folder / name)))

    def work() -> None:
        while not stop.is_set():
            with lock:
                part = next(queue, None)
            if part is None:
                return
            number, lots = part
            write_part(number, lots, map(batches.of, lots))

    count = threads or _default_threads(plan)
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(count) as pool:
        try:
            if len(first) == 1:  # each file has one writer, so the threads share out the blocks and not the parts
                write_part(0, first[0], _ahead(pool, batches, first[0], count))
            else:
                done, _ = wait([pool.submit(work) for _ in range(count)], return_when=FIRST_EXCEPTION)
                for worker in done:
                    worker.result()
        finally:
            stop.set()
    return sorted(written, key=lambda file: (list(TABLES).index(file.table), file.path))
