"""A source's format, told from its first bytes, and what is inside an archive."""

import gzip
import io
import os
import stat
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path, PurePosixPath
from typing import IO, cast

from stablepop.inputs.formats.file import MAX_HELD, File
from stablepop.inputs.formats.frames import frame_grid, is_stata, parquet_grid, stata_grid
from stablepop.inputs.formats.grid import Grid
from stablepop.inputs.formats.text import text_grids
from stablepop.inputs.formats.workbooks import workbook_grids
from stablepop.inputs.source import FileError, Kept, Source, as_text, check_size, source_name, unwrapped

_TABLES = ("", ".csv", ".tsv", ".txt", ".tab", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".dta", ".gz")
_DEEPEST = 2


def read_grids(source: Source) -> Iterator[Iterable[Grid]]:
    """For each sheet of the source, the ways to cut it into cells, likeliest first. Only their heads are read."""
    plain = unwrapped(source)[0]
    if isinstance(plain, str | os.PathLike):
        yield from _grids(file_of(plain), 0)
    else:
        yield [frame_grid(plain, source_name(source), "table", "data frame")]


def file_of(source: str | os.PathLike[str]) -> File:
    content = source.content() if isinstance(source, Kept) else Path(source)
    if isinstance(content, bytes):
        return File(source_name(source), as_text(Path(source).stem), partial(io.BytesIO, content))
    return _on_disk(content, source_name(source))


def _on_disk(path: Path, name: str) -> File:
    stem = as_text(path.stem)
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise FileError(f"{name}: this is a folder. Name a file in it.")
        if not stat.S_ISREG(status.st_mode):
            return File(name, stem, partial(io.BytesIO, _piped(path, name, status.st_ino)))
    except FileNotFoundError:
        raise FileError(f"{name}: there is no such file.") from None
    except OSError as error:
        raise FileError(f"{name}: the file cannot be read ({error.strerror}).") from None
    check_size(name, status.st_size)
    return File(name, stem, lambda: path.open("rb"), path)


@lru_cache(maxsize=8)
def _piped(path: Path, name: str, inode: int) -> bytes:
    """A pipe can be read only once, and a command may look at its file several times."""
    return File(name, "", lambda: path.open("rb")).seekable().read(MAX_HELD)


def _grids(file: File, depth: int) -> Iterator[Iterable[Grid]]:
    start = next(file.chunks(), b"")
    if start.startswith((b"\x1f\x8b", b"PK\x03\x04")) and depth > _DEEPEST:
        raise FileError(f"{file.name}: the file is packed several times over. Unpack it first.")
    if start.startswith(b"\x1f\x8b"):
        yield from _grids(File(file.name, Path(file.stem).stem, partial(_gunzipped, file), None, "gzip"), depth + 1)
    elif start.startswith(b"PK\x03\x04") and (members := _members(file)) is not None:
        yield from _archive_grids(file, members, depth)
    elif start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        yield from ([grid] for grid in workbook_grids(file))
    elif start.startswith(b"PAR1"):
        yield [parquet_grid(file)]
    elif is_stata(start):
        yield [stata_grid(file)]
    else:
        yield text_grids(file, start)


@contextmanager
def _gunzipped(file: File) -> Iterator[IO[bytes]]:
    with file.open() as packed, gzip.GzipFile(fileobj=packed, mode="rb") as stream:
        yield cast(IO[bytes], stream)


@contextmanager
def _unzipped(file: File, member: str) -> Iterator[IO[bytes]]:
    with file.seekable() as packed, zipfile.ZipFile(packed) as archive, archive.open(member) as stream:
        yield stream


def _members(file: File) -> list[PurePosixPath] | None:
    """The files of an archive that may hold tables, or None if it is a workbook."""
    try:
        with file.seekable() as packed, zipfile.ZipFile(packed) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise FileError(
            f"{file.name}: this is not a readable Excel workbook or zip archive. Download or save it again."
        ) from None
    check_size(file.name, sum(member.file_size for member in members))
    if {"[Content_Types].xml", "content.xml"} & {member.filename for member in members}:
        return None
    paths = [PurePosixPath(member.filename) for member in members if member.file_size]
    return [path for path in paths if path.suffix.lower() in _TABLES and not path.name.startswith(".")]


def _archive_grids(file: File, members: list[PurePosixPath], depth: int) -> Iterator[Iterable[Grid]]:
    if not members:
        raise FileError(f"{file.name}: the archive holds no table, such as a .csv, .txt or .xlsx file.")
    short = len({member.name for member in members}) == len(members)
    for member in members:
        title = member.name if short else str(member)
        name = f'{file.name}, file "{title}"' if len(members) > 1 else file.name
        inner = File(name, member.stem, partial(_unzipped, file, str(member)), None, "zip")
        for readings in _grids(inner, depth + 1):
            yield _within(readings, title) if len(members) > 1 else readings


def _within(grids: Iterable[Grid], title: str) -> Iterator[Grid]:
    return (replace(grid, sheet=f"{title} {grid.sheet}".strip()) for grid in grids)
