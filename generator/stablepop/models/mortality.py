"""Mortality as a value."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.ages import output_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.graduation import regroup, stacked
from stablepop.core.life_table import LifeTable
from stablepop.core.measures import sexes_together
from stablepop.core.plausibility import warn_of_model_tables
from stablepop.core.roots import bracketed_root
from stablepop.display import Result
from stablepop.errors import KeywordError, StablepopError, keywords, setting, warn
from stablepop.inputs.measures.choosing import only
from stablepop.inputs.measures.mortality import MortalityRecord
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.models import keys
from stablepop.models.declarations import Family, Value
from stablepop.models.finishing import LAST_AGE, finished, finishes, finishing_sources, hint_at_smoothing, related
from stablepop.models.own.family import own_families, read_life_tables
from stablepop.models.own.reading import Reading, opened_for
from stablepop.models.own.tables import TableSet, own_tables
from stablepop.models.search.place import Place, count_pairs, measured, solved_parameter, unplaced
from stablepop.models.search.placement import at_e0, e0_range, locate, warn_of_solution
from stablepop.models.sexes import check_from_birth, check_sex, of_sex
from stablepop.models.signatures import public
from stablepop.models.systems.hazard import own_law

if TYPE_CHECKING:
    import polars as pl

_SEARCHED_E0 = (20.0, 90.0)  # no population has long stayed below the one, or reached the other


@dataclass(frozen=True, eq=False, repr=False)
class Mortality(Result):
    """A life table, a place's tables over time, or a family whose level is left open.

    Make one with `Mortality.model`, `Mortality.read` or `Mortality.from_hazard`, and give it to any call that takes
    `mortality`.

    Examples:
        >>> round(Mortality.model("upward", e0=55).e0, 6)
        55.0
    """

    system: Family | None = None  # None where the user's tables stand as they are
    settings: Mapping[str, Any] = field(default_factory=dict)  # the family's own parameters, and the sex gap
    measures: Mapping[str, Any] = field(default_factory=dict)  # the index or the measures that pick a table
    logit: Mapping[str, Any] = field(default_factory=dict)
    finish: Mapping[str, Any] = field(default_factory=dict)
    sex_ratio_at_birth: float = keys.USUAL_SEX_RATIO
    """Boys born per girl."""
    names: Sequence[str] = ()  # the families that the user named. With none, a call may still name one
    reading: Reading[MortalityRecord] = field(default_factory=Reading)
    is_whole: bool = False  # whether it stands for the whole family, even if the index has a default
    place: Place | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        if not (isinstance(self.system, Family) or self.records):
            raise StablepopError('make a Mortality with Mortality.model("upward", e0=55) or Mortality.read(file).')
        if self.system is None and self.measures:
            object.__setattr__(self, "system", keys.one_family(own_families(self.reading)))
        family, given = self.system, self.given
        keys.check_numbers(sex_ratio_at_birth=self.sex_ratio_at_birth)
        keys.check_values(family, {key: value for key, value in given.items() if key != LAST_AGE})
        if family and not self.is_whole:
            keys.warn_of_values(family, given)
        if family is None or self.is_whole or not (self.measures or family.index.default is not None):
            return
        place = locate(family, given, self.sex_ratio_at_birth)
        object.__setattr__(self, "place", place)
        warn_of_solution(place, given)
        if self.logit and (asked := [key for key in self.measures if key in keys.MEASURES]):
            warn(
                f"{keywords(*asked)} is met before {keywords(*self.logit)} can apply, "
                "so the life table has another value."
            )
        warn_of_model_tables(self._table, self.name)

    @classmethod
    @public(keys.MORTALITY, of_any=[Family])
    def model(
        cls,
        family: str | None = None,
        *,
        sex_ratio_at_birth: float = 1.05,
        **parameters: Value | None,
    ) -> "Mortality":
        """A model life table or, with no level and no measure of mortality, the whole family.

        It takes the parameters of every family, such as `a1` of "siler" and those of a family that you registered.

        Args:
            family: Its name, such as "upward" or "cd-west". By default "intermediate".
            sex_ratio_at_birth: Boys born per girl, which weights the sexes in e0.

        Examples:
            >>> Mortality.model("intermediate", level=40).level
            40.0
        """
        given = keys.stated(**parameters)
        names = [] if family is None else [family]
        if names_a_file(names):
            return cls.read(names[0], sex_ratio_at_birth=sex_ratio_at_birth, **given)
        (system,) = keys.families_for(names, given)
        return cls(system, **keys.by_role(system, given), sex_ratio_at_birth=sex_ratio_at_birth, names=names)

    @classmethod
    @public(keys.MORTALITY)
    def read(
        cls,
        file: Sources,
        *,
        select: Select = None,
        columns: Columns = None,
        header_rows: RowNumbers = None,
        data_rows: RowNumbers = None,
        add_up: AddUp = None,
        family: str | None = None,
        sex_ratio_at_birth: float = 1.05,
        **parameters: Value | None,
    ) -> "Mortality":
        """The user's life tables or, with a level or a measure of mortality, the table interpolated among them.

        Args:
            file: A file or a frame of mx, qx or lx, or a list such as one for each sex.
            select: The place, the year or the sex, in files that hold several.
            columns: What headings mean, where the reader cannot tell.
            header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
            data_rows: The first and last row of data, such as "8-108".
            add_up: A column to add counts up over, such as the regions.
            family: One of the families in the file.
            sex_ratio_at_birth: Boys born per girl, which weights the sexes in e0.

        Examples:
            >>> Mortality.read(life_table(e0=50)).family is None
            True
        """
        given = keys.stated(**parameters)
        names = [] if family is None else [family]
        options = ReadOptions(columns, header_rows, data_rows, add_up)
        reading = read_life_tables(*opened_for("Mortality", file, select, options, with_sex=True), names=names)
        roles = keys.by_role(reading.name, given)
        made = cls(**roles, sex_ratio_at_birth=sex_ratio_at_birth, names=names, reading=reading)
        if made._is_one_table:
            _ = made._table  # so that any mistake in it is raised now
        return made

    @classmethod
    def from_hazard(cls, function: Callable[..., Any], /, **parameters: Value) -> "Mortality":
        """The life table of any force of mortality, by single ages and the same for both sexes.

        Args:
            function: The force of mortality per year, as `function(age, **parameters)`. It gets NumPy arrays.
            **parameters: A number for each of the function's parameters. A measure such as `e0` scales the whole
                hazard to meet it, and `sex_gap` and `sex_ratio_at_birth` mean what they do in `Mortality.model`.

        Examples:
            >>> import numpy as np
            >>> def makeham(age, a, b, c):
            ...     return a + b * np.exp(c * age)
            >>> round(Mortality.from_hazard(makeham, a=0.002, b=3e-5, c=0.1).e0, 3)
            69.824
        """
        system, given = own_law(function, parameters, [*keys.OF_ANY_LAW, "sex_ratio_at_birth"])
        ratio = given.pop("sex_ratio_at_birth", keys.USUAL_SEX_RATIO)
        return cls(system, **keys.by_role(system, given), sex_ratio_at_birth=ratio, names=[system.name])

    def _measure(self, name: str) -> float | None:
        value = float(measured(self._table, name, self.sex_ratio_at_birth))
        return None if np.isnan(value) else value

    @property
    def family(self) -> str | None:
        """The name of the family, where there is just one."""
        if self.system:
            return self.system.name
        names = {record.family for record in self.records}
        return names.pop() if len(names) == 1 else None

    @property
    def level(self) -> float | None:
        """The table's level, where its family has levels and the sexes share one."""
        if self.place is None:
            return self.records[0].level if self._is_one_table else None
        return None if np.isnan(self.place.level) else float(self.place.level)

    @property
    def parameters(self) -> dict[str, Value]:
        """The parameters of the table, given or found. One in which the sexes differ ends in _male and _female."""
        if self.place is None:
            return self.given
        values = dict(self.place.parameters)
        if self.level is None:
            values = {self.place.family.index.name: self.place.index} | values
        found = {}
        for name, value in values.items():
            if not isinstance(value, np.ndarray):
                found[name] = value
            elif value.size == 1:
                found[name] = value.item()
            else:
                found[f"{name}_male"], found[f"{name}_female"] = value.tolist()
        return {**found, **self.logit}

    @property
    def e0(self) -> float | None:
        """The expectation of life at birth, with the sexes weighted by their births."""
        return self._measure("e0")

    @property
    def e0_female(self) -> float | None:
        """The expectation of life at birth of females."""
        return self._measure("e0_female")

    @property
    def e0_male(self) -> float | None:
        """The expectation of life at birth of males."""
        return self._measure("e0_male")

    @property
    def infant_mortality(self) -> float | None:
        """The probability of dying before age 1 (1q0), for the sexes together."""
        return self._measure("infant_mortality")

    @property
    def child_mortality(self) -> float | None:
        """The probability of dying before age 5 (5q0), for the sexes together."""
        return self._measure("child_mortality")

    @property
    def adult_mortality(self) -> float | None:
        """The probability of dying between ages 15 and 60 (45q15), for the sexes together."""
        return self._measure("adult_mortality")

    @property
    def sources(self) -> tuple[str, ...]:
        """The publications to cite for a model."""
        own = self.system.sources if self.system else ()
        return tuple(dict.fromkeys([*own, *finishing_sources([*self.logit, *self.finish])]))

    @public()
    def table(self, *, sex: str | None = None, ages: str | Sequence[int] | None = None) -> "pl.DataFrame":
        """The life table, with radix 100,000.

        Args:
            sex: "male", "female", or "both" for the sexes together. By default, each sex by itself.
            ages: "abridged", "five-year", "single" or a list of breaks. By default, the table's own.

        Examples:
            >>> Mortality.model(e0=50).table(sex="both", ages=[0, 15, 60])["age_start"].to_list()
            [0, 15, 60]
        """
        check_sex(sex)
        table, shown = self._table, output_ages(ages, self._table.ages)
        if shown[-1] > table.ages[-1] and finishes(self.finish):
            table = replace(self, finish={**self.finish, LAST_AGE: shown[-1]})._table
        table = of_sex(table, sex, self.name)
        hint_at_smoothing(table.ages, shown, self.finish)
        table = regroup(table.as_published(shown), shown)
        if sex == "both" and len(table.sexes) == 2:
            table = sexes_together(table, self.sex_ratio_at_birth)
        return age_frame(table.sexes, table.ages, **table.columns())

    def _shown(self) -> Mapping[str, Any]:
        shown: dict[str, Any] = {"from": self.name if self.records else None, "family": self.family}
        if not self._is_one_table:
            return shown | self.parameters | {"tables": len(self.records) or None}
        figures = {name: getattr(self, name) for name in ("level", "e0", "e0_female", "e0_male", "child_mortality")}
        return shown | figures | self.parameters | {"table": self.table()}

    _internal = (
        *("system", "settings", "measures", "logit", "finish", "names", "reading", "is_whole", "place", "records"),
        *("given", "is_given", "name", "life_table", "table_sets", "series", "held_settings", "moved_to"),
        *("whole_family", "declaration", "limits", "ends", "tables_at", "level_at", "position_for"),
    )

    @property
    def records(self) -> Sequence[MortalityRecord]:
        return self.reading.records

    @property
    def given(self) -> dict[str, Any]:
        """Every key that was given, as a spec would have it."""
        return {**self.measures, **self.settings, **self.logit, **self.finish}

    @property
    def is_given(self) -> bool:
        return bool(self.names or self.records or self.given)

    @property
    def name(self) -> str:
        """What messages call it."""
        return self.reading.name if self.records else f"the {self.family} family"

    @property
    def _is_one_table(self) -> bool:
        return self.place is not None or (self.system is None and len(self.records) == 1)

    @cached_property
    def _table(self) -> LifeTable:
        if self.place is None:
            return self.life_table() if len(self.records) != 1 else self.series(self.records)[0]
        return related(self.place.tables(), self.logit)

    def life_table(self, year: float | None = None) -> LifeTable:
        """The one life table. Of the user's tables for several periods, that of `year`."""
        if self._is_one_table:
            return self._table
        if self.system is None:
            advice = f"To interpolate among them, give {keywords('level', 'e0', joined_by='or')}."
            return self.series([only(self.records, year, "life tables", advice)])[0]
        ways = ["level"] if self.system.index.name == "level" else []
        ways += ["e0", "child_mortality"]
        raise StablepopError(
            f"no life table is named. Give {keywords(*ways, joined_by='or')}, or a file of life tables."
        )

    def table_sets(self, records: Sequence[MortalityRecord]) -> list[TableSet]:
        """Some of the user's tables as they stand."""
        if "sex_gap" in self.settings:
            ways = keywords("level", "e0", joined_by="or")
            raise KeywordError("sex_gap", f"{keywords('sex_gap')} moves each sex within a family. Give {ways} too.")
        return own_tables(records)

    def series(self, records: Sequence[MortalityRecord]) -> LifeTable:
        """Some of the user's tables, finished, along a leading axis."""
        if len(records) > 1:
            for record in records:
                check_from_birth(record.ages, record.name)
                if record.sexes != records[0].sexes:
                    raise StablepopError(f"{record.name}: the sexes differ from those of {records[0].name}.")
        tables = stacked([each.tables for each in self.table_sets(records)])
        tables = related(finished(tables, self.finish), self.logit)
        if self.logit:
            warn_of_model_tables(tables, f"Brass's logit on {self.name}")
        return tables

    def _found_second(self) -> dict[str, float]:
        """The second parameter, where two measures fixed it."""
        if self.place is None or (second := solved_parameter(self.place.family, self.given)) is None:
            return {}
        if self.place.parameters[second].size > 1:
            warn(f"the sexes differ in {second}, and the other life table takes the mean of the two.")
        return {second: float(self.place.parameters[second].mean())}

    def held_settings(self) -> dict[str, Any]:
        """What another table of the family shares with this one: the settings, and any that its measures fixed."""
        held, place = {**self.settings, **self._found_second()}, self.place
        if place and place.sex_gap is None and place.family.sex_gap is not None:  # the sexes were given one index
            tables = place.tables()
            held["sex_gap"] = float(tables.e0("female") - tables.e0("male"))
        elif place and place.sex_gap is not None and count_pairs(self.measures):
            held["sex_gap"] = float(place.sex_gap(floats(0)))
        return held

    def moved_to(self, **measures: float) -> "Mortality":
        """Another table of the same family."""
        return replace(self, settings=self.held_settings(), measures=measures, is_whole=False)

    def whole_family(self) -> "Mortality":
        """The family of this table. A gap that its two e0 imply is not kept, as it need not be possible throughout."""
        return replace(self, settings={**self.settings, **self._found_second()}, measures={}, is_whole=True)

    # A family as a line of tables, in the order of one number, the position. That is the level where the sexes share
    # one. Elsewhere it is e0.

    @property
    def declaration(self) -> Family:
        assert self.system is not None
        return self.system

    @cached_property
    def _line(self) -> Place:
        return unplaced(self.declaration, {**self.settings, **self.finish}, self.sex_ratio_at_birth)

    @property
    def _by_level(self) -> bool:
        return self._line.sex_gap is None and self.declaration.index.name == "level"

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The positions between which to search."""
        if self._by_level:
            return self.declaration.index.limits
        low, high = map(float, e0_range(self._line))
        within = max(low, _SEARCHED_E0[0]), min(high, _SEARCHED_E0[1])
        return within if within[0] < within[1] else (low, high)

    @cached_property
    def ends(self) -> LifeTable:
        """The tables at the limits."""
        return self.tables_at(self.limits)

    def tables_at(self, position: ArrayLike) -> LifeTable:
        if self._by_level:
            return related(replace(self._line, index=floats(position)[..., None]).tables(), self.logit)
        return related(at_e0(self._line, position).tables(), self.logit)

    def level_at(self, position: Array) -> Array:
        return position if self._by_level else np.full_like(position, np.nan)

    def position_for(self, e0: Array) -> Array:
        if not self.logit:
            index = at_e0(self._line, e0).index
            return index[..., 0] if self._by_level else e0
        ratio = self.sex_ratio_at_birth
        position = bracketed_root(lambda position: self.tables_at(position).e0("both", ratio) - e0, *self.limits)
        if np.isnan(position).any():
            missed = setting("e0", e0[np.isnan(position)][0])
            raise StablepopError(f"{missed} is outside the {self.family} family with this alpha and beta.")
        return position


MortalityLike = Mortality | Sources | None


def age_frame(sexes: Sequence[str], ages: Array, **columns: Array) -> "pl.DataFrame":
    """Arrays of shape (sex, age) as a frame with a row for each sex and age group."""
    import polars as pl  # here, since a build does without it

    starts = (ages.astype(int) if (ages % 1 == 0).all() else ages).tolist()
    groups = {"age_start": starts * len(sexes), "age_end": [*starts[1:], None] * len(sexes)}
    figures = {name: values.ravel() for name, values in columns.items()}
    return pl.DataFrame({"sex": [sex for sex in sexes for _ in starts], **groups, **figures})


def names_a_file(families: Sequence[str]) -> bool:
    """Whether `family` is the path of the user's tables."""
    return len(families) == 1 and bool(Path(families[0]).suffix) and Path(families[0]).is_file()
