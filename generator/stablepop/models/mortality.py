"""Mortality as a value."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from stablepop.core.ages import output_ages
from stablepop.core.graduation import regroup
from stablepop.core.life_table import LifeTable
from stablepop.core.measures import sexes_together
from stablepop.display import Result
from stablepop.errors import StablepopError
from stablepop.inputs.source import Select, Sources, listed
from stablepop.models import keys
from stablepop.models.call_inputs import CallInputs, Columns
from stablepop.models.chosen_mortality import ChosenMortality
from stablepop.models.declarations import Value
from stablepop.models.finishing import finishes, finishing_sources, hint_at_smoothing, relation
from stablepop.models.frames import age_frame
from stablepop.models.search.place import measured
from stablepop.models.sexes import check_sex, of_sex
from stablepop.models.signatures import public


class Mortality(Result):
    """A life table, a place's tables over time, or a family whose level is left open.

    Make one with `Mortality.model` or `Mortality.read`, and give it to any call that takes `mortality`.

    Examples:
        >>> round(Mortality.model("upward", e0=55).e0, 6)
        55.0
    """

    def __init__(self, chosen: ChosenMortality | None = None) -> None:
        if not isinstance(chosen, ChosenMortality):
            raise StablepopError('make a Mortality with Mortality.model("upward", e0=55) or Mortality.read(file).')
        self._chosen = chosen

    @classmethod
    @public(keys.mortality_keys)
    def model(
        cls,
        family: str | None = None,
        *,
        level: float | None = None,
        e0: float | None = None,
        e0_female: float | None = None,
        e0_male: float | None = None,
        sex_ratio_at_birth: float = 1.05,
        **parameters: Value | None,
    ) -> "Mortality":
        """A model life table or, with no level and no measure of mortality, the whole family.

        Args:
            family: Its name, such as "upward" or "cd-west". By default "intermediate".
            level: The place in a family that numbers its tables.
            e0: The expectation of life at birth of both sexes.
            e0_female: The expectation of life at birth of females.
            e0_male: The expectation of life at birth of males.
            sex_ratio_at_birth: Boys born per girl, which weights the sexes in e0.

        Examples:
            >>> Mortality.model("intermediate", level=40).level
            40.0
        """
        place = {"level": level, "e0": e0, "e0_female": e0_female, "e0_male": e0_male}
        return cls._of(
            CallInputs({"mortality": None}, None, None, sex_ratio_at_birth, family=family, **place, **parameters)
        )

    @classmethod
    @public(keys.mortality_keys)
    def read(
        cls,
        file: Sources,
        *,
        select: Select = None,
        columns: Columns = None,
        family: str | None = None,
        level: float | None = None,
        e0: float | None = None,
        e0_female: float | None = None,
        e0_male: float | None = None,
        sex_ratio_at_birth: float = 1.05,
        **parameters: Value | None,
    ) -> "Mortality":
        """The user's life tables or, with a level or a measure of mortality, the table interpolated among them.

        Args:
            file: A file or a frame of mx, qx or lx, or a list such as one for each sex.
            select: The place, the year or the sex, in files that hold several.
            columns: What headings mean, where the reader cannot tell.
            family: One of the families in the file.
            level: The place in that family.
            e0: The expectation of life at birth of both sexes.
            e0_female: The expectation of life at birth of females.
            e0_male: The expectation of life at birth of males.
            sex_ratio_at_birth: Boys born per girl, which weights the sexes in e0.

        Examples:
            >>> Mortality.read(life_table(e0=50)).family is None
            True
        """
        if not listed(file):
            raise StablepopError("Mortality.read needs a file or a frame.")
        place = {"level": level, "e0": e0, "e0_female": e0_female, "e0_male": e0_male}
        return cls._of(
            CallInputs({"mortality": file}, select, columns, sex_ratio_at_birth, family=family, **place, **parameters)
        )

    @classmethod
    def _of(cls, inputs: CallInputs) -> "Mortality":
        """With any mistake raised now, and not at its first use."""
        made = cls(inputs.mortality(several=True))
        if made._is_one_table:
            _ = made._table
        elif not made._chosen.records:
            made._chosen.checked_values(made._chosen.families[0])
        return made

    @property
    def _is_one_table(self) -> bool:
        chosen = self._chosen
        if chosen.placing or chosen.records:
            return bool(chosen.placing) or len(chosen.records) == 1
        return chosen.families[0].index.default is not None

    @cached_property
    def _table(self) -> LifeTable:
        return self._chosen.table()

    def _measure(self, name: str) -> float | None:
        value = float(measured(self._table, name, self.sex_ratio_at_birth))
        return None if np.isnan(value) else value

    @property
    def family(self) -> str | None:
        """The name of the family, where there is just one."""
        chosen = self._chosen
        if chosen.placing or not chosen.records:
            return chosen.families[0].name
        names = {record.family for record in chosen.records}
        return names.pop() if len(names) == 1 else None

    @property
    def level(self) -> float | None:
        """The table's level, where its family has levels and the sexes share one."""
        if not self._is_one_table:
            return None
        if (place := self._chosen.place) is None:
            return self._chosen.records[0].level
        return None if np.isnan(place.level) else float(place.level)

    @property
    def parameters(self) -> dict[str, Value]:
        """The parameters of the table, given or found. One in which the sexes differ ends in _male and _female."""
        place, found = self._chosen.place if self._is_one_table else None, dict[str, Value]()
        if place is None:
            return dict(self._chosen.values)
        index = {} if self.level is not None else {place.family.index.name: place.index}
        for name, value in {**index, **place.parameters}.items():
            if not isinstance(value, np.ndarray):
                found[name] = value
            elif value.size == 1:
                found[name] = value.item()
            else:
                found |= {f"{name}_male": value[0].item(), f"{name}_female": value[1].item()}
        return found | relation(place.family, self._chosen.values)

    @property
    def sex_ratio_at_birth(self) -> float:
        """Boys born per girl."""
        return self._chosen.sex_ratio_at_birth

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
        own = () if self._chosen.records else self._chosen.families[0].sources
        return tuple(dict.fromkeys([*own, *finishing_sources(self._chosen.values)]))

    @public()
    def table(self, *, sex: str | None = None, ages: str | Sequence[int] | None = None) -> pl.DataFrame:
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
        if shown[-1] > table.ages[-1] and finishes(self._chosen.values):
            table = replace(self._chosen, last_age=shown[-1]).table()
        table = of_sex(table, sex, self._chosen.name)
        hint_at_smoothing(table.ages, shown, self._chosen.values)
        table = regroup(table.as_published(shown), shown)
        table = sexes_together(table, self.sex_ratio_at_birth) if sex == "both" and len(table.sexes) == 2 else table
        return age_frame(table.sexes, table.ages, **table.columns())

    def _shown(self) -> Mapping[str, Any]:
        chosen = self._chosen
        shown: dict[str, Any] = {"from": chosen.name if chosen.records else None, "family": self.family}
        if not self._is_one_table:
            return shown | self.parameters | {"tables": len(chosen.records) or None}
        figures = {name: getattr(self, name) for name in ("level", "e0", "e0_female", "e0_male", "child_mortality")}
        return shown | figures | self.parameters | {"table": self.table()}


MortalityLike = Mortality | Sources | None
