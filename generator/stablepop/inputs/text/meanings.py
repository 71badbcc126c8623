"""What a user, or a publisher's documentation, says that a heading means."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from stablepop.errors import StablepopError
from stablepop.inputs.text.age_labels import is_age, parse_age
from stablepop.inputs.text.headings import Heading, merged, parse_heading, slug_of
from stablepop.inputs.text.languages import fold

EVERY_VALUE = "values"  # stands for every column of figures whose heading names no measure
_LONGEST = 200  # letters of a heading. Longer text is a footnote
_ROLES = {"ignore": "ignored", "ignored": "ignored", "skip": "ignored", "key": "key", "weight": "weight"}
PART, SUBTOTAL = "part", "subtotal"  # what a label is to `add_up`
_CHOICES = (
    "Choose from age, age_start, age_end, sex, year, country, label, family, level, indicator, key, weight, ignore; "
    "or from population, deaths, migration, births, mx, qx, lx, nLx, nax, ex, asfr, maternity, tfr, e0, "
    "children_born, children_surviving, children_dead, mean_born, mean_surviving, mother_alive, father_alive. "
    "These may have or be replaced by male, female, both, a year, an age group, thousands, millions, units, percent "
    "or per 1000."
)


def meant(heading: Heading | str, meaning: str) -> Heading:
    """The heading under this meaning. What the meaning leaves open stays as the heading has it."""
    heading = parse_heading(heading) if isinstance(heading, str) else heading
    slug = slug_of(heading.text)
    if role := _ROLES.get(fold(meaning)):
        return Heading(heading.text, role, slug or role)
    given = parse_heading("per 1" if fold(meaning) == "units" else meaning)
    if given.role != "value":
        return replace(given, text=heading.text, key=given.key if given.role == "key" else slug)
    if heading.role != "value":
        heading = Heading(heading.text, "value")
    both = merged(heading, given)
    measure = given.measure or heading.measure
    return replace(both, text=heading.text, key=slug, measure=measure, sex=given.sex or heading.sex, qualifier="")


def _by_user(heading: Heading, meaning: str) -> Heading:
    return replace(meant(heading, meaning), gives_sex=heading.gives_sex or parse_heading(meaning).sex is not None)


def is_ignore(meaning: str) -> bool:
    return _ROLES.get(fold(meaning)) == "ignored"


def names_a_role(meaning: str) -> bool:
    """Whether the meaning says what a whole column is for, as "age" does and "female" does not."""
    return fold(meaning) in _ROLES or parse_heading(meaning).role not in ("value", "unknown")


def check_meaning(heading: object, meaning: object) -> None:
    if not (isinstance(heading, str) and isinstance(meaning, str)):
        raise StablepopError('columns must map headings to meanings, such as {"H": "male"}.')
    parsed = parse_heading(meaning)
    if fold(meaning) not in (*_ROLES, PART, SUBTOTAL) and (parsed.role in ("unknown", "code") or parsed.qualifier):
        raise StablepopError(f'"{meaning}" is not a meaning that "{heading}" can have. {_CHOICES}')


@dataclass(frozen=True)
class Meanings:
    """The user's meanings for one file, by the text of a heading or a label, or by "#3" for the third column."""

    given: Mapping[str, str] = field(default_factory=dict)
    age_codes: frozenset[str] = frozenset()
    """The numbers among those texts that stand in the column of ages, and in no other column of labels."""

    def of(self, text: str, others: tuple[str, ...] = ()) -> str | None:
        """The meaning of a text. Case matters only where one of the `others` is spelt exactly as the user did."""
        if text in self.given or not (text and self.given):
            return self.given.get(text)
        heading = self._folded.get(fold(text))
        return None if heading is None or heading in others else self.given[heading]

    @cached_property
    def _folded(self) -> dict[str, str]:
        return {fold(heading): heading for heading in reversed(list(self.given))}

    @cached_property
    def of_ages(self) -> "Meanings":
        """The meanings that are for cells among the ages. In "0=total" the 0 is mostly a sex."""
        labels = {}
        for text, meaning in self.given.items():
            is_other_code = text.isdecimal() and is_age(text) and text not in self.age_codes
            is_aside = is_ignore(meaning) or (parse_age(meaning) and fold(meaning) != SUBTOTAL)
            if is_age(meaning) or (is_aside and not is_other_code):
                labels[text] = meaning
        return Meanings(labels)

    def read(self, titles: list[str]) -> list[Heading]:
        """A line of text as headings."""
        return self.applied(
            [parse_heading(text) if len(text) < _LONGEST else Heading(text, "unknown") for text in titles]
        )

    def applied(self, headings: list[Heading]) -> list[Heading]:
        if not self.given:
            return headings
        titles = tuple(heading.text for heading in headings)
        found = []
        for number, heading in enumerate(headings, 1):
            own = list(filter(None, (self.of(heading.text, titles), self.given.get(f"#{number}"))))
            for meaning in own:  # what is said of its place adds to what is said of its text
                heading = replace(_by_user(heading, meaning), by_user=True)
            if not own and heading.role == "value" and not heading.measure and (shared := self.of(EVERY_VALUE)):
                heading = replace(_by_user(heading, shared), qualifier=heading.qualifier)
            found.append(heading)
        return found
