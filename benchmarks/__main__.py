"""Prints the tables of docs/benchmarks.md. Each figure is the median of `--runs` runs."""

import argparse
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

STABLEPOP = [sys.executable, "-m", "stablepop"]


def process(*command):
    """Wall seconds, peak resident MiB and output of a whole process."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(map(str, command))}")
    return (
        time.perf_counter() - start,
        usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
        output,
    )


def grid(scratch, tables, fertilities, extra=""):
    def axis(low, high, count):
        return f"{{ from = {low}, to = {high}, count = {count} }}" if count > 1 else low

    path = scratch / f"grid-{tables}-{fertilities}-{len(extra)}.toml"
    path.write_text(f"[mortality]\ne0 = {axis(25, 73, tables)}\n[fertility]\ngrr = {axis(1, 4, fertilities)}\n{extra}")
    return [*STABLEPOP, "build", path, "--out", scratch / "out"]


def censuses(scratch):
    """A file of 1,000 stable populations by sex, each with its growth rate."""
    script = f"""
import stablepop
fertility = {{"grr": {{"from": 2, "to": 4, "count": 25}}}}
network = stablepop.generate({{"ages": "five-year", "mortality": {{"e0": range(30, 70)}}, "fertility": fertility}})
rows = network.table("age_distributions", parameters=True)
rows = rows.select("sex", age="age_start", country="population_id", growth_rate="r", population="share")
rows.write_csv({str(scratch / "many.csv")!r})
"""
    process(sys.executable, "-c", script)
    return scratch / "many.csv"


def run(scratch, runs):
    def measure(command):
        results = []
        for _ in range(runs):
            (scratch / "out").mkdir()
            results.append(process(*command))
            shutil.rmtree(scratch / "out")
        return results

    floors = {}
    print("| Whole process | Seconds | Peak MiB |\n|---|---:|---:|")
    for kind in ("tuned", "default"):
        floors[kind] = median(
            float(each[2]) for each in measure([sys.executable, "-m", "benchmarks.floor", scratch / "out", kind])
        )
        print(f"| PyArrow's write alone, {kind} | {floors[kind]:.2f} | |", flush=True)
    estimate = [*STABLEPOP, "estimate"]
    jobs = {
        "Reference job: 1,000 e0 × 1,000 GRR": grid(scratch, 1000, 1000),
        "10,000 e0 × 1,000 GRR": grid(scratch, 10_000, 1000),
        "1,000 e0 × 10,000 GRR": grid(scratch, 1000, 10_000),
        "1 e0 × 1,000,000 GRR": grid(scratch, 1, 1_000_000),
        "100,000 e0 × 1 GRR": grid(scratch, 100_000, 1),
        "1,000,000 e0 × 1 GRR": grid(scratch, 1_000_000, 1),
        "100 e0 × 1,000 GRR × 11 dates": grid(scratch, 100, 1000, "[time]\nyears = 50\ne0_gain = 0.5\nfinal_e0 = 73"),
        "Reference job on 8 threads": [*grid(scratch, 1000, 1000), "--threads", "8"],
        "The bundled specs": [*STABLEPOP, "build", "--out", scratch / "out"],
        "`--help`": [*STABLEPOP, "--help"],
        "One estimate": [*estimate, "specs/examples/venezuela-1950.csv", "--growth-rate", "0.02256"],
        "1,000 estimates": [*estimate, censuses(scratch), "--all"],
    }
    seconds = []
    for name, command in jobs.items():
        results = measure(command)
        seconds.append(median(each[0] for each in results))
        print(f"| {name} | {seconds[-1]:.2f} | {max(each[1] for each in results):.0f} |", flush=True)
    print(f"\nThe reference job takes {seconds[0] / floors['tuned']:.2f} times the tuned write.")
    ratios = ", ".join(f"{seconds[large] / seconds[small]:.1f}" for large, small in ((1, 0), (2, 0), (5, 4)))
    print(f"Ten times the grid takes {ratios} times as long.\n")

    from benchmarks import kernels  # late: a child's peak memory counts what its parent held at the fork

    print("| Core alone, one thread | Cases | Seconds | Cases a second |\n|---|---:|---:|---:|")
    for kernel in (kernels.vectorised, kernels.plain_loop, kernels.projection):
        taken, count = sorted(kernels.timed(kernel) for _ in range(runs))[runs // 2]
        print(f"| {kernel.__name__} | {count:,} | {taken:.2f} | {count / taken:,.0f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    runs = parser.parse_args().runs
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    with tempfile.TemporaryDirectory() as folder:
        run(Path(folder), runs)
