"""The migration of a spec."""

import numpy as np

from stablepop.core.ages import SEXES
from stablepop.core.arrays import Array
from stablepop.core.characteristics import age_span
from stablepop.models import catalogue
from stablepop.models.declarations import MigrationSchedule
from stablepop.network.spec import Spec

_HIGHEST_RATE = 0.3


def migration_schedule(spec: Spec) -> MigrationSchedule | None:
    if (name := spec.value("migration.schedule")) is None:
        return None
    with spec.blaming("migration.schedule: "):
        return catalogue.find(name, catalogue.migration_schedules(), "schedule of migration")


def migration_rates(spec: Spec, ages: Array) -> dict[str, Array] | None:
    """Each sex's net migration rate at these single ages, before `migration.scale`."""
    migration = spec.document.migration
    if migration is None:
        return None
    scale = max(map(abs, spec.axes("migration.scale")["scale"].extremes().listed))
    has_rates = migration.rates or migration.male_rates or migration.female_rates
    if (schedule := migration_schedule(spec)) is not None:
        if has_rates:
            raise spec.error("migration.schedule and migration.rates fix the same thing. Keep one of them.")
        if not (model := schedule.rates(ages)).max() * scale <= _HIGHEST_RATE:
            raise spec.error(f"migration.scale = {scale:g} takes a rate beyond ±{_HIGHEST_RATE} per person per year.")
        return dict.fromkeys(SEXES, model)
    if not has_rates:
        raise spec.error('migration.rates is missing. Give rates by age, as in { "15-29" = -0.01 }, or a schedule.')
    rates = {}
    for sex in SEXES:
        key = f"migration.{sex}_rates" if spec.value(f"migration.{sex}_rates") else "migration.rates"
        rates[sex], covered = np.zeros(ages.size), np.zeros(ages.size, bool)
        for label, rate in spec.value(key).items():
            with spec.blaming(f"{key}: "):
                start, end = age_span(label)
            inside = (ages >= start) & (ages < end)
            if covered[inside].any():
                raise spec.error(f'{key}: "{label}" overlaps another age range.')
            if not abs(rate * scale) <= _HIGHEST_RATE:
                raise spec.error(
                    f'{key}: "{label}" = {rate:g}, times the scale, is beyond ±{_HIGHEST_RATE} per person per year.'
                )
            rates[sex][inside], covered[inside] = rate, True
    return rates
