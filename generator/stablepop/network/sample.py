"""`[sample]`: points spread evenly through the ranges of the axes, in place of their product."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from stablepop.core.arrays import Index
from stablepop.core.sampling import shuffled_order
from stablepop.network.axes import Draws
from stablepop.network.census.design import CensusDesign
from stablepop.network.fertility_axes import FertilitySeries
from stablepop.network.mortality_axes import MortalitySeries
from stablepop.network.spec import Spec

_LARGEST = 2**40  # beyond it the points would repeat
_WINDOW = 1024  # populations that are shuffled among themselves. It fixes the order of released datasets for ever


def sampled(
    spec: Spec, mortality: Sequence[MortalitySeries], fertility: Sequence[FertilitySeries], census: CensusDesign | None
) -> list[tuple[MortalitySeries, FertilitySeries | None, CensusDesign | None]]:
    """Each family with each pattern, and an equal run of the points, which they and the census read together."""
    size, seed = spec.value("sample.size"), spec.value("sample.seed")
    patterns: Sequence[FertilitySeries | None] = fertility or (None,)
    pairs = list(itertools.product(mortality, patterns))
    if not 1 <= size <= _LARGEST:
        raise spec.error(f"sample.size = {size} is outside 1 to {_LARGEST:,}.")
    if size < len(pairs):
        raise spec.error(f"sample.size = {size} cannot cover {len(pairs):,} combinations of a family and a pattern.")
    grids = [each.grid for each in mortality] + [each.grid for each in fertility]
    varied = tuple(dict.fromkeys(name for grid in grids for name, axis in grid.axes.items() if axis.size > 1))
    # The census takes later dimensions under names of its own, so that it moves no population.
    errors = {f"census.{name}": axis for name, axis in census.grid.axes.items()} if census else {}
    varied += tuple(name for name, axis in errors.items() if axis.size > 1)
    if not varied:
        raise spec.error("sample has nothing to draw. Give an axis a range, such as { from = 40, to = 70 }, or a list.")
    runs = []
    for i, (tables, pattern) in enumerate(pairs):
        points = range(size * i // len(pairs), size * (i + 1) // len(pairs))
        drawn = pattern and replace(pattern, grid=Draws(pattern.grid.axes, points, varied, seed))
        counted = census and census.drawn(Draws(census.grid.axes, points, varied, seed, "census."))
        runs.append((replace(tables, grid=Draws(tables.grid.axes, points, varied, seed)), drawn, counted))
    return runs


def dealt(spec: Spec, sizes: Sequence[int], dates: int, at_once: int) -> Iterator[list[tuple[int, range, Index]]]:
    """The order of a shuffled sample, about `at_once` points at a time: each run's number, its rows and their places.

    The runs, whose `sizes` differ by 1 at most, take turns. Each window of the result is then put in random order.
    So any long stretch has its share of every run, and the order can be written without holding the whole sample.
    """
    seed, total, count = spec.value("sample.seed"), sum(sizes), len(sizes)
    turns = sorted(shuffled_order(count, f"{seed} turns").tolist(), key=lambda run: -sizes[run])
    window = max(_WINDOW // dates, 1)
    step = max(at_once // window, 1) * window
    for start in range(0, total, step):
        end = min(start + step, total)
        windows = [range(first, min(first + window, end)) for first in range(start, end, window)]
        places = np.concatenate([each.start + shuffled_order(len(each), f"{seed} {each.start}") for each in windows])
        hands = []
        for position in range(start, min(start + count, end)):
            row, turn = divmod(position, count)
            own = places[position - start :: count]
            hands.append((turns[turn], range(row, row + own.size), own))
        yield hands
