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

from stablepop.network.batches import Batches
from stablepop.network.columns import TABLES
from stablepop.network.plan import BLOCK_ROWS, PIECE_ROWS, Block, Plan
from stablepop.release.hashes import sha256_of

MAX_THREADS = 8  # each takes about 40 MiB, and a build promises to stay under 600
_MAX_PARTS = 256
_MEMORY = pa.system_memory_pool()  # shared with NumPy, where Arrow's own would keep 10 MiB more for each thread
_REPEATING = {"age_start", "age_end", "level", "e0", "e0_female", "e0_male", "sex_ratio_at_birth", "year"}
Rows = Iterable[tuple[str, pa.RecordBatch]]
"""What one block adds to each table."""


@dataclass(frozen=True)
class Written:
    """A finished Parquet file, by its path within the dataset."""

    table: str
    path: str
    rows: int
    sha256: str


def estimated_bytes(plan: Plan) -> int:
    """The size of a plan's dataset. Nearly all of it is floats, which are stored as they are."""
    per_population = 72 + 8 * len(plan.indices) + (0 if plan.single_ages is None else 56)
    tables = 33 * plan.distribution_rows // 2 + per_population * plan.populations + 58 * plan.life_table_rows
    return tables + 25_000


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
            memory_pool=_MEMORY,
            store_schema=False,  # readers then see plain strings, not categories
        )
        self._writer.add_key_value_metadata(provenance)
        self._waiting: list[pa.RecordBatch] = []
        self._waiting_rows = self.rows = 0

    def add(self, batch: pa.RecordBatch) -> None:
        self._waiting.append(batch)
        self._waiting_rows += batch.num_rows
        self.rows += batch.num_rows
        if self._waiting_rows * batch.num_columns >= 3 * PIECE_ROWS:
            self.flush()

    def flush(self) -> None:
        if self._waiting:
            self._writer.write_table(pa.Table.from_batches(self._waiting).combine_chunks(_MEMORY), self._waiting_rows)
        self._waiting, self._waiting_rows = [], 0

    def close(self) -> None:
        self._writer.close()


def _parts(plan: Plan) -> Iterator[list[Block]]:
    """Consecutive blocks, in parts that take about equally long.

    Tables of up to `BLOCK_ROWS` rows are never divided, however long they take: programs open them as one file.
    """
    if max(plan.distribution_rows, plan.life_table_rows) <= BLOCK_ROWS:
        yield list(plan.blocks())
        return
    whole = sum(plan.work_in(each, each.mortality.grid.size, plan.width) for each in plan.segments)
    target = max(BLOCK_ROWS, whole // _MAX_PARTS)
    part: list[Block] = []
    work = 0
    for block in plan.blocks():
        own = plan.work_in(block.segment, len(block.rows), len(block.columns))
        if part and work + own > target:
            yield part
            part, work = [], 0
        part.append(block)
        work += own
    yield part


def _ahead(pool: ThreadPoolExecutor, batches: Batches, blocks: list[Block], count: int) -> Iterator[Rows]:
    """The rows of each block in turn, while `count` threads work on those that follow."""
    waiting: deque[Future[Rows]] = deque()
    for block in blocks:
        waiting.append(pool.submit(lambda each: list(batches.of(each)), block))
        if len(waiting) > count:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


def _default_threads(plan: Plan) -> int:
    """A path holds the life tables of all its dates at once, which at 500 dates doubles a thread's memory."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MAX_THREADS if plan.table_years.size <= 150 else MAX_THREADS // 2 + 1)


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

    def write_part(number: int, blocks: list[Block], computed: Iterator[Rows]) -> None:
        suffix = "" if len(first) == 1 else f"/part-{number:04}.parquet"
        writers: dict[str, _TableWriter] = {}
        with ExitStack() as stack:
            for block, rows in zip(blocks, computed, strict=True):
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
                    advance(plan.rows_in(block) // block.segment.groups)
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
            number, blocks = part
            write_part(number, blocks, map(batches.of, blocks))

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
