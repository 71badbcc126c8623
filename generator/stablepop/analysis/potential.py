"""The growth potential of an age structure, and its limit population (United Nations 1968, annex I)."""

from dataclasses import replace

import numpy as np
import polars as pl

from stablepop.analysis.constant_fertility import with_bundle
from stablepop.analysis.potential_result import Potential
from stablepop.analysis.projection.start import in_groups, starting_people, table_for
from stablepop.core.ages import grouping
from stablepop.core.arrays import Array
from stablepop.core.life_table import LifeTable
from stablepop.core.maternity import Pattern
from stablepop.core.potential import (
    ADOPTED_AGES,
    ADOPTED_WEIGHTS,
    LimitPopulations,
    gross_stationary,
    maximum_growth_rate,
)
from stablepop.core.projection import projection_ages
from stablepop.core.stable import StablePopulations
from stablepop.errors import StablepopError, check_choice, warn, warn_unused
from stablepop.inputs.measures.counts import Counts
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.models import keys
from stablepop.models.call import Call
from stablepop.models.declarations import Value
from stablepop.models.fertility import Amount, FertilityLike
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.mortality import Mortality, MortalityLike
from stablepop.models.signatures import public

__all__ = ["Potential", "potential"]

_METHODS = ("continuous", "un1968")
_ENVELOPE_RATES = np.arange(-20, 21) / 200


def _limits(census: Counts, table: LifeTable, pattern: Pattern, method: str, sex_ratio: float) -> LimitPopulations:
    ages = projection_ages(1 if method == "continuous" and np.isin(np.arange(51), census.ages).all() else 5)
    # The gross figures have already required the groups up to 40.
    people = starting_people(in_groups(census, ages, "", needed=0), table, ages, sex_ratio)
    return LimitPopulations(people, ages, table, pattern, method, sex_ratio)


def _limit_frame(limits: LimitPopulations, stable: StablePopulations) -> pl.DataFrame:
    frame = pl.DataFrame({"sex": stable.sexes, **limits.events(stable)})
    return frame if len(frame) == 1 else frame.vstack(frame.sum().with_columns(sex=pl.lit("both")))


def _adopted_weights(ages: Array) -> pl.DataFrame:
    starts, adopted = ages.astype(np.int64), np.pad(ADOPTED_WEIGHTS, (0, ages.size - ADOPTED_AGES.size))
    return pl.DataFrame({"age_start": starts, "age_end": starts + 5, "adopted": adopted})


def _gross(census: Counts) -> Potential:
    advice = "The growth potential needs five-year groups or single years up to age 40."
    if census.ages[-1] < ADOPTED_AGES[-1]:
        raise StablepopError(f"{census.name}: the open group is {census.ages[-1]:g}+. {advice}")
    counts, sex = in_groups(census, ADOPTED_AGES, advice).values[-1], census.sexes[-1]
    if not counts[:-1].any():
        raise StablepopError(f"{census.name}: there is no {'one' if sex == 'both' else sex} under 40.")
    size, time = map(float, gross_stationary(counts))
    total = float(counts.sum())
    return Potential(size / total, sex, total, size, time, _adopted_weights(ADOPTED_AGES), sex_stated=census.sex_stated)


def _net(gross: Potential, limits: LimitPopulations, stable: StablePopulations, counted: slice) -> Potential:
    """With what one life table adds."""
    envelope = pl.DataFrame(limits.envelope(np.union1d(_ENVELOPE_RATES, stable.r), counted)).drop_nans()
    peak = envelope.row(by_predicate=pl.col("r") == 0, named=True)
    ages = np.arange(0, max(limits.model.pattern.edges[-1], ADOPTED_AGES[-1] + 5), 5)
    return replace(
        gross,
        weights=_adopted_weights(ages).with_columns(exact=limits.exact(stable) @ grouping(limits.ages, ages)),
        net_stationary_population=peak["population"],
        net_stationary_time=peak["contact_time"],
        momentum=limits.momentum(),
        envelope=envelope,
    )


def _names_only_a_family(dying: Mortality) -> bool:
    """Whether a model family is named, with nothing that picks one of its tables."""
    return bool(dying.names) and not dying.records and dying.place is None


@public(keys.MORTALITY, keys.FERTILITY)
def potential(
    census: Sources,
    *,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
    family: str | None = None,
    level: float | None = None,
    e0: float | None = None,
    e0_female: float | None = None,
    e0_male: float | None = None,
    mortality: MortalityLike = None,
    grr: float | None = None,
    tfr: float | None = None,
    nrr: float | None = None,
    growth_rate: float | None = None,
    pattern: str | None = None,
    fertility: FertilityLike = None,
    method: str = "continuous",
    sex_ratio_at_birth: float = USUAL_SEX_RATIO,
    **parameters: Value | None,
) -> Potential:
    """The growth that the age structure of a census holds in store (United Nations 1968, annex I).

    The census alone gives the growth potential, 16 Σ K(a) G(a) over its size (formula 15). A life table adds the net
    stationary population, the momentum and the envelope. A fertility as well adds the limit population. A family of
    life tables and a fertility give the bundle of limit populations that share that fertility, and its pivot.

    Args:
        census: A file or a frame of people by age, or a list such as one file for each sex.
        select: The place and the year, in files that hold several.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.
        family: The family of model life tables, by default "intermediate". Name it with `grr` or `tfr`, and no
            life table, to get the bundle alone.
        level: The life table's place in its family.
        e0: The life table's expectation of life at birth, for both sexes.
        e0_female: The expectation of life at birth of females.
        e0_male: The expectation of life at birth of males.
        mortality: A `Mortality`, or a file or a frame of your own life tables.
        grr: The gross reproduction rate.
        tfr: The total fertility rate.
        nrr: The net reproduction rate.
        growth_rate: The intrinsic growth rate, per person per year. Give at most one of these four.
        pattern: The age pattern of fertility, by default "intermediate".
        fertility: A `Fertility`, or a file or a frame of fertility rates.
        method: "continuous" for the exact G(a), or "un1968" for the book's adopted G(a) and mid-ages.
            The momentum takes the exact G(a) under both.
        sex_ratio_at_birth: Boys born per girl.

    Examples:
        >>> census = "specs/examples/eastern-germany-1957.csv"
        >>> round(potential(census).growth_potential, 3)
        1.008
        >>> round(potential(census, family="intermediate", grr=3).maximum_r, 3)
        0.04
    """
    place = {"level": level, "e0": e0, "e0_female": e0_female, "e0_male": e0_male}
    check_choice(_METHODS, method=method)
    files = {"census": census, "mortality": mortality, "fertility": fertility}
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    call = Call(files, select, options, sex_ratio_at_birth, family=family, pattern=pattern, **place, **parameters)
    dying, bearing = call.mortality(), call.fertility(grr=grr, tfr=tfr, nrr=nrr, growth_rate=growth_rate)
    counts = call.census()
    gross = _gross(counts)
    if not (dying.is_given or bearing.has_pattern or bearing.stated):
        if gross.sex == "male":
            warn(f"{counts.name}: there are only males, and the growth potential is defined for females.")
        warn_unused("without a life table", sex_ratio_at_birth=call.sets_sex_ratio)
        return gross

    year = call.year(counts)
    has_shares = any(record.is_distribution for record in bearing.records)
    amount = bearing.stated if has_shares else bearing.amount(year)
    family_alone = amount is not None and amount.measure in ("grr", "tfr") and _names_only_a_family(dying)
    table = dying.tables_at(np.mean(dying.limits)) if family_alone else dying.life_table(year)
    table = table_for(counts, None, table, dying.name)
    limits = _limits(counts, table, bearing.age_pattern(year=year), method, call.sex_ratio_at_birth)
    stable = (amount or Amount("r", 0.0)).stable(limits.model)
    counted = slice(0 if counts.sexes == ("both",) else -1, None)
    result = gross if family_alone else _net(gross, limits, stable, counted)
    if amount is None:
        return result
    if not family_alone:
        result = replace(result, r=float(stable.r), limit=_limit_frame(limits, stable))
    highest = maximum_growth_rate(limits.model.pattern, stable.grr, continuous=method == "continuous")
    result = replace(result, maximum_r=float(highest) if np.isfinite(highest) else None)
    if dying.system is None:  # a table of the user's own has no family along which mortality could vary
        return result
    return with_bundle(result, limits, dying.whole_family(), float(stable.grr), counted)
