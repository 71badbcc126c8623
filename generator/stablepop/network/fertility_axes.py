"""The fertility and migration of a spec: what each life table is crossed with."""

from dataclasses import dataclass, replace

import numpy as np

from stablepop.core.ages import SEXES
from stablepop.core.arrays import Array
from stablepop.core.characteristics import age_span
from stablepop.core.maternity import Pattern
from stablepop.core.stable import FERTILITY_MEASURES
from stablepop.inputs.fertility import read_fertility
from stablepop.models.fertility import default_pattern, model_pattern, own_pattern, own_tfr, smooth_pattern
from stablepop.network.axes import Axis, Grid
from stablepop.network.spec import Spec

MEAN_AGE = "mean_age_of_childbearing"


@dataclass(frozen=True, eq=False)
class FertilitySeries:
    """One pattern, crossed with the level of fertility and the other axes that leave the life table alone."""

    pattern: Pattern
    measure: str
    grid: Grid

    def corners(self) -> "FertilitySeries":
        return replace(self, grid=self.grid.corners())

    def pattern_for(self, values: dict[str, Array]) -> Pattern:
        return smooth_pattern(values[MEAN_AGE]) if MEAN_AGE in values else self.pattern


def fertility_series(spec: Spec) -> list[FertilitySeries]:
    if spec.document.fertility is None:
        return []
    measure = spec.one_of("fertility", FERTILITY_MEASURES)
    level = spec.axes(f"fertility.{measure}")
    others = spec.axes("time.grr_decline", "migration.scale")
    mean_age, names = spec.axes(f"fertility.{MEAN_AGE}"), spec.names("fertility.pattern")
    files, select = list(spec.files("fertility").values()), spec.selection("fertility")
    if measure is None and (names or mean_age or not files):
        raise spec.error(f"fertility needs one of {', '.join(FERTILITY_MEASURES)}.")
    if not names:
        names = ["smooth"] if mean_age else [] if files else [default_pattern(spec.document.method)]
    if mean_age and "smooth" not in names:
        raise spec.error(f'fertility.{MEAN_AGE} needs "smooth" among the patterns.')
    series = []
    for name in names:
        shape = mean_age if name == "smooth" else {}
        with spec.blaming("fertility."):
            pattern = model_pattern(name, shape[MEAN_AGE].extremes().listed if shape else None)
        series.append(FertilitySeries(pattern, measure or "", Grid({**shape, **level, **others})))
    with spec.blaming("fertility.file: "):
        for record in read_fertility(files, select=select) if files else []:
            own_level = level or {"tfr": Axis.of(own_tfr(record))}
            series.append(FertilitySeries(own_pattern(record), measure or "tfr", Grid({**own_level, **others})))
    return series


def migration_rates(spec: Spec, ages: Array) -> dict[str, Array] | None:
    """Each sex's net migration rate at these single ages, before `migration.scale`."""
    migration = spec.document.migration
    if migration is None:
        return None
    if not (migration.rates or migration.male_rates or migration.female_rates):
        raise spec.error('migration.rates is missing. Give rates by age, as in { "15-29" = -0.01 }.')
    rates, scale = {}, max(map(abs, spec.axes("migration.scale")["scale"].extremes().listed))
    for sex in SEXES:
        key = f"migration.{sex}_rates" if spec.value(f"migration.{sex}_rates") else "migration.rates"
        rates[sex], covered = np.zeros(ages.size), np.zeros(ages.size, bool)
        for label, rate in spec.value(key).items():
            with spec.blaming(f"{key}: "):
                start, end = age_span(label)
            inside = (ages >= start) & (ages < end)
            if covered[inside].any():
                raise spec.error(f'{key}: "{label}" overlaps another age range.')
            if not abs(rate * scale) <= 0.3:
                raise spec.error(f'{key}: "{label}" = {rate:g}, times the scale, is beyond ±0.3 per person per year.')
            rates[sex][inside], covered[inside] = rate, True
    return rates
