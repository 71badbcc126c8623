"""A dataset as CSV or Excel, long or wide, one row group at a time."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from stablepop.core.ages import age_label
from stablepop.errors import StablepopError, suggest
from stablepop.network.columns import DISTRIBUTIONS
from stablepop.release.dataset import Dataset, open_dataset
from stablepop.release.files import replacing
from stablepop.release.frames import check_sheet, write_csv, write_excel
from stablepop.release.layout import find_datasets

FORMATS = ("csv", "xlsx")
_AGES = ["age_start", "age_end"]
_FUNCTIONS = ["nMx", "nqx", "lx", "ndx", "nLx", "Tx", "ex", "nax"]


class _Sheet:
    """One table of a dataset in the layout that was asked for."""

    def __init__(self, dataset: Dataset, table: str, *, wide: bool, parameters: bool) -> None:
        self.dataset, self.table, self.rows = dataset, table, dataset.scan(table)
        self.parameters = parameters and table in DISTRIBUTIONS
        self.values = [name for name in self.rows.collect_schema() if name in (*_FUNCTIONS, "share")]
        self.groups: list[tuple[int, int | None]] = []
        if wide and table != "populations":
            self.groups = (
                self.rows.select(_AGES).unique().sort(_AGES, nulls_last=True).collect(engine="streaming").rows()
            )

    def _widen(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Ages across; a row for each population and sex, or for each life table, sex and function."""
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
        ids = pl.col("population_id").is_between(rows["population_id"][0], rows["population_id"][-1])
        populations = self.dataset.scan("populations").filter(ids).collect()
        return populations.join(rows, on="population_id", maintain_order="right")

    def batches(self) -> Iterator[pl.DataFrame]:
        for path in self.dataset.files(self.table):
            with pq.ParquetFile(path) as file:
                for group in range(file.num_row_groups):  # each holds whole populations
                    rows = pl.DataFrame(file.read_row_group(group))
                    rows = self._widen(rows) if self.groups else rows
                    yield self._with_parameters(rows) if self.parameters else rows

    def shape(self) -> tuple[int, int]:
        counted = self.rows.filter(pl.col("age_end").is_null()) if self.groups else self.rows
        each = len(self.values) if self.groups else 1
        return counted.select(pl.len()).collect(engine="streaming").item() * each, next(self.batches()).width


def _targets(
    datasets: Sequence[Dataset], out: Path, format: str, tables: Sequence[str]
) -> dict[Path, tuple[Dataset, list[str]]]:
    """Each file to write, and the tables that go in it."""
    targets: dict[Path, tuple[Dataset, list[str]]] = {}
    for dataset in datasets:
        chosen = [name for name in dataset.tables if not tables or name in tables]
        if format == "csv":
            targets |= {out / f"{dataset.path.resolve().name}-{name}.csv": (dataset, [name]) for name in chosen}
        elif chosen:
            targets[out / f"{dataset.path.resolve().name}.xlsx"] = dataset, chosen
    if out.suffix.lower() != f".{format}":
        return targets
    if len(targets) > 1:
        raise StablepopError(f"{out}: this export makes {len(targets)} files. Name a folder, or one dataset and table.")
    return {out: next(iter(targets.values()))}


def export(
    folder: str | os.PathLike[str],
    out: str | Path = "exports",
    *,
    format: str | None = None,
    tables: Sequence[str] = (),
    wide: bool = False,
    parameters: bool = False,
) -> list[Path]:
    """Write a dataset, or all in a folder, as a CSV file for each table or a workbook for each dataset.

    `out` is a folder or, where one file results, that file. `format` is "csv" or "xlsx", by default
    after `out`. `wide` puts ages across. `parameters` joins `populations` onto the distributions.
    """
    out, tables = Path(out), [tables] if isinstance(tables, str) else tables
    named = out.suffix.lower().lstrip(".")
    format = format or (named if named in FORMATS else "csv")
    if format not in FORMATS or named in {*FORMATS, "xls", "json", "parquet"} - {format}:
        raise StablepopError(f'{out}: an export is csv or xlsx, and format = "{format}" must agree with the name.')
    datasets = [open_dataset(path) for path in find_datasets(Path(folder))]
    known = dict.fromkeys(name for dataset in datasets for name in dataset.tables)
    for name in tables:
        if name not in known:
            raise StablepopError(f'{os.fspath(folder)} has no table "{name}". {suggest(name, known)}')
    try:
        files = {
            path: [_Sheet(dataset, name, wide=wide, parameters=parameters) for name in names]
            for path, (dataset, names) in _targets(datasets, out, format, tables).items()
        }
        for path, sheets in files.items():
            for sheet in sheets if format == "xlsx" else []:
                check_sheet(path, *sheet.shape())
        for path, sheets in files.items():
            with replacing(path) as draft:
                if format == "csv":
                    write_csv(sheets[0].batches(), draft)
                else:
                    write_excel({sheet.table: sheet.batches() for sheet in sheets}, draft)
    except (pa.ArrowInvalid, pl.exceptions.ComputeError) as error:
        raise StablepopError(f"{os.fspath(folder)}: a table cannot be read. `stablepop verify` names it.") from error
    return list(files)
