"""What stablepop raises and warns about."""

import difflib
import inspect
import json
import re
import shlex
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from types import MappingProxyType

_SPELLINGS: ContextVar[Mapping[str, str]] = ContextVar("spellings", default=MappingProxyType({}))


class StablepopError(ValueError):
    """A mistake in the input. The message names the file, the place and the cause."""


class KeywordError(StablepopError):
    """A mistake in one keyword, `key`, with which the message starts."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return KeywordError, (self.key, str(self))


class StablepopWarning(UserWarning):
    """The result stands, but its input or its assumptions deserve a second look."""


def warn(message: str) -> None:
    """Warn at the caller's own line: the first that is outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in ("stablepop", "functools"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, StablepopWarning, stacklevel=level)


@contextmanager
def spelt(spellings: Mapping[str, str], *, afresh: bool = False) -> Iterator[None]:
    """Have messages give these keywords as the user wrote them: as a flag, a spec's key or another keyword.

    With `afresh`, the spellings of the caller are dropped.
    """
    token = _SPELLINGS.set({**({} if afresh else _SPELLINGS.get()), **spellings})
    try:
        yield
    finally:
        _SPELLINGS.reset(token)


def keywords(*names: str, joined_by: str = "and") -> str:
    """Keywords in a sentence, as the user writes them: `grr and tfr`, or in a command `--grr and --tfr`."""
    *others, last = (_SPELLINGS.get().get(name, name) for name in names)
    return f"{', '.join(others)} {joined_by} {last}" if others else last


def _written(value: object, comma: str) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, list | tuple):
        return comma.join(_written(each, comma) for each in value)
    return f"{float(value):.10g}" if isinstance(value, Real) and not isinstance(value, int) else repr(value)


def shell_word(text: str) -> str:
    """Text that a shell takes as one word. Double quotes serve on Windows too, but leave a few signs active."""
    if re.fullmatch(r"[\w./-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`!]|\\\\|\\$', text) else f'"{text}"'


def _entries(name: str, entries: Mapping[str, str]) -> str:
    """A mapping as repeated flags, as a spec's inline table, or as a dictionary."""
    if name.startswith("--"):
        return " ".join(f"{name} {shell_word(f'{key}={value}')}" for key, value in entries.items())
    between = " =" if "." in name else ":"
    pairs = ", ".join(f"{_written(key, '')}{between} {_written(value, '')}" for key, value in entries.items())
    return f"{name} = {{{pairs}}}"


def setting(name: str, value: object) -> str:
    """A keyword with its value, as the user writes them: `target_e0 = 95`, or in a command `--target-e0 95`."""
    name = keywords(name)
    if isinstance(value, Mapping):
        return _entries(name, value)
    if name.startswith("--parameter "):
        return f"{name}={_written(value, ',')}"
    if name.startswith("--"):
        return f"{name} {shell_word(value) if isinstance(value, str) else _written(value, ',')}"
    text = _written(value, ", ")
    return f"{name} = [{text}]" if isinstance(value, list | tuple) else f"{name} = {text}"


def as_column(heading: str, meaning: str) -> str:
    """How the user says what a heading means."""
    return setting("columns", {heading: meaning})


def warn_unused(reason: str, /, **given: object) -> None:
    """Warn that the options that are given, which here means neither None nor False, can have no effect."""
    if names := [name for name, value in given.items() if value is not None and value is not False]:
        warn(f"{keywords(*names)} {'has' if len(names) == 1 else 'have'} no effect {reason}.")


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists the choices when none is near."""
    names = list(choices)
    near = difflib.get_close_matches(word.casefold(), [name.casefold() for name in names], n=1)
    if near:
        return f'Did you mean "{next(name for name in names if name.casefold() == near[0])}"?'
    shown = len(names) if len(names) <= 20 else 12
    more = f" and {len(names) - shown} more" if len(names) > shown else ""
    return f"Choose from {', '.join(names[:shown])}{more}."


def per_person_advice(value: object, *, is_growth: bool) -> str:
    """How to write a rate. Growth is usually quoted in per cent, but no population grows by a tenth in a year."""
    if is_growth and isinstance(value, int | float) and abs(value) < 10:
        return f"Rates are per person per year: {value:g} % is {value / 100:g}."
    return "Rates are per person per year: 20 per 1,000 is 0.02."


def _unit_advice(name: str, value: object) -> str:
    if name == "sex_ratio_at_birth":
        return " It is boys per girl: 105 per 100 is 1.05."
    return f" {per_person_advice(value, is_growth='growth_rate' in name)}" if "_rate" in name else ""


def check_range(low: float, high: float, /, **values: float | None) -> None:
    """Every value that is given must be a number from `low` to `high`."""
    for name, value in values.items():
        if value is not None and not (isinstance(value, Real) and low <= value <= high):
            raise KeywordError(
                name, f"{setting(name, value)} must be a number from {low:g} to {high:g}.{_unit_advice(name, value)}"
            )


def check_choice(choices: Iterable[str], /, **values: str | None) -> None:
    """Every value that is given must be one of `choices`."""
    known = list(choices)
    for name, value in values.items():
        if value is not None and value not in known:
            raise KeywordError(name, f"{setting(name, value)} is not a {name}. {suggest(str(value), known)}")


def one_of(what: str, **values: object) -> str | None:
    """The name of the only value that is given, if any is."""
    given = [name for name, value in values.items() if value is not None]
    if len(given) > 1:
        raise KeywordError(given[0], f"{keywords(*given)} each fix {what}. Give one of them.")
    return given[0] if given else None
