"""Series over time with no ages, such as births, e0 or TFR."""

from dataclasses import dataclass

from stablepop.core.arrays import Array
from stablepop.inputs.source import Select, Sources


@dataclass(frozen=True, eq=False)
class IndicatorRecord:
    """The series of one place and sex, with NaN in blank cells.

    `years` ascend, and are the middles of `periods` (n, 2) where the file gives periods.
    """

    name: str
    keys: dict[str, str]
    sex: str
    years: Array
    periods: Array | None
    columns: dict[str, Array]


def read_indicators(sources: Sources, *, select: Select = None) -> list[IndicatorRecord]:
    raise NotImplementedError
