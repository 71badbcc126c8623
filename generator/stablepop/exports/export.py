"""Choosing an export's format and files, and writing them all or none."""

import itertools
import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import polars as pl

from stablepop.errors import StablepopError, keywords, setting, suggest, warn
from stablepop.exports import censuses, layouts
from stablepop.exports.deposit import Deposit
from stablepop.exports.sheets import Sheet
from stablepop.models.signatures import public
from stablepop.release.dataset import StoredDataset
from stablepop.release.files import Drafts, check_apart, real_path
from stablepop.release.frames import check_sheet, write_csv, write_excel
from stablepop.release.layout import find_datasets
from stablepop.release.revision import deposit_warnings

SUFFIXES = {"csv": ".csv", "xlsx": ".xlsx", "zip": ".zip", "hmd": ".txt"}
SUFFIXES |= dict.fromkeys(("demotools", "mortcast", "ddm", "census"), ".csv")
_FILE_SUFFIXES = {*SUFFIXES.values(), ".xls", ".json", ".parquet"}

File = tuple[str, Callable[[Path], object]]
"""A file's name, and what writes it at a given path."""


def _format(out: Path, given: str | None) -> str:
    suffix = out.suffix.lower()
    format = given or next((name for name, own in SUFFIXES.items() if own == suffix and name != "hmd"), "csv")
    if format not in SUFFIXES:
        raise StablepopError(f'format = "{format}" is unknown. {suggest(format, SUFFIXES)}')
    if suffix in _FILE_SUFFIXES - {SUFFIXES[format]} and not out.is_dir():
        raise StablepopError(
            f"{out}: {setting('format', format)} writes {SUFFIXES[format]} files, and must agree with the name."
        )
    return format


def _check_options(format: str, tables: Sequence[str], **flags: bool) -> None:
    taken = {"csv": ("wide", "parameters"), "xlsx": ("wide", "parameters"), "zip": ("csv",), "census": ("census",)}
    for name, given in flags.items():
        if given and name not in taken.get(format, ()):
            raise StablepopError(f"{keywords(name)} does not apply to {setting('format', format)}.")
    if tables and format == "zip":
        raise StablepopError(f"{setting('format', format)} holds whole datasets, so it takes no table.")
    own, held = ("census_counts", "censuses") if format in ("ddm", "census") else ("life_tables", "life tables")
    if set(tables) - {own} and format not in ("csv", "xlsx"):
        raise StablepopError(f"{setting('format', format)} holds {held} only, so it takes no other table.")


def _files(
    dataset: StoredDataset, format: str, out: Path, tables: Sequence[str], census: int | None, **look: bool
) -> Iterator[File]:
    stem = real_path(dataset.path).name
    if format == "hmd":
        for name, text in layouts.hmd_files(dataset, stem):
            yield name, partial(Path.write_bytes, data=text.encode())
    elif format in ("demotools", "mortcast"):
        rows = layouts.demotools(dataset) if format == "demotools" else layouts.mortcast(dataset)
        yield f"{stem}-{format}.csv", partial(write_csv, rows)
    elif format == "ddm":
        yield f"{stem}-ddm.csv", partial(write_csv, censuses.ddm(dataset))
    elif format == "census":
        yield f"{stem}-census-{census or 0}.csv", partial(write_csv, [censuses.one_census(dataset, census)])
    else:
        sheets = {name: Sheet(dataset, name, **look) for name in dataset.tables if not tables or name in tables}
        if format == "csv":
            yield from ((f"{stem}-{name}.csv", partial(write_csv, sheet.batches())) for name, sheet in sheets.items())
        elif sheets:
            for sheet in sheets.values():
                check_sheet(out, *sheet.shape())
            yield f"{stem}.xlsx", partial(write_excel, {name: sheet.batches() for name, sheet in sheets.items()})


def _targets(out: Path, format: str, names: Sequence[str]) -> list[Path]:
    if len(set(names)) < len(names):
        raise StablepopError(f"{out}: two datasets would both be written to {max(names, key=names.count)}.")
    if out.suffix.lower() != SUFFIXES[format] or out.is_dir():
        return [out / name for name in names]
    if len(names) > 1:
        raise StablepopError(f"{out}: this export makes {len(names)} files. Name a folder, or one dataset and table.")
    return [out]


def _write(files: Sequence[File], out: Path, format: str, datasets: Sequence[StoredDataset]) -> list[Path]:
    targets = _targets(out, format, [name for name, _ in files])
    check_apart(targets, (each.path / name for each in datasets for name in (".", *each.package.hashes)))
    with Drafts() as drafts:
        for target, (_, write) in zip(targets, files, strict=True):
            write(drafts.beside(target))
    return targets


@public()
def export(
    folder: str | os.PathLike[str],
    out: str | os.PathLike[str] = "exports",
    *,
    format: str | None = None,
    tables: str | Sequence[str] = (),
    wide: bool = False,
    parameters: bool = False,
    csv: bool = False,
    census: int | None = None,
) -> list[Path]:
    """Write datasets for another tool or for an archive, and return the files.

    Args:
        folder: A dataset, or a folder of them.
        out: The folder to write in. If there will be only one file, you may name that file.
        format: "csv" for a file for each table, "xlsx" for a workbook for each dataset, "zip" for one BagIt file to
            deposit, or "hmd", "demotools" or "mortcast" for the life tables as those tools read them. "ddm" gives
            pairs of simulated censuses for the R package DDM, and "census" one census for `estimate` and the indirect
            methods. By default it follows `out`, or else is "csv".
        tables: In CSV and Excel, only these tables.
        wide: In CSV and Excel, put the ages across.
        parameters: In CSV and Excel, join the columns of `populations` and `censuses` onto the tables by age.
        csv: In a zip, add a CSV copy of each table.
        census: The `census_id` of the one census to write. It sets the format to "census".

    Examples:
        >>> export(build("annex-iv-upward", "networks")[0], format="demotools")[0].name
        'annex-iv-upward-demotools.csv'
    """
    out, tables = Path(out), [tables] if isinstance(tables, str) else tables
    format = _format(out, format or (None if census is None else "census"))
    _check_options(format, tables, wide=wide, parameters=parameters, csv=csv, census=census is not None)
    paths = find_datasets(Path(folder))
    datasets = [StoredDataset(path) for path in paths]
    known = dict.fromkeys(name for dataset in datasets for name in dataset.tables)
    for name in tables:
        if name not in known:
            raise StablepopError(f'{os.fspath(folder)} has no table "{name}". {suggest(name, known)}')
    if format in ("ddm", "census"):  # a folder may hold other datasets too
        datasets = [each for each in datasets if "census_counts" in each.tables] or datasets
    try:
        if format == "zip":
            deposit = Deposit(paths, csv=csv)
            name = f"{deposit.name}.zip"
            revised = deposit_warnings(_targets(out, format, [name])[0], paths)
            written = _write([(name, deposit.write)], out, format, datasets)
            for message in revised:
                warn(message)
            return written
        files = [_files(each, format, out, tables, census, wide=wide, parameters=parameters) for each in datasets]
        return _write(list(itertools.chain(*files)), out, format, datasets)
    except pl.exceptions.ComputeError as error:
        raise StablepopError(f"{os.fspath(folder)}: a table cannot be read. `stablepop verify` names it.") from error
