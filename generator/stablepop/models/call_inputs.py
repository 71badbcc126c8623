"""The mortality and fertility of one call, from its objects, its files and its keywords."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from stablepop.core.life_table import SEX_RATIOS
from stablepop.errors import StablepopError, check_range, keywords, one_of, warn
from stablepop.inputs.companions import applicable
from stablepop.inputs.fertility import read_fertility
from stablepop.inputs.source import Select
from stablepop.models import catalogue, keys
from stablepop.models.call_files import CallFiles, Columns
from stablepop.models.chosen_fertility import Amount, ChosenFertility
from stablepop.models.chosen_mortality import DEFAULT_FAMILY, ChosenMortality, read_records

__all__ = ["AMOUNTS", "USUAL_SEX_RATIO", "CallInputs", "Columns"]


class _Default(float):
    """A default that can be told from the same number when the user gives it."""


USUAL_SEX_RATIO: float = _Default(1.05)
AMOUNTS = {"grr": (0.01, 10), "tfr": (0.02, 20), "nrr": (0.01, 10), "growth_rate": (-0.3, 0.3), "birth_rate": (0, 1)}
"""The measures of the amount of fertility, with their ranges."""


def _names(names: str | Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _merged(own: Mapping[str, Any], given: Mapping[str, Any], kind: str) -> dict[str, Any]:
    for key in own.keys() & given.keys():
        raise StablepopError(f"{key} is given both as a keyword and in the {kind}. Give it once.")
    return {**own, **given}


class CallInputs(CallFiles):
    """`models` are `family`, `pattern` and any keys of `models.keys`. Those that are None count for nothing."""

    def __init__(
        self,
        files: Mapping[str, Any],
        select: Select,
        columns: Columns,
        sex_ratio_at_birth: float = USUAL_SEX_RATIO,
        **models: Any,
    ) -> None:
        check_range(*SEX_RATIOS, sex_ratio_at_birth=sex_ratio_at_birth)
        self._family, self._pattern = _names(models.pop("family", None)), _names(models.pop("pattern", None))
        self._models = {key: value for key, value in models.items() if value is not None}
        may_be_a_file = len(self._family) == 1 and Path(self._family[0]).suffix
        if may_be_a_file and Path(self._family[0]).is_file():
            own = files.get("mortality")
            one_of("the life tables", family=True, mortality=None if isinstance(own, list | tuple) and not own else own)
            files, self._family = {**files, "mortality": self._family}, []
        super().__init__(files, select, columns)
        self._mortality: ChosenMortality = self.objects.get("mortality") or ChosenMortality([], {})
        self._fertility: ChosenFertility = self.objects.get("fertility") or ChosenFertility([], {})
        is_default = isinstance(sex_ratio_at_birth, _Default)
        self.sex_ratio_at_birth = self._mortality.sex_ratio_at_birth if is_default else sex_ratio_at_birth
        """The one that was given, or else that of the `Mortality`."""

    def _keywords_of_fertility(self) -> dict[str, Any]:
        """The others are of mortality. A name that both have is the pattern's, unless the family has it of its own."""
        patterns = [
            catalogue.find(name, catalogue.patterns(), "pattern") for name in (*self._pattern, *self._fertility.names)
        ]
        given = [*(self._models.keys() - keys.with_aliases(keys.mortality_keys).keys()), *self._fertility.given]
        patterns = (
            patterns or [each for key in sorted(given) for each in keys.takers(key, catalogue.patterns().values())][:1]
        )
        shared = keys.aliases(patterns)
        names = [*self._family, *self._mortality.names] if shared and not self["mortality"] else []
        families = [catalogue.find(name, catalogue.families(), "family") for name in names]
        of_mortality = keys.with_aliases(keys.mortality_keys) if "mortality" in self._files else {}
        return {
            key: value
            for key, value in self._models.items()
            if key not in of_mortality or (key in shared and not keys.takers(key, families))
        }

    def mortality(
        self,
        *,
        over_time: bool = False,
        as_families: bool = False,
        several: bool = False,
        default: Sequence[str] = (DEFAULT_FAMILY,),
    ) -> ChosenMortality:
        """The mortality of the call. Tables that are followed `over_time`, or that form a family, keep all years.

        A caller may take the tables `as_families` to search in, or take `several` places' tables.
        """
        own, sources, others = self._mortality, self["mortality"], self._keywords_of_fertility()
        given = _merged(own.given, {key: each for key, each in self._models.items() if key not in others}, "Mortality")
        one_of("the family", family=self._family or None, mortality=own.names or None)
        names, ratio = [*own.names, *self._family], self.sex_ratio_at_birth
        made = partial(
            replace, own, names=names, given=given, sex_ratio_at_birth=ratio, default=default, searched=as_families
        )
        if not sources:
            return made()
        forms_family = as_families or any(key == "level" or key in keys.MEASURES for key in given)
        dated = not (over_time or (forms_family and self._dates_others("mortality")))
        select = self._for_rates("mortality", dated=dated, with_sex=not (self._has_counts or over_time))
        if select is None and not self._family:
            return made()
        select = dict(own.select or {}) if select is None else select
        read = partial(read_records, sources, names=names, one_place=not (several or forms_family))
        records = self._of_year("mortality", read, select)
        levels = [(each.family, each.level) for each in records if each.level is not None]
        if forms_family and len(set(levels)) < len(levels) and self._year:  # each year has a family of its own
            records = read(select := select | self._year)
        return made(sources=sources, select=select, records=records)

    def later_mortality(
        self, before: ChosenMortality, place: Mapping[str, float], year: float | None
    ) -> ChosenMortality:
        """That of `new_mortality`, or else of the same family or files as `before`, at another place or year."""
        name = "new_mortality" if self["new_mortality"] or "new_mortality" in self.objects else "mortality"
        if name == "mortality":
            kept = {key: value for key, value in before.values.items() if key not in before.placing}
            after = replace(
                before, given={**kept, **(before.place.solved(before.values) if before.place else {}), **place}
            )
        elif name in self.objects:
            own: ChosenMortality = self.objects[name]
            if year is not None and len(own.records) < 2:
                raise StablepopError(
                    f"{keywords('new_year')} picks among several tables, and the new Mortality is one."
                )
            if own.sex_ratio_at_birth not in (before.sex_ratio_at_birth, USUAL_SEX_RATIO):
                warn("the sex ratio at birth of the new Mortality only chooses its table. Births keep the earlier one.")
            ratio = before.sex_ratio_at_birth if own.sex_ratio_at_birth == USUAL_SEX_RATIO else own.sex_ratio_at_birth
            after = replace(own, given=_merged(own.given, place, "Mortality"), sex_ratio_at_birth=ratio)
        else:
            # Only what the call does to every table applies. Brass's alpha and beta describe the earlier one.
            kept = {each.name: self._models[each.name] for each in keys.FINISHES if each.name in self._models}
            after = replace(before, given={**kept, **place})
        if not self[name] or (name == "mortality" and year is None and before.placing):
            return after
        select = self.selection(name, dated=not place, with_sex=False)
        if name == "new_mortality" and name in self.objects:
            is_of_before = year is not None or len({record.year for record in before.records} - {None}) > 0
            self._check_agreement(
                name, {key: each for key, each in select.items() if key != "year" or not is_of_before}
            )
        select |= self.objects[name].select if name in self.objects else {}
        select |= {} if year is None else {"year": f"{year:g}"}
        names = after.names if name in self.objects or applicable({"family": ""}, self[name]) else []
        records = read_records(self[name], select, names)
        return replace(after, names=names, sources=self[name], select=select, records=records)

    def fertility(self, *, over_time: bool = False, several: bool = False, **amounts: float | None) -> ChosenFertility:
        """The fertility of the call. `amounts` are those of `AMOUNTS` that the call takes."""
        own, sources = self._fertility, self["fertility"]
        given = _merged(own.given, self._keywords_of_fertility(), "Fertility")
        one_of("the pattern", pattern=self._pattern or None, fertility=own.names or None)
        for name, value in amounts.items():
            check_range(*AMOUNTS[name], **{name: value})
        measure, stated = one_of("fertility", **amounts, **{"the Fertility": own.stated}), own.stated
        if measure in amounts:
            stated = Amount("r" if measure == "growth_rate" else measure, amounts[measure] or 0.0)
        names = [*own.names, *self._pattern]
        if sources and (names or given):
            clash = "pattern" if names else next(iter(given))
            raise StablepopError(f"a table of fertility rates fixes the pattern. Leave out {keywords(clash)}.")
        select = self._for_rates("fertility", dated=not over_time, with_sex=False) if sources else None
        if select is None:
            return replace(own, names=names, given=given, stated=stated)
        read = partial(read_fertility, sources, only=None if several else "place")
        return ChosenFertility(
            [], {}, stated, sources, select, self._of_year("fertility", lambda each: read(select=each), select)
        )

    def pattern_alone(self) -> ChosenFertility:
        """The fertility of a call that finds the amount for itself."""
        chosen = self.fertility()
        if chosen.stated is not None:
            warn(f"only the age pattern of the Fertility is used, and not its {chosen.stated.measure}.")
        return chosen
