"""Checking any dataset: its hashes, then the identities that its numbers must satisfy."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from stablepop.errors import StablepopError
from stablepop.network.spec_files import check_link, inside
from stablepop.network.table_names import CENSUS_TABLES, KEYS, TABLES
from stablepop.release.dataset import StoredDataset
from stablepop.release.hashes import hash_problem, read_hash_list, sha256_of
from stablepop.release.layout import CHECKSUMS, DESCRIPTOR, TABLE_FILE

col = pl.col


def _close(left: pl.Expr, right: pl.Expr | float, tolerance: float = 1e-10) -> pl.Expr:
    return left.is_finite() & ((left - right).abs() <= tolerance * (1 + left.abs()))


def _hash_problems(dataset: StoredDataset, listed: dict[str, str]) -> Iterator[str]:
    folder, described = dataset.path, dataset.package.hashes
    own = dataset.package.own_files
    for table in dataset.tables:
        yield from dataset.damage(table)
    for name, expected in described.items():
        if (name in own or name in listed) and expected not in (None, listed.get(name)):
            yield f"{folder / CHECKSUMS} is damaged: it lacks the right hash of {name}."
        if not TABLE_FILE.fullmatch(name):
            if not (expected or listed.get(name)):
                check_link(folder, name, None)
            listing = DESCRIPTOR if expected else CHECKSUMS
            yield from filter(None, [hash_problem(folder / name, expected or listed.get(name), listing)])
    for name in sorted(listed.keys() - described.keys() - {DESCRIPTOR}):
        yield f"{folder / CHECKSUMS} is damaged: {name} is no part of the dataset."
    for table in TABLES:
        for part in sorted(folder.glob(f"{table}.parquet/[!.]*")):
            if part.relative_to(folder).as_posix() not in own:
                yield f"{part} is no part of the dataset, but readers of the table would take it in."


def _life_table_rules(dataset: StoredDataset, names: list[str]) -> dict[str, pl.Expr]:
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
    if "nax" in names:
        survivors = (col("age_end") - col("age_start")).fill_null(0) * following("lx")
        rules["nLx = n · l(x+n) + nax · ndx"] = _close(col("nLx"), survivors + col("nax") * col("ndx"))
    if dataset.package.stablepop.method == "continuous":
        rules["nMx = ndx / nLx"] = _close(col("ndx"), col("nMx") * col("nLx"))
    return rules


def _with_expectations(populations: pl.LazyFrame, dataset: StoredDataset) -> pl.LazyFrame:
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
    rules = {
        "population_id counts up": (col("population_id").diff() == 1).fill_null(True),
        "r = births − deaths + migration": _close(col("r"), col("birth_rate") - col("death_rate") + migration, 1e-12),
        "tfr = grr · (1 + sex ratio)": _close(col("tfr"), col("grr") * (1 + ratio)),
        "nrr is at most grr": col("nrr").is_between(0, col("grr") * (1 + 1e-12)),
        "e0 is the mean of the sexes": _close(col("e0"), both, 1e-9),
    }
    if "table_female" in names:
        for sex in ("female", "male"):
            stated, of_table = (col(f"{each}_{sex}").fill_null(0) for each in ("e0", "table"))
            rules[f"e0_{sex} is its life table's"] = _close(stated, of_table, 1e-9)
    if "size" in names and "scenario_id" in names:
        rules["size is positive, and 1 in year 0"] = (col("size") > 0) & ((col("year") > 0) | (col("size") == 1))
    return rules


def _census_rules() -> dict[str, pl.Expr]:
    truth = pl.all_horizontal(col(name).is_between(0, 1) for name in ("child_mortality", "adult_mortality"))
    return {
        "census_id counts up": (col("census_id").diff() == 1).fill_null(True),
        "the true mortality lies between 0 and 1": truth,
    }


def _count_rules() -> dict[str, pl.Expr]:
    def are_counts(*names: str) -> pl.Expr:
        return pl.all_horizontal(col(name).is_finite() & (col(name) >= 0) for name in names)

    is_male = col("sex") == "male"
    return {
        "no count is negative": are_counts("population", "deaths", "mother_alive", "father_alive")
        & (is_male | are_counts("births", "children_born", "children_surviving")),
        "no more children survive than were born": is_male | (col("children_surviving") <= col("children_born")),
        "no more have a parent than are counted": pl.max_horizontal("mother_alive", "father_alive")
        <= col("population"),
    }


def _checks(dataset: StoredDataset, table: str, file: Path) -> tuple[pl.LazyFrame, dict[str, pl.Expr]]:
    """A frame made from one file, and what must hold in each of its rows. Rules that need an absent table lapse."""
    rows = pl.scan_parquet(file, glob=False, hive_partitioning=False)
    if table == "life_tables":
        return rows, _life_table_rules(dataset, rows.collect_schema().names())
    if table == "populations":
        rows = _with_expectations(rows, dataset) if "life_tables" in dataset.tables else rows
        return rows, _population_rules(rows.collect_schema().names())
    if table in CENSUS_TABLES:
        return rows, _census_rules() if table == "censuses" else _count_rules()
    against_populations = {}
    if table == "fertility_rates":
        births = col("asfr") * (col("age_end") - col("age_start"))
        totals = rows.group_by("population_id").agg(total=births.sum(), least=col("asfr").min())
        rules = {"no rate is negative": col("total").is_finite() & (col("least") >= 0)}
        against_populations["the rates add up to tfr"] = _close(col("total"), col("tfr"))
    else:
        totals = rows.group_by("population_id").agg(
            total=col("share").sum(), least=col("share").min(), youngest=(col("share") * col("age_start")).sum()
        )
        rules = {"shares add to 1": _close(col("total"), 1, 1e-12), "no share is negative": col("least") >= 0}
    if table == "age_distributions" and dataset.package.stablepop.method == "continuous":
        # This is what tells the two distributions apart.
        against_populations["the shares allow the mean age"] = col("youngest") <= col("mean_age") + 1e-9
    if not (against_populations and "populations" in dataset.tables):
        return totals, rules
    same_part = dataset.path / file.relative_to(dataset.path).as_posix().replace(table, "populations")
    populations = pl.scan_parquet(same_part, glob=False, hive_partitioning=False)
    totals = totals.join(populations.select("population_id", "mean_age", "tfr"), on="population_id", how="left")
    return totals, rules | against_populations


def _invariant_problems(dataset: StoredDataset) -> Iterator[str]:
    for table in dataset.tables:
        key = KEYS[table][0]
        for file in dataset.files(table):
            try:
                frame, rules = _checks(dataset, table, file)
                first_failures = (
                    col(key).filter(~holds.fill_null(False)).min().alias(name) for name, holds in rules.items()
                )
                failures = frame.select(first_failures).collect().row(0, named=True)
            except (pl.exceptions.PolarsError, OSError):
                yield f"{file} cannot be read as the table {table}."
                continue
            for name, where in failures.items():
                if where is not None:
                    yield f'{file}, {key} {where}: the rule "{name}" fails.'


def examine(folder: Path) -> StoredDataset | list[str]:
    """A sound dataset, or else everything that is wrong with it, each naming its file."""
    try:
        listed, descriptor = read_hash_list(inside(folder, CHECKSUMS)), inside(folder, DESCRIPTOR)
        if descriptor.is_file() and listed.get(DESCRIPTOR) != sha256_of(descriptor):
            return [f"{descriptor} is damaged: its hash is not the one in {CHECKSUMS}."]
        dataset = StoredDataset(folder)
        return list(_hash_problems(dataset, listed)) or list(_invariant_problems(dataset)) or dataset
    except StablepopError as error:
        return [str(error)]


def sound_dataset(folder: Path) -> StoredDataset:
    found = examine(folder)
    if isinstance(found, list):
        raise StablepopError(f"{found[0]} Nothing was written.")
    return found
