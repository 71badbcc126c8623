"""Fertility as a value."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from stablepop.display import Result
from stablepop.errors import StablepopError
from stablepop.inputs.source import Select, Sources, listed
from stablepop.models import keys
from stablepop.models.call_inputs import USUAL_SEX_RATIO, CallInputs, Columns
from stablepop.models.chosen_fertility import Amount, ChosenFertility
from stablepop.models.declarations import Value
from stablepop.models.signatures import public


class Fertility(Result):
    """An age pattern of fertility, or a place's schedules over time, and if it is known the amount.

    Make one with `Fertility.model` or `Fertility.read`, and give it to any call that takes `fertility`.

    Examples:
        >>> Fertility.model("late", tfr=5).tfr
        5.0
    """

    def __init__(self, chosen: ChosenFertility | None = None) -> None:
        if not isinstance(chosen, ChosenFertility):
            raise StablepopError('make a Fertility with Fertility.model("late", tfr=5) or Fertility.read(file).')
        self._chosen = chosen
        self._pattern = chosen.pattern() if len(chosen.records) <= 1 else None

    @classmethod
    @public(keys.fertility_keys)
    def model(
        cls,
        pattern: str | None = None,
        *,
        grr: float | None = None,
        tfr: float | None = None,
        nrr: float | None = None,
        growth_rate: float | None = None,
        birth_rate: float | None = None,
        **parameters: Value | None,
    ) -> "Fertility":
        """A model pattern, with at most one measure of the amount.

        Args:
            pattern: Its name, such as "late" or "gompertz". By default, that of the call that uses it.
            grr: The gross reproduction rate.
            tfr: The total fertility rate.
            nrr: The net reproduction rate.
            growth_rate: The intrinsic growth rate.
            birth_rate: The stable population's crude birth rate.

        Examples:
            >>> round(Fertility.model(mean_age_of_childbearing=29).mean_age_of_childbearing, 6)
            29.0
        """
        inputs = CallInputs({"fertility": None}, None, None, USUAL_SEX_RATIO, pattern=pattern, **parameters)
        return cls(inputs.fertility(grr=grr, tfr=tfr, nrr=nrr, growth_rate=growth_rate, birth_rate=birth_rate))

    @classmethod
    @public()
    def read(
        cls,
        file: Sources,
        *,
        select: Select = None,
        columns: Columns = None,
        grr: float | None = None,
        tfr: float | None = None,
        nrr: float | None = None,
        growth_rate: float | None = None,
        birth_rate: float | None = None,
    ) -> "Fertility":
        """The user's rates by age. With a measure of the amount, they give the age pattern alone.

        Args:
            file: A file or a frame of fertility rates, or of shares, by age.
            select: The place and the year, in files that hold several.
            columns: What headings mean, where the reader cannot tell.
            grr: The gross reproduction rate.
            tfr: The total fertility rate.
            nrr: The net reproduction rate.
            growth_rate: The intrinsic growth rate.
            birth_rate: The stable population's crude birth rate.

        Examples:
            >>> round(Fertility.read(Fertility.model(tfr=4).table()).tfr, 6)
            4.0
        """
        if not listed(file):
            raise StablepopError("Fertility.read needs a file or a frame.")
        inputs = CallInputs({"fertility": file}, select, columns)
        return cls(inputs.fertility(grr=grr, tfr=tfr, nrr=nrr, growth_rate=growth_rate, birth_rate=birth_rate))

    @property
    def _amount(self) -> Amount | None:
        chosen = self._chosen
        has_rates = len(chosen.records) == 1 and not chosen.records[0].is_distribution
        return chosen.amount() if has_rates else chosen.stated

    @property
    def pattern(self) -> str | None:
        """The name of the model, or the label of the user's schedule."""
        return self._pattern.name if self._pattern and self._chosen.has_pattern else None

    @property
    def parameters(self) -> dict[str, Value]:
        """The model's own parameters."""
        chosen = self._chosen
        return keys.with_defaults(chosen.models[0], chosen.values, "") if chosen.models else {}

    @property
    def tfr(self) -> float | None:
        """The total fertility rate, or None where it depends on a life table.

        A GRR is converted with 1.05 boys per girl or, in a `StablePopulation`, with that population's ratio.
        """
        if self._amount is None or self._amount.measure not in ("grr", "tfr"):
            return None
        return float(self._amount.value * (1 + self._chosen.sex_ratio_at_birth if self._amount.measure == "grr" else 1))

    @property
    def grr(self) -> float | None:
        """The gross reproduction rate, or None where `tfr` is None."""
        if self._amount and self._amount.measure == "grr":
            return float(self._amount.value)
        return None if self.tfr is None else self.tfr / (1 + self._chosen.sex_ratio_at_birth)

    @property
    def mean_age_of_childbearing(self) -> float:
        """The mean age of the rates. A pattern that shifts with an amount that is not known is taken at a GRR of 3."""
        return float((self._pattern or self._chosen.pattern()).mean_age(self.grr or 3.0))

    @property
    def sources(self) -> tuple[str, ...]:
        """The publications to cite for a model."""
        return tuple(source for model in self._chosen.models for source in model.sources)

    def table(self) -> pl.DataFrame:
        """Each age group's `share` of the fertility and, where the TFR is known, its yearly rate `asfr`.

        Examples:
            >>> Fertility.model("late", tfr=5).table().columns
            ['age_start', 'age_end', 'share', 'asfr']
        """
        pattern = self._pattern or self._chosen.pattern()
        edges = pattern.edges + (np.array([-2.5, 2.5]) if pattern.is_point else 0)
        edges, shares = edges.astype(int) if (edges % 1 == 0).all() else edges, pattern.shares_at(self.grr or 3.0)
        rates = {} if self.tfr is None else {"asfr": self.tfr * shares / np.diff(edges)}
        return pl.DataFrame({"age_start": edges[:-1], "age_end": edges[1:], "share": shares, **rates})

    def _shown(self) -> Mapping[str, Any]:
        shown = {"pattern": self.pattern, **self.parameters, **dict([self._amount] if self._amount else [])}
        if self._pattern is None:
            return shown | {"schedules": len(self._chosen.records)}
        if not self._chosen.has_pattern:
            return shown
        return shown | {"mean_age_of_childbearing": self.mean_age_of_childbearing, "table": self.table()}


FertilityLike = Fertility | Sources | None
