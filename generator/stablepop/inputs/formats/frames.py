"""Data frames, and the files that hold one: Parquet and Stata."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from stablepop.inputs.formats.file import MAX_HELD, File
from stablepop.inputs.formats.grid import HEAD, Batch, Grid, head_of
from stablepop.inputs.source import FileError, check_size
from stablepop.inputs.text.cells import Row, cell_of

_CELLS_AT_ONCE = 2_000_000  # of a Parquet file that is filtered, which keeps memory to some tens of megabytes


def frame_grid(frame: Any, name: str, stem: str, kind: str) -> Grid:
    """A Polars or pandas frame."""
    is_polars = hasattr(frame, "iter_rows")
    if not is_polars and (any(frame.index.names) or frame.index.dtype.kind not in "iu"):
        frame = frame.reset_index(allow_duplicates=True)

    def rows_at(indices: slice | list[int]) -> Iterator[Row]:
        if is_polars:
            values = frame[indices].iter_rows()
        else:
            part = frame.iloc[indices]
            values = part.astype(object).where(part.notna(), None).to_numpy().tolist()
        return (list(map(cell_of, row)) for row in values)

    def rows() -> Iterator[Row]:
        yield [" ".join(map(str, title)) if isinstance(title, tuple) else str(title) for title in frame.columns]
        for start in range(0, frame.shape[0], HEAD):
            yield from rows_at(slice(start, start + HEAD))

    def batches(positions: list[int]) -> Iterator[Batch]:
        import polars as pl

        if is_polars:
            labels = frame[:, positions]
        else:
            labels = pl.DataFrame({str(n): frame.iloc[:, n].factorize()[0] for n in positions})
        yield Batch(labels, rows_at, 1)

    return Grid(name, stem, kind, *head_of(rows), first_row=0, batches=batches)


def parquet_grid(file: File) -> Grid:
    """Read in batches by Arrow, which reports a lack of memory where Polars would end the process."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    @contextmanager
    def opened(*, coded: Sequence[int] = ()) -> Iterator[Any]:
        try:
            with file.seekable() as stream:
                # Arrow's own threads must not hold a Python file.
                yield pq.ParquetFile(stream, pre_buffer=False, read_dictionary=coded)
        except MemoryError:
            raise
        except (pa.ArrowException, OSError) as error:
            raise FileError(f"{file.name}: the Parquet file is damaged ({error}).") from None

    def parts(parquet: Any, height: int) -> Iterator[Any]:
        size = 0
        for part in parquet.iter_batches(height, use_threads=False):
            size += part.nbytes
            check_size(file.name, size)
            yield part

    def rows_of(part: Any, indices: list[int] | None = None) -> Iterator[Row]:
        columns = part if indices is None else part.take(indices)
        return map(list, zip(*(map(cell_of, column.to_pylist()) for column in columns), strict=True))

    def rows() -> Iterator[Row]:
        with opened() as parquet:
            yield list(parquet.schema_arrow.names)
            for part in parts(parquet, HEAD):
                yield from rows_of(part)

    def batches(positions: list[int]) -> Iterator[Batch]:
        import polars as pl

        first_row = 1
        with opened(coded=range(len(head[0]))) as parquet:  # texts stay as the codes that they are stored as
            for part in parts(parquet, max(HEAD, _CELLS_AT_ONCE // len(head[0]))):
                labels = {str(n): part[n] for n in positions}
                yield Batch(pl.DataFrame(labels), partial(rows_of, part), first_row)
                first_row += part.num_rows

    head, whole = head_of(rows)
    return Grid(file.name, file.stem, "Parquet", head, whole, first_row=0, batches=batches)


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
