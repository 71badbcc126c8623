"""Fertility over a projection: constant, moving to a target, or from a table for each period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stablepop.analysis.projection.sources import Clock
from stablepop.core.arrays import Array, floats
from stablepop.core.graduation import regroup
from stablepop.core.life_table import LifeTable
from stablepop.core.projection import fertility_rates
from stablepop.core.stable import StableModel
from stablepop.errors import StablepopError, keywords
from stablepop.inputs.measures.choosing import one_place, spans_of
from stablepop.inputs.measures.indicators import read_indicators
from stablepop.models.call import Call
from stablepop.models.fertility import Amount, Fertility, own_pattern, own_tfr


@dataclass(frozen=True)
class TotalFertility:
    """The TFR of one year or period."""

    name: str
    source: str
    keys: dict[str, str]
    year: float
    period: tuple[float, float] | None
    tfr: float


def read_tfr_series(call: Call) -> list[TotalFertility]:
    if not call["tfr_series"]:
        return []
    select = call.selection("tfr_series", dated=False, with_sex=False, by_age=False)
    records = read_indicators(call["tfr_series"], select=select)
    one_place(records)
    # Mothers are women, so a series of the males' is read only where there is no other.
    record = min(records, key=lambda each: (not {"tfr", "value"} & each.columns.keys(), each.sex == "male", each.sex))
    if (values := record.columns.get("tfr", record.columns.get("value"))) is None:
        raise StablepopError(f'{record.name}: there is no column "tfr".')
    series = []
    for i in np.flatnonzero(~np.isnan(values)):
        year, tfr = record.years[i], values[i]
        start, end = (year, year) if record.periods is None else record.periods[i]
        if not 0.02 <= tfr <= 20:
            raise StablepopError(f"{record.name}: the TFR of {start:g} is {tfr:g}, outside 0.02 to 20.")
        series.append(TotalFertility(record.name, record.source, {}, year, (start, end) if end > start else None, tfr))
    return series


def tfr_path(series: Sequence[TotalFertility], clock: Clock) -> Array:
    return clock.weights(spans_of(series), series[0].name) @ floats([each.tfr for each in series])


class Schedules:
    """The age pattern of each value of a path: a model's, or the user's own by period."""

    def __init__(self, fertility: Fertility, clock: Clock, ages: Array) -> None:
        self._ages, self._records = ages, fertility.records
        if records := fertility.records:
            self._patterns = [own_pattern(record) for record in records]
            self._weights = clock.weights(spans_of(records), one_place(records))
        else:
            self._patterns, self._weights = [fertility.age_pattern()], np.ones((clock.steps + 2, 1))

    def own_tfr(self, sex_ratio_at_birth: float) -> Array:
        if not self._records:
            raise StablepopError(
                f"no fertility is named. Give {keywords('grr', 'tfr', 'nrr', joined_by='or')}, "
                f"a file of fertility rates, or {keywords('birth_rate', 'death_rate', 'growth_rate', joined_by='or')} "
                "to hold."
            )
        return self._weights @ floats([own_tfr(record, sex_ratio_at_birth) for record in self._records])

    def rates(self, grr: Array) -> Array:
        """Daughters per woman per year (path, age)."""
        each = np.stack([fertility_rates(pattern, grr, self._ages) for pattern in self._patterns], axis=1)
        return floats(np.einsum("tp,tpa->ta", self._weights, each))

    def grr_for(self, amount: Amount, tables: LifeTable, sex_ratio_at_birth: float) -> Array:
        """The GRR whose stable population, with each life table, has this NRR, growth rate or birth rate."""
        women, daughters = regroup(tables.of_sex("female"), self._ages).nLx[:, 0], amount.value
        if amount.measure != "nrr":
            model = StableModel(tables, self._patterns[0], sex_ratio_at_birth=sex_ratio_at_birth)
            r = amount.stable(model).r[..., None]
            # Lotka's equation for a step, in which births come from the mean of the women at its two ends.
            women = women * (np.exp(-r * self._ages) + np.exp(-r * (self._ages + self._ages[1]))) / 2
            daughters = 1
        grr = np.full(len(self._weights), daughters)
        for _ in range(30):  # a pattern that shifts with fertility depends on the answer
            grr = grr * daughters / (self.rates(grr) * women).sum(-1)
        return floats(grr)
