"""The files, objects and model keywords of one call, and its one selection.

A selection applies to each file that has the column, and an entry that no file has a column for is an error.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from stablepop.core.life_table import SEX_RATIOS
from stablepop.errors import StablepopError, check_range, keywords, one_of, warn
from stablepop.inputs.companions import applicable, check_selection, one_place, with_columns
from stablepop.inputs.counts import Counts, read_census
from stablepop.inputs.fertility import read_fertility
from stablepop.inputs.selection import parse_selection
from stablepop.inputs.source import Select, Source, listed, source_path
from stablepop.models import catalogue, keys
from stablepop.models.chosen_fertility import Amount, ChosenFertility
from stablepop.models.chosen_mortality import DEFAULT_FAMILY, ChosenMortality, read_records
from stablepop.models.periods import DatedRecord, only

Columns = Mapping[str, str] | None
Names = str | Sequence[str] | None
USUAL_SEX_RATIO = 1.05
AMOUNTS = {"grr": (0.01, 10), "tfr": (0.02, 20), "nrr": (0.01, 10), "growth_rate": (-0.3, 0.3), "birth_rate": (0, 1)}
_KINDS = {"mortality": ChosenMortality, "new_mortality": ChosenMortality, "fertility": ChosenFertility}


def _names(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _merged(own: Mapping[str, Any], given: Mapping[str, Any], kind: str) -> dict[str, Any]:
    for key in own.keys() & given.keys():
        raise StablepopError(f"{key} is given both as a keyword and in the {kind} object. Give it once.")
    return {**own, **given}


class CallInputs:
    """`files` maps each keyword that takes files to its argument: paths, frames, a `Mortality` or a `Fertility`.

    `models` are `family`, `pattern` and any keys of `models.keys`, of which those that are None count for nothing.
    """

    def __init__(
        self,
        files: Mapping[str, Any],
        select: Select,
        columns: Columns,
        sex_ratio_at_birth: float = USUAL_SEX_RATIO,
        **models: Any,
    ) -> None:
        self._family, self._pattern = _names(models.pop("family", None)), _names(models.pop("pattern", None))
        self._models = {key: value for key, value in models.items() if value is not None}
        self.objects: dict[str, Any] = {name: each._chosen for name, each in files.items() if hasattr(each, "_chosen")}
        for name, chosen in self.objects.items():
            if not isinstance(chosen, _KINDS.get(name, ())):
                raise StablepopError(f"{name} cannot be a {type(files[name]).__name__}.")
        plain = {name: listed(each) for name, each in files.items() if name not in self.objects}
        if len(self._family) == 1 and Path(self._family[0]).suffix and Path(self._family[0]).is_file():
            one_of("the life tables", family=True, mortality=plain.get("mortality") or self.objects.get("mortality"))
            plain["mortality"], self._family = listed(self._family), []
        described = with_columns(columns, *plain.values())
        self._files = dict(zip(plain, map(listed, described), strict=True))
        self._files |= {name: list(chosen.sources) for name, chosen in self.objects.items()}

        self._selection = parse_selection(select, keywords("select"))
        self._select = dict(select or {})
        self.sex = self._selection.sex
        """The selected sex, which applies to a model too."""
        check_range(*SEX_RATIOS, sex_ratio_at_birth=sex_ratio_at_birth)
        check_selection(self._selection.keys | self._year, *self._files.values())
        own = self.objects.get("mortality")
        keeps_own = own is not None and sex_ratio_at_birth == USUAL_SEX_RATIO
        self.sex_ratio_at_birth: float = own.sex_ratio_at_birth if own and keeps_own else sex_ratio_at_birth
        """The one that was given, or else that of the `Mortality`."""

    @property
    def _year(self) -> dict[str, str]:
        return {"year": self._selection.year.text} if self._selection.year else {}

    def __getitem__(self, name: str) -> list[Source]:
        """The files of one keyword, which may be none."""
        return self._files.get(name, [])

    @property
    def paths(self) -> list[Path]:
        return [path for sources in self._files.values() for each in sources if (path := source_path(each))]

    def selection(self, name: str, *, dated: bool = True, with_sex: bool = True, by_age: bool = True) -> dict[str, str]:
        """The part of the selection that applies to the files of one keyword. A series over time is not `dated`."""
        chosen = applicable(self._select, self[name], by_age=by_age, with_sex=with_sex)
        return chosen if dated else {key: value for key, value in chosen.items() if key != "year"}

    def census(self, name: str = "census", quantity: str = "population") -> Counts:
        """The one table of counts that the selection leaves."""
        return read_census(self[name], quantity=quantity, select=self.selection(name))

    def year(self, census: Counts | None = None) -> float | None:
        """The year of the census, or else the selected one."""
        if census and census.year is not None:
            return census.year
        selected = self._selection.year
        return None if selected is None else selected.period[0] if selected.period else selected.year

    def _dates_others(self, name: str) -> bool:
        """Whether the selected year picks something from another file."""
        return any(applicable(self._year, self[other]) for other in self._files.keys() - {name} - self.objects.keys())

    def _own_selection(self, name: str, *, dated: bool, with_sex: bool) -> dict[str, str] | None:
        """What to read the files of rates with. None where an object has them, and the selection adds nothing."""
        chosen = self.selection(name, dated=dated, with_sex=with_sex)
        if name not in self.objects:
            return chosen
        own = self.objects[name]
        varying = {key for key in own.records[0].keys if len({each.keys.get(key) for each in own.records}) > 1}
        if varying <= {"year"}:
            chosen = {key: value for key, value in chosen.items() if key in varying}
        return {**chosen, **own.select} if chosen.keys() - own.select.keys() else None

    def _of_year(
        self, name: str, read: Callable[[Mapping[str, str]], list[DatedRecord]], chosen: Mapping[str, str]
    ) -> list[DatedRecord]:
        """The records of the selection. A year that picks a census may be missing from a file of rates."""
        try:
            return read(chosen)
        except StablepopError as error:
            if "year" not in chosen or not self._dates_others(name):
                raise
            try:
                records = read({key: value for key, value in chosen.items() if key != "year"})
                record = only(records, self.year(), "tables")
            except StablepopError:
                raise error from None
        if len(records) == 1:
            warn(f"{one_place(records)}: there is no table of {chosen['year']}, so its only one is used.")
        return [record]

    def _split(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The keywords of mortality and of fertility. A pattern's alias is its own, unless the family has that name."""
        chosen = self.objects.get("mortality"), self.objects.get("fertility")
        families, patterns = catalogue.families(), catalogue.patterns()
        names = [*self._pattern, *(chosen[1].names if chosen[1] else ())]
        shapes = keys.aliases(catalogue.find(name, patterns, "pattern") for name in names)
        names = [] if self["mortality"] else [*self._family, *(chosen[0].names if chosen[0] else ())]
        named = [catalogue.find(name, families, "family") for name in names if shapes]
        ours = keys.with_aliases(keys.mortality_keys) if "mortality" in self._files else {}
        fertility = {
            key: value
            for key, value in self._models.items()
            if key not in ours or (key in shapes and not keys.takers(key, named))
        }
        return {key: value for key, value in self._models.items() if key not in fertility}, fertility

    def mortality(
        self,
        *,
        over_time: bool = False,
        as_families: bool = False,
        several: bool = False,
        default: Sequence[str] = (DEFAULT_FAMILY,),
    ) -> ChosenMortality:
        """The mortality of the call. Tables that are followed `over_time`, or that form a family, keep all years.

        With `several`, the caller takes the tables of many places.
        """
        name = "mortality"
        own: ChosenMortality = self.objects.get(name) or ChosenMortality([], {})
        given = _merged(own.given, self._split()[0], "Mortality")
        one_of("the family", family=self._family or None, mortality=own.names or None)
        names, sources = [*own.names, *self._family], self[name]
        made = partial(
            replace, own, names=names, given=given, sex_ratio_at_birth=self.sex_ratio_at_birth, default=default
        )
        if not sources:
            return made()
        forms_family = as_families or any(key == "level" or key in keys.MEASURES for key in given)
        has_counts = any(self[other] for other in self._files.keys() - _KINDS.keys())
        dated = not (over_time or (forms_family and self._dates_others(name)))
        chosen = self._own_selection(name, dated=dated, with_sex=not (has_counts or over_time))
        if chosen is None and not self._family:
            return made()
        chosen = dict(own.select or {}) if chosen is None else chosen
        records = self._of_year(
            name, partial(read_records, sources, names=names, one_place=not (several or forms_family)), chosen
        )
        stated = [(each.family, each.level) for each in records if each.level is not None]
        if forms_family and len(set(stated)) < len(stated) and self._year:  # each year has a family of its own
            records = read_records(sources, chosen := chosen | self._year, names)
        return made(sources=sources, select=chosen, records=records)

    def later_mortality(
        self, before: ChosenMortality, place: Mapping[str, float], year: float | None
    ) -> ChosenMortality:
        """That of `new_mortality`, or else of the same family or files as `before`, at another place or year."""
        name = "new_mortality" if self["new_mortality"] or "new_mortality" in self.objects else "mortality"
        solved = before.place.solved(before.values) if before.place and name == "mortality" else {}
        if name == "new_mortality" and name in self.objects:
            own: ChosenMortality = replace(self.objects[name], sex_ratio_at_birth=self.sex_ratio_at_birth)
            after = replace(own, given=_merged(own.given, place, "Mortality"))
        else:
            lasting = keys.FOR_ANY_TABLE if name == "new_mortality" else before.values.keys() - before.placing
            kept = {key: value for key, value in before.values.items() if key in lasting}
            after = replace(before, given={**kept, **solved, **place})
        if not self[name] or (name == "mortality" and year is None):
            return after
        own_select = self.objects[name].select if name in self.objects else {}
        select = {**self.selection(name, dated=not place, with_sex=False), **own_select}
        select |= {} if year is None else {"year": f"{year:g}"}
        names = after.names if name in self.objects or applicable({"family": ""}, self[name]) else []
        return replace(
            after, names=names, sources=self[name], select=select, records=read_records(self[name], select, names)
        )

    def fertility(self, *, over_time: bool = False, several: bool = False, **amounts: float | None) -> ChosenFertility:
        """The fertility of the call. `amounts` are those of `AMOUNTS` that the call takes."""
        own: ChosenFertility = self.objects.get("fertility") or ChosenFertility([], {})
        given = _merged(own.given, self._split()[1], "Fertility")
        one_of("the pattern", pattern=self._pattern or None, fertility=own.names or None)
        for name, value in amounts.items():
            check_range(*AMOUNTS[name], **{name: value})
        measure, stated = one_of("fertility", **amounts, fertility=own.stated), own.stated
        if measure in amounts:
            stated = Amount("r" if measure == "growth_rate" else measure, amounts[measure] or 0.0)
        names, sources = [*own.names, *self._pattern], self["fertility"]
        if sources and (names or given):
            clash = "pattern" if names else next(iter(given))
            raise StablepopError(f"a table of fertility rates fixes the pattern. Leave out {keywords(clash)}.")
        chosen = self._own_selection("fertility", dated=not over_time, with_sex=False) if sources else None
        if chosen is None:
            return replace(own, names=names, given=given, stated=stated)
        records = self._of_year(
            "fertility",
            lambda select: read_fertility(sources, select=select, only=None if several else "place"),
            chosen,
        )
        return ChosenFertility([], {}, stated, sources, chosen, records)

    def pattern_alone(self) -> ChosenFertility:
        """The fertility of a call that finds the amount for itself."""
        chosen = self.fertility()
        if chosen.stated is not None:
            warn(f"only the age pattern of the Fertility is used, and not its {chosen.stated.measure}.")
        return chosen
