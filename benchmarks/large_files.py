"""What a large download costs to read. Run as `python -m benchmarks.large_files`.

The files are invented, in the layout of World Population Prospects 2024. Times are processor seconds of a whole
process, and the yardstick is a process that only splits every row of the same file with Python's csv module.
"""

import argparse
import gzip
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

KEYS = "SortOrder,LocID,Notes,ISO3_code,ISO2_code,SDMX_code,LocTypeID,LocTypeName,ParentID,Location,VarID,Variant,Time"
AGES = "MidPeriod,AgeGrp,AgeGrpStart,AgeGrpSpan"
SPLIT = """
import csv, gzip, sys
with (gzip.open if sys.argv[1].endswith(".gz") else open)(sys.argv[1], "rt", newline="") as file:
    sum(1 for _ in csv.reader(file))
"""
FIGURES = {
    "PopMale,PopFemale,PopTotal": lambda age: f"{(n := 90.123 * 0.97**age):.3f},{n:.3f},{2 * n:.3f}",
    "Sex,mx": lambda age: f"Female,{0.0002 * 1.08**age:.8f}",
}


def write(path, titles, places):
    """Single ages for 74 years in each place."""
    ages = [f"{age}{'+' * (age == 100)},{age},{-1 if age == 100 else 1},{FIGURES[titles](age)}\n" for age in range(101)]
    with gzip.open(path, "wt", compresslevel=1) if path.suffix == ".gz" else path.open("w") as file:
        size = file.write(f"{KEYS},{AGES},{titles}\n")
        for place in range(places):
            for year in range(1950, 2024):
                keys = f"{place},{place},,X{place},X,{place},4,Country/Area,910,Land {place},2,Medium,{year},{year}.5,"
                size += file.write("".join(keys + age for age in ages))
    return size


def cost(command, fails):
    """Processor seconds and peak resident MiB."""
    with subprocess.Popen([sys.executable, *command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as child:
        message = child.stderr.read()
        _, status, usage = os.wait4(child.pid, 0)
    if (b"Select one" in message) != fails or bool(status) != fails:
        sys.exit(f"Unexpected result from {command}: {message.decode()}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def run(scratch, runs):
    print("| File | Command | Seconds | Times the yardstick | Peak MiB |\n|---|---|---:|---:|---:|")
    population, rates = FIGURES
    for name, titles, places, verb in (
        ("population.csv", population, 78, "potential"),
        ("rates.csv", rates, 78, "lifetable"),
        ("population.csv.gz", population, 720, "potential"),
    ):
        path = scratch / name
        size = write(path, titles, places)
        yardstick = median(cost(["-c", SPLIT, path], False)[0] for _ in range(runs))
        select = ["--select", f"country=Land {places - 1}", "--select", "year=2020"]
        for text, arguments, fails in (
            (f"`{verb}` with `--select`", [verb, path, *select], False),
            (f"`{verb}`, told that `--select` is missing", [verb, path], True),
            ("`inspect`", ["inspect", path], False),
        ):
            results = [cost(["-m", "stablepop", *arguments], fails) for _ in range(runs)]
            seconds, peak = median(each[0] for each in results), max(each[1] for each in results)
            print(
                f"| {name}, {size / 1e6:.0f} MB | {text} | {seconds:.1f} | {seconds / yardstick:.1f} | {peak:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    runs = parser.parse_args().runs
    with tempfile.TemporaryDirectory() as folder:
        run(Path(folder), runs)
