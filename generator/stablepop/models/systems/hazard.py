"""Families and patterns that are a formula in age: the user's own, and three laws of mortality.

A law's index multiplies its whole force of mortality, so e0 always moves one way along it.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Collection, Mapping
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any

from stablepop.errors import StablepopError, warn
from stablepop.models.declarations import Family, ModelPattern, Parameter
from stablepop.models.systems.lazy import arrays, hazards, maternity, np

if TYPE_CHECKING:
    from stablepop.core.arrays import Array
    from stablepop.core.life_table import LifeTable
    from stablepop.core.maternity import Pattern

# A ratio of 400 either way takes any human law from an e0 below 15 to one above 100.
INDEX = Parameter(
    "log_hazard_ratio", "The logarithm of the factor on the whole force of mortality.", limits=(-6, 6), default=0.0
)
UNNAMED = "unnamed"
_FERTILE_AGES = (10, 55)
_WATCHED_AGES = (0.01, 0.5, 3, 12, 17, 22, 27, 33, 38, 43, 48, 57, 70, 85, 100)


def _tables(function: Callable[..., Array], log_hazard_ratio: Array, /, **parameters: Array) -> LifeTable:
    return hazards.hazard_tables(function, log_hazard_ratio, parameters)


def _law(function: Callable[..., Array], formula: str, **declared: Any) -> Family:
    rules = {
        "hazard": f"exp(log_hazard_ratio) times {formula}, for each sex",
        "closed_groups": "the hazard and the person-years are integrated over single years",
        "open_group": "the expectation of life at 110 is that of the law",
    }
    return Family(index=INDEX, tables=partial(_tables, function), rules=rules, **declared)


def _of_one_age(function: Callable[..., Any], age: float, **parameters: float) -> Any:
    try:
        return function(age, **parameters)
    except OverflowError:
        return math.inf


class _OwnFunction:
    """The user's function of age, called on arrays, and watched in case it changes."""

    def __init__(self, function: Callable[..., Any], name: str, defaults: Mapping[str, float]) -> None:
        self._function, self._name, self._defaults = function, name, defaults
        self._first = self._sample()

    def _sample(self) -> Array:
        parameters = {name: arrays.floats([value]) for name, value in self._defaults.items()}
        with np.errstate(all="ignore"):
            return self._values(arrays.floats(_WATCHED_AGES), parameters)

    def _values(self, ages: Array, parameters: Mapping[str, Array]) -> Array:
        try:
            try:
                values = self._function(ages.copy(), **{name: each.copy() for name, each in parameters.items()})
            except (TypeError, ValueError):  # it is written with `math` or `if`
                values = math.nan
            if values is None or np.iscomplexobj(values):
                raise TypeError("it must return real numbers")
            if np.ndim(values) == 0:  # one number for all may be a constant, or a sum that swallowed the ages
                values = np.vectorize(partial(_of_one_age, self._function), otypes=[float])(ages, **parameters)
            return np.broadcast_to(arrays.floats(values), ages.shape)
        except Exception as error:
            raise StablepopError(f"{self._name} fails on an array of ages: {type(error).__name__}: {error}.") from error

    def __call__(self, ages: Array, /, **parameters: Array) -> Array:
        # The tolerance is for a value that was pickled on another processor.
        if not np.allclose(self._sample(), self._first, rtol=1e-12, atol=0, equal_nan=True):
            raise StablepopError(
                f"{self._name} no longer gives what it gave when the model was made. It may read a variable that has "
                "changed, as in a loop. Make that variable a parameter, and give its value by keyword."
            )
        return self._values(ages, parameters)


def _declared(
    function: Callable[..., Any], given: Mapping[str, Any], general: Collection[str]
) -> tuple[_OwnFunction, dict[str, Any], dict[str, Any]]:
    """The function, the fields of its model, and every key with its value. `general` are the keys of any model."""
    if not callable(function):
        raise StablepopError(f"a function of age is needed, not {type(function).__name__}.")
    name, signature = getattr(function, "__name__", ""), inspect.signature(function)
    name = name if name.isidentifier() else UNNAMED
    shown = "the function" if name == UNNAMED else name
    if clash := [key for key in given if key in general and key in signature.parameters]:
        raise StablepopError(f"{clash[0]} has a meaning of its own here. Rename that parameter of the function.")
    for key, value in given.items():
        is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
        if not is_number and key != "graduation":
            raise StablepopError(f"{key} = {value!r} must be one finite number. For many, register the model.")
    # A default that is a whole number may count or choose something, and could not be an array.
    defaults = {
        key: each.default for key, each in list(signature.parameters.items())[1:] if type(each.default) is float
    }
    own = {key: float(value) for key, value in {**defaults, **given}.items() if key not in general}
    try:
        signature.bind(0, **own)
    except TypeError as error:
        raise StablepopError(f"{shown} takes {signature}, which is not an age and these parameters: {error}.") from None
    parameters = tuple(Parameter(key, f"The parameter {key} of {shown}.", "number", default=own[key]) for key in own)
    fields = {"name": name, "parameters": parameters, "is_users": True}
    return _OwnFunction(function, shown, own), fields, {**given, **own}


def own_law(
    function: Callable[..., Any], given: Mapping[str, Any], general: Collection[str]
) -> tuple[Family, dict[str, Any]]:
    """The family of the user's force of mortality, whose defaults are the values given, and the keys for it."""
    called, fields, values = _declared(function, given, [*general, INDEX.name])
    return _law(called, "the user's own function of age", description="The user's own law", **fields), values


def _pattern(function: Callable[..., Array], /, **parameters: Array) -> Pattern:
    edges = np.arange(_FERTILE_AGES[0], _FERTILE_AGES[1] + 1.0)
    births = hazards.yearly_integrals(function, edges[:-1], parameters)
    if (faulty := ~(np.isfinite(births) & (births >= 0))).any():
        raise StablepopError(
            f"the curve of fertility is negative or not finite at age {edges[np.nonzero(faulty)[-1].min()]:g}. "
            "It is used from 10 to 55, so have it give 0 where there are no births."
        )
    if not (births.sum(-1) > 0).all():
        raise StablepopError("the curve of fertility is 0 at every age from 10 to 55.")
    return maternity.Pattern(UNNAMED, edges, births / births.sum(-1, keepdims=True))


def own_curve(
    function: Callable[..., Any], given: Mapping[str, Any], general: Collection[str]
) -> tuple[ModelPattern, dict[str, Any]]:
    """The pattern of the user's curve of fertility, whose defaults are the values given, and the keys for it."""
    called, fields, values = _declared(function, given, general)
    rules = {"fertility": "the user's own function of age, integrated over single years from 10 to 54"}
    model = ModelPattern(description="The user's own curve", pattern=partial(_pattern, called), rules=rules, **fields)
    shares = model.pattern(**{each.name: arrays.floats(values[each.name]) for each in model.parameters}).shares
    if max(shares[0], shares[-1]) > shares.max() / 10:  # as for a file's schedule that is cut off
        warn("the curve of fertility is still high at age 10 or 54. Any births beyond those ages are left out.")
    return model, values


def _makeham(age: Array, a: Array, b: Array, c: Array) -> Array:
    return arrays.floats(a + b * np.exp(c * age))


def _siler(age: Array, a1: Array, b1: Array, a2: Array, a3: Array, b3: Array) -> Array:
    return arrays.floats(a1 * np.exp(-b1 * age) + a2 + a3 * np.exp(b3 * age))


def _heligman_pollard(
    age: Array, a: Array, b: Array, c: Array, d: Array, e: Array, f: Array, g: Array, h: Array
) -> Array:
    """The law gives the odds of dying within a year at each whole age, so the force is constant through that year.

    Within the open group only the total matters, and a curve through the middles of the years is quicker to integrate.
    """
    x = np.where(age < hazards.OPEN_AGE, np.floor(age), age - 0.5)
    childhood = a ** ((x + b) ** c)
    hump = d * np.exp(-e * np.log(x / f) ** 2)  # at age 0 the logarithm is −∞, which rightly gives no hump
    return arrays.floats(np.log1p(childhood + hump + g * h**x))


_RATE, _PACE = "per person per year", "per year"
_GAGE_AND_DYKE = (
    "Gage, T. B. and B. Dyke (1986). Parameterizing abridged mortality tables: the Siler three-component hazard "
    "model. Human Biology 58."
)
MODELS = (
    # The defaults are those of Siler's law below, without its risk of childhood.
    _law(
        _makeham,
        "a + b exp(c x)",
        name="gompertz-makeham",
        description="Gompertz's exponential rise with age, plus Makeham's constant",
        parameters=(
            Parameter("a", "The part of the force of mortality that is the same at all ages.", _RATE, (0, 1), 0.00368),
            Parameter("b", "The part that rises with age, at birth.", _RATE, (0, 1), 0.000075),
            Parameter("c", "The pace of that rise.", _PACE, (0, 1), 0.0917),
        ),
        sources=(
            "Makeham, W. M. (1860). On the law of mortality and the construction of annuity tables. Journal of the "
            "Institute of Actuaries 8.",
            _GAGE_AND_DYKE,
        ),
    ),
    # The defaults are Gage and Dyke's table 2, level 15, as transcribed in code that uses the R package demohaz.
    _law(
        _siler,
        "a1 exp(-b1 x) + a2 + a3 exp(b3 x)",
        name="siler",
        description="Siler's three competing risks: of childhood, of all ages and of old age",
        parameters=(
            Parameter("a1", "The risk of childhood, at birth.", _RATE, (0, 100), 0.175),
            Parameter("b1", "The pace at which it falls.", _PACE, (0, 1000), 1.40),
            Parameter("a2", "The risk that is the same at all ages.", _RATE, (0, 1), 0.00368),
            Parameter("a3", "The risk of old age, at birth.", _RATE, (0, 1), 0.000075),
            Parameter("b3", "The pace at which it rises.", _PACE, (0, 1), 0.0917),
        ),
        sources=(
            "Siler, W. (1979). A competing-risk model for animal mortality. Ecology 60, 750-757.",
            _GAGE_AND_DYKE,
        ),
    ),
    # The defaults are the paper's for Australian men of 1970–72, as transcribed for the R package pash.
    _law(
        _heligman_pollard,
        "-ln(1 - qx) through each year, where qx / (1 - qx) = a^((x + b)^c) + d exp(-e ln(x / f)²) + g h^x",
        name="heligman-pollard",
        description="Heligman and Pollard's eight parameters, with a hump of accidents among young adults",
        parameters=(
            Parameter(
                "a", "The level of child mortality, near the odds of dying at age 1.", limits=(0, 1), default=0.0016
            ),
            Parameter("b", "The shift in age that sets infant mortality against it.", "years", (0, 10), 0.00112),
            Parameter("c", "The pace at which child mortality falls.", limits=(0, 2), default=0.1112),
            Parameter("d", "The height of the hump.", limits=(0, 1), default=0.00163),
            Parameter("e", "The narrowness of the hump.", limits=(0.001, 1000), default=16.71),
            Parameter("f", "The age at the top of the hump.", "years", (1, 110), 20.03),
            Parameter("g", "The odds of dying of old age, at birth.", limits=(0, 1), default=0.0000502),
            Parameter("h", "The factor by which they rise each year.", limits=(1, 2), default=1.1074),
        ),
        sources=(
            "Heligman, L. and J. H. Pollard (1980). The age pattern of mortality. Journal of the Institute of "
            "Actuaries 107.",
        ),
    ),
)
