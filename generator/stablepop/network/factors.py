"""A grid as the product of its factors: mortality, fertility and time. Its ids count through them in that order."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from stablepop.models.declarations import Family
from stablepop.network.axes import Axis
from stablepop.network.mortality_axes import ROW
from stablepop.network.plan import Plan


@dataclass(frozen=True)
class Run:
    """One family or pattern, with its axes. `names` stand for the values of the axis "label"."""

    name: str
    axes: Mapping[str, Axis]
    names: Sequence[str] = ()

    @property
    def size(self) -> int:
        return math.prod(axis.size for axis in self.axes.values())


def factors(plan: Plan, *, of_populations: bool) -> dict[str, list[Run]]:
    """What is crossed to give the populations or else the life tables, each under the name of the choice of a run."""
    mortality = []
    for number, segment in enumerate(plan.segments, start=1):
        source, axes = segment.mortality.source, segment.mortality.grid.axes
        if isinstance(source, Family):
            mortality.append(Run(segment.mortality.name, axes))
        else:
            renamed = {"label" if name == ROW else name: axis for name, axis in axes.items()}
            mortality.append(Run(f"own tables {number}", renamed, [each.label for each in source.records]))
    found = {"family": mortality}
    if of_populations:
        found["pattern"] = [Run(each.name, each.grid.axes) for each in plan.fertility]
    if plan.fertility:
        found["time"] = [Run("", {"year": Axis.of(*(plan.years if of_populations else plan.table_years))})]
    return found
