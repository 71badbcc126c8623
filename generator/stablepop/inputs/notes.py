"""What the reader has to say of a file: notes on how it was read, and refusals with their advice."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any

from stablepop.errors import StablepopError, setting

_MOST_OF_A_KIND = 5  # more would push the other kinds of warning off the screen


class Kind(Enum):
    """What a note is about. Code compares this, and never the note's words."""

    FORMAT = "how the text or the numbers are written"
    TITLE = "what a title or a name was taken to say"
    LEFT_OUT = "rows, columns or sheets that were not used"
    ADDED_UP = "rows that were added up"
    UNIT = "the unit of the figures"
    PER_1000 = "fertility rates that were found to be per 1,000"
    MEASURE = "what the figures were taken for"
    SEX = "whom the figures are of"
    SEX_RATIO = "an unlikely number of boys to girls"
    TIME = "the year or the period"
    AGE_LABELS = "how the ages were understood"
    AGE_NOT_STATED = "people of unknown age"
    AGES_MISSING = "ages that a table lacks"
    LAST_GROUP = "a last age group that was opened or closed"
    DISAGREEMENT = "figures that do not add up or agree"


class Advice:
    """The start of a sentence, and the one option that ends it. No stop follows it, so that it can be pasted."""

    def __init__(self, lead: str, **option: Any) -> None:
        self.lead = lead
        [(self.option, self.value)] = option.items()

    def __str__(self) -> str:
        return f"{self.lead} {setting(self.option, self.value)}"

    def for_file(self, name: str) -> "Advice":
        """The advice for one of a command's several files."""
        if name and self.option in ("header_rows", "data_rows"):
            return Advice(self.lead, **{self.option: f"{name}:{self.value}"})
        if name and self.option == "columns":
            return by_columns(self.lead, {f"{name}:{heading}": meaning for heading, meaning in self.value.items()})
        return self


def by_columns(lead: str, meanings: Mapping[str, str]) -> Advice:
    return Advice(lead, columns=meanings)


@dataclass(frozen=True)
class Note:
    kind: Kind
    text: str
    advice: Advice | None = field(default=None, compare=False)
    size: float = 0
    """How much is at stake, where notes of one kind can be ranked."""
    source: str = ""

    def message(self, *, file: str = "") -> str:
        """With the advice limited to one `file`."""
        advice = f" {self.advice.for_file(file)}" if self.advice else ""
        return f"{self.source}: {self.text}{advice}"


def of_source(source: str, notes: Iterable[Note]) -> list[Note]:
    return [replace(note, source=source) for note in notes]


def condensed(notes: Iterable[Note]) -> list[Note]:
    """A note that several tables share is given once. Of very many of one kind, the largest are given."""
    kinds: defaultdict[Kind, defaultdict[str, list[Note]]] = defaultdict(lambda: defaultdict(list))
    for note in dict.fromkeys(notes):
        kinds[note.kind][note.text].append(note)
    shown = []
    for by_text in kinds.values():
        alike = list(by_text.values())
        if len(alike) > _MOST_OF_A_KIND:
            alike.sort(key=lambda same: same[0].size, reverse=True)
        while len(alike) > _MOST_OF_A_KIND:
            alike[_MOST_OF_A_KIND - 1] += alike.pop()
        for first, *others in alike:
            likewise = f" Likewise in {len(others):,} more of the tables." if others else ""
            shown.append(replace(first, text=first.text + likewise))
    return shown


class Refusal(StablepopError):
    """A mistake in a file that opens. `source` names the sheet or the table."""

    def __init__(self, source: str, cause: str, advice: Advice | None = None, *, row: int | None = None) -> None:
        self.source, self.cause, self.advice, self.row = source, cause, advice, row
        super().__init__(self.message())

    def message(self, *, pointer: str = "", file: str = "") -> str:
        """With a `pointer` to more help, and with the advice limited to one `file`."""
        place = self.source if self.row is None else f"{self.source}, row {self.row}"
        advice = self.advice and self.advice.for_file(file)
        return " ".join(str(part) for part in (f"{place}:", self.cause, pointer, advice) if part)

    def __reduce__(self) -> tuple[Any, ...]:
        return StablepopError, self.args


def quoted(texts: Iterable[str], most: int = 12) -> str:
    """Labels in a sentence."""
    labels = [f'"{text[:40]}"' for text in texts]
    if len(labels) > most:
        return f"{', '.join(labels[:most])} and {len(labels) - most:,} more"
    return " and ".join(filter(None, (", ".join(labels[:-1]), labels[-1])))
