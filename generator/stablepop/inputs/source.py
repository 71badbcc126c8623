"""What a table may be read from, and how large it may be."""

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
class Described:
    """A file or a frame, with what the user says that some of its headings mean."""

    source: str | os.PathLike[str] | Frame
    columns: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Kept(os.PathLike[str]):
    """A file as it was when it was read. `data` is None if it was too large to keep."""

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


Source = str | os.PathLike[str] | Frame | Described
Sources = Source | Sequence[Source]
Select = Mapping[str, str] | None
Columns = Mapping[str, str] | None


def listed(sources: Sources | None) -> list[Source]:
    """The sources one by one, and none for an option that was left out."""
    if isinstance(sources, Sequence) and not isinstance(sources, str | bytes):
        return [_checked(source) for source in sources]
    return [] if sources is None else [_checked(sources)]


def _checked(source: Any) -> Source:
    is_frame = hasattr(source, "columns") and hasattr(source, "shape")
    if not (is_frame or isinstance(source, str | os.PathLike | Described)):
        raise FileError(f"a table is a path, a Polars DataFrame or a pandas DataFrame, not {type(source).__name__}.")
    return source  # type: ignore[no-any-return]


def unwrapped(source: Source) -> tuple[str | os.PathLike[str] | Frame, Mapping[str, str]]:
    """The file or frame itself, and the meanings that the user gave to its headings."""
    return (source.source, source.columns) if isinstance(source, Described) else (source, {})


def source_path(source: Source) -> Path | None:
    """The path of a file, and None for a frame."""
    plain = unwrapped(source)[0]
    return Path(plain) if isinstance(plain, str | os.PathLike) else None


def source_name(source: Source) -> str:
    """What messages call the source."""
    plain = unwrapped(source)[0]
    return as_text(os.fspath(plain)) if isinstance(plain, str | os.PathLike) else "the data frame"


def as_text(name: str) -> str:
    """A file's name with any bytes that are not UTF-8 spelt out, so that a table of results can hold it."""
    return name.encode(errors="surrogateescape").decode(errors="backslashreplace")


def check_size(name: str, size: int, limit: int | None = None) -> None:
    if size > (limit := limit or MAX_BYTES):
        raise FileError(
            f"{name}: the file is past the limit of {limit // 10**6:,} MB unpacked. "
            "Keep only the countries and years that you need."
        )
