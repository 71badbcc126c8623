"""The steps that several publishers' files need."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from stablepop.inputs.layout.publisher import Top, squashed
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.notes import Refusal
from stablepop.inputs.text.headings import Heading
from stablepop.inputs.text.meanings import meant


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
    return replace(sheet, faults=(Refusal(sheet.grid.name, cause), *sheet.faults))
