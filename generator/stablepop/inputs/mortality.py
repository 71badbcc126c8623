"""Life tables and death rates as users' files give them."""

from dataclasses import dataclass

from stablepop.core.arrays import Array
from stablepop.inputs.source import Select, Sources


@dataclass(frozen=True, eq=False)
class MortalityRecord:
    """One life table. `columns` holds (sex, age) arrays under mx, qx, lx, ax, Lx and ex, where given."""

    name: str
    keys: dict[str, str]
    label: str
    family: str | None
    level: float | None
    year: float | None
    period: tuple[float, float] | None
    sexes: tuple[str, ...]
    ages: Array
    columns: dict[str, Array]


def read_mortality(sources: Sources, *, select: Select = None) -> list[MortalityRecord]:
    raise NotImplementedError
