"""What a table may be read from, and how large it may be."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from stablepop.errors import StablepopError

MAX_BYTES = 100_000_000
MAX_CELLS = 10_000_000


class Frame(Protocol):
    """A Polars or pandas data frame."""

    @property
    def columns(self) -> Any: ...

    @property
    def shape(self) -> tuple[int, int]: ...


Source = str | os.PathLike[str] | Frame
Sources = Source | Sequence[Source]
Select = Mapping[str, str] | None


def listed(sources: Sources | None) -> list[Source]:
    """The sources one by one, and none for an option that was left out."""
    if isinstance(sources, Sequence) and not isinstance(sources, str):
        return list(sources)
    return [] if sources is None else [sources]


def check_size(name: str, *, size: int = 0, cells: int = 0) -> None:
    if size > MAX_BYTES or cells > MAX_CELLS:
        raise StablepopError(
            f"{name}: the table is past the limit of {MAX_BYTES // 10**6} MB unpacked or "
            f"{MAX_CELLS:,} cells. Keep only the countries and years that you need."
        )
