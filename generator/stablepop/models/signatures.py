"""What every public call does with its arguments before it starts."""

import inspect
import math
import os
import textwrap
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

from stablepop.display import Result
from stablepop.errors import StablepopError, suggest
from stablepop.models import catalogue, keys
from stablepop.models.declarations import Family, Model, ModelPattern, Parameter

P = ParamSpec("P")
R = TypeVar("R")
_WORDS: dict[Any, str] = {
    float: "one number",
    int: "a whole number",
    str: "text",
    bool: "True or False",
    os.PathLike: "a path",
    Mapping: "a mapping",
    Sequence: "a list",
}


class UnknownKeywordError(StablepopError, TypeError):
    """A keyword that the call does not take. It is a TypeError too, as in any other function."""


def _number(value: Any) -> float:
    """Anything that stands for one number, such as an estimate with its range."""
    value = value.item() if getattr(value, "shape", None) == (1,) else value
    if isinstance(value, bool) or (hasattr(value, "ndim") and value.ndim):
        raise TypeError
    return value if isinstance(value, int | float) else float(value)


def _whole_number(value: Any) -> float:
    """An int, for which 5.0 will do. Infinity is left to the call, where it may stand for no limit."""
    number = _number(value)
    if math.isinf(number):
        return number
    if number % 1 != 0:
        raise TypeError
    return int(number)


def _fitted(value: Any, hint: Any) -> Any:
    """The value as one type, or a TypeError. The readers and the calls check what is not a plain type."""
    kind, inner = typing.get_origin(hint) or hint, typing.get_args(hint)
    if kind is float:
        return _number(value)
    if kind is int:
        return _whole_number(value)
    if kind is Sequence:
        if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
            raise TypeError
        return [_number(each) for each in value] if inner[0] is float else list(value)
    if kind is Mapping and isinstance(value, Mapping) and inner[1] is float:
        return {key: _number(each) for key, each in value.items()}
    if not (value in (True, False) if kind is bool else isinstance(value, kind)):
        raise TypeError
    return value


def _checked(name: str, value: Any, hint: Any) -> Any:
    options = typing.get_args(hint) if typing.get_origin(hint) in (types.UnionType, typing.Union) else (hint,)
    kinds = [typing.get_origin(each) or each for each in options if each is not type(None)]
    if (value is None and len(kinds) < len(options)) or not all(kind in _WORDS for kind in kinds):
        return value
    for each in options:
        try:
            return _fitted(value, each)
        except (TypeError, ValueError):
            continue
    shown = textwrap.shorten(repr(value), 60, placeholder="…") if len(repr(value)) < 200 else type(value).__name__
    many = (
        kinds == [float]
        and isinstance(value, Iterable)
        and not isinstance(value, str)
        and name in keys.with_aliases(keys.MORTALITY, keys.FERTILITY)
    )
    advice = " For many values at once, give generate() a spec." if many else ""
    raise StablepopError(
        f"{name} = {shown} must be {' or '.join(dict.fromkeys(_WORDS[kind] for kind in kinds))}.{advice}"
    )


def _hint(parameter: Parameter) -> Any:
    return (type(parameter.choices[0]) if parameter.choices else float) | None


def _described(extra: Mapping[str, Parameter]) -> str:
    lines = [
        f"{name}: {each.description if name == each.name else f'Another name for {each.name}.'}"
        for name, each in extra.items()
    ]
    return "\n\nKeyword Args:\n" + textwrap.indent("\n".join(lines), "    ") if lines else ""


def _unknown(function: str, name: str, known: Iterable[str]) -> UnknownKeywordError:
    advice = suggest(name, known)
    for kind, maker in ((Family, "Mortality"), (ModelPattern, "Fertility")):
        if name in keys.keys_of(kind).keys() - keys.keys_of(kind, catalogue.CLASSICAL).keys():
            advice = f"It is a parameter for {maker}.model, whose result any call takes."
            break
    return UnknownKeywordError(f"{function} has no keyword {name}. {advice}")


def public(*key_sets: keys.KeySet, of_any: Sequence[type[Model]] = ()) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Refuse an argument of a wrong type with our own error, and take `r` for `growth_rate`.

    A call's `**parameters` are the keys of `key_sets`, which its signature and its help then list one by one. A
    constructor also takes those `of_any` model of some kinds. The sex ratio at birth is by default the `Mortality`'s.
    """

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        written = inspect.signature(function)
        own = {name: each for name, each in written.parameters.items() if each.kind is not each.VAR_KEYWORD}
        extra = {name: each for name, each in keys.with_aliases(*key_sets).items() if name not in own}
        if "growth_rate" in own and "r" not in own:
            extra["r"] = Parameter("growth_rate", "")

        @cache
        def hints() -> dict[str, Any]:
            texts = {name: each.annotation for name, each in own.items() if each.annotation is not each.empty}
            found = typing.get_type_hints(types.SimpleNamespace(__annotations__=texts), function.__globals__)
            found |= {name: _hint(each) for name, each in extra.items()}
            return found | ({"r": found["growth_rate"]} if "r" in extra else {})

        @wraps(function)
        def checked(*args: P.args, **kwargs: P.kwargs) -> R:
            known = hints()
            if of_any and kwargs.keys() - known.keys():
                of_models = keys.with_aliases(*map(keys.keys_of, of_any))
                known = {name: _hint(each) for name, each in of_models.items()} | known
            for name in kwargs.keys() - known.keys():
                raise _unknown(function.__qualname__, name, known)
            bound = written.bind_partial(*args).arguments
            values = {name: _checked(name, value, known.get(name, Any)) for name, value in bound.items()}
            named = {name: _checked(name, value, known[name]) for name, value in kwargs.items()}
            if "r" not in own and (r := named.pop("r", None)) is not None:
                if named.get("growth_rate") is not None:
                    raise StablepopError("r is another name for growth_rate. Give one of them.")
                named["growth_rate"] = r
            mortality = (values | named).get("mortality")
            if (
                "sex_ratio_at_birth" in own
                and isinstance(mortality, Result)
                and hasattr(mortality, "sex_ratio_at_birth")
            ):
                named.setdefault("sex_ratio_at_birth", mortality.sex_ratio_at_birth)
            return function(*values.values(), **named)

        listed = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_hint(each))
            for name, each in extra.items()
        ]
        checked.__signature__ = written.replace(parameters=[*own.values(), *listed])  # type: ignore[attr-defined]
        checked.__doc__ = inspect.cleandoc(function.__doc__ or "") + _described(extra)
        return checked

    return decorate
