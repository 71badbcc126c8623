"""The time that PyArrow needs merely to write ready-made tables of a dataset's shape, in seconds by table."""

import itertools
import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

HELD_ROWS = 2**21  # so many of a table's rows are kept in memory, and written until there are as many as it has


def _ready_made(path):
    """A table's first rows with their texts as dictionaries, and its whole number of rows."""
    parts = sorted(path.glob("*.parquet")) if path.is_dir() else [path]
    counts = [pq.read_metadata(part).num_rows for part in parts]
    starts = itertools.accumulate(counts, initial=0)
    held = pa.concat_tables(
        pq.read_table(part) for part, start in zip(parts, starts, strict=False) if start < HELD_ROWS
    )
    held = held.combine_chunks()
    columns = [each.dictionary_encode() if pa.types.is_string(each.type) else each for each in held.columns]
    return pa.table(columns, held.column_names), sum(counts)


def _write(table, rows, path):
    """The fastest way that was found to write files as small as ours, with statistics on the ids alone.

    LZ4 on the plain keys beats Zstandard by a tenth, and dictionary or delta encoding by a third or more.
    Leaving the keys uncompressed is slower too, and so are smaller row groups.
    """
    names = table.column_names
    codecs = {field.name: "lz4" if pa.types.is_integer(field.type) else "none" for field in table.schema}
    with pq.ParquetWriter(
        path,
        table.schema,
        use_dictionary=[field.name for field in table.schema if pa.types.is_dictionary(field.type)],
        compression=codecs,
        write_statistics=[name for name in names if name.endswith("_id")],
        write_batch_size=65_536,
    ) as file:
        for done in range(0, rows, len(table)):
            file.write_table(table[: rows - done])


def floor(dataset, out, threads):
    """Each thread writes an equal share of each table."""
    seconds = {}
    for path in sorted(dataset.glob("*.parquet")):
        table, rows = _ready_made(path)
        shares = [len(range(i, rows, threads)) for i in range(threads)]
        targets = [out / f"{path.stem}-{i}.parquet" for i in range(threads)]
        start = time.perf_counter()
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(_write, [table] * threads, shares, targets))
        seconds[path.stem] = time.perf_counter() - start
    return seconds


if __name__ == "__main__":
    print(json.dumps(floor(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))))
