"""What a table may be read from, how large it may be, and what the user may say of it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from stablepop.errors import StablepopError

MAX_BYTES = 4_000_000_000  # of a file, unpacked
MAX_CELLS = 10_000_000  # of the rows that a selection leaves


class FileError(StablepopError):
    """The file cannot be opened at all, so there is nothing in it to inspect."""


class Frame(Protocol):
    """A Polars or pandas data frame."""

    @property
    def columns(self) -> Any: ...

    @property
    def shape(self) -> tuple[int, int]: ...


@dataclass(frozen=True, eq=False)
class Kept(os.PathLike[str]):
    """A file as it was when it was opened. `data` is None if it was too large to keep."""

    written: str
    data: bytes | None
    path: Path
    stamp: tuple[int, int]
    """Its size and the time of its last change."""

    def __fspath__(self) -> str:
        return self.written

    def content(self) -> bytes | Path:
        """Its bytes, or the file itself if that is unchanged."""
        if self.data is not None:
            return self.data
        status = self.path.stat() if self.path.exists() else None
        if status is None or (status.st_size, status.st_mtime_ns) != self.stamp:
            raise FileError(f"{as_text(self.written)}: the file has changed since it was read. Read it again.")
        return self.path


Source = str | os.PathLike[str] | Frame
Sources = Source | Sequence[Source]
Select = Mapping[str, str] | None
Columns = Mapping[str, str] | None
RowNumbers = int | str | Sequence[int] | Sequence[str] | None
AddUp = str | Sequence[str] | None


@dataclass(frozen=True)
class ReadOptions:
    """What a call says of its files, as the user wrote it."""

    columns: Columns = None
    header_rows: RowNumbers = None
    data_rows: RowNumbers = None
    add_up: AddUp = None


def listed(sources: Sources | None) -> list[Source]:
    """The sources one by one, and none for an option that was left out."""
    if sources is None:
        return []
    is_list = isinstance(sources, Sequence) and not isinstance(sources, str | bytes)
    found: list[Any] = list(sources) if is_list else [sources]  # type: ignore[arg-type]
    for source in found:
        is_frame = hasattr(source, "iter_rows") or (hasattr(source, "iloc") and hasattr(source, "columns"))
        if not (is_frame or isinstance(source, str | os.PathLike)):
            raise FileError(
                f"a table is a path, a Polars DataFrame or a pandas DataFrame, not {type(source).__name__}."
            )
    return found


def source_path(source: Source) -> Path | None:
    """The path of a file, and None for a frame."""
    return Path(source) if isinstance(source, str | os.PathLike) else None


def source_name(source: Source) -> str:
    """What messages call the source."""
    return as_text(os.fspath(source)) if isinstance(source, str | os.PathLike) else "the data frame"


def as_text(name: str) -> str:
    """A file's name with any bytes that are not UTF-8 spelt out, so that a table of results can hold it."""
    return name.encode(errors="surrogateescape").decode(errors="backslashreplace")


def check_size(name: str, size: int, limit: int | None = None) -> None:
    if size > (limit := limit or MAX_BYTES):
        raise FileError(
            f"{name}: the file is past the limit of {limit // 10**6:,} MB unpacked. "
            "Keep only the countries and years that you need."
        )
