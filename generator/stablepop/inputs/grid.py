"""Files and frames as rows of cells."""

import datetime
import decimal
import io
import math
import os
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stablepop.errors import StablepopError
from stablepop.inputs.source import MAX_BYTES, Source, check_size, unwrapped
from stablepop.inputs.text import decode, splittings

Cell = str | float  # a float was stored as a number, so its decimal mark is not in doubt


@dataclass(frozen=True)
class Grid:
    """`rows[i]` is row `first_row + i` of the file."""

    name: str
    stem: str
    rows: list[list[Any]]
    delimiter: str = ""
    sheet: str = ""
    first_row: int = 1
    notes: tuple[str, ...] = ()


def text_of(cell: Cell) -> str:
    """A cell as trimmed text, without the apostrophe that keeps a spreadsheet from evaluating it."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    text = " ".join(cell.replace("\ufeff", "").replace("\u200b", "").split())
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:].removesuffix("'").lstrip() if text.startswith("'") else text


def read_grids(source: Source) -> list[Iterable[Grid]]:
    """For each sheet of the source, the ways to cut it into cells, likeliest first."""
    source = unwrapped(source)[0]
    if not isinstance(source, str | os.PathLike):
        return [[_frame_grid(source, "the data frame", "table")]]
    name, stem = os.fspath(source), Path(source).stem
    data = _read_bytes(name)
    if data.startswith(b"PK\x03\x04"):
        return [[grid] for grid in _sheet_grids(data, name, stem)]
    if data.startswith(b"PAR1"):
        return [[_frame_grid(_parquet_frame(data, name), name, stem)]]
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise StablepopError(f"{name}: this is an old or locked Excel file. Save it as .xlsx or CSV.")
    if data.startswith(b"\x1f\x8b"):
        raise StablepopError(f"{name}: the file is compressed. Unpack it first.")
    return [_text_grids(data, name, stem)]


def _read_bytes(name: str) -> bytes:
    path = Path(name)
    try:
        if path.is_dir():
            raise StablepopError(f"{name}: this is a folder. Name a file in it.")
        check_size(name, size=path.stat().st_size)
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)  # a pipe has no size to ask for
    except FileNotFoundError:
        raise StablepopError(f"{name}: there is no such file.") from None
    except OSError as error:
        raise StablepopError(f"{name}: the file cannot be read ({error.strerror}).") from None
    check_size(name, size=len(data))
    return data


def _text_grids(data: bytes, name: str, stem: str) -> Iterator[Grid]:
    text, notes = decode(data, name)
    for delimiter, rows in splittings(text, name):
        yield Grid(name, stem, rows, delimiter, notes=notes)


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value
    if isinstance(value, int | float | decimal.Decimal) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return "" if value is None else str(value)


def _frame_grid(frame: Any, name: str, stem: str) -> Grid:
    check_size(name, cells=math.prod(frame.shape))
    if hasattr(frame, "iter_rows"):
        rows = frame.iter_rows()
    else:
        if any(frame.index.names) or frame.index.dtype.kind not in "iu":
            frame = frame.reset_index(allow_duplicates=True)
        rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    header = [" ".join(map(str, title)) if isinstance(title, tuple) else str(title) for title in frame.columns]
    return Grid(name, stem, [header, *([_cell(value) for value in row] for row in rows)], first_row=0)


def _parquet_frame(data: bytes, name: str) -> Any:
    import polars as pl

    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        check_size(name, cells=scan.select(pl.len()).collect().item() * len(scan.collect_schema()))
        return scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise StablepopError(f"{name}: the Parquet file is damaged ({error}).") from None


def _sheet_grids(data: bytes, name: str, stem: str) -> list[Grid]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never yields more than a member declares, so the declared sizes bound the work.
            check_size(name, size=sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = _sheet_rows([sheet for sheet in book.worksheets if sheet.sheet_state == "visible"], name)
    except StablepopError:
        raise
    except Exception as error:  # a damaged workbook can fail in any of openpyxl's parsers
        raise StablepopError(
            f"{name}: this is not a readable Excel workbook ({error}). Save the table as .xlsx or CSV."
        ) from None
    return [
        Grid(f'{name}, sheet "{title}"' if len(sheets) > 1 else name, stem, rows, sheet=title)
        for title, rows in sheets.items()
    ]


def _sheet_rows(sheets: list[Any], name: str) -> dict[str, list[list[Cell]]]:
    found: dict[str, list[list[Cell]]] = {}
    cells = 0
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs declare a wrong extent
        rows = found[sheet.title] = []
        for row in sheet.iter_rows(values_only=True):
            cells += len(row) or 1
            check_size(name, cells=cells)
            rows.append([_cell(value) for value in row])
    return found
