"""Data frames, and the files that hold one: Parquet and Stata."""

import warnings
from collections.abc import Iterator
from typing import Any

from stablepop.inputs.formats.file import MAX_HELD, File
from stablepop.inputs.formats.grid import Grid, head_of
from stablepop.inputs.source import FileError, check_size
from stablepop.inputs.text.cells import Row, cell_of

_BATCH = 10_000


def frame_grid(frame: Any, name: str, stem: str, kind: str) -> Grid:
    """A Polars or pandas frame."""
    polars = hasattr(frame, "iter_rows")
    if not (polars or hasattr(frame, "iloc")):
        raise FileError(f"a table is a path, a Polars DataFrame or a pandas DataFrame, not {type(frame).__name__}.")
    if not polars and (any(frame.index.names) or frame.index.dtype.kind not in "iu"):
        frame = frame.reset_index(allow_duplicates=True)

    def rows() -> Iterator[Row]:
        yield [" ".join(map(str, title)) if isinstance(title, tuple) else str(title) for title in frame.columns]
        for start in range(0, frame.shape[0], _BATCH):
            part = frame.slice(start, _BATCH) if polars else frame.iloc[start : start + _BATCH]
            values = part.iter_rows() if polars else part.astype(object).where(part.notna(), None).to_numpy().tolist()
            yield from (list(map(cell_of, row)) for row in values)

    return Grid(name, stem, kind, *head_of(rows), first_row=0)


def parquet_grid(file: File) -> Grid:
    """Read in batches by Arrow, which reports a lack of memory where Polars would end the process."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    def rows() -> Iterator[Row]:
        try:
            with file.seekable() as stream:
                parquet = pq.ParquetFile(stream, pre_buffer=False)  # Arrow's own threads must not hold a Python file
                yield list(parquet.schema_arrow.names)
                size = 0
                for batch in parquet.iter_batches(_BATCH, use_threads=False):
                    size += batch.nbytes
                    check_size(file.name, size)
                    yield from map(list, zip(*(map(cell_of, column.to_pylist()) for column in batch), strict=True))
        except MemoryError:
            raise
        except (pa.ArrowException, OSError) as error:
            raise FileError(f"{file.name}: the Parquet file is damaged ({error}).") from None

    return Grid(file.name, file.stem, "Parquet", *head_of(rows), first_row=0)


def is_stata(start: bytes) -> bool:
    """Stata 13 and later open with a tag; earlier versions with their number, the byte order and a 1."""
    old = len(start) > 4 and 102 <= start[0] <= 115 and start[1] in (1, 2) and start[2] == 1
    return old or start.startswith(b"<stata_dta>")


def stata_grid(file: File) -> Grid:
    """Labelled values, such as the sexes, are read as their labels."""
    advice = "save the table as CSV with Stata's `export delimited`."
    try:
        import pandas as pd  # type: ignore[import-untyped, unused-ignore]
    except ImportError:
        raise FileError(
            f"{file.name}: this is a Stata file. Run `pip install pandas` to read it, or {advice}"
        ) from None
    with file.seekable() as stream, warnings.catch_warnings(action="ignore"):
        check_size(file.name, stream.seek(0, 2), MAX_HELD)
        stream.seek(0)
        try:
            frame = pd.read_stata(stream)
        except MemoryError:
            raise
        except Exception as error:  # a damaged file can fail anywhere in the parser
            cause = " ".join(str(error).split())[:100]
            raise FileError(f"{file.name}: the Stata file cannot be read ({cause}). Please {advice}") from None
    return frame_grid(frame, file.name, file.stem, "Stata")
