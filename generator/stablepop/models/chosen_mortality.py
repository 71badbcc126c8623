"""The one way from keywords, flags or spec keys to families and life tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, partial
from typing import Any

from stablepop.core.graduation import stacked
from stablepop.core.life_table import LifeTable
from stablepop.core.plausibility import warn_of_model_tables
from stablepop.errors import StablepopError, keywords, suggest, warn
from stablepop.inputs.companions import applicable
from stablepop.inputs.mortality import MortalityRecord, read_mortality
from stablepop.inputs.source import Source, as_text, source_name, source_path
from stablepop.models import catalogue, keys
from stablepop.models.declarations import Family
from stablepop.models.finishing import LAST_AGE, finished, related, relation
from stablepop.models.own.family import family_around, own_family
from stablepop.models.own.periods import only
from stablepop.models.own.tables import own_tables
from stablepop.models.search.placement import Place, locate, solved_parameter, warn_of_solution
from stablepop.models.sexes import check_from_birth

DEFAULT_FAMILY = "intermediate"


def _unnamed(sources: Sequence[Source]) -> str:
    """What the tables of a file with no column of families are called."""
    path = source_path(sources[0])
    return "own" if path is None else as_text(path.stem)


def read_records(
    sources: Sequence[Source], select: Mapping[str, str], names: Sequence[str], *, one_place: bool = False
) -> list[MortalityRecord]:
    """The life tables that the selection leaves, of the named families or else of all.

    With `one_place`, a large file of many places is refused before they are all read.
    """
    read = partial(read_mortality, sources, only="place" if one_place else None)
    if not sources:
        return []
    if names and applicable({"family": names[0]}, sources):
        return [each for name in names for each in read(select={**select, "family": name})]
    for name in set(names) - {own := _unnamed(sources)}:
        if name not in catalogue.families():
            raise StablepopError(f'"{name}" is not a family of the life tables given. {suggest(name, [own])}')
        warn(f'the family "{name}" is not used, since {source_name(sources[0])} holds its own life tables.')
    return read(select=select)


@dataclass(frozen=True, eq=False)
class ChosenMortality:
    """Families of the catalogue, or else the user's tables, with the keys that were given for them."""

    names: Sequence[str]
    given: Mapping[str, Any]
    sex_ratio_at_birth: float = 1.05
    sources: Sequence[Source] = ()
    select: Mapping[str, str] | None = None
    records: Sequence[MortalityRecord] = ()
    default: Sequence[str] = (DEFAULT_FAMILY,)
    """The families that stand where neither a name nor a parameter chooses any."""
    searched: bool = False
    """Whether the caller searches along each family, so that one table of the user's must serve as a family."""
    last_age: float = 0

    def __post_init__(self) -> None:
        general, declared = keys.mortality_keys(), self.declared
        for name in keys.FOR_ANY_FAMILY:
            if name in self.given and not keys.takers(name, declared):
                keys.check_value(general[name], self.given[name])
        if self.records and (unfit := [key for key in self.given if key not in (*keys.FOR_ANY_FAMILY, "level")]):
            raise StablepopError(f"{keywords(unfit[0])} is a model's parameter, and {self.name} holds its own tables.")

    def __getstate__(self) -> dict[str, Any]:
        """What was worked out from the fields holds functions, which cannot be sent to another process."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def is_given(self) -> bool:
        return bool(self.names or self.given or self.records)

    @property
    def name(self) -> str:
        """What messages call it."""
        if self.records:
            return self.records[0].name if len(self.records) == 1 else " + ".join(map(source_name, self.sources))
        return f"the {self.declared[0].name} family"

    @cached_property
    def declared(self) -> list[Family]:
        """The families of the catalogue."""
        if self.records:
            return []
        known = catalogue.families()
        own = [key for key in self.given if key not in (*keys.FOR_ANY_FAMILY, "level")]
        implied = [each for each in known.values() if own and all(keys.takers(key, [each]) for key in own)]
        names = self.names or [each.name for each in implied[:1]] or self.default
        return list(dict.fromkeys(catalogue.find(name, known, "family") for name in names))

    @cached_property
    def values(self) -> dict[str, Any]:
        """What was given, by the names of the keys."""
        return keys.by_name(self.given, self.declared)

    @property
    def placing(self) -> list[str]:
        """The keys that give a place in a family."""
        indices = {"level", *(family.index.name for family in self.declared)}
        return [key for key in self.values if key in indices or key in keys.MEASURES]

    @cached_property
    def candidates(self) -> list[Family]:
        """The families of the catalogue, or else those through the user's tables."""
        groups: dict[str, list[MortalityRecord]] = {}
        for record in self.records:
            groups.setdefault(record.family or _unnamed(self.sources), []).append(record)
        if self.searched and len(self.records) == 1:
            return [family_around(self.records[0])]
        return self.declared or [own_family(name, records) for name, records in groups.items()]

    @cached_property
    def families(self) -> list[Family]:
        """The candidates, once it is certain that the keys suit them. A parameter applies to those that take it."""
        found = self.candidates
        known = catalogue.families()
        keys.check_taken([key for key in self.values if key not in keys.FOR_ANY_FAMILY], found, known, "family")
        for family in found:
            if not self.places(family):
                keys.check_taken(
                    [key for key in self.placing if key not in keys.FOR_ANY_TABLE], [family], known, "family"
                )
            solved_parameter(family, self.values_for(family))
        return found

    def places(self, family: Family) -> bool:
        return family.index.name in self.values or any(key in keys.MEASURES for key in self.values)

    def values_for(self, family: Family) -> dict[str, Any]:
        """Those of the values that apply to one family."""
        own = keys.parameters_of(family)
        return {key: value for key, value in self.values.items() if key in own or key in keys.FOR_ANY_FAMILY}

    def checked_values(self, family: Family) -> dict[str, Any]:
        values, where = self.values_for(family), f"the {family.name} family"
        for name, parameter in keys.parameters_of(family).items():
            if name in values:
                keys.check_value(parameter, values[name], where)
                keys.warn_if_unusual(parameter, [values[name]], where)
        return values

    @cached_property
    def place(self) -> Place | None:
        """The one table's place in its family, or None for the user's tables as they are."""
        if self.records and not self.placing:
            if "sex_gap" in self.values:
                raise StablepopError(
                    f"{keywords('sex_gap')} moves each sex within a family. "
                    f"Give {keywords('level', 'e0', joined_by='or')} too."
                )
            return None
        family, *others = self.families
        if others:
            names = ", ".join(each.name for each in self.families)
            raise StablepopError(f"one life table is needed, and there are several families. Name one of {names}.")
        if not self.places(family) and family.index.default is None:
            ways = [*(["level"] if family.index.name == "level" else []), "e0", "child_mortality"]
            raise StablepopError(
                f"no life table is named. Give {keywords(*ways, joined_by='or')}, or a file of life tables."
            )
        values = self.checked_values(family)
        place = locate(family, values | {LAST_AGE: self.last_age}, self.sex_ratio_at_birth)
        warn_of_solution(place, values)
        if (logit := relation(family, values)) and (asked := [key for key in values if key in keys.MEASURES]):
            warn(f"{keywords(*asked)} is met before {keywords(*logit)} can apply, so the life table has another value.")
        warn_of_model_tables(related(place.tables(), family, values), self.name)
        return place

    @property
    def moves_in_family(self) -> bool:
        """Whether a family has a table for each e0. One table is no family, and Brass's logit leads out of one."""
        return len(self.records) != 1 and not relation(next(iter(self.declared), None), self.values)

    def series(self, records: Sequence[MortalityRecord]) -> LifeTable:
        """Some of the user's tables, along a leading axis."""
        for record in records if len(records) > 1 else ():
            check_from_birth(record.ages, record.name)
            if record.sexes != records[0].sexes:
                raise StablepopError(f"{record.name}: the sexes differ from those of {records[0].name}.")
        tables = stacked([each.tables for each in own_tables(records)])
        tables = related(finished(tables, self.values | {LAST_AGE: self.last_age}), None, self.values)
        if relation(None, self.values):
            warn_of_model_tables(tables, f"Brass's logit on {self.name}")
        return tables

    def table(self, year: float | None = None) -> LifeTable:
        """The one life table. Of the user's tables for several periods, that of `year`."""
        if self.place is not None:
            return related(self.place.tables(), self.place.family, self.values)
        advice = f", or give {keywords('level', 'e0', joined_by='or')} to interpolate"
        return self.series([only(self.records, year, "life tables", advice)])[0]
