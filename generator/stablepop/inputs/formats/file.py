"""The bytes of a file, on disk or inside another."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import IO

import numpy as np

from stablepop.inputs.source import FileError, check_size

CHUNK = 2**20
MAX_HELD = 500_000_000  # bytes that a format must have in memory all at once


@dataclass(frozen=True)
class File:
    """`packing` names what the bytes were unpacked from."""

    name: str
    stem: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    packing: str = ""

    def chunks(self) -> Iterator[bytes]:
        """The bytes in pieces, up to the limit. A packed file may lie about its size, so they are counted."""
        size = 0
        try:
            with self.open() as stream:
                while chunk := stream.read(CHUNK):
                    size += len(chunk)
                    check_size(self.name, size)
                    yield chunk
        except (EOFError, zlib.error, zipfile.BadZipFile, OSError, RuntimeError) as error:
            if isinstance(error, OSError) and error.strerror:
                raise FileError(f"{self.name}: the file cannot be read ({error.strerror}).") from None
            raise FileError(f"{self.name}: the file cannot be unpacked ({error}). Download it again.") from None

    def seekable(self) -> AbstractContextManager[IO[bytes]]:
        return self.held() if self.packing else self.open()

    def held(self) -> io.BytesIO:
        held = io.BytesIO()
        for chunk in self.chunks():
            held.write(chunk)
            check_size(self.name, held.tell(), MAX_HELD)
        held.seek(0)
        return held


def reserve(size: int) -> None:
    """Raise MemoryError now, where a library written in Rust would end the process on asking for so many bytes."""
    np.empty(size, np.uint8)
