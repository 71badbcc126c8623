"""A source's format, told from its first bytes, and what is inside an archive."""

import gzip
import io
import os
import stat
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, cast

from stablepop.inputs.formats.file import File
from stablepop.inputs.formats.frames import frame_grid, is_stata, parquet_grid, stata_grid
from stablepop.inputs.formats.grid import Grid, Readings
from stablepop.inputs.formats.text import text_readings
from stablepop.inputs.formats.workbooks import workbook_grids
from stablepop.inputs.formats.xml_workbooks import is_xml_workbook, xml_workbook_grids
from stablepop.inputs.source import FileError, Frame, Kept, Source, as_text, check_size, source_name

_TABLES = ("", ".csv", ".tsv", ".txt", ".tab", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".dta", ".gz")
_GZIP, _ZIP, _OLD_EXCEL = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DEEPEST = 2  # as a workbook in a zip in a .gz is
_MOST_KEPT = 20_000_000  # bytes. It holds any one country's tables, but not those of the world by single ages


def kept(source: Source) -> Kept | Frame:
    """A copy of a frame, or of a file's bytes. Of a large file, only enough to tell that it has changed."""
    if isinstance(source, Kept):
        return source
    if not isinstance(source, str | os.PathLike):
        frame: Any = source
        return frame.clone() if hasattr(frame, "clone") else frame.copy()  # type: ignore[no-any-return]
    name, path = source_name(source), Path(source).absolute()
    try:
        status = path.stat()
    except FileNotFoundError:
        raise FileError(f"{name}: there is no such file.") from None
    except OSError as error:
        raise FileError(f"{name}: the file cannot be read ({error.strerror}).") from None
    if stat.S_ISDIR(status.st_mode):
        raise FileError(f"{name}: this is a folder. Name a file in it.")
    check_size(name, status.st_size)
    data = None
    if status.st_size <= _MOST_KEPT:  # as is a pipe, which can be read only once
        data = File(name, "", lambda: path.open("rb")).held().getvalue()
    return Kept(os.fspath(source), data, path, (status.st_size, status.st_mtime_ns))


def read_grids(source: Kept | Frame) -> list[Readings]:
    """For each sheet of the source, the ways to cut it into cells. Only their heads are read."""
    name = source_name(source)
    if not isinstance(source, Kept):
        return [_certain(frame_grid(source, name, "table", "data frame"))]

    def opened() -> IO[bytes]:
        content = source.content()
        return io.BytesIO(content) if isinstance(content, bytes) else content.open("rb")

    return _grids(File(name, as_text(Path(source).stem), opened), 0)


def _certain(grid: Grid) -> Readings:
    return [lambda: grid]


def _grids(file: File, depth: int) -> list[Readings]:
    start = next(file.chunks(), b"")
    if start.startswith((_GZIP, _ZIP)) and depth > _DEEPEST:
        raise FileError(f"{file.name}: the file is packed several times over. Unpack it first.")
    if start.startswith(_GZIP):
        return _grids(File(file.name, Path(file.stem).stem, partial(_gunzipped, file), "gzip"), depth + 1)
    if start.startswith(_ZIP) and (members := _members(file)) is not None:
        return _archive_grids(file, members, depth)
    if start.startswith((_ZIP, _OLD_EXCEL)):
        return list(map(_certain, workbook_grids(file)))
    if is_xml_workbook(start):
        return list(map(_certain, xml_workbook_grids(file)))
    if start.startswith(b"PAR1"):
        return [_certain(parquet_grid(file))]
    if is_stata(start):
        return [_certain(stata_grid(file))]
    return [text_readings(file, start)]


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


def _archive_grids(file: File, members: list[PurePosixPath], depth: int) -> list[Readings]:
    if not members:
        raise FileError(f"{file.name}: the archive holds no table, such as a .csv, .txt or .xlsx file.")

    def grids(member: PurePosixPath, name: str) -> list[Readings]:
        return _grids(File(name, member.stem, partial(_unzipped, file, str(member)), "zip"), depth + 1)

    if len(members) == 1:
        return grids(members[0], file.name)
    names_differ = len({member.name for member in members}) == len(members)
    found: list[Readings] = []
    for member in members:
        title = member.name if names_differ else str(member)
        for readings in grids(member, f'{file.name}, file "{title}"'):
            found.append([partial(_within, reading, title) for reading in readings])
    return found


def _within(reading: Callable[[], Grid], title: str) -> Grid:
    grid = reading()
    return replace(grid, sheet=f"{title} {grid.sheet}".strip())
