"""What it costs to select one table from a long tidy one. Run as `python -m benchmarks.tidy_tables`.

The yardstick is the time that Polars takes to read and filter the same source, in the same process.
"""

import argparse
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import polars as pl

import stablepop

PLACES, YEARS, AGES = 240, range(1950, 2026), range(101)
CHOSEN = {"country": "Land 200", "year": 2020}


def tidy():
    """3.7 million invented counts, by place, year, sex and single age."""
    frame = pl.DataFrame({"country": [f"Land {place}" for place in range(PLACES)]})
    for name, values in {"year": YEARS, "sex": ["male", "female"], "age": AGES}.items():
        frame = frame.join(pl.DataFrame({name: values}), how="cross", maintain_order="left_right")
    return frame.with_columns(population=(90_000 * 0.97 ** pl.col("age") + pl.int_range(pl.len()) % 997).round())


def seconds(work, runs):
    times = []
    for _ in range(runs + 1):  # the first run loads the code
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times[1:])


def run(scratch, runs):
    print("| Source | Rows | Seconds | Polars' seconds | Times Polars |\n|---|---|---:|---:|---:|")
    in_order = tidy()
    select = {name: str(value) for name, value in CHOSEN.items()}
    for order, frame in {"in order": in_order, "shuffled": in_order.sample(fraction=1, shuffle=True, seed=1)}.items():
        frame.write_parquet(parquet := scratch / "tidy.parquet")
        frame.write_csv(csv := scratch / "tidy.csv")
        for name, source, read in (
            ("Polars frame", frame, pl.DataFrame.clone),
            ("Parquet", parquet, pl.read_parquet),
            ("CSV", csv, pl.read_csv),
        ):
            expected = frame.filter(**CHOSEN)["population"].sum()
            assert stablepop.read_census(source, select=select)["population"].sum() == expected
            ours = seconds(partial(stablepop.read_census, source, select=select), runs)
            yardstick = seconds(lambda read=read, source=source: read(source).filter(**CHOSEN), runs)
            print(f"| {name} | {order} | {ours:.3f} | {yardstick:.3f} | {ours / yardstick:.1f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    runs = parser.parse_args().runs
    with tempfile.TemporaryDirectory() as folder:
        run(Path(folder), runs)
