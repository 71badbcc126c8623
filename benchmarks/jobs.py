"""The jobs that are timed as whole processes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Build:
    """`stablepop build` of a spec. Its floor is the bare write of the tables that it makes."""

    name: str
    spec: str
    threads: int | None = None
    quick: bool = True
    earlier_spec: str | None = None
    """What an earlier commit builds in its place."""


@dataclass(frozen=True)
class Command:
    """Any other command. Its floor is a Python that only imports the libraries that the command needs."""

    name: str
    arguments: tuple[str, ...]
    libraries: str
    quick: bool = True


def _axis(low, high, count):
    return f"{{ from = {low}, to = {high}, count = {count} }}" if count > 1 else low


def grid(tables, fertilities, *, family="intermediate", top="", time=""):
    text = f'{top}\n[mortality]\nfamily = "{family}"\ne0 = {_axis(25, 55 if time else 73, tables)}\n'
    text += f"[fertility]\ngrr = {_axis(1, 4, fertilities)}\n" if fertilities else ""
    return text + (f"[time]\n{time}\n" if time else "")


SMOOTH = 'ages = "single"\ngraduation = "smooth"'
FIFTY_YEARS = "years = 50\ne0_gain = 0.3\ngrr_decline = 0.01"
LONG_PATHS = grid(20, 1, top='ages = "single"', time="years = 500\nevery = 1\ne0_gain = 0.3\nfinal_e0 = 73")
SAMPLE = """
[sample]
size = 200000
seed = 1
[mortality]
family = "log-quad"
e0 = { from = 25, to = 80 }
k = { from = -2, to = 2 }
[fertility]
pattern = "gompertz"
tfr = { from = 1.5, to = 8 }
gompertz_alpha = { from = -0.5, to = 0.5 }
gompertz_beta = { from = 0.8, to = 1.4 }
"""
NO_LIFE_TABLES = 'tables = ["populations", "age_distributions", "death_distributions"]'
CENSUS_POPULATIONS = {
    "A grid of 100 e0 × 1,000 GRR": grid(100, 1000),
    "A sample of 100,000": SAMPLE.replace("200000", "100000"),
}
CENSUSES = {
    ", without `[census]`": "",
    ", with `[census]`": "[census]\n",
    ", with `[census]`, chance and errors": "[census]\nsize = 10000\nheaping = 0.1\ndeath_completeness = 0.7\n",
}

REFERENCE = Build("1,000 e0 × 1,000 GRR, the reference job", grid(1000, 1000))
BUILDS = (
    REFERENCE,
    Build("The same on one thread", REFERENCE.spec, threads=1, quick=False),
    Build("The same on eight threads", REFERENCE.spec, threads=8, quick=False),
    Build("10,000 e0 × 1,000 GRR", grid(10_000, 1000), quick=False),
    Build("1 e0 × 1,000,000 GRR", grid(1, 1_000_000), quick=False),
    Build("100,000 e0 × 1 GRR", grid(100_000, 1)),
    Build("200,000 life tables alone, one thread", grid(200_000, 0), threads=1),
    Build("20 e0 × 500 GRR over 50 years", grid(20, 500, time=FIFTY_YEARS)),
    Build("20 paths over 500 years, every year, single ages", LONG_PATHS),
    *(
        Build(f"100,000 e0 × 1 GRR, `{family}`", grid(100_000, 1, family=family), quick=family == "log-quad")
        for family in ("log-quad", "cd-west", "un-general", "brass-general")
    ),
    Build("20,000 e0 × 1 GRR, `log-quad`, smooth single ages", grid(20_000, 1, family="log-quad", top=SMOOTH)),
    Build("20 e0 × 500 GRR over 50 years, `cd-west`", grid(20, 500, family="cd-west", time=FIFTY_YEARS), quick=False),
    Build("A sample of 200,000, `log-quad` and `gompertz`", SAMPLE),
    Build("The same sample without `life_tables`", NO_LIFE_TABLES + SAMPLE, earlier_spec=SAMPLE),
    Build("The same sample, shuffled", SAMPLE.replace("seed = 1", "seed = 1\nshuffle = true"), quick=False),
    *(
        Build(f"{name}{words}", spec + census, quick=False)
        for name, spec in CENSUS_POPULATIONS.items()
        for words, census in CENSUSES.items()
    ),
)

_MANY_CENSUSES = """
import sys, stablepop
fertility = {"grr": {"from": 2, "to": 4, "count": 25}}
network = stablepop.generate({"ages": "five-year", "mortality": {"e0": range(30, 70)}, "fertility": fertility})
rows = network.table("age_distributions", parameters=True)
rows.select("sex", age="age_start", country="population_id", growth_rate="r", population="share").write_csv(sys.argv[1])
"""


def commands(scratch, python):
    """The other commands, with their files made in `scratch`. `python` runs a process."""
    paths, censuses, out = scratch / "paths.toml", scratch / "censuses.csv", scratch / "out"
    paths.write_text(LONG_PATHS)
    python("-c", _MANY_CENSUSES, censuses)
    writing, reading = "numpy, pyarrow.parquet", "numpy, polars"
    return (
        Command("`--help`", ("--help",), "click"),
        Command("The specs of the 1968 annexes", ("build", "--out", out), writing),
        Command("`--dry-run` of the 20 paths", ("build", paths, "--dry-run", "--out", out), writing),
        Command("One estimate", ("estimate", "specs/examples/venezuela-1950.csv", "--growth-rate", "0.02256"), reading),
        Command("1,000 estimates", ("estimate", censuses, "--all"), reading, quick=False),
    )
