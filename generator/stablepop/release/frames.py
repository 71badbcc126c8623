"""Frames as CSV, JSON, Parquet and Excel files, with text that stays text in a spreadsheet."""

import io
import itertools
import math
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

import polars as pl
import polars.selectors as cs

from stablepop.errors import StablepopError
from stablepop.release.files import Drafts

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
SHEET_COLUMNS = 16_384


def _inert(text: pl.Expr) -> pl.Expr:
    """Quoting does not stop a spreadsheet from reading `5-9` as a date or `=A1` as a formula."""
    ranges = text.cast(pl.String).str.replace(r"^(\d{1,2})-(\d{1,2})$", "${1} to ${2}")
    return ranges.str.replace(r"^(\s*[=+\-@]|[\t\r])", "'${1}")


def csv_text(frame: pl.DataFrame, *, header: bool = True) -> str:
    """CSV in which `5-9` reads `5 to 9`, and text that starts like a formula follows an apostrophe."""
    safe = frame.with_columns(_inert((cs.string() | cs.categorical() | cs.enum()).as_expr()))
    names = pl.DataFrame({"name": frame.columns}).select(_inert(pl.col("name"))).to_series()
    return safe.rename(dict(zip(frame.columns, names, strict=True))).write_csv(include_header=header)


def write_csv(batches: Iterable[pl.DataFrame], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, batch in enumerate(batches):
            file.write(csv_text(batch, header=number == 0))


def write_excel(sheets: Mapping[str, Iterable[pl.DataFrame]], path: Path) -> None:
    """One sheet for each name, streamed row by row. The caller keeps within Excel's limits."""
    import xlsxwriter

    packed = io.BytesIO()  # XlsxWriter leaves its zip open when a write to it fails
    with tempfile.TemporaryDirectory() as scratch:
        book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": scratch})
        bold, text = book.add_format({"bold": True, "num_format": "@"}), book.add_format({"num_format": "@"})
        for name, batches in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            rows = itertools.count(1)
            for number, batch in enumerate(batches):
                for column, title in enumerate(batch.columns if number == 0 else []):
                    sheet.set_column(column, column, max(12, len(title) + 2))
                    sheet.write_string(0, column, title, bold)
                for values, row in zip(batch.iter_rows(), rows, strict=False):
                    for column, value in enumerate(values):
                        if isinstance(value, str):
                            sheet.write_string(row, column, value, text)
                        elif value is not None and math.isfinite(value):
                            sheet.write(row, column, value)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
    path.write_bytes(packed.getbuffer())


def check_sheet(path: Path, rows: int, columns: int) -> None:
    if rows > SHEET_ROWS or columns > SHEET_COLUMNS:
        raise StablepopError(
            f"{path}: {rows:,} rows by {columns:,} columns do not fit an Excel sheet "
            f"({SHEET_ROWS:,} by {SHEET_COLUMNS:,}). Write CSV instead."
        )


def write_frame(frame: pl.DataFrame, path: Path) -> None:
    """Write a frame in the format that the file's extension names."""
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".json", ".parquet", ".xlsx"):
        raise StablepopError(f"{path}: the name must end in .csv, .json, .parquet or .xlsx.")
    with Drafts() as drafts:  # Polars writes to memory, as it hides or garbles the errors of a full disk
        draft = drafts.beside(path)
        if suffix == ".csv":
            write_csv([frame], draft)
        elif suffix == ".json":
            draft.write_bytes(frame.write_json().encode())
        elif suffix == ".parquet":
            frame.write_parquet(packed := io.BytesIO())
            draft.write_bytes(packed.getbuffer())
        else:
            check_sheet(path, *frame.shape)
            write_excel({"table": [frame]}, draft)
