"""Opening a dataset."""

import os
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from stablepop.errors import StablepopError, StablepopWarning
from stablepop.models.signatures import public
from stablepop.network.columns import CENSUS_COUNTS
from stablepop.network.generate import Network
from stablepop.network.plan import Plan, compile_plan
from stablepop.network.spec import read_spec
from stablepop.network.spec_files import STORED
from stablepop.network.table_names import DISTRIBUTIONS, KEYS
from stablepop.release.files import check_utf8
from stablepop.release.hashes import hash_problem
from stablepop.release.layout import DESCRIPTOR, SPEC
from stablepop.release.package import Package, read_package

# The columns that every format has, and by which a table is known.
_NEEDED = {
    "life_tables": ("label", "family", "level", "age_end", "nMx", "nqx", "lx", "ndx", "nLx", "Tx", "ex"),
    "populations": ("life_table_id", "label", "e0", "grr", "r", "birth_rate", "death_rate", "mean_age"),
    **dict.fromkeys(DISTRIBUTIONS, ("age_end", "share")),
    "fertility_rates": ("age_end", "asfr"),
    "censuses": ("population_id", "child_mortality", "adult_mortality"),
    "census_counts": ("age_end", *(each.name for each in CENSUS_COUNTS)),
}


class Dataset(Network):
    """A network on disk, as `open_dataset` gives it. A table's hash is checked before it is first read."""

    path: Path
    """Its folder."""
    metadata: dict[str, Any]
    """Its `datapackage.json`."""

    def __init__(self, path: Path, *, check: bool = True) -> None:
        check_utf8(path)
        self.path, self._check = path, check
        self.metadata, self._package = read_package(path)
        self._files = self._package.tables
        self._sound: set[tuple[str, int, int, int]] = set()
        super().__init__(self._package.stablepop.name, self._files)

    def _check_recipe(self) -> None:
        for name, digest in self._package.hashes.items() if self._check else ():
            if (name == SPEC or STORED.fullmatch(name)) and (
                problem := hash_problem(self.path / name, digest, DESCRIPTOR)
            ):
                raise StablepopError(problem)

    def _plan(self) -> Plan:
        """The compiled spec, which must be the one that the tables came from."""
        self._check_recipe()
        with warnings.catch_warnings(action="ignore", category=StablepopWarning):  # they were for whoever built it
            plan, own = compile_plan(read_spec(self.path / SPEC)), self._package.stablepop
        if (plan.life_tables, plan.populations) != (own.life_tables, own.populations):
            raise StablepopError(
                f"{self.path / SPEC} gives {plan.life_tables:,} life tables and {plan.populations:,} populations, "
                f"but the dataset has {own.life_tables:,} and {own.populations:,}."
            )
        return plan

    @public()
    def files(self, name: str) -> list[Path]:
        """A table's Parquet file, or its parts in order.

        Args:
            name: One of `tables`.

        Examples:
            >>> open_dataset(build("annex-iv-upward", "networks")[0]).files("populations")[0].name
            'populations.parquet'
        """
        self._check_name(name)
        return [self.path / part for part in self._files[name]]

    def _problem(self, table: str, part: str) -> str | None:
        file, resource = self.path / part, self._files[table][part]
        status = file.stat() if file.is_file() else None
        state = status and (part, status.st_ino, status.st_size, status.st_ctime_ns)
        if state in self._sound:
            return None
        if problem := hash_problem(file, resource.hashes[part], DESCRIPTOR):
            return problem
        try:
            with file.open("rb") as opened:
                footer = pq.read_metadata(opened)
        except (pa.ArrowException, OSError):
            footer = None
        if footer is None or not {*KEYS[table], *_NEEDED[table]} <= set(footer.schema.names):
            return f"{file} cannot be read as the table {table}."
        if resource.rows not in (None, footer.num_rows):
            return f"{file} has {footer.num_rows:,} rows, and {DESCRIPTOR} says {resource.rows:,}."
        self._sound |= {state} if state else set()
        return None

    def _damage(self, name: str) -> list[str]:
        self._check_name(name)
        with ThreadPoolExecutor(4) as pool:
            return list(filter(None, pool.map(lambda part: self._problem(name, part), self._files[name])))

    def _sound_files(self, name: str) -> list[Path]:
        self._check_name(name)
        if self._check and (problems := self._damage(name)):
            raise StablepopError(problems[0])
        return self.files(name)

    def _parts(self, name: str) -> list[pl.LazyFrame]:
        return [pl.scan_parquet(file, glob=False, hive_partitioning=False) for file in self._sound_files(name)]

    def _scan(self, name: str) -> pl.LazyFrame:
        return pl.scan_parquet(self._sound_files(name), glob=False, hive_partitioning=False)

    def table(self, name: str, *, parameters: bool = False) -> pl.DataFrame:
        try:
            return super().table(name, parameters=parameters)
        except pl.exceptions.PolarsError as error:
            raise StablepopError(f"{self.path}: {name} cannot be read. `stablepop verify` names the damage.") from error


class StoredDataset(Dataset):
    """A dataset with what the checks, the exports and the report need of it. It is no part of the public API."""

    @property
    def package(self) -> Package:
        return self._package

    def damage(self, name: str) -> list[str]:
        """What is wrong with a table's files. One that was sound and has not changed is not read again."""
        return self._damage(name)

    def check_recipe(self) -> None:
        """Refuse a spec or an input that is not the one that the tables came from."""
        self._check_recipe()

    def row_group_readers(self, name: str) -> list[Callable[[list[str] | None], pl.DataFrame]]:
        """For each of `row_groups`, what reads it: some of its columns, or with None all."""
        readers: list[Callable[[list[str] | None], pl.DataFrame]] = []
        for path in self._sound_files(name):
            with path.open("rb") as opened:
                footer = pq.read_metadata(opened)
            readers += [partial(_row_group, name, path, footer, number) for number in range(footer.num_row_groups)]
        return readers

    def row_groups(self, name: str) -> Iterator[pl.DataFrame]:
        """A table in pieces that fit in memory, each of whole life tables or whole populations."""
        return (read(None) for read in self.row_group_readers(name))


def _row_group(table: str, path: Path, footer: pq.FileMetaData, number: int, columns: list[str] | None) -> pl.DataFrame:
    try:
        with path.open("rb") as opened:
            # An Arrow thread that still holds a Python file when the interpreter ends aborts the process.
            file = pq.ParquetFile(opened, metadata=footer, pre_buffer=False)
            return pl.DataFrame(file.read_row_group(number, columns, use_threads=False))
    except (pa.ArrowException, OSError) as error:
        raise StablepopError(f"{path} cannot be read as the table {table}.") from error


@public()
def open_dataset(path: str | os.PathLike[str], *, check: bool = True) -> Dataset:
    """Open a dataset. Its tables are read when asked for, and refused if they are damaged.

    Args:
        path: The dataset's folder.
        check: With False the hashes are skipped, as for a dataset that has just been verified or is very large.

    Examples:
        >>> open_dataset(build("annex-iii-fertility", "networks")[0]).populations.height
        36
    """
    return Dataset(Path(path), check=check)
