"""Checking any dataset: its hashes, then the identities that its numbers must satisfy."""

import re
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from stablepop.errors import StablepopError
from stablepop.network.columns import KEYS, TABLES
from stablepop.release.dataset import Dataset, open_dataset
from stablepop.release.layout import CHECKSUMS, DESCRIPTOR, input_hashes, table_hashes
from stablepop.release.parquet import sha256_of

col = pl.col


def _close(left: pl.Expr, right: pl.Expr | float, tolerance: float = 1e-10) -> pl.Expr:
    return (left - right).abs() <= tolerance * (1 + left.abs())


def _listed_hashes(folder: Path) -> dict[str, str]:
    path = folder / CHECKSUMS
    if not path.is_file():
        raise StablepopError(f"{path} is missing.")
    hashes = {}
    for number, line in enumerate(path.read_text(encoding="utf-8-sig", errors="replace").splitlines(), start=1):
        if match := re.fullmatch(r"([0-9a-f]{64}) [ *](?:\./)?(.+)", line):
            hashes[match[2]] = match[1]
        elif line.strip():
            raise StablepopError(f"{path}, line {number}: this is not a hash and a file name.")
    return hashes


def _hash_problems(folder: Path) -> Iterator[str]:
    listed = _listed_hashes(folder)
    if (folder / DESCRIPTOR).is_file() and listed.get(DESCRIPTOR) != sha256_of(folder / DESCRIPTOR):
        yield f"{folder / DESCRIPTOR} is damaged: its hash is not the one in {CHECKSUMS}."
        return
    package = open_dataset(folder).metadata
    described = table_hashes(package) | input_hashes(package)
    for name, expected in described.items():
        if not (folder / name).is_file():
            yield f"{folder / name} is missing."
        elif sha256_of(folder / name) != expected:
            yield f"{folder / name} is damaged: its hash is not the one in {DESCRIPTOR}."
        elif listed.get(name) != expected:
            yield f"{folder / CHECKSUMS} is damaged: it lacks the right hash of {name}."
    for name in sorted(listed.keys() - described.keys() - {DESCRIPTOR}):
        yield f"{folder / CHECKSUMS} is damaged: {name} is no part of the dataset."
    for table in TABLES:
        for part in sorted(folder.glob(f"{table}.parquet/[!.]*")):
            if part.relative_to(folder).as_posix() not in described:
                yield f"{part} is no part of the dataset, but readers of the table would take it in."


def _life_table_rules(dataset: Dataset) -> dict[str, pl.Expr]:
    def following(name: str) -> pl.Expr:
        return pl.when(col("age_end").is_null()).then(0).otherwise(col(name).shift(-1))

    rules = {
        "nqx lies between 0 and 1": col("nqx").is_between(0, 1),
        "ndx = lx · nqx": _close(col("ndx"), col("lx") * col("nqx")),
        "lx falls by ndx": _close(col("lx"), following("lx") + col("ndx")),
        "Tx adds up nLx": _close(col("Tx"), following("Tx") + col("nLx")),
        "ex = Tx / lx": _close(col("Tx"), col("ex") * col("lx")),
        "nMx is not negative": col("nMx").is_finite() & (col("nMx") >= 0),
    }
    if dataset.metadata["stablepop"]["method"] == "continuous":
        rules["nMx = ndx / nLx"] = _close(col("ndx"), col("nMx") * col("nLx"))
    return rules


def _with_expectations(populations: pl.LazyFrame, dataset: Dataset) -> pl.LazyFrame:
    low, high = populations.select(low=col("life_table_id").min(), high=col("life_table_id").max()).collect().row(0)
    births = dataset.scan("life_tables").filter(col("life_table_id").is_between(low, high), col("age_start") == 0)
    for sex in ("female", "male"):
        own = births.filter(col("sex") == sex).select("life_table_id", col("ex").alias(f"table_{sex}"))
        populations = populations.join(own, on="life_table_id", how="left", maintain_order="left")
    return populations


def _population_rules(names: list[str]) -> dict[str, pl.Expr]:
    ratio, migration = (
        col("sex_ratio_at_birth"),
        col("net_migration_rate") if "net_migration_rate" in names else 0,
    )
    both = ((ratio * col("e0_male") + col("e0_female")) / (1 + ratio)).fill_null(col("e0_female"))
    return {
        "population_id counts up": (col("population_id").diff() == 1).fill_null(True),
        "r = births − deaths + migration": _close(col("r"), col("birth_rate") - col("death_rate") + migration, 1e-12),
        "tfr = grr · (1 + sex ratio)": _close(col("tfr"), col("grr") * (1 + ratio)),
        "nrr is at most grr": col("nrr").is_between(0, col("grr") * (1 + 1e-12)),
        "e0_female is its life table's": _close(col("e0_female"), col("table_female"), 1e-9),
        "e0_male is its life table's": _close(col("e0_male").fill_null(0), col("table_male").fill_null(0), 1e-9),
        "e0 is the mean of the sexes": _close(col("e0"), both, 1e-9),
    }


def _checks(dataset: Dataset, table: str, file: Path) -> tuple[pl.LazyFrame, dict[str, pl.Expr]]:
    """A frame made from one file, and what must hold in each of its rows."""
    rows = pl.scan_parquet(file, glob=False, hive_partitioning=False)
    if table == "life_tables":
        return rows, _life_table_rules(dataset)
    if table == "populations":
        return _with_expectations(rows, dataset), _population_rules(rows.collect_schema().names())
    totals = rows.group_by("population_id").agg(total=col("share").sum(), least=col("share").min())
    return totals, {
        "shares add to 1": _close(col("total"), 1, 1e-12),
        "no share is negative": col("least") >= 0,
    }


def _invariant_problems(dataset: Dataset) -> Iterator[str]:
    expected_rows = {dataset.path / each["path"]: each["rows"] for each in dataset.metadata["resources"]}
    for table in dataset.tables:
        key = KEYS[table][0]
        for file in dataset.files(table):
            try:
                count = pl.scan_parquet(file, glob=False).select(pl.len()).collect().item()
                frame, rules = _checks(dataset, table, file)
                first_failures = (
                    col(key).filter(~holds.fill_null(False)).min().alias(name) for name, holds in rules.items()
                )
                failures = frame.select(first_failures).collect().row(0, named=True)
            except (pl.exceptions.PolarsError, OSError):
                yield f"{file} cannot be read as the table {table}."
                continue
            if count != expected_rows[file]:
                yield f"{file} has {count:,} rows, and {DESCRIPTOR} says {expected_rows[file]:,}."
            for name, where in failures.items():
                if where is not None:
                    yield f'{file}, {key} {where}: the rule "{name}" fails.'


def check_dataset(folder: Path) -> list[str]:
    """Everything that is wrong with a dataset, each naming its file. Damaged files are not read further."""
    try:
        return list(_hash_problems(folder)) or list(_invariant_problems(open_dataset(folder)))
    except StablepopError as error:
        return [str(error)]
