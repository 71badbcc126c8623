"""What is known of a publisher's files, ahead of the general reader."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from stablepop.inputs.formats.grid import Grid
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.text.headings import Heading
from stablepop.inputs.text.times import Time
from stablepop.inputs.text.words import words_of

Keys = tuple[tuple[str, str], ...]
Identities = set[tuple[Keys, Time | None]]
"""The place and the time of each of some tables."""


class Top(NamedTuple):
    """A row that may be the header, the text above it, and whether a table by age is wanted."""

    titles: list[str]
    above: str
    grid: Grid
    by_age: bool

    def has(self, *titles: str) -> bool:
        """Whether the row has all these titles, in any case and with any marks between their words."""
        return set(map(squashed, titles)) <= set(map(squashed, self.titles))


@lru_cache(maxsize=4096)
def squashed(title: str) -> str:
    return "".join(words_of(title))


@dataclass(frozen=True)
class Publisher:
    name: str
    recognises: Callable[[Top], bool]
    heading: Callable[[str, Top], Heading | None] = lambda title, top: None
    """What a column means, or None to leave it to the general reader."""
    unpack: Callable[[Grid], Grid] = lambda grid: grid
    """Repairs rows before any header is looked for, and leaves the grids of other publishers as they are."""
    complete: Callable[[Sheet, Top], Sheet] = lambda sheet, top: sheet
    """Adds what the title, the name of the file or the publisher's codes say."""
    prefer: Callable[[Identities], Identities] = lambda tables: tables
    """Chooses between tables that the selection left for one place and time."""
    decimal_mark: str | None = "."
