"""The door of every public call, where its objects, files and keywords become a `Mortality` and a `Fertility`.

One selection serves all the files: each entry applies to those that have its column.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from stablepop.errors import StablepopError, StablepopWarning, keywords, one_of, setting, warn
from stablepop.inputs.measures.choosing import DatedRecord, one_place, only, varying_keys
from stablepop.inputs.measures.counts import Counts, read_census
from stablepop.inputs.source import ReadOptions, Select
from stablepop.inputs.tables.options import open_files
from stablepop.inputs.tables.selection import parse_selection
from stablepop.inputs.tables.shared_selection import applicable, check_selection
from stablepop.inputs.tables.table_file import TableFile
from stablepop.models import keys
from stablepop.models.declarations import Family
from stablepop.models.fertility import Fertility, read_schedules, stated_amount
from stablepop.models.mortality import Mortality, names_a_file
from stablepop.models.own.family import family_around, own_families, read_life_tables
from stablepop.models.own.reading import Reading

_RATES = {"mortality": Mortality, "new_mortality": Mortality, "fertility": Fertility}
"""The keywords that take an object as well as files."""


def _without_year(select: Mapping[str, str]) -> dict[str, str]:
    return {key: value for key, value in select.items() if key != "year"}


def _merged(own: Mapping[str, Any], given: Mapping[str, Any], kind: str) -> dict[str, Any]:
    if twice := own.keys() & given.keys():
        raise StablepopError(f"{min(twice)} is given both as a keyword and in the {kind}. Give it once.")
    return {**own, **given}


class Call:
    """`files` maps each keyword that takes files to its argument: paths, frames, a `Mortality` or a `Fertility`.

    `models` are `family`, `pattern` and any keys of `models.keys`. Those that are None count for nothing.
    """

    def __init__(
        self,
        files: Mapping[str, Any],
        select: Select,
        options: ReadOptions,
        sex_ratio_at_birth: float = keys.USUAL_SEX_RATIO,
        **models: Any,
    ) -> None:
        keys.check_numbers(sex_ratio_at_birth=sex_ratio_at_birth)
        self.sex_ratio_at_birth = sex_ratio_at_birth
        self._family = keys.as_names(models.pop("family", None))
        self._pattern = keys.as_names(models.pop("pattern", None))
        self._keywords = keys.stated(**models)
        if names_a_file(self._family):
            own = files.get("mortality")
            one_of("the life tables", family=True, mortality=None if isinstance(own, list | tuple) and not own else own)
            files, self._family = {**files, "mortality": self._family}, []

        self.objects: dict[str, Any] = {}
        for name, argument in files.items():
            if isinstance(argument, _RATES.get(name, ())):
                self.objects[name] = argument
            elif isinstance(argument, Mortality | Fertility):
                raise StablepopError(f"{name} cannot be a {type(argument).__name__}.")
        self._files = open_files({name: each for name, each in files.items() if name not in self.objects}, options)
        self._files |= {name: list(value.reading.sources) for name, value in self.objects.items()}

        self._selection, self._select = parse_selection(select, keywords("select")), dict(select or {})
        self._year = {"year": self._selection.year.text} if self._selection.year else {}
        self.sex = self._selection.sex
        """The selected sex, which applies to a model too."""
        check_selection(self._selection.keys | self._year, list(chain(*self._files.values())))

    def __getitem__(self, name: str) -> list[TableFile]:
        """The files of one keyword, which may be none."""
        return self._files.get(name, [])

    def has(self, name: str) -> bool:
        """Whether a keyword is given files or an object."""
        return bool(self[name]) or name in self.objects

    @property
    def paths(self) -> list[Path]:
        return [file.path for file in chain(*self._files.values()) if file.path]

    @property
    def sets_sex_ratio(self) -> bool:
        """Whether the call's sex ratio at birth is not the one that it would have had anyway."""
        own = self.objects.get("mortality")
        return self.sex_ratio_at_birth != (own.sex_ratio_at_birth if own else keys.USUAL_SEX_RATIO)

    def selection(self, name: str, *, dated: bool = True, with_sex: bool = True, by_age: bool = True) -> dict[str, str]:
        """The part of the selection that applies to the files of one keyword. A series over time is not `dated`."""
        chosen = applicable(self._select, self[name], by_age=by_age, with_sex=with_sex)
        return chosen if dated else _without_year(chosen)

    def census(self, name: str = "census", quantity: str = "population") -> Counts:
        """The one table of counts that the selection leaves."""
        return read_census(self[name], quantity=quantity, select=self.selection(name))

    def year(self, census: Counts | None = None) -> float | None:
        """The year of the census, or else the selected one."""
        if census and census.year is not None:
            return census.year
        if (selected := self._selection.year) is None:
            return None
        return selected.period[0] if selected.period else selected.year

    def mortality(self, *, over_time: bool = False, several: bool = False) -> Mortality:
        """Tables that are followed `over_time` keep all their years. A caller may take `several` places' tables."""
        own, (names, given) = self.objects.get("mortality"), self._mortality_keys()
        forms_family = keys.interpolates(given)
        reading = self._life_tables(names, over_time=over_time, forms_family=forms_family, several=several)
        if own and (reading, names, given) == (own.reading, list(own.names), own.given) and not self.sets_sex_ratio:
            return own  # type: ignore[no-any-return]
        family = None if reading.records else keys.one_family(self._named_families(names, given))
        roles = keys.by_role(family or reading.name, given)
        return Mortality(family, **roles, sex_ratio_at_birth=self.sex_ratio_at_birth, names=names, reading=reading)

    def families(self, default: Sequence[str] = (keys.DEFAULT_FAMILY,), *, in_spec: bool = False) -> list[Mortality]:
        """Each family as a whole. `default` stands where neither a name nor a parameter chooses any.

        A spec picks tables from them by its own axes. Other callers search them, and one table then serves as a family.
        """
        names, given = self._mortality_keys()
        reading = self._life_tables(names, over_time=False, forms_family=True, several=True)
        if not reading.records:
            found = self._named_families(names, given, default)
        else:
            keys.by_role(reading.name, given)  # it refuses a model's parameter
            is_alone = len(reading.records) == 1 and not in_spec
            found = [family_around(reading.records[0])] if is_alone else own_families(reading)
        values, unused = [], dict[str, Any]()
        for family in found:
            roles = keys.by_role(family, keys.applying(family, given, found))
            unused |= roles.pop("measures")
            ratio = self.sex_ratio_at_birth
            values.append(
                Mortality(family, **roles, sex_ratio_at_birth=ratio, names=names, reading=reading, is_whole=True)
            )
        if unused and not in_spec:
            warn(f"the whole of {values[0].name} is searched, so its {' and '.join(unused)} is not used.")
        return values

    def mortality_keywords(self) -> dict[str, Any]:
        return self._mortality_keys()[1]

    def measures_alone(self) -> dict[str, Any] | None:
        """The keywords of mortality, if the call has no family, file or object for them to apply to."""
        if self._family or self.has("mortality"):
            return None
        given = self.mortality_keywords()
        keys.check_values(None, given)
        return given

    def new_mortality(self, before: Mortality, measures: Mapping[str, float], year: float | None) -> Mortality:
        """What the life table after a change is taken from: `new_mortality`, or else the family or files of `before`.

        The caller moves it to the `measures`.
        """
        name = "new_mortality" if self.has("new_mortality") else "mortality"
        after = before
        if name == "mortality":
            if not self[name] or (year is None and before.measures):
                return before
            changes: dict[str, Any] = {"settings": before.held_settings(), "measures": {}}
        elif name in self.objects:
            after = self._new_object(before, measures, year)
            if not self[name]:
                return after
            changes = {}
        else:
            # Only what the call does to every table applies. Brass's alpha and beta describe the earlier one.
            finish = {each.name: self._keywords[each.name] for each in keys.FINISHES if each.name in self._keywords}
            changes = {"settings": {}, "measures": {}, "logit": {}, "finish": finish}
        select = self.selection(name, dated=not measures, with_sex=False)
        if name == "new_mortality" and name in self.objects:
            is_of_before = year is not None or any(record.year for record in before.records)
            self._check_agreement(name, _without_year(select) if is_of_before else select)
        names = after.names
        if name in self.objects:
            select |= self.objects[name].reading.select
        elif not applicable({"family": ""}, self[name]):
            names = []
        if year is not None:
            select["year"] = f"{year:g}"
        reading = read_life_tables(self[name], select, names=names)
        return replace(after, system=None, names=names, reading=reading, **changes)

    def fertility(self, *, over_time: bool = False, several: bool = False, **amounts: float | None) -> Fertility:
        """The fertility of the call. `amounts` are the measures of its amount that the call takes."""
        own = self.objects.get("fertility") or Fertility(reading=Reading())
        given = _merged(own.settings, self._keywords_of_fertility(), "Fertility")
        one_of("the pattern", pattern=self._pattern or None, fertility=own.is_named or None)
        one_of("fertility", **amounts, **{"the Fertility": own.stated})
        stated = stated_amount(**amounts) or own.stated
        if not self["fertility"]:
            models = [own.system] if own.system and own.is_named else keys.patterns_for(self._pattern, given)
            return Fertility.of(models, given, stated, is_named=own.is_named or bool(self._pattern))
        if self._pattern or given:
            clash = "pattern" if self._pattern else next(iter(given))
            raise StablepopError(f"a table of fertility rates fixes the pattern. Leave out {keywords(clash)}.")
        select = self._for_rates("fertility", dated=not over_time, with_sex=False)
        if select is None:
            return replace(own, stated=stated)
        read = partial(read_schedules, self["fertility"], one_place=not several)
        return Fertility(stated=stated, reading=self._of_year("fertility", read, select))

    def pattern_alone(self) -> Fertility:
        """The fertility of a call that finds the amount for itself."""
        fertility = self.fertility()
        if fertility.stated is not None:
            warn(f"only the age pattern of the Fertility is used, and not its {fertility.stated.measure}.")
        return fertility

    def _keywords_of_fertility(self) -> dict[str, Any]:
        """The others are of mortality. A name that both have is the pattern's, unless the family has it of its own."""
        if "mortality" not in self._files:
            return self._keywords
        if "fertility" not in self._files:
            return {}
        fertility, mortality = self.objects.get("fertility"), self.objects.get("mortality")
        families: list[Family] = []
        if not self["mortality"] and (self._family or (mortality and mortality.names)):
            families = self._named_families(self._family, {})
        others = {key: value for key, value in self._keywords.items() if not keys.takers(key, families)}
        if fertility and fertility.system and not self._pattern:
            patterns = [fertility.system]
        else:
            patterns = keys.patterns_for(self._pattern, sorted(others.keys() - keys.MORTALITY.keys()))
        of_families = keys.keys_of(Family)
        return {key: value for key, value in others.items() if key not in of_families or keys.takers(key, patterns)}

    def _mortality_keys(self) -> tuple[list[str], dict[str, Any]]:
        """The names of families and the keys, of the object and of the keywords together."""
        of_fertility = self._keywords_of_fertility()
        given = {key: value for key, value in self._keywords.items() if key not in of_fertility}
        if (own := self.objects.get("mortality")) is None:
            return self._family, given
        given = _merged(own.given, given, "Mortality")
        one_of("the family", family=self._family or None, mortality=own.names or None)
        return [*own.names, *self._family], given

    def _named_families(
        self, names: Sequence[str], given: Mapping[str, Any], default: Sequence[str] = (keys.DEFAULT_FAMILY,)
    ) -> list[Family]:
        own = self.objects.get("mortality")
        if own and own.names:  # its family need not be in the catalogue
            return [own.system]
        return keys.families_for(names, given, default)

    def _life_tables(self, names: Sequence[str], *, over_time: bool, forms_family: bool, several: bool) -> Reading[Any]:
        """The user's tables. Those that form a family keep all years, if the year picks from another file."""
        own = self.objects.get("mortality")
        if not self["mortality"]:
            return own.reading if own else Reading()
        dated = not (over_time or (forms_family and self._picks_from_others("mortality", self._year)))
        has_counts = any(self[name] for name in self._files.keys() - _RATES.keys())
        select = self._for_rates("mortality", dated=dated, with_sex=not (has_counts or over_time))
        if own and select is None:
            if not self._family:
                return own.reading  # type: ignore[no-any-return]
            select = dict(own.reading.select)
        read = partial(read_life_tables, self["mortality"], names=names, one_place=not (several or forms_family))
        reading = self._of_year("mortality", read, select or {})
        levels = [(each.family, each.level) for each in reading.records if each.level is not None]
        if forms_family and len(set(levels)) < len(levels) and self._year:  # each year has a family of its own
            return read({**reading.select, **self._year})
        return reading

    def _new_object(self, before: Mortality, measures: Mapping[str, float], year: float | None) -> Mortality:
        after: Mortality = self.objects["new_mortality"]
        if year is not None and len(after.records) < 2:
            raise StablepopError(f"{keywords('new_year')} picks among several tables, and the new Mortality is one.")
        if after.measures and measures:
            one_of("the life table", **_merged(after.measures, measures, "Mortality"))
        if after.sex_ratio_at_birth == before.sex_ratio_at_birth:
            return after
        if after.sex_ratio_at_birth == keys.USUAL_SEX_RATIO:
            return replace(after, sex_ratio_at_birth=before.sex_ratio_at_birth)
        warn("the sex ratio at birth of the new Mortality only chooses its table. Births keep the earlier one.")
        return after

    def _picks_from_others(self, name: str, entry: Mapping[str, str]) -> bool:
        """Whether an entry of the selection picks something from another keyword's file."""
        others = self._files.keys() - {name} - self.objects.keys()
        return any(applicable(entry, self[other]) for other in others)

    def _check_agreement(self, name: str, chosen: Mapping[str, str]) -> None:
        """An entry that picks from no other file is meant for the object, and must leave some table of it."""
        own = self.objects[name].reading
        read = read_schedules if name == "fertility" else read_life_tables
        for key, value in chosen.items():
            # The sex is left to the one rule for the sexes, which refuses a table of the other.
            if key == "sex" or own.select.get(key) == value or self._picks_from_others(name, {key: value}):
                continue
            # The file knows that a code and a name are one country, and that a year lies in a period.
            with warnings.catch_warnings(action="ignore", category=StablepopWarning):
                picked = [record.keys for record in read(own.sources, {**own.select, key: value}).records]
            if not any(record.keys in picked for record in own.records):
                raise StablepopError(
                    f"{setting('select', {key: value})} disagrees with the {name} that was given, which was read "
                    f"with {setting('select', own.select)}. Leave out one of the two selections."
                )

    def _for_rates(self, name: str, *, dated: bool, with_sex: bool) -> dict[str, str] | None:
        """What to read a keyword's rates with. None where an object holds them, and the selection adds nothing."""
        chosen = self.selection(name, dated=dated, with_sex=with_sex)
        if name not in self.objects:
            return chosen
        self._check_agreement(name, chosen)
        own = self.objects[name].reading
        if (varying := varying_keys(own.records)) in ([], ["year"]):
            chosen = {key: value for key, value in chosen.items() if key in varying}
        return {**chosen, **own.select} if chosen.keys() - own.select.keys() else None

    def _of_year(
        self, name: str, read: Callable[[Mapping[str, str]], Reading[DatedRecord]], select: Mapping[str, str]
    ) -> Reading[DatedRecord]:
        """The records of a selection. A year that picks a census may be where the rates end, or not theirs."""
        try:
            return read(select)
        except StablepopError as error:
            if "year" not in select or not self._picks_from_others(name, self._year):
                raise
            try:
                undated = read(_without_year(select))
                record = only(undated.records, self.year(), "tables")
            except StablepopError:
                raise error from None
        if len(undated.records) == 1:
            warn(f"{one_place(undated.records)}: there is no table of {select['year']}, so its only one is used.")
        return replace(undated, records=[record])
