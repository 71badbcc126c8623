"""Projecting a census or a stable population (United Nations 1968, chapters I and III)."""

from collections.abc import Sequence

import numpy as np

from stablepop.analysis.arguments import check_numbers
from stablepop.analysis.projection.fertility import Schedules, named_fertility, named_tfr, tfr_path
from stablepop.analysis.projection.migration import migration_path, named_migration
from stablepop.analysis.projection.mortality import mortality_path, named_mortality
from stablepop.analysis.projection.process import Process
from stablepop.analysis.projection.result import Projection, tabulate
from stablepop.analysis.projection.sources import Clock, first_year, place_of, year_of
from stablepop.analysis.projection.start import (
    in_groups,
    load_census,
    stable_sexes,
    starting_people,
    table_for,
)
from stablepop.core.arrays import Array, floats
from stablepop.core.projection import Migration, Step, projection_ages, step_rates
from stablepop.errors import StablepopError, one_of, warn
from stablepop.inputs.source import Select, Sources, listed

_HUMAN_GRR = 6.0  # twelve children a woman, above any population on record
_ADVICE = {
    1: "Give single years of age, or use steps of five years.",
    5: "Give five-year groups or single years.",
}


def project(
    census: Sources | None = None,
    *,
    years: int = 100,
    step: int = 5,
    select: Select = None,
    start_year: float | None = None,
    population: float | None = None,
    open_age: int | None = None,
    family: str | None = None,
    level: float | None = None,
    e0: float | None = None,
    e0_female: float | None = None,
    e0_male: float | None = None,
    mortality: Sources | None = None,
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
    mean_age_of_childbearing: float | None = None,
    fertility: Sources | None = None,
    target_grr: float | None = None,
    target_tfr: float | None = None,
    fertility_years: float | None = None,
    migration: Sources | None = None,
    migration_rates: Sources | None = None,
    rates_year: float | None = None,
    sex_ratio_at_birth: float = 1.05,
) -> Projection:
    """Project a census, or else the stable population of the first rates, in steps of 5 years or of 1.

    Mortality is a level or an e0 in a family, or the tables of `mortality`. Fertility is `grr`, `tfr`,
    `nrr`, the TFRs of `tfr_series` or the rates of `fertility`; or it is whatever holds `birth_rate`,
    `death_rate` or `growth_rate` constant. A target is reached evenly in `mortality_years` or
    `fertility_years`, by default at the end. Files with years or periods are followed over time,
    unless `rates_year` picks one to keep. `migration` gives net migrants by age, and `migration_rates`
    the same per person per year. `select` chooses the place in every file, and the census's year and sex.
    `population` scales the start, and `open_age` closes the age groups of the result.
    """
    held = {"birth_rate": birth_rate, "death_rate": death_rate, "growth_rate": growth_rate}
    levels = {"grr": grr, "tfr": tfr, "nrr": nrr, **held}
    check_numbers(years=years, start_year=start_year, rates_year=rates_year, open_age=open_age, **levels)
    check_numbers(target_e0=target_e0, target_grr=target_grr, target_tfr=target_tfr, population=population)
    check_numbers(
        mortality_years=mortality_years,
        fertility_years=fertility_years,
        sex_ratio_at_birth=sex_ratio_at_birth,
    )
    _check_steps(step, years=years, open_age=open_age)
    census, mortality = listed(census) or None, listed(mortality) or None
    one_of("fertility", tfr_series=tfr_series, **levels)
    target = target_tfr / (1 + sex_ratio_at_birth) if target_tfr else target_grr
    one_of("the target", target_grr=target_grr, target_tfr=target_tfr)
    one_of("the course of fertility", **{"a target": target}, nrr=nrr, tfr_series=tfr_series, **held)
    one_of("migration", migration=migration, migration_rates=migration_rates)
    if mortality_years is not None and target_e0 is None:
        raise StablepopError("mortality_years needs a target_e0 to reach.")
    if fertility_years is not None and target is None:
        raise StablepopError("fertility_years needs a target_grr or a target_tfr to reach.")

    ages, place = projection_ages(step), place_of(select)
    counts = None if census is None else in_groups(load_census(census, select), ages, _ADVICE[step])
    life_tables = named_mortality(
        family, mortality, place, sex_ratio_at_birth, level=level, e0=e0, e0_female=e0_female, e0_male=e0_male
    )
    patterns = named_fertility(pattern, mean_age_of_childbearing, fertility, place)
    tfrs = None if tfr_series is None else named_tfr(tfr_series, place)
    moving = migration if migration_rates is None else migration_rates
    migrants = None if moving is None else named_migration(moving, place)
    if start_year is None:
        start_year = year_of(counts, select) or rates_year or first_year(life_tables, patterns, tfrs, migrants)
    clock = Clock(start_year, step, int(years // step), rates_year)

    tables = mortality_path(
        life_tables, clock, target_e0=target_e0, years=mortality_years, sex_ratio=sex_ratio_at_birth
    )
    tables = table_for(
        counts.sexes if counts else stable_sexes(tables, select), tables, counts.name if counts else "select"
    )

    schedules = Schedules(patterns, clock, ages)
    hold = next(((name, value) for name, value in held.items() if value is not None), None)
    if nrr is not None:
        path = schedules.grr_for(nrr, tables)
    elif grr or hold:
        path = np.full(clock.steps + 2, grr or 1.0)
    else:
        total = tfr or (tfr_path(tfrs, clock) if tfrs else schedules.own_tfr())
        path = np.full(clock.steps + 2, total) / (1 + sex_ratio_at_birth)
    if target is not None:
        path = path[0] + (target - path[0]) * clock.progress(fertility_years)

    moves: Sequence[Migration | None] = [None] * (clock.steps + 2)
    if migrants:
        moves = migration_path(migrants, clock, tables.sexes, ages, proportional=migration is None)

    rates = step_rates(tables, ages, sex_ratio_at_birth)
    first, *processes, last = (Process(rates[i], each, moves[i], hold) for i, each in enumerate(schedules.rates(path)))
    if counts is None:
        people = first.stable_start() * (population or 1e6)
    else:
        people = starting_people(counts, tables[0], ages, sex_ratio_at_birth)
        people *= population / people.sum() if population else 1
    steps, grrs = _run(people, processes, clock)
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
        e0=tables[1:-1].e0("both", sex_ratio_at_birth),
    )


def _check_steps(step: int, **lengths: float | None) -> None:
    if step not in (1, 5):
        raise StablepopError(f"step = {step!r} must be 1 or 5 years.")
    for name, value in lengths.items():
        if value is not None and value % step:
            raise StablepopError(f"{name} = {value:g} must be a multiple of the step, {step}.")


def _run(people: Array, processes: Sequence[Process], clock: Clock) -> tuple[list[Step], Array]:
    steps, grrs, short = [], [], []
    for i, process in enumerate(processes):
        year, migration = clock.start + i * clock.width, process.migration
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
    if short:
        warn(f"from year {short[0]:g}, more are to emigrate than some age groups hold. Only those there leave.")
    if processes[0].held and max(grrs) > _HUMAN_GRR:
        warn(f"holding {processes[0].held[0]} takes a GRR of up to {max(grrs):.3g}, beyond human fertility.")
    return steps, floats(grrs)
