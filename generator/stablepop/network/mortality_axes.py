"""The life tables of a spec, as series that make any range of their rows on demand."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.core.life_table import LifeTable
from stablepop.errors import StablepopError, one_of
from stablepop.models import keys
from stablepop.models.declarations import Family, Parameter
from stablepop.models.finishing import LAST_AGE, finished, related
from stablepop.models.mortality import Mortality
from stablepop.models.own.tables import TableSet
from stablepop.models.search.place import Place, measured, solved_parameter
from stablepop.models.search.placement import at_e0, locate, warn_of_solution
from stablepop.models.sexes import by_sex
from stablepop.network.age_groups import last_age
from stablepop.network.axes import Axis, Grid
from stablepop.network.model_axes import Given, given_keys, series_name
from stablepop.network.spec import Spec
from stablepop.network.transitions import E0_KEYS, e0_path, recorded, transition_axes

ROW = "row"  # the axis that counts through a file's own tables
_ALWAYS_WRITTEN = ("level", "e0", "e0_female", "e0_male")


@dataclass(frozen=True, eq=False)
class TableBatch:
    """Life tables along one axis, with what the dataset says of each."""

    tables: LifeTable
    labels: list[str]
    families: list[str | None]
    parameters: dict[str, Array]


@dataclass(frozen=True, eq=False)
class MortalitySeries:
    """One family, or one run of a file's own tables, crossed with the other axes of mortality."""

    spec: Spec
    source: Family | TableSet
    grid: Grid
    chosen: Mapping[str, Any]
    """The values that are the same in every row: the family's choices, and how its tables are finished."""

    @property
    def family(self) -> Family | None:
        return self.source if isinstance(self.source, Family) else None

    @property
    def name(self) -> str:
        return series_name(self.family, self.chosen) if self.family else "own tables"

    @property
    def changes(self) -> bool:
        """Whether the tables move with time."""
        return any(name in self.grid.axes for name in E0_KEYS)

    @cached_property
    def template(self) -> LifeTable:
        """Tables with the ages and sexes of the series."""
        if not isinstance(self.source, Family):
            return self.source.tables
        return self._place(self.source, self.grid.take(range(1))).tables()

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """What the dataset records of each table beside its level and e0: what was given, and what was solved for."""
        own = keys.parameters_of(self.family) if self.family else {}
        known = keys.MORTALITY | own
        names = [*self.grid.axes, *(name for name in self.chosen if name in own)]
        found = {name: known[name] for name in names if name in known and name not in _ALWAYS_WRITTEN}
        if self.family and (second := solved_parameter(self.family, self.grid.axes)):
            each = self._place(self.family, self.grid.take(range(1))).parameters[second]
            found |= dict.fromkeys(_by_sex(second, each), own[second])
        return found

    def corners(self) -> "MortalitySeries":
        return replace(self, grid=self.grid.corners())

    def _place(self, family: Family, values: dict[str, Array]) -> Place:
        with self.spec.blaming(section="mortality"):
            return locate(family, {**self.chosen, **values}, values["sex_ratio_at_birth"])

    def warn_of_extremes(self) -> None:
        if self.family and any(each.usual for each in keys.parameters_of(self.family).values()):
            corners = Grid({name: axis for name, axis in self.grid.axes.items() if name not in E0_KEYS}).corners()
            warn_of_solution(self._place(self.family, corners.take(range(corners.size))), corners.axes)

    def starting_e0(self, values: dict[str, Array]) -> Array:
        """The e0 from which the paths of these rows start."""
        assert self.family is not None
        place = self._place(self.family, values)
        return place.tables().e0("both", place.sex_ratio_at_birth)

    def _in_time(self, place: Place, values: dict[str, Array], years: Array) -> Place:
        start = place.tables().e0("both", place.sex_ratio_at_birth)
        e0 = e0_path(start, values, years[:, None])
        cause = "time.e0_gain leaves the family (set time.final_e0, or fewer years): "
        with self.spec.blaming(cause if "e0_gain" in values else "time.final_e0 leaves the family: "):
            moved = at_e0(place, e0)
        return replace(moved, index=np.where((e0 == start)[..., None], place.index, moved.index))

    def tables(self, rows: range, years: Array) -> tuple[LifeTable, dict[str, Array]]:
        """The tables, with leading axes (year, row), and their level and any parameter that was solved for."""
        return self._tables_at(self.grid.take(rows), years)

    def _tables_at(self, values: dict[str, Array], years: Array) -> tuple[LifeTable, dict[str, Array]]:
        shape = (years.size, values["sex_ratio_at_birth"].size)
        if isinstance(self.source, Family):
            place = self._place(self.source, values)
            place = self._in_time(place, values, years) if self.changes else place
            place = replace(place, index=np.broadcast_to(place.index, (*shape, place.index.shape[-1])))
            tables, found = place.tables(), {"level": place.level}
            if second := solved_parameter(self.source, values):
                found |= _by_sex(second, place.parameters[second])
            if self.changes and (name := self.source.index.name) in values.keys() - {"level"}:
                found[name] = place.index[..., -1]
        else:
            index = np.broadcast_to(values[ROW].astype(int), shape)
            stated = [np.nan if record.level is None else record.level for record in self.source.records]
            tables, found = self.source.tables[index], {"level": floats(stated)[index]}
        logit = keys.logit_of(self.family, values)
        tables = related(tables, logit)
        if self.changes or logit:  # the axes then name only the start, or the standard
            for name in values.keys() & keys.MEASURES.keys() - set(_ALWAYS_WRITTEN):
                found[name] = np.round(measured(tables, name, values["sex_ratio_at_birth"]), 12)
            if "sex_gap" in values:
                found["sex_gap"] = np.round(tables.e0("female") - tables.e0("male"), 10)
        return tables, {name: np.broadcast_to(each, shape) for name, each in found.items()}

    def batch(self, rows: range, years: Array) -> TableBatch:
        """The tables of these rows, each at every one of `years` in turn."""
        values = self.grid.take(rows)
        tables, found = self._tables_at(values, years)
        row, year = np.divmod(np.arange(len(rows) * years.size), years.size)
        values = {name: column[row] for name, column in values.items()}
        if self.changes:
            for name in set(E0_KEYS) - set(recorded(self.spec, E0_KEYS)):
                values.pop(name, None)
            values["year"] = years[year]
        if isinstance(self.source, Family):
            stems: list[str] = [self.name] * row.size
            families: list[str | None] = [self.source.name] * row.size
        else:
            records = [self.source.records[int(i)] for i in values.pop(ROW)]
            stems, families = [record.label for record in records], [record.family for record in records]
        named = [name for name in values if name != "sex_ratio_at_birth" or self.grid.axes[name].size > 1]
        template = "%s" + "".join(f", {name} %.12g" for name in named)
        labels = [template % each for each in zip(stems, *(values[name].tolist() for name in named), strict=True)]
        parameters = {name: column for name, column in values.items() if name not in _ALWAYS_WRITTEN}
        parameters |= {name: each[year, row] for name, each in found.items()}
        return TableBatch(tables[year, row], labels, families, parameters)


def _by_sex(name: str, values: Array) -> dict[str, Array]:
    """A parameter (..., sex) as one column, or as one for each sex where they differ."""
    if values.shape[-1] == 1:
        return {name: values[..., 0]}
    return {f"{name}_male": values[..., 0], f"{name}_female": values[..., 1]}


def _choices(spec: Spec, given: Given) -> list[dict[str, Any]]:
    return [chosen | {LAST_AGE: last_age(spec)} for chosen in given.choices()]


def _own_series(spec: Spec, mortality: Mortality, given: Given, common: dict[str, Axis]) -> list[MortalitySeries]:
    if moving := recorded(spec, E0_KEYS):
        raise spec.error(f"time.{moving[0]} needs a family to move in. Give mortality.e0 or mortality.level.")
    with spec.blaming(section="mortality"):
        given.check(None)
    (chosen,) = _choices(spec, given)
    with spec.blaming("mortality.file: ", section="mortality"):
        sets = mortality.table_sets(mortality.records)
        sets = [replace(each, tables=finished(by_sex(each.tables, each.records[0].name), chosen)) for each in sets]
    return [
        MortalitySeries(spec, each, Grid({ROW: Axis(len(each.records), step=1), **given.axes, **common}), chosen)
        for each in sets
    ]


def _family_series(spec: Spec, family: Family, own: Given, common: dict[str, Axis]) -> list[MortalitySeries]:
    """A family with no place stands for its published tables."""
    own.check(family)
    solved_parameter(family, own.values)
    axes = own.axes
    if not keys.places(family, axes):
        published = {name: Axis.of(*values) for name, values in family.tabulated.items() if name not in axes}
        if not published and family.index.default is None:
            raise StablepopError(f"e0 is missing: the {family.name} family has no published levels to stand for it.")
        axes = published | axes
    order = dict.fromkeys([family.index.name, *keys.MEASURES, keys.SEX_GAP.name, *keys.parameters_of(family), *axes])
    grid = Grid({name: axes[name] for name in order if name in axes} | common)
    return [MortalitySeries(spec, family, grid, chosen) for chosen in _choices(spec, own)]


def mortality_series(spec: Spec) -> list[MortalitySeries]:
    given = given_keys(spec, "mortality", Family)
    common = spec.axes("sex_ratio_at_birth") | transition_axes(spec, E0_KEYS)
    if spec.document.graduation is not None:
        with spec.blaming():
            one_of("the graduation", **{"graduation": True, "mortality.graduation": given.values.get("graduation")})
        given = Given({**given.values, "graduation": [spec.document.graduation]})
    has_file = bool(spec.document.mortality.file)
    with spec.blaming("mortality.file: " if has_file else "mortality.family: ", section="mortality"):
        call = spec.call("mortality", family=spec.names("mortality.family"), **given.firsts)
        if has_file and not keys.interpolates(given.values):
            return _own_series(spec, call.mortality(several=True), given, common)
        families = [each.declaration for each in call.families(in_spec=True)]
    series = []
    with spec.blaming(section="mortality"):
        for family in families:
            own = Given(keys.by_name(keys.applying(family, given.values, families), [family]))
            series += _family_series(spec, family, own, common)
    for each in series:
        each.warn_of_extremes()
    return series
