"""The keys of a spec and their types. Those of the model systems come from the catalogue."""

from collections.abc import Mapping
from typing import Any

from msgspec import Struct, defstruct, field

from stablepop.models import keys
from stablepop.models.declarations import Family, ModelPattern, Parameter


class _Table(Struct, frozen=True, forbid_unknown_fields=True):
    pass


class Range(_Table, frozen=True):
    start: float = field(name="from")
    to: float
    step: float | None = None
    count: int | None = None


Values = float | list[float] | Range | None
Names = str | list[str] | None
Selection = dict[str, str | int | float]


class _FileTable(_Table, frozen=True):
    file: Names = None
    select: Selection = {}
    columns: dict[str, str] = {}
    header_rows: int | str | list[int | str] | None = None
    data_rows: int | str | list[int | str] | None = None
    add_up: Names = None


class MortalityTable(_FileTable, frozen=True):
    family: Names = None


class FertilityTable(_FileTable, frozen=True):
    pattern: Names = None
    grr: Values = None
    tfr: Values = None
    nrr: Values = None
    r: Values = None
    growth_rate: Values = None
    birth_rate: Values = None


class TimeTable(_Table, frozen=True):
    years: int
    every: int = 5
    e0_gain: Values = None
    e0_onset: Values = None
    e0_duration: Values = None
    final_e0: Values = None
    grr_decline: Values = None
    grr_onset: Values = None
    grr_duration: Values = None
    final_grr: Values = None


class SampleTable(_Table, frozen=True):
    size: int
    seed: int = 0
    shuffle: bool = False


class MigrationTable(_Table, frozen=True):
    rates: dict[str, float] = {}
    male_rates: dict[str, float] = {}
    female_rates: dict[str, float] = {}
    schedule: str | None = None
    scale: Values = 1.0


class CensusTable(_Table, frozen=True):
    size: Values = None
    seed: int | None = None
    replicates: int = 1
    interval: int | None = None
    fathers: list[list[float]] = field(default_factory=lambda: [[0.0, 1.0]])
    coverage: Values = None
    later_coverage: Values = None
    missed_children: Values = None
    heaping: Values = None
    age_exaggeration: Values = None
    death_completeness: Values = None
    omitted_dead_children: Values = None


class Creator(_Table, frozen=True):
    name: str
    organization: str | None = None
    email: str | None = None
    orcid: str | None = None


class Release(_Table, frozen=True):
    title: str | None = None
    version: str | int | None = None  # a float would turn 1.10 into 1.1
    creators: str | list[str | Creator] = []
    license: str | None = None
    description: str | None = None
    sources: list[str] = []
    doi: str | None = None
    publisher: str | None = None
    year: int | None = None


class Document(_Table, frozen=True):
    mortality: MortalityTable
    name: str | None = None
    method: str = "continuous"
    sex_ratio_at_birth: Values = 1.05
    ages: str | list[int | float] | None = None
    open_age: int | None = None
    tables: Names = None
    graduation: str | None = None
    indices: list[str] = []
    fertility: FertilityTable | None = None
    time: TimeTable | None = None
    migration: MigrationTable | None = None
    sample: SampleTable | None = None
    census: CensusTable | None = None
    release: Release = Release()


def _type(parameter: Parameter) -> Any:
    one: Any = type(parameter.choices[0]) if parameter.choices else float
    if parameter in keys.FINISHES:
        return one | None
    return one | list[one] | None if parameter.choices else Values


def _extended(table: type[Struct], parameters: Mapping[str, Parameter]) -> type[Struct]:
    fields = [(name, _type(each), None) for name, each in parameters.items()]
    return defstruct(table.__name__, fields, bases=(table,), frozen=True)


def tables() -> dict[str, Any]:
    """The format of each table of a spec, by its name. That of the whole spec has none."""
    mortality = _extended(MortalityTable, keys.with_aliases(keys.keys_of(Family)))
    fertility = _extended(FertilityTable, keys.with_aliases(keys.keys_of(ModelPattern)))
    sections: list[Any] = [("mortality", mortality), ("fertility", fertility | None, None)]
    return {
        "": defstruct("Document", sections, bases=(Document,), frozen=True),
        "mortality": mortality,
        "fertility": fertility,
        "time": TimeTable,
        "migration": MigrationTable,
        "sample": SampleTable,
        "census": CensusTable,
        "release": Release,
        "release.creators": Creator,
    }
