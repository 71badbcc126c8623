"""The largest difference in each column of a table, found a row group at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import polars as pl

from stablepop.core.ages import age_label
from stablepop.core.arrays import Index
from stablepop.network.table_names import KEYS
from stablepop.release.dataset import StoredDataset
from stablepop.release.rebuild import TOLERANCE, relative_differences

_HELD_GROUPS = 8  # of about 5 MB each. A shuffled sample reads from one place for each of its families at once


@dataclass
class ColumnDifference:
    """Over the rows that both tables have. The fields from `old` on are of the largest difference."""

    table: str
    column: str
    largest_difference: float = 0.0
    largest_relative_difference: float = 0.0
    old: float | None = None
    new: float | None = None
    place: str = ""

    @property
    def agrees(self) -> bool:
        return self.largest_relative_difference <= TOLERANCE

    def take_in(self, old: pl.DataFrame, new: pl.DataFrame) -> None:
        """Rows that lie side by side."""
        before, after = (each[self.column].cast(pl.Float64) for each in (old, new))
        if before.equals(after):
            return
        relative = relative_differences(before, after)
        self.largest_relative_difference = max(self.largest_relative_difference, float(relative.max()))
        absolute = np.where(np.isinf(relative), np.inf, np.nan_to_num((after - before).abs().to_numpy()))
        if absolute[row := int(absolute.argmax())] > self.largest_difference:
            self.largest_difference, self.old, self.new = float(absolute[row]), before[row], after[row]
            self.place = ", ".join(f"{key} {new[key][row]}" for key in KEYS[self.table])


class _RowsById:
    """A table on disk, from which the rows of any ids can be had."""

    def __init__(self, dataset: StoredDataset, table: str) -> None:
        self._key, self._readers = KEYS[table][0], dataset.row_group_readers(table)
        ids = (read([self._key]).to_series() for read in self._readers)
        self._firsts, self._lasts = np.array([(each[0], each[-1]) for each in ids]).T
        self._group = lru_cache(_HELD_GROUPS)(lambda number: self._readers[number](None))

    def take(self, ids: Index) -> pl.DataFrame:
        """In the table's own order."""
        ids = np.sort(ids)
        holding = np.flatnonzero(np.searchsorted(ids, self._lasts, side="right") > np.searchsorted(ids, self._firsts))
        parts = []
        for number in holding.tolist():
            rows = self._group(number)
            parts.append(rows.filter(np.isin(rows[self._key].to_numpy(), ids, kind="table")))
        return pl.concat(parts)


def _side_by_side(old: pl.DataFrame, new: pl.DataFrame, keys: list[str]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows that have the same keys in both, in one order."""
    if old.select(keys).equals(new.select(keys)):
        return old, new
    places = [each.select(keys).with_row_index(name) for each, name in ((old, "old"), (new, "new"))]
    pairs = places[0].join(places[1], on=keys, nulls_equal=True, maintain_order="right")
    return old[pairs["old"]], new[pairs["new"]]


def _matched_rows(
    old: StoredDataset, new: StoredDataset, table: str, old_ids: Index
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """The rows of the populations that both have, in parts. All get the new ids."""
    key, lookup = KEYS[table][0], _RowsById(old, table)
    new_ids = np.empty(old_ids.max() + 1, np.int64)
    new_ids[old_ids[old_ids >= 0]] = np.flatnonzero(old_ids >= 0)
    for rows in new.row_groups(table):
        wanted = old_ids[rows[key][0] : rows[key][-1] + 1]
        if (wanted >= 0).any():
            earlier = lookup.take(wanted[wanted >= 0])
            renumbered = earlier.with_columns(pl.Series(key, new_ids[earlier[key].to_numpy()]))
            yield renumbered, rows.filter(old_ids[rows[key].to_numpy()] >= 0)


def _groups_of(own: pl.DataFrame) -> str:
    """The age groups of one population's rows."""
    last = age_label(own["age_start"][-1], own["age_end"][-1])
    whose = f" of {own['sex'][0]}s" if "sex" in own.columns and own["sex"].n_unique() == 1 else ""
    return f"{own['age_start'].n_unique()} groups{whose} from {own['age_start'][0]} to {last}"


def compare_table(
    old: StoredDataset, new: StoredDataset, table: str, old_ids: Index
) -> tuple[list[ColumnDifference], tuple[str, str] | None]:
    """The shared columns of figures; and the old and new age groups, if some matched population's are not the same."""
    before, after = (each.scan(table).collect_schema() for each in (old, new))
    keys = [*KEYS[table], *(["age_end"] if "age_end" in after else [])]
    columns = [ColumnDifference(table, name) for name, kind in after.items() if kind.is_float() and name in before]
    groups, compared = None, 0
    for old_rows, new_rows in _matched_rows(old, new, table, old_ids) if (old_ids >= 0).any() else ():
        earlier, later = _side_by_side(old_rows, new_rows, keys)
        if groups is None and later.height < max(old_rows.height, new_rows.height):
            alone = pl.concat(each.select(keys) for each in (old_rows, new_rows)).unique(keep="none")
            first = pl.col(keys[0]) == alone[keys[0]].min()
            groups = _groups_of(old_rows.filter(first)), _groups_of(new_rows.filter(first))
        compared += later.height
        for column in columns:
            column.take_in(earlier, later)
    return columns if compared else [], groups
