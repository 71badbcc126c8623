"""Sources as they were when they were read, so that a value made from a file does not change when the file does."""

import os
from pathlib import Path
from typing import Any

from stablepop.inputs.formats.opening import file_of
from stablepop.inputs.source import Described, Kept, Source, unwrapped

_MOST_KEPT = 50_000_000  # bytes. It holds any one country's tables, but not those of the world by single ages


def kept(source: Source) -> Source:
    """A copy of a frame, or of a file's bytes. Of a larger file, only enough to tell that it has changed."""
    plain: Any
    plain, columns = unwrapped(source)
    if not isinstance(plain, str | os.PathLike):
        copy = plain.clone() if hasattr(plain, "clone") else plain.copy()  # Polars, or else pandas
    else:
        file, path = file_of(plain), Path(plain).absolute()
        status = path.stat()
        data = b"".join(file.chunks()) if status.st_size <= _MOST_KEPT else None
        copy = Kept(os.fspath(plain), data, path, (status.st_size, status.st_mtime_ns))
    return Described(copy, columns) if columns else copy
