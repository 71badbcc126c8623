"""Opening a dataset."""

import os
from pathlib import Path

import polars as pl

from stablepop.errors import StablepopError
from stablepop.network.generate import Network
from stablepop.release.layout import DESCRIPTOR, read_descriptor


class Dataset(Network):
    """A network on disk. `metadata` is its `datapackage.json`."""

    def __init__(self, path: Path) -> None:
        self.path, self.metadata = path, read_descriptor(path)
        self._files: dict[str, list[Path]] = {}
        try:
            for resource in self.metadata["resources"]:
                table = resource["path"].partition(".parquet")[0]
                self._files.setdefault(table, []).append(path / resource["path"])
            super().__init__(self.metadata["stablepop"]["name"], self._files)
        except (KeyError, TypeError, AttributeError) as error:
            raise StablepopError(f"{path / DESCRIPTOR} is damaged: it does not list the tables.") from error

    def files(self, name: str) -> list[Path]:
        """A table's Parquet file, or its parts in order."""
        return list(self._files[name])

    def _scan(self, name: str) -> pl.LazyFrame:
        for file in self._files[name]:
            if not file.is_file():
                raise StablepopError(f"{file} is missing.")
        return pl.scan_parquet(self._files[name], glob=False, hive_partitioning=False)

    def table(self, name: str, *, parameters: bool = False) -> pl.DataFrame:
        try:
            return super().table(name, parameters=parameters)
        except pl.exceptions.ComputeError as error:
            raise StablepopError(f"{self.path}: {name} cannot be read. `stablepop verify` names the damage.") from error


def open_dataset(path: str | os.PathLike[str]) -> Dataset:
    """Open the dataset in a folder. Its tables are read when asked for."""
    return Dataset(Path(path))
