"""What stablepop raises and warns about."""

import difflib
import warnings
from collections.abc import Iterable
from numbers import Real


class StablepopError(ValueError):
    """A mistake in the input. The message names the file, the place and the cause."""


class StablepopWarning(UserWarning):
    """The result stands, but its input or its assumptions deserve a second look."""


def warn(message: str) -> None:
    warnings.warn(message, StablepopWarning, stacklevel=3)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists the choices when none is near."""
    names = list(choices)
    near = difflib.get_close_matches(word.casefold(), [name.casefold() for name in names], n=1)
    if near:
        return f'Did you mean "{next(name for name in names if name.casefold() == near[0])}"?'
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return f"Choose from {', '.join(names[:12])}{more}."


def check_range(low: float, high: float, /, **values: float | None) -> None:
    """Every value that is given must be a number from `low` to `high`."""
    for name, value in values.items():
        if value is not None and not (isinstance(value, Real) and low <= value <= high):
            unit = " Rates are per person per year: 20 per 1,000 is 0.02." if "_rate" in name else ""
            raise StablepopError(f"{name} = {value!r} must be a number from {low:g} to {high:g}.{unit}")


def one_of(what: str, **values: object) -> str | None:
    """The name of the only value that is given, if any is."""
    given = [name for name, value in values.items() if value is not None]
    if len(given) > 1:
        raise StablepopError(f"{' and '.join(given)} each fix {what}. Give one of them.")
    return given[0] if given else None
