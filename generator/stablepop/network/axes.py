"""Axes and their products. A range is arithmetic until a block asks for its values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stablepop.core.arrays import Array, Index, floats


@dataclass(frozen=True)
class Axis:
    """The values in `listed`, or else `size` even steps from `first`."""

    size: int
    listed: tuple[float, ...] = ()
    first: float = 0.0
    step: float = 0.0

    @classmethod
    def of(cls, *values: float) -> "Axis":
        return cls(len(values), values)

    def take(self, index: Index | Array) -> Array:
        if self.listed:
            return floats(np.take(self.listed, index.astype(int)))
        # Rounding gives 0.3 where the user wrote a step of 0.1, so that filters on equality work.
        return floats(np.round(self.first + index * self.step, 12) + 0.0)

    def extremes(self) -> "Axis":
        values = self.listed or self.take(floats([0, self.size - 1])).tolist()
        return Axis.of(*sorted({min(values), max(values)}))


@dataclass(frozen=True)
class Grid:
    """The product of named axes, with the last varying fastest."""

    axes: Mapping[str, Axis]

    @property
    def size(self) -> int:
        return math.prod(axis.size for axis in self.axes.values())

    def take(self, rows: range) -> dict[str, Array]:
        values, rest = {}, np.arange(rows.start, rows.stop)
        for name, axis in reversed(list(self.axes.items())):
            rest, index = np.divmod(rest, axis.size)
            values[name] = axis.take(index)
        return {name: values[name] for name in self.axes}

    def corners(self) -> "Grid":
        return Grid({name: axis.extremes() for name, axis in self.axes.items()})
