"""The time that PyArrow needs merely to write two ready-made tables of the reference job's shape."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

POPULATIONS, STARTS = 1_000_000, [0, 1, *range(5, 90, 5)]
TUNED = {
    "use_dictionary": ["sex", "age_start", "age_end"],
    "column_encoding": {"population_id": "DELTA_BINARY_PACKED"},
    "compression": "none",
}


def main(folder, tuned):
    starts = np.tile(np.array(STARTS, np.int32), 2 * POPULATIONS)
    sexes = np.tile(np.repeat(np.array([0, 1], np.int8), len(STARTS)), POPULATIONS)
    table = pa.table(
        {
            "population_id": np.repeat(np.arange(POPULATIONS), 2 * len(STARTS)),
            "sex": pa.DictionaryArray.from_arrays(sexes, ["male", "female"]),
            "age_start": starts,
            "age_end": pa.array(np.roll(starts, -1), mask=starts == STARTS[-1]),
            "share": np.random.default_rng(0).random(starts.size),
        }
    )
    start = time.perf_counter()
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda name: pq.write_table(table, folder / name, **(TUNED if tuned else {})), "ab"))
    print(time.perf_counter() - start)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2] == "tuned")
