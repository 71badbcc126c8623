"""The keys of a spec and their types."""

from msgspec import Struct, field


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


class Mortality(_Table, frozen=True):
    family: Names = None
    file: Names = None
    select: Selection = {}
    level: Values = None
    e0: Values = None
    e0_female: Values = None
    e0_male: Values = None
    deviation: Values = None
    component_2: Values = None
    component_3: Values = None
    component_4: Values = None
    component_5: Values = None
    alpha: Values = None
    beta: Values = None


class Fertility(_Table, frozen=True):
    pattern: Names = None
    file: Names = None
    select: Selection = {}
    mean_age_of_childbearing: Values = None
    grr: Values = None
    tfr: Values = None
    nrr: Values = None
    r: Values = None
    birth_rate: Values = None


class Time(_Table, frozen=True):
    years: int
    every: int = 5
    e0_gain: Values = None
    final_e0: float | None = None
    grr_decline: Values = None
    final_grr: float | None = None


class Migration(_Table, frozen=True):
    rates: dict[str, float] = {}
    male_rates: dict[str, float] = {}
    female_rates: dict[str, float] = {}
    scale: Values = 1.0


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
    mortality: Mortality
    name: str | None = None
    method: str = "continuous"
    sex_ratio_at_birth: Values = 1.05
    ages: str | list[int] | None = None
    indices: list[str] = []
    fertility: Fertility | None = None
    time: Time | None = None
    migration: Migration | None = None
    release: Release = Release()


TABLES: dict[str, type[Struct]] = {
    "": Document,
    "mortality": Mortality,
    "fertility": Fertility,
    "time": Time,
    "migration": Migration,
    "release": Release,
    "release.creators": Creator,
}
