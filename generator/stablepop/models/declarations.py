"""What a model system says of itself. Specs, flags, help, suggestions and a dataset's sources all follow from it.

`--help` reads these declarations, so this module and the systems import NumPy only through `lazy`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

if TYPE_CHECKING:
    from stablepop.core.arrays import Array
    from stablepop.core.life_table import LifeTable
    from stablepop.core.maternity import Pattern

Value = float | str


@dataclass(frozen=True)
class Parameter:
    """A number or a choice that a model takes. Its name is its spec key, keyword, flag and column."""

    name: str
    description: str
    unit: str = "ratio"
    limits: tuple[float, float] = (-math.inf, math.inf)
    """A value outside them is refused."""
    default: Value | None = None
    """With none, a value must be given, unless it is `optional`."""
    usual: tuple[float, float] | None = None
    """A value outside them draws a warning."""
    if_unusual: str = "{setting} is extreme: in {where} it usually lies from {low:g} to {high:g}."
    """The words of that warning."""
    choices: tuple[int, ...] | tuple[str, ...] = ()
    """The only values, such as editions. The model gets one at a time, not an array, and its ages may depend on it."""
    optional: bool = False
    """The model is called without it unless it is given."""
    alias: str | None = None
    """The publication's own symbol, where that is too common to be the name. It is accepted where it is clear."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    kind: ClassVar[str] = "model"
    name: str
    description: str
    parameters: tuple[Parameter, ...] = ()
    sources: tuple[str, ...] = ()
    """The publications that a dataset cites."""
    rules: Mapping[str, str] = field(default_factory=dict)
    """The conventions that a dataset records, in a sentence each."""
    aliases: tuple[str, ...] = ()
    """Other names by which users know it."""
    is_users: bool = False
    """Whether it comes from the user's own code, without which its datasets cannot be rebuilt."""

    @property
    def defaults(self) -> dict[str, Value]:
        return {each.name: each.default for each in self.parameters if each.default is not None}


@dataclass(frozen=True, kw_only=True, eq=False)
class Family(Model):
    """Life tables in the order of one number, the index, along which e0 moves one way."""

    kind = "family"
    index: Parameter
    """Its limits are the range of the family. It is `level` where the publication numbers its tables."""
    tables: Callable[..., LifeTable]
    """`tables(index, **parameters)`, with shape (..., sex, age).

    The index and each numeric parameter are arrays that broadcast to (..., sex), so their last axis has length 1 where
    the sexes share a value. Each sex's table depends on its own values alone.
    """
    tabulated: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """The axes of the published tables, which a spec gets when it names the family and no more."""
    sex_gap: Callable[[Array], Array] | None = None
    """Female less male e0, from the female e0. With none, the family pairs the tables of the same index."""
    second: str | None = None
    """The parameter that is solved for when two measures of mortality are given."""
    spans_extremes: bool = False
    """Whether the system's families mark the extremes of the age patterns observed, and not typical ones."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ModelPattern(Model):
    """Age patterns of fertility."""

    kind = "pattern"
    pattern: Callable[..., Pattern]
    """`pattern(**parameters)`. Arrays of one shape give shares of shape (..., group), always on the same edges."""


@dataclass(frozen=True, kw_only=True, eq=False)
class MigrationSchedule(Model):
    """An age pattern of moves in one direction."""

    rates: Callable[[Array], Array]
    """The mean rate in the groups that start at these ages, of which the last is open, for one move in a lifetime."""
