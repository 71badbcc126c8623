"""Where to put the labels of curves, so that none touches another.

Lengths are in the unit of the font size. Each label in turn takes the cheapest free place round an
end of its curve: near it, in line with it, clear of all curves, and at the same end as its fellows.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from stablepop.charts.curves import Curve
from stablepop.core.arrays import Array, floats

Mask = NDArray[np.bool_]

_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_PLACES = 6  # costs are rounded to these decimals, so that no processor breaks a tie by its last bits
_GAPS = floats([3, 10, 16, 24, 34, 46, 62])  # all but the first get a leader line
_MARK_RADIUS = 5.0
_ORDER = ("mortality", "fertility", "mark", "growth")


@dataclass(frozen=True, eq=False)
class Label:
    curve: Curve
    centre: Array
    leader: Array | None
    """A line (2, 2) from the curve to the label, where the two are apart."""


def _half_size(text: str, size: float) -> Array:
    """Half the box of a text, with a margin. The widths are those of DejaVu Sans, which is a wide font."""

    def width(letter: str) -> float:
        if letter in " .,:il₀":
            return 0.4 if letter == "₀" else 0.33
        if letter in "mwMW%@" or letter > "\u2e7f":
            return 1.0
        return 0.84 if letter in "=−+&#" else 0.77 if letter.isupper() else 0.64

    return floats([size * sum(map(width, text)) / 2 + 1, size * 0.62])


def _traced(points: Array) -> Array:
    """Points along a line, close enough that no label fits between two."""
    along = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
    steps = np.linspace(0, along[-1], int(along[-1] / 2.5) + 1)
    return np.stack([np.interp(steps, along, column) for column in points.T], axis=-1)


def _touching(centres: Array, half: Array | float, others: Array, their_half: Array | float = 0.0) -> Mask:
    """For each box, whether it touches any of the other boxes or points."""
    reach = np.broadcast_to(half + their_half, others.shape)
    across, up = (np.abs(centres[..., axis, None] - others[:, axis]) < reach[:, axis] for axis in (0, 1))
    return np.asarray((across & up).any(-1))


class _Ink:
    """Where the curves run, as a table of running sums from which any box is read in four look-ups."""

    def __init__(self, curves: Sequence[Curve], box: Array) -> None:
        points = np.concatenate([_traced(each.points) for each in curves])
        counts, *_ = np.histogram2d(points[:, 0], points[:, 1], bins=[np.arange(side + 1) for side in box])
        self._sums = np.pad(counts.cumsum(0).cumsum(1), (1, 0))

    def within(self, centres: Array, half: Array | float) -> Array:
        (left, low), (right, high) = (
            np.moveaxis(np.rint(corner).astype(int).clip(0, np.subtract(self._sums.shape, 1)), -1, 0)
            for corner in (centres - half, centres + half)
        )
        sums = self._sums
        return floats(sums[right, high] - sums[left, high] - sums[right, low] + sums[left, low])


@dataclass(frozen=True, eq=False)
class _Places:
    """The places that a label could take, and their costs before any other label is placed."""

    half: Array
    costs: Array
    centres: Array
    leaders: Array
    """(place, point, 2), and NaN where the label needs no leader."""


def _round_end(line: Array, end: int, half: Array, rivals: Sequence[Array], ink: _Ink) -> _Places:
    trace = _traced(line if end else line[::-1])
    anchor, outward = line[end], trace[-1] - trace[max(len(trace) - 4, 0)]
    clearance = _MARK_RADIUS if len(line) == 1 else 0.0
    gaps, angles = (each.ravel() for each in np.meshgrid(_GAPS, _ANGLES))
    ways, apart = np.stack([np.cos(angles), np.sin(angles)], axis=-1).round(12), gaps > _GAPS[0]
    tips = anchor + ways * (gaps + clearance)[:, None]
    centres = tips + half * ways / np.abs(ways).max(-1, keepdims=True)
    leaders = np.linspace(anchor + ways * (1.5 + clearance), tips, 10, axis=1)
    covered, crossed = ink.within(centres, half), (ink.within(leaders[:, 2:], 1.3) > 0).sum(-1)
    costs = (
        0.6 * gaps
        + (55 if len(line) == 1 else 30) * (covered > 0)
        + covered
        + apart * (4 + (0 if len(line) == 1 else 3) * crossed)
    )
    onward = ways @ outward / (np.hypot(*outward) or 1)
    costs += 20 * (onward < -0.2) - 6 * onward
    # Without a leader, a label is read as that of the nearest curve.
    others = np.concatenate([np.empty((0, 2)), *(_traced(each) for each in rivals)])
    others = others[np.hypot(*(others - anchor).T) < 3 * half[0] + 20]
    distances = np.hypot(*np.maximum(np.abs(centres[~apart, None] - others) - half, 0).T)
    costs[~apart] += 25 * (distances < _GAPS[0] + 3).any(0)
    costs += 12 * sum(np.hypot(*(each - anchor).T).min() < 3 for each in rivals)
    return _Places(half, costs, centres, np.where(apart[:, None, None], leaders, np.nan))


def _along(line: Array, half: Array, ink: _Ink) -> _Places:
    centres = _traced(line)
    costs = 3 * ink.within(centres, half) + np.abs(centres[:, 0] - line[[0, -1], 0].mean()) / 2
    return _Places(half, costs, centres, np.full((len(centres), 10, 2), np.nan))


@dataclass(frozen=True, eq=False)
class _Sheet:
    """The labels that have been placed, the room that they take, and what they have cost."""

    box: Array
    centres: Array
    halves: Array
    leaders: Array
    labels: tuple[Label, ...] = ()
    cost: float = 0.0

    def _costs(self, places: _Places) -> Array:
        centres, half, leaders = places.centres, places.half, places.leaders[:, 2:]
        free = ((centres - half > 1) & (centres + half < self.box - 1)).all(-1)
        free &= ~_touching(centres, half, self.centres, self.halves) & ~_touching(centres, half, self.leaders)
        free &= ~_touching(leaders, 0.0, self.centres, self.halves * 0.7).any(-1)
        return np.where(free, places.costs + 20 * _touching(leaders, 2.0, self.leaders).sum(-1), np.inf)

    def adding(self, curve: Curve, choices: Sequence[_Places]) -> "_Sheet":
        """The sheet with one more label, from the first of the choices unless a later one is much better."""
        costs = [(self._costs(places) + 35 * rank).round(_PLACES) for rank, places in enumerate(choices)]
        cost, places = min(zip(costs, choices, strict=True), key=lambda pair: pair[0].min())
        if np.isinf(cost[best := cost.argmin()]):
            return replace(self, cost=self.cost + 500)
        leader = None if np.isnan(places.leaders[best]).any() else places.leaders[best, [0, -1]]
        return _Sheet(
            self.box,
            np.vstack([self.centres, places.centres[best]]),
            np.vstack([self.halves, places.half]),
            self.leaders if leader is None else np.vstack([self.leaders, _traced(leader)]),
            (*self.labels, Label(curve, places.centres[best], leader)),
            self.cost + cost[best],
        )


def place_labels(curves: Sequence[Curve], box: Sequence[float], size: float, *, inline: bool = False) -> list[Label]:
    """Labels for curves whose points lie between (0, 0) and `box`. One with no free place is left out.

    `inline` puts them on the curves, which suits those that meet at both ends.
    """
    if not any(each.label for each in curves):
        return []
    marks = floats([each.points for each in curves if each.kind == "mark" and len(each.points) == 1]).reshape(-1, 2)
    ink = _Ink(curves, floats(box))
    sheet = _Sheet(floats(box), marks, np.full(marks.shape, _MARK_RADIUS), np.empty((0, 2)))
    for kind in _ORDER:
        fellows = [each for each in curves if each.kind == kind and each.label]
        choices = {}
        for curve in fellows:
            line, half = curve.points, _half_size(curve.label, size)
            rivals = [each.points for each in fellows if each is not curve]
            choices[curve] = (
                [_along(line, half, ink)] if inline else [_round_end(line, end, half, rivals, ink) for end in (-1, 0)]
            )
        trials = []
        for end, way in itertools.product((1, -1), repeat=2):
            trials.append(sheet)
            for curve in fellows[::way]:
                trials[-1] = trials[-1].adding(curve, choices[curve][::end])
        sheet = min(trials, key=lambda trial: round(trial.cost, _PLACES))
    return list(sheet.labels)
