"""Prints the tables of docs/benchmarks.md: each job's time, and its ratio to a floor measured in the same run."""

import argparse
import json
import os
import platform
import re
import shutil
import sys
import tempfile
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from statistics import median

# NumPy and PyArrow stay out of this process, as a child's peak memory counts what its parent held at the fork.
from benchmarks import jobs
from benchmarks.trees import FailedError, Tree

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
KERNELS = {
    "log_quadratic": "Two-sex log-quadratic tables from e0",
    "vectorised": "The reference job, from e0 and GRR to r, b and both distributions",
    "plain_loop": "One `scipy.optimize.brentq` for each population, by the mid-age rule, on ready-made life tables",
    "projection": "Projection of two sexes for 100 years in five-year steps",
}


def machine():
    name = platform.processor() or platform.machine()
    with suppress(OSError, TypeError):
        name = re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text())[1]
    libraries = f"Python {platform.python_version()}, NumPy {version('numpy')}, PyArrow {version('pyarrow')}"
    return f"{name}, {CORES} cores, {platform.system()}, {libraries}; load average {os.getloadavg()[0]:.1f}"


class Benchmark:
    def __init__(self, scratch, options):
        self.scratch, self.options, self.out = scratch, options, scratch / "out"
        self.rows, self.runs = 0, options.runs or (1 if options.quick else 3)
        self.present = Tree(scratch / "present")
        self.earlier = options.against and Tree(scratch / "earlier", options.against)

    def chosen(self, name, quick=True):
        return self.options.only.casefold() in name.casefold() and (quick or not self.options.quick)

    def row(self, *cells):
        self.rows += 1
        print(f"| {' | '.join(cells)} |", flush=True)

    def heading(self, first, *others):
        others += (f"Seconds at {self.options.against}", "Times as fast") if self.earlier else ()
        print(f"\n| {' | '.join((first, *others))} |\n|---|{'---:|' * len(others)}")

    def repeated(self, tree, *arguments):
        """The runs of a process, of which the last leaves its files in `out`."""
        results = []
        for _ in range(self.runs):
            shutil.rmtree(self.out, ignore_errors=True)
            results.append(tree.python(*arguments))
        return results

    def beside(self, seconds, arguments, seconds_of=lambda run: run.seconds):
        """The earlier commit's cells, which are blank for a job that it cannot do."""
        if not self.earlier:
            return ()
        try:
            before = median(map(seconds_of, self.repeated(self.earlier, *arguments)))
        except FailedError:
            return "", ""
        return f"{before:.2f}", f"{before / seconds:.1f}"

    def report(self, name, arguments, results, floor):
        seconds, peak = median(each.seconds for each in results), max(each.peak_mib for each in results)
        figures = f"{seconds:.2f}", f"{floor:.2f}", f"{seconds / floor:.2f}", f"{peak:.0f}"
        self.row(name, *figures, *self.beside(seconds, arguments))
        return seconds

    def write_floors(self, dataset, threads):
        """For each run, the seconds of each table's bare write."""
        found, folder = [], self.scratch / "floor"
        for _ in range(self.runs):
            folder.mkdir()
            found.append(
                json.loads(self.present.python("-m", "benchmarks.floor", dataset, folder, str(threads)).output)
            )
            shutil.rmtree(folder)
        return found

    def builds(self):
        chosen = [job for job in jobs.BUILDS if self.chosen(job.name, job.quick)]
        if chosen:
            self.heading("Build", "Seconds", "Floor", "Times the floor", "Peak MiB")
        note, spec = "", self.scratch / "job.toml"
        for job in chosen:
            spec.write_text(job.spec)
            threads = job.threads or min(CORES, 8)
            arguments = "-m", "stablepop", "build", spec, "--out", self.out, "--threads", str(threads)
            results = self.repeated(self.present, *arguments)
            floors = self.write_floors(self.out / spec.stem, threads)
            spec.write_text(job.earlier_spec or job.spec)
            seconds = self.report(job.name, arguments, results, median(sum(each.values()) for each in floors))
            if job is jobs.REFERENCE:
                two = median(each["age_distributions"] + each["death_distributions"] for each in floors)
                note = f"\nThe reference job takes {seconds / two:.2f} times the write of its two distributions.\n"
        print(note, end="")

    def commands(self):
        chosen = [job for job in jobs.commands(self.scratch, self.present.python) if self.chosen(job.name, job.quick)]
        if chosen:
            self.heading("Command", "Seconds", "Floor", "Times the floor", "Peak MiB")
        for job in chosen:
            floor = median(each.seconds for each in self.repeated(self.present, "-c", f"import {job.libraries}"))
            arguments = "-m", "stablepop", *job.arguments
            self.report(job.name, arguments, self.repeated(self.present, *arguments), floor)

    def kernels(self):
        def seconds_of(run):
            return float(run.output.split()[0])

        chosen = {name: text for name, text in KERNELS.items() if self.chosen(text)}
        if chosen:
            self.heading("Kernel", "Cases", "Seconds", "Cases a second")
        for name, text in chosen.items():
            arguments = "-c", f"from benchmarks import kernels; print(*kernels.timed(kernels.{name}))"
            results = self.repeated(self.present, *arguments)
            seconds, count = median(map(seconds_of, results)), int(results[0].output.split()[1])
            rate = float(f"{count / seconds:.3g}")
            self.row(text, f"{count:,}", f"{seconds:.2f}", f"{rate:,.0f}", *self.beside(seconds, arguments, seconds_of))


def main():
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one run of the main jobs, in about a minute")
    parser.add_argument("--against", metavar="COMMIT", help="time this commit too")
    parser.add_argument("--only", metavar="TEXT", default="", help="only the jobs whose name has this text")
    parser.add_argument("--runs", type=int, help="the runs of which each time is the median; by default 3")
    options = parser.parse_args()
    if options.runs is not None and options.runs < 1:
        parser.error("--runs must be at least 1.")
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        try:
            benchmark = Benchmark(Path(folder), options)
            benchmark.builds()
            benchmark.commands()
            benchmark.kernels()
            if not benchmark.rows:
                parser.error(f'no job{" of --quick" * options.quick} has "{options.only}" in its name.')
        except FailedError as error:
            sys.exit(str(error))


if __name__ == "__main__":
    main()
