"""What tells the two stable methods apart: how each gets the rates at every level from a census."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from stablepop.analysis.estimate.assumptions import Assumptions
from stablepop.analysis.estimate.finding import Uncertainty
from stablepop.core.census_reading import Curves, Reading, nearest_root

Settle = Callable[[Curves], Curves]
"""Picks each census's level."""

_USUAL_E0_GAIN = 0.5  # the pace between the world wars in Europe, by which the manual judges others (VII.G)
_LEAST_MISFIT = 0.005  # 15 years at that pace leave a misfit of 0.7 to 1.8 per cent
_MOST_MIGRATION = 0.01  # a growth rate further out of reach than this is taken for a mistake


@dataclass(frozen=True, eq=False)
class Rule(ABC):
    name: ClassVar[str]
    assumptions: Assumptions
    uncertainty: Uncertainty
    mean_age_uncertainty: float

    @abstractmethod
    def read(self, reading: Reading, *, choice: int | None = None, children: float = 1.0) -> Curves:
        """`choice` picks one of `COHORTS` other sets of ages in place of the usual one."""

    def central(self, reading: Reading, curves: Curves, settle: Settle) -> Curves:
        """The estimate, with the `e0_gain` that it allows for."""
        values = settle(curves)
        return values | {"e0_gain": np.zeros_like(values["gap"])}

    def variants(self, reading: Reading) -> Mapping[str, list[Curves]]:
        """The readings at either end of each assumption that is the rule's own."""
        return {}

    def out_of_reach(self, r: float, least: float, most: float) -> tuple[str, bool]:
        """What to say of a growth rate that every level misses by `least` to `most`, and whether to refuse it."""
        side = "high" if most < 0 else "low"
        return (
            f"the growth rate {r:.4g} is out of reach: it is too {side} for these ages at any level of mortality",
            True,
        )


class ShareOfChildren(Rule):
    """The manual's own: the stable population with the census's share under 15."""

    name = "un1968"

    def read(self, reading: Reading, *, choice: int | None = None, children: float = 1.0) -> Curves:
        ages, wanted = reading.censuses.ages[1:], 15 if choice is None else 10 + 5 * choice
        return reading.by_share(ages[np.abs(ages - wanted).argmin()], children=children)


@dataclass(frozen=True, eq=False)
class QuasiStable(Rule):
    """Steady fertility by reverse survival, while e0 has risen by `e0_gain` a year."""

    name = "continuous"
    e0_gain: float | None = None

    @property
    def _pace(self) -> float:
        return _USUAL_E0_GAIN if self.e0_gain is None else self.e0_gain

    def read(self, reading: Reading, *, choice: int | None = None, children: float = 1.0) -> Curves:
        return reading.by_reverse_survival(self._pace, cohort=choice, children=children)

    def central(self, reading: Reading, curves: Curves, settle: Settle) -> Curves:
        """Unless the pace is given, a census that is all but stable gets only part of the correction for it."""
        moving = settle(curves)
        if self.e0_gain is not None:
            return moving | {"e0_gain": np.full_like(moving["gap"], self.e0_gain)}
        still, edge = settle(reading.by_reverse_survival(0.0)), nearest_root(curves)
        part = np.nan_to_num(still["misfit"] / _LEAST_MISFIT, nan=1.0).clip(max=1)
        blend = {name: still[name] + part * (edge[name] - still[name]) for name in still}
        values = {name: np.where(part < 1, blend[name], moving[name]) for name in still}
        return values | {"e0_gain": part * _USUAL_E0_GAIN}

    def variants(self, reading: Reading) -> Mapping[str, list[Curves]]:
        doubt = 0.25 if self.e0_gain is None else 0.1
        return {"e0_gain": [reading.by_reverse_survival(self._pace + sign * doubt) for sign in (-1, 1)]}

    def out_of_reach(self, r: float, least: float, most: float) -> tuple[str, bool]:
        note, _ = super().out_of_reach(r, least, most)
        return f"{note} (they allow about {r + least:.3f} to {r + most:.3f})", max(least, -most) > _MOST_MIGRATION
