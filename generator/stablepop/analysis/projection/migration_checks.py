"""Whether a table of migrants suits the population that it is applied to."""

import numpy as np

from stablepop.analysis.projection.migration import PER_PERSON
from stablepop.analysis.units import (
    IMPOSSIBLE_MIGRATION,
    RARE_MIGRATION,
    SAME_UNIT,
    migrants_against,
    percent,
    warn_of_few_migrants,
)
from stablepop.core.arrays import Array, floats
from stablepop.core.projection import Migration
from stablepop.errors import StablepopError, keywords, warn

_FEW = 0.02  # of the population: a group this small may be emptied on purpose, by a very large figure


class MigrationCheck:
    """Stops at the first step with an impossible rate. At the end, it warns once of an unlikely one."""

    def __init__(self, name: str, start: Array, *, proportional: bool, has_census: bool) -> None:
        self._name, self._start, self._proportional = name, float(start.sum()), proportional
        sized = f"With no census, {keywords('population')} gives the size at the start, in the unit of the migrants."
        self._advice = PER_PERSON if proportional else SAME_UNIT if has_census else sized
        self._seen: list[tuple[float, float, float]] = []

    def step(self, people: Array, migration: Migration, year: float, width: float) -> None:
        if self._proportional:
            yearly, total = migration.values * people, float(people.sum())
        else:  # a fixed number becomes a large share of a population that dwindles, and that is no mistake
            yearly, total = migration.values, max(float(people.sum()), self._start)
        self._seen.append((float(np.abs(yearly).sum()), total, year))
        few_emptied = people[-yearly * width > people].sum() <= _FEW * total
        moving = yearly.clip(min=0) if few_emptied else np.abs(yearly)
        if moving.sum() > IMPOSSIBLE_MIGRATION * total:
            raise StablepopError(f"{self._fault(*self._seen[-1])}, which is impossible. {self._advice}")

    def finish(self) -> None:
        moving, total, year = max(self._seen, key=lambda each: each[0] / each[1])
        if moving > RARE_MIGRATION * total:
            warn(f"{self._fault(moving, total, year)}, which is more than nearly any country has seen. {self._advice}")
        if not self._proportional:
            migrants, people, years = floats(self._seen).T
            warn_of_few_migrants(self._name, migrants, people, years, self._advice)

    def _fault(self, moving: float, total: float, year: float) -> str:
        if self._proportional:
            return (
                f"{self._name}: these rates move {percent(moving / total)} of the population a year from year {year:g}"
            )
        return f"{migrants_against(self._name, moving, total)} from year {year:g}"
