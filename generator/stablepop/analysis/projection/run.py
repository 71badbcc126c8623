"""Projecting a census or a stable population (United Nations 1968, chapters I and III)."""

from collections.abc import Sequence

import numpy as np

from stablepop.analysis.arguments import check_numbers
from stablepop.analysis.projection.fertility import Schedules, read_tfr_series, tfr_path
from stablepop.analysis.projection.migration import migration_path, model_migration, read_migrants
from stablepop.analysis.projection.migration_checks import MigrationCheck
from stablepop.analysis.projection.mortality import mortality_path
from stablepop.analysis.projection.process import Process
from stablepop.analysis.projection.result import Projection, tabulate
from stablepop.analysis.projection.sources import Clock, starting_year
from stablepop.analysis.projection.start import in_groups, starting_people, table_for
from stablepop.core.arrays import Array, floats
from stablepop.core.projection import Migration, Step, projection_ages, step_rates
from stablepop.errors import StablepopError, keywords, one_of, setting, warn, warn_unused
from stablepop.inputs.measures.choosing import Dated, one_place
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.models import keys
from stablepop.models.call import Call
from stablepop.models.declarations import Value
from stablepop.models.fertility import FertilityLike
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.mortality import MortalityLike
from stablepop.models.signatures import public

_HUMAN_GRR = 6.0  # twelve children a woman, above any population on record
_ADVICE = {
    1: "Give single years of age, or use steps of five years.",
    5: "Give five-year groups or single years.",
}


@public(keys.MORTALITY, keys.FERTILITY)
def project(
    census: Sources | None = None,
    *,
    years: int = 100,
    step: int = 5,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
    start_year: float | None = None,
    population: float | None = None,
    open_age: int | None = None,
    family: str | None = None,
    level: float | None = None,
    e0: float | None = None,
    e0_female: float | None = None,
    e0_male: float | None = None,
    mortality: MortalityLike = None,
    target_e0: float | None = None,
    mortality_years: float | None = None,
    grr: float | None = None,
    tfr: float | None = None,
    nrr: float | None = None,
    tfr_series: Sources | None = None,
    birth_rate: float | None = None,
    death_rate: float | None = None,
    growth_rate: float | None = None,
    pattern: str | None = None,
    fertility: FertilityLike = None,
    target_grr: float | None = None,
    target_tfr: float | None = None,
    fertility_years: float | None = None,
    migration: Sources | None = None,
    migration_rates: Sources | None = None,
    migration_schedule: str | None = None,
    migration_scale: float | None = None,
    rates_year: float | None = None,
    sex_ratio_at_birth: float = USUAL_SEX_RATIO,
    **parameters: Value | None,
) -> Projection:
    """Project a census, or else the stable population of the first rates, in steps of 5 years or of 1.

    Give one source of mortality and one of fertility. Files with years or periods are followed over time.

    Args:
        census: People by age and sex: a file or a frame, or a list such as one for each sex.
        years: How far to project.
        step: The years in a step and in an age group: 5 or 1.
        select: The place in every file that holds several, and the year and sex of the census.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.
        start_year: The year of the start. It overrides the census's own year, with a warning.
        population: The size at the start. By default it is the census's, or else 1,000,000.
        open_age: Where the last age group of the result starts. By default it is the census's, or else 100.
        family: A model family, or one of those in `mortality`.
        level: The place in the family.
        e0: In place of `level`, the expectation of life at birth of both sexes.
        e0_female: The expectation of life at birth of females.
        e0_male: The expectation of life at birth of males.
        mortality: A `Mortality`, or files or frames with one life table, a family, or a table for each period.
        target_e0: An e0 to move to, by the same amount each year.
        mortality_years: The years that it takes to reach `target_e0`; by default `years`.
        grr: The gross reproduction rate.
        tfr: The total fertility rate.
        nrr: A net reproduction rate, which is kept as mortality changes. 1 is replacement.
        tfr_series: A table with the TFR of each year or period.
        birth_rate: A crude birth rate to hold, per person per year. Fertility is whatever holds it.
        death_rate: A crude death rate to hold in the same way.
        growth_rate: A crude growth rate to hold in the same way.
        pattern: A model of the age pattern of fertility.
        fertility: A `Fertility`, or files or frames of rates or shares by age, in place of `pattern`. A Fertility's
            growth rate or birth rate is that of the stable population, and is kept as mortality changes, like `nrr`.
        target_grr: A gross reproduction rate to move to, by the same amount each year.
        target_tfr: A total fertility rate to move to, in place of `target_grr`.
        fertility_years: The years that it takes to reach that target; by default `years`.
        migration: Net migrants by age and sex, in the unit of the census: those of a year, or of a named period.
        migration_rates: Net migrants per person per year, by age and sex.
        migration_schedule: A model of those rates, such as "rogers-castro".
        migration_scale: The net number of moves in a lifetime under that model, such as -0.1.
        rates_year: Keep the tables of this year throughout, from files that hold many periods.
        sex_ratio_at_birth: Boys born per girl.

    Examples:
        >>> result = project("specs/examples/eastern-germany-1957.csv", level=80, grr=1.5, years=50)
        >>> round(result.limit_growth_rate, 4)
        0.0088
    """
    check_numbers(years=years, start_year=start_year, rates_year=rates_year, open_age=open_age, population=population)
    check_numbers(target_e0=target_e0, target_grr=target_grr, target_tfr=target_tfr, death_rate=death_rate)
    check_numbers(mortality_years=mortality_years, fertility_years=fertility_years)
    _check_steps(step, years=years, open_age=open_age)
    files = {"census": census, "mortality": mortality, "fertility": fertility, "tfr_series": tfr_series}
    files |= {"migration": migration, "migration_rates": migration_rates}
    place = {"level": level, "e0": e0, "e0_female": e0_female, "e0_male": e0_male}
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    call = Call(files, select, options, sex_ratio_at_birth, family=family, pattern=pattern, **place, **parameters)
    ratio, targeted = call.sex_ratio_at_birth, one_of("the target", target_grr=target_grr, target_tfr=target_tfr)
    one_of("migration", migration=migration, migration_rates=migration_rates, migration_schedule=migration_schedule)
    if mortality_years is not None and target_e0 is None:
        raise StablepopError(f"{keywords('mortality_years')} needs {keywords('target_e0')} to reach.")
    if fertility_years is not None and targeted is None:
        raise StablepopError(
            f"{keywords('fertility_years')} needs {keywords('target_grr', 'target_tfr', joined_by='or')} to reach."
        )
    if migration_scale is not None and migration_schedule is None:
        raise StablepopError(f"{keywords('migration_scale')} needs {keywords('migration_schedule')} to multiply.")

    bearing = call.fertility(over_time=True, grr=grr, tfr=tfr, nrr=nrr, birth_rate=birth_rate, growth_rate=growth_rate)
    amounts = {"growth_rate" if name == "r" else name: value for name, value in filter(None, [bearing.stated])}
    measure = one_of("fertility", **amounts, death_rate=death_rate, tfr_series=tfr_series)
    if targeted and measure not in (None, "grr", "tfr"):
        one_of("the course of fertility", **{targeted: True, str(measure): True})
    # These keywords hold a crude rate. The same names in a Fertility are those of the stable population.
    crude = {"birth_rate": birth_rate, "death_rate": death_rate, "growth_rate": growth_rate}
    hold = next(((name, value) for name, value in crude.items() if value is not None), None)

    ages, dying = projection_ages(step), call.mortality(over_time=True)
    counts = in_groups(call.census(), ages, _ADVICE[step]) if call["census"] else None
    tfrs, migrants = read_tfr_series(call), read_migrants(call, counts.unit if counts and not population else None)
    dated: list[Sequence[Dated]] = [() if dying.system else dying.records, bearing.records, tfrs, migrants]
    source = f"{counts.name}: the census" if counts else "the selection"
    start_year = starting_year(start_year, call.year(counts), source, rates_year, dated)
    if all(len(each) < 2 for each in dated):
        warn_unused("where no file has tables for several periods", rates_year=rates_year not in (None, start_year))
    clock = Clock(start_year, step, int(years // step), rates_year)

    tables = mortality_path(dying, clock, target_e0=target_e0, years=mortality_years)
    tables = table_for(counts, call.sex, tables, dying.name).as_published(ages)

    schedules = Schedules(bearing, clock, ages)
    if measure == "grr" or hold:
        path = np.full(clock.steps + 2, amounts.get("grr", 1.0))
    elif bearing.stated and measure != "tfr":
        path = schedules.grr_for(bearing.stated, tables, ratio)
    else:
        total = amounts.get("tfr") or (tfr_path(tfrs, clock) if tfrs else schedules.own_tfr(ratio))
        path = np.full(clock.steps + 2, total) / (1 + ratio)
    if target_tfr is not None:
        target_grr = target_tfr / (1 + ratio)
    if target_grr is not None:
        start = path[0]
        path = start + (target_grr - start) * clock.progress(fertility_years)

    moves: Sequence[Migration | None] = [None] * (clock.steps + 2)
    if migrants:
        moves = migration_path(migrants, clock, tables.sexes, ages, proportional=migration is None)
    elif migration_schedule is not None:
        moves = [model_migration(migration_schedule, migration_scale, tables.sexes, ages)] * len(moves)

    rates = step_rates(tables, ages, ratio)
    first, *processes, last = (Process(rates[i], each, moves[i], hold) for i, each in enumerate(schedules.rates(path)))
    if counts is None:
        people = first.stable_start() * (population or 1e6)
    else:
        people = starting_people(counts, tables[0], ages, ratio)
        people *= population / people.sum() if population else 1
    check = None
    if migrants:
        check = MigrationCheck(one_place(migrants), people, proportional=migration is None, has_census=bool(counts))
    steps, grrs = _run(people, processes, clock, check)
    if (limit := last.limit(steps[-1].people)) is None:
        warn("the final rates lead to no limit population, so there is no distance to it.")
    return tabulate(
        people,
        steps,
        limit,
        start_year=start_year,
        sexes=tables.sexes,
        ages=ages,
        open_age=open_age or (counts.ages[-1] if counts else 100),
        grr=grrs,
        e0=tables[1:-1].e0("both", ratio),
    )


def _check_steps(step: int, **lengths: float | None) -> None:
    if step not in (1, 5):
        raise StablepopError(f"{setting('step', step)} must be 1 or 5 years.")
    for name, value in lengths.items():
        if value is not None and value % step:
            raise StablepopError(f"{setting(name, value)} must be a multiple of the step, {step}.")


def _run(
    people: Array, processes: Sequence[Process], clock: Clock, check: MigrationCheck | None
) -> tuple[list[Step], Array]:
    steps, grrs, short = [], [], []
    for i, process in enumerate(processes):
        year, migration = clock.start + i * clock.width, process.migration
        if check and migration:
            check.step(people, migration, year, clock.width)
        step, grr = process.step(people, year)
        people = step.people
        if not 1e-200 < people.sum() < 1e200:
            fate = "dies out" if people.sum() < 1 else "grows past all bounds"
            raise StablepopError(f"the population {fate} by year {year + clock.width:g}. Project fewer years.")
        if migration and not migration.proportional:
            stayed = (step.migrants - migration.values * clock.width).sum()
            short += [year] if stayed > 1e-6 * np.abs(migration.values).sum() else []
        steps.append(step)
        grrs.append(grr)
    if check:
        check.finish()
    if short:
        warn(f"from year {short[0]:g}, more are to emigrate than some age groups hold. Only those there leave.")
    if processes[0].held and max(grrs) > _HUMAN_GRR:
        warn(f"holding {processes[0].held[0]} takes a GRR of up to {max(grrs):.3g}, beyond human fertility.")
    return steps, floats(grrs)
