"""The files of one call, and its one selection.

A selection applies to each file that has the column, and an entry that no file has a column for is reported.
"""

import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from stablepop.errors import StablepopError, StablepopWarning, keywords, setting, warn
from stablepop.inputs.companions import applicable, check_selection, one_place, with_columns
from stablepop.inputs.counts import Counts, read_census
from stablepop.inputs.fertility import read_fertility
from stablepop.inputs.mortality import read_mortality
from stablepop.inputs.selection import parse_selection
from stablepop.inputs.source import Select, Source, listed, source_path
from stablepop.models.chosen_fertility import ChosenFertility
from stablepop.models.chosen_mortality import ChosenMortality
from stablepop.models.own.periods import DatedRecord, only

Columns = Mapping[str, str] | None
RATES = {"mortality": ChosenMortality, "new_mortality": ChosenMortality, "fertility": ChosenFertility}
"""The keywords that take an object as well as files, and what that object holds."""


def _without_year(select: Mapping[str, str]) -> dict[str, str]:
    return {key: value for key, value in select.items() if key != "year"}


class CallFiles:
    """`files` maps each keyword that takes files to its argument: paths, frames, a `Mortality` or a `Fertility`."""

    def __init__(self, files: Mapping[str, Any], select: Select, columns: Columns) -> None:
        self.objects: dict[str, Any] = {name: each._chosen for name, each in files.items() if hasattr(each, "_chosen")}
        """What the objects among the arguments hold."""
        for name, chosen in self.objects.items():
            if not isinstance(chosen, RATES.get(name, ())):
                raise StablepopError(f"{name} cannot be a {type(files[name]).__name__}.")
        plain = {name: listed(each) for name, each in files.items() if name not in self.objects}
        self._files = dict(zip(plain, map(listed, with_columns(columns, *plain.values())), strict=True))
        self._files |= {name: list(chosen.sources) for name, chosen in self.objects.items()}

        self._selection, self._select = parse_selection(select, keywords("select")), dict(select or {})
        self._year = {"year": self._selection.year.text} if self._selection.year else {}
        self.sex = self._selection.sex
        """The selected sex, which applies to a model too."""
        check_selection(self._selection.keys | self._year, *self._files.values())

    def __getitem__(self, name: str) -> list[Source]:
        """The files of one keyword, which may be none."""
        return self._files.get(name, [])

    @property
    def paths(self) -> list[Path]:
        return [path for sources in self._files.values() for each in sources if (path := source_path(each))]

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
        selected = self._selection.year
        return None if selected is None else selected.period[0] if selected.period else selected.year

    @property
    def _has_counts(self) -> bool:
        return any(self[name] for name in self._files.keys() - RATES.keys())

    def _picks_from_others(self, name: str, entry: Mapping[str, str]) -> bool:
        """Whether an entry of the selection picks something from another keyword's file."""
        others = self._files.keys() - {name} - self.objects.keys()
        return any(applicable(entry, self[other]) for other in others)

    def _dates_others(self, name: str) -> bool:
        return self._picks_from_others(name, self._year)

    def _check_agreement(self, name: str, chosen: Mapping[str, str]) -> None:
        """An entry that picks from no other file is meant for the object, and must leave some table of it."""
        own = self.objects[name]
        read = read_fertility if isinstance(own, ChosenFertility) else read_mortality
        for key, value in chosen.items():
            # The sex is left to the one rule for the sexes, which refuses a table of the other.
            if key == "sex" or own.select.get(key) == value or self._picks_from_others(name, {key: value}):
                continue
            # The file knows that a code and a name are one country, and that a year lies in a period.
            with warnings.catch_warnings(action="ignore", category=StablepopWarning):
                picked = [record.keys for record in read(own.sources, select={**own.select, key: value})]
            if not any(record.keys in picked for record in own.records):
                raise StablepopError(
                    f"{setting('select', {key: value})} disagrees with the {name} that was given, which was read "
                    f"with {setting('select', own.select)}. Leave out one of the two selections."
                )

    def _for_rates(self, name: str, *, dated: bool, with_sex: bool) -> dict[str, str] | None:
        """What to read a keyword's rates with. None where an object holds them, and the selection adds nothing."""
        chosen = self.selection(name, dated=dated, with_sex=with_sex)
        if (own := self.objects.get(name)) is None:
            return chosen
        self._check_agreement(name, chosen)
        varying = {key for key in own.records[0].keys if len({each.keys.get(key) for each in own.records}) > 1}
        if varying <= {"year"}:
            chosen = {key: value for key, value in chosen.items() if key in varying}
        return {**chosen, **own.select} if chosen.keys() - own.select.keys() else None

    def _of_year(
        self, name: str, read: Callable[[Mapping[str, str]], list[DatedRecord]], select: Mapping[str, str]
    ) -> list[DatedRecord]:
        """The records of a selection. A year that picks a census may be where the rates end, or not theirs."""
        try:
            return read(select)
        except StablepopError as error:
            if "year" not in select or not self._dates_others(name):
                raise
            try:
                records = read(_without_year(select))
                record = only(records, self.year(), "tables")
            except StablepopError:
                raise error from None
        if len(records) == 1:
            warn(f"{one_place(records)}: there is no table of {select['year']}, so its only one is used.")
        return [record]
