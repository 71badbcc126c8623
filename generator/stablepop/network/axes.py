"""Axes, their products and samples of them. A range is arithmetic until a block asks for its values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stablepop.core.arrays import Array, Index, floats
from stablepop.core.sampling import halton


@dataclass(frozen=True)
class Axis:
    """The values in `listed`, or else `size` even steps from `first`."""

    size: int
    listed: tuple[float, ...] = ()
    first: float = 0.0
    step: float = 0.0
    continuous: bool = False
    """Whether it stands for every value between its two ends, as a range does in a sample."""

    @classmethod
    def of(cls, *values: float) -> "Axis":
        return cls(len(values), values)

    def take(self, index: Index | Array) -> Array:
        if self.listed:
            return floats(np.take(self.listed, index.astype(int)))
        # Rounding gives 0.3 where the user wrote a step of 0.1, so that filters on equality work.
        return floats(np.round(self.first + index * self.step, 12) + 0.0)

    def draw(self, fractions: Array) -> Array:
        """The values at these fractions of the way along. Those of a range are rounded to a millionth of it."""
        if not self.continuous:
            return self.take(np.floor(fractions * self.size))
        values = np.round(self.first + fractions * self.step, 6 - math.floor(math.log10(abs(self.step))))
        ends = self.extremes().listed
        return floats(values.clip(ends[0], ends[-1]) + 0.0)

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
        return self.at(np.arange(rows.start, rows.stop))

    def at(self, rows: Index) -> dict[str, Array]:
        values, rest = {}, rows
        for name, axis in reversed(list(self.axes.items())):
            rest, index = np.divmod(rest, axis.size)
            values[name] = axis.take(index)
        return {name: values[name] for name in self.axes}

    def corners(self) -> "Grid":
        return Grid({name: axis.extremes() for name, axis in self.axes.items()})


@dataclass(frozen=True)
class Draws(Grid):
    """Some points of a sample of named axes."""

    points: range
    dimensions: tuple[str, ...]
    """The axes that vary in the whole spec, in the order of the sequence's dimensions."""
    seed: int
    prefix: str = ""
    """What `dimensions` puts before the names of these axes."""

    @property
    def size(self) -> int:
        return len(self.points)

    def _fractions(self, index: Index, dimension: int) -> Array:
        return halton(index, dimension, self.seed)

    def at(self, rows: Index) -> dict[str, Array]:
        index, first = self.points.start + rows, np.zeros(len(rows))
        return {
            name: axis.draw(
                self._fractions(index, self.dimensions.index(self.prefix + name)) if axis.size > 1 else first
            )
            for name, axis in self.axes.items()
        }

    def corners(self) -> "Draws":
        count = 2 + 2 * (len(self.dimensions) - 1).bit_length()
        return _Corners(super().corners().axes, range(count), self.dimensions, self.seed)


class _Corners(Draws):
    """A few corners, among which any two axes meet at all four pairs of their ends. All could be millions."""

    def _fractions(self, index: Index, dimension: int) -> Array:
        return floats((((dimension << 1) >> (index // 2)) + index) % 2 / 2)
