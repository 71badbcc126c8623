"""Fertility rates by age of mother."""

from dataclasses import dataclass

from stablepop.core.arrays import Array
from stablepop.inputs.source import Select, Sources


@dataclass(frozen=True, eq=False)
class FertilityRecord:
    """One schedule: n `rates` between n + 1 `edges`, per woman per year unless `is_distribution`."""

    name: str
    keys: dict[str, str]
    label: str
    year: float | None
    period: tuple[float, float] | None
    edges: Array
    rates: Array
    is_distribution: bool


def read_fertility(sources: Sources, *, select: Select = None) -> list[FertilityRecord]:
    raise NotImplementedError
