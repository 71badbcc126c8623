"""Net migration over a projection, from the user's counts or rates."""

from collections.abc import Sequence

import numpy as np

from stablepop.analysis.projection.sources import Clock, overlap
from stablepop.analysis.units import check_counted
from stablepop.core.ages import age_ends
from stablepop.core.arrays import Array, floats
from stablepop.core.projection import Migration
from stablepop.errors import StablepopError, keywords, setting, warn
from stablepop.inputs.measures.choosing import one_place, spans_of
from stablepop.inputs.measures.counts import Counts, read_counts
from stablepop.models import catalogue
from stablepop.models.call import Call

_HIGHEST_RATE = 0.5
PER_PERSON = "Rates are per person per year: 20 per 1,000 is 0.02."


def _of_sexes(table: Counts, sexes: tuple[str, ...], *, proportional: bool) -> Array:
    """Figures with no sex apply to each sex if they are rates, and are shared equally if they are counts."""
    if table.sexes == ("both",):
        return table.values.repeat(len(sexes), 0) / (1 if proportional else len(sexes))
    if missing := [sex for sex in sexes if sex not in table.sexes]:
        raise StablepopError(f"{table.name}: there are no {missing[0]} migrants. Write 0 if there are none.")
    return table.values[[table.sexes.index(sex) for sex in sexes]]


def _yearly(table: Counts, sexes: tuple[str, ...], ages: Array, *, proportional: bool) -> Array:
    """The table on these ages. Counts in its open group fall in the first five years of it."""
    values = _of_sexes(table, sexes, proportional=proportional)
    own = np.stack([table.ages, age_ends(table.ages)], axis=-1)
    if proportional:
        if (largest := np.abs(values).max()) > _HIGHEST_RATE:
            raise StablepopError(f"{table.name}: {largest:g} is too large for a rate of net migration. {PER_PERSON}")
        return floats(values @ overlap(own, np.stack([ages, ages + ages[1]], axis=-1)) / ages[1])
    check_counted(table, f"Give them with {keywords('migration_rates')}.")
    own[-1, 1] = own[-1, 0] + 5
    years = table.period[1] - table.period[0] if table.period else 1
    return floats(values @ (overlap(own, np.stack([ages, age_ends(ages)], axis=-1)) / np.diff(own)) / years)


def read_migrants(call: Call, unit: float | None) -> list[Counts]:
    """The tables of `migration`, in the population's `unit`, or of `migration_rates`, if either is given."""
    name = "migration" if call["migration"] else "migration_rates"
    select = call.selection(name, dated=False, with_sex=False)
    tables = read_counts(call[name], quantity="migration", only="place", select=select) if call[name] else []
    return [each.in_unit(unit) for each in tables] if name == "migration" else tables


def migration_path(
    tables: Sequence[Counts], clock: Clock, sexes: tuple[str, ...], ages: Array, *, proportional: bool
) -> list[Migration]:
    """Counts are of one year, or of the whole period where the table names one."""
    weights = clock.weights(spans_of(tables), one_place(tables))
    if not proportional and sexes == ("female",) and any(each.sexes == ("both",) for each in tables):
        warn(
            f"{one_place(tables)}: the migrants are not given by sex, and only females are projected, so all were "
            'taken as females. Give the females\' own figures in a column "female".'
        )
    values = np.stack([_yearly(table, sexes, ages, proportional=proportional) for table in tables])
    return [Migration(each, proportional) for each in np.tensordot(weights, values, 1)]


def model_migration(name: str, scale: float | None, sexes: tuple[str, ...], ages: Array) -> Migration:
    """A schedule's rates for each sex. `scale` is the net number of moves in a lifetime."""
    schedule = catalogue.find(name, catalogue.migration_schedules(), "schedule of migration")
    if scale is None:
        raise StablepopError(
            f"{keywords('migration_schedule')} needs {keywords('migration_scale')}, "
            "the net moves in a lifetime, such as -0.1."
        )
    if not np.abs(rates := scale * schedule.rates(ages)).max() <= _HIGHEST_RATE:
        raise StablepopError(
            f"{setting('migration_scale', scale)} takes a rate beyond ±{_HIGHEST_RATE} per person per year."
        )
    return Migration(np.stack([rates] * len(sexes)), proportional=True)
