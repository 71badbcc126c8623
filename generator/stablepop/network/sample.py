"""`[sample]`: points spread evenly through the ranges of the axes, in place of their product."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

from stablepop.network.axes import Draws
from stablepop.network.fertility_axes import FertilitySeries
from stablepop.network.mortality_axes import MortalitySeries
from stablepop.network.spec import Spec

_LARGEST = 2**40  # beyond it the points would repeat


def sampled(
    spec: Spec, mortality: Sequence[MortalitySeries], fertility: Sequence[FertilitySeries]
) -> list[tuple[MortalitySeries, FertilitySeries | None]]:
    """Each family with each pattern, and an equal run of the points, which the two read together."""
    size, seed = spec.value("sample.size"), spec.value("sample.seed")
    patterns: Sequence[FertilitySeries | None] = fertility or (None,)
    pairs = list(itertools.product(mortality, patterns))
    if not 1 <= size <= _LARGEST:
        raise spec.error(f"sample.size = {size} is outside 1 to {_LARGEST:,}.")
    if size < len(pairs):
        raise spec.error(f"sample.size = {size} cannot cover {len(pairs):,} combinations of a family and a pattern.")
    grids = [each.grid for each in mortality] + [each.grid for each in fertility]
    varied = tuple(dict.fromkeys(name for grid in grids for name, axis in grid.axes.items() if axis.size > 1))
    if not varied:
        raise spec.error("sample has nothing to draw. Give an axis a range, such as { from = 40, to = 70 }, or a list.")
    runs = []
    for i, (tables, pattern) in enumerate(pairs):
        points = range(size * i // len(pairs), size * (i + 1) // len(pairs))
        drawn = pattern and replace(pattern, grid=Draws(pattern.grid.axes, points, varied, seed))
        runs.append((replace(tables, grid=Draws(tables.grid.axes, points, varied, seed)), drawn))
    return runs
