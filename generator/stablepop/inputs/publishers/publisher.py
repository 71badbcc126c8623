"""What is known of a publisher's files, ahead of the general reader."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from stablepop.inputs.grid import Grid
from stablepop.inputs.headings import Heading
from stablepop.inputs.meanings import meant
from stablepop.inputs.series import AgeValues
from stablepop.inputs.sheet import Sheet
from stablepop.inputs.words import words_of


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
    prefer: Callable[[list[AgeValues]], list[AgeValues]] = lambda series: series
    """Chooses between series that the selection left for one place and time."""
    decimal_mark: str | None = "."


def by_title(meanings: Mapping[str, str]) -> Callable[[str, Top], Heading | None]:
    """A `heading` from a table. Its keys are titles with bars between them, and its values as for --column."""
    meaning_of = {title: meaning for titles, meaning in meanings.items() for title in titles.split("|")}
    meaning_of = {squashed(title): meaning for title, meaning in meaning_of.items()} | meaning_of

    def heading(title: str, top: Top) -> Heading | None:
        meaning = meaning_of.get(title) or meaning_of.get(squashed(title))
        return fixed(title, meaning) if meaning else None

    return heading


def fixed(title: str, meaning: str) -> Heading:
    """A heading that has this meaning, whatever its words suggest."""
    return meant(Heading(title, "unknown"), meaning)


def other_name(title: str) -> Heading:
    """A column that --select country= may match, but that adds nothing to a table's name."""
    return Heading(title, "ignored", "country_code")


def of_measure(sheet: Sheet, meaning: str) -> Sheet:
    """The sheet with this meaning for the columns of figures that name no measure."""
    return sheet.reheaded(lambda heading: heading if heading.measure else meant(heading, meaning), "value")


def of_sex(sheet: Sheet, sex: str | None) -> Sheet:
    return sheet.with_constant("sex", sex) if sex and not sheet.states_sex else sheet


def refused(sheet: Sheet, cause: str) -> Sheet:
    return replace(sheet, faults=(f"{sheet.grid.name}: {cause}", *sheet.faults))
