"""A dataset's tables as they are, long or wide, one row group at a time."""

from collections.abc import Iterator

import polars as pl

from stablepop.core.ages import age_label
from stablepop.network.columns import FIGURES_BY_AGE
from stablepop.network.table_names import KEYS, SHARED_NAME, owners_of
from stablepop.release.dataset import StoredDataset

_AGES = ["age_start", "age_end"]


class Sheet:
    """One table of a dataset in the layout that was asked for."""

    def __init__(self, dataset: StoredDataset, table: str, *, wide: bool, parameters: bool) -> None:
        self.dataset, self.table, self.rows = dataset, table, dataset.scan(table)
        # A dataset that lacks one is refused here, before anything is written.
        self.owners = {name: dataset.scan(name) for name in owners_of(table, dataset.tables) if parameters}
        columns = self.rows.collect_schema()
        self.values = [name for name in columns if name in FIGURES_BY_AGE]
        self.groups: list[tuple[int, int | None]] = []
        if wide and "age_start" in columns:
            self.groups = (
                self.rows.select(_AGES).unique().sort(_AGES, nulls_last=True).collect(engine="streaming").rows()
            )

    def _widen(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Ages across; a row for each population and sex, or for each life table or census, sex and function."""
        values = self.values
        keys = [name for name in rows.columns if name not in (*_AGES, *values)]
        labels = [age_label(start, end).replace("-", " to ") for start, end in self.groups]
        groups = pl.DataFrame(self.groups, rows.select(_AGES).schema, orient="row").with_columns(age=pl.Series(labels))
        long = rows.join(groups, on=_AGES, nulls_equal=True, maintain_order="left").unpivot(
            values, index=[*keys, "age"], variable_name="function"
        )
        wide = long.pivot("age", index=[*keys, "function"], values="value").sort(keys[0], maintain_order=True)
        ages = (pl.col(label) if label in wide.columns else pl.lit(None, pl.Float64).alias(label) for label in labels)
        return wide.select(*keys, *(["function"] if len(values) > 1 else []), *ages)

    def _with_parameters(self, rows: pl.DataFrame) -> pl.DataFrame:
        for name, owner in self.owners.items():
            key = KEYS[name][0]
            own = owner.filter(pl.col(key).is_between(rows[key][0], rows[key][-1])).collect()
            shared = {
                column: column + SHARED_NAME for column in own.columns if column in rows.columns and column != key
            }
            rows = own.rename(shared).join(rows, on=key, maintain_order="right")
        return rows

    def batches(self) -> Iterator[pl.DataFrame]:
        for rows in self.dataset.row_groups(self.table):
            yield self._with_parameters(self._widen(rows) if self.groups else rows)

    def shape(self) -> tuple[int, int]:
        width = next(self.batches()).width
        if self.groups and self.table == "fertility_rates":
            return self.dataset.package.stablepop.populations, width
        counted = self.rows.filter(pl.col("age_end").is_null()) if self.groups else self.rows
        each = len(self.values) if self.groups else 1
        return counted.select(pl.len()).collect(engine="streaming").item() * each, width
