"""Recomputing a dataset and comparing every value, a block at a time and without writing."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa

from stablepop.core.arrays import Array
from stablepop.display import Result
from stablepop.errors import StablepopError
from stablepop.network.batches import Batches
from stablepop.network.columns import table_columns
from stablepop.network.generate import plan_of
from stablepop.network.plan import Plan
from stablepop.network.table_names import KEYS
from stablepop.release.credit import Credits
from stablepop.release.dataset import StoredDataset
from stablepop.release.descriptor import describe, with_tables
from stablepop.release.integrity import examine
from stablepop.release.layout import FORMAT_VERSION
from stablepop.release.parquet import Written

TOLERANCE = 1e-9
FLOOR = 1e-3  # a growth rate near zero is a difference of larger numbers, and is no more precise than they are


@dataclass(frozen=True, repr=False)
class Recomputed(Result):
    """How a dataset compares with what its spec gives on this machine."""

    dataset: str
    numbers: int
    """How many were compared."""
    largest_difference: float
    """|a − b| / max(|a|, |b|, 0.001). It is infinite where a text, a blank or an identifier differs."""
    place: str
    """Where that difference lies, with both values. It is empty if there is none."""

    @property
    def ok(self) -> bool:
        return self.largest_difference <= TOLERANCE


class _StoredRows:
    """A table on disk, handed out in runs of any length."""

    def __init__(self, dataset: StoredDataset, table: str) -> None:
        self._batches, self._waiting = dataset.row_groups(table), list[pl.DataFrame]()

    def take(self, count: int) -> pl.DataFrame:
        while sum(map(len, self._waiting)) < count and (batch := next(self._batches, None)) is not None:
            self._waiting.append(batch)
        rows = pl.concat(self._waiting) if self._waiting else pl.DataFrame()
        self._waiting = [rows[count:]] if rows.height > count else []
        return rows[:count]


def relative_differences(stored: pl.Series, fresh: pl.Series) -> Array:
    """|a − b| / max(|a|, |b|, `FLOOR`). It is infinite where a text, a blank or an identifier differs."""
    if not (stored.dtype.is_float() and fresh.dtype.is_float()):
        if not (stored.dtype.is_numeric() and fresh.dtype.is_numeric()):
            stored, fresh = stored.cast(pl.String), fresh.cast(pl.String)
        return np.where(stored.eq_missing(fresh).to_numpy(), 0, np.inf)
    a, b = stored.to_numpy(), fresh.to_numpy()
    with np.errstate(invalid="ignore", over="ignore"):
        relative = np.abs(a - b) / np.maximum(np.maximum(np.abs(a), np.abs(b)), FLOOR)
    return np.where((a == b) | (np.isnan(a) & np.isnan(b)), 0, np.where(np.isnan(relative), np.inf, relative))


def _check_shape(dataset: StoredDataset, plan: Plan) -> None:
    """A dataset of an earlier format may lack the columns that were added since."""
    own, columns = dataset.package.stablepop, table_columns(plan)
    if odd := set(columns) ^ set(dataset.tables):
        raise StablepopError(f"{dataset.path} and its spec disagree on the table {min(odd)}.")
    for table in dataset.tables:
        stored, fresh = set(dataset.scan(table).collect_schema()), {each.name for each in columns[table]}
        if odd := stored - fresh if own.format_version < FORMAT_VERSION else stored ^ fresh:
            raise StablepopError(f"{dataset.path}: {table} and its spec disagree on the column {min(odd)}.")


def recompute(dataset: StoredDataset, plan: Plan | None = None) -> Recomputed:
    """Compare a sound dataset with what a plan gives; by default, the plan of its own spec and inputs."""
    plan = plan or plan_of(dataset)
    _check_shape(dataset, plan)
    batches, tables = Batches(plan), {name: _StoredRows(dataset, name) for name in dataset.tables}
    numbers, largest, place = 0, 0.0, ""
    for table, batch in (each for lot in plan.lots() for each in batches.of(lot)):
        fresh = pl.DataFrame(pa.Table.from_batches([batch]))
        if (stored := tables[table].take(fresh.height)).height < fresh.height:
            raise StablepopError(f"{dataset.path}: {table} has fewer rows than its spec gives.")
        for name in stored.columns:
            numbers += stored[name].count() * stored[name].dtype.is_float()
            differences = relative_differences(stored[name], fresh[name])
            if differences[row := int(differences.argmax())] > largest:
                keys = ", ".join(f"{key} {fresh[key][row]}" for key in KEYS[table])
                largest = float(differences[row])
                place = f"{table}, {keys}: {name} is {stored[name][row]!r}, and recomputes as {fresh[name][row]!r}"
    for table, rows in tables.items():
        if rows.take(1).height:
            raise StablepopError(f"{dataset.path}: {table} has more rows than its spec gives.")
    return Recomputed(dataset.path.resolve().name, numbers, largest, place)


def is_current(folder: Path, plan: Plan, credits: Credits) -> bool:
    """Whether building the plan would change only the last bits of a dataset and the versions of the libraries."""
    dataset = examine(folder)
    if isinstance(dataset, list):
        return False
    files = [
        Written(table, path, each.rows or 0, each.hashes[path] or "")
        for table, parts in dataset.package.tables.items()
        for path, each in parts.items()
    ]
    expected = with_tables(plan, describe(plan, credits, plan.spec.inputs()), files)
    software = expected["stablepop"]["software"]
    software |= dataset.package.stablepop.software | {"stablepop": software["stablepop"]}
    try:
        return expected == dataset.metadata and recompute(dataset, plan).ok
    except StablepopError:
        return False
