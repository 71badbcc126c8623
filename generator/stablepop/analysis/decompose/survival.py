"""What a change in survival does to numbers and age shares over time (Stolnitz 1956)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from stablepop.analysis.decompose.arguments import YEARS, group_index, rising_ages
from stablepop.analysis.decompose.baseline import Baseline, read_baseline
from stablepop.core.ages import age_ends, grouping
from stablepop.core.arrays import Array
from stablepop.core.life_table import LifeTable
from stablepop.core.projection import step_rates
from stablepop.core.relational import shifted_to_e0
from stablepop.core.survival_gains import (
    OLD_AGE,
    PARTS,
    YOUNG_AGE,
    middle_gain,
    staged_projections,
    with_gains,
)
from stablepop.display import Result
from stablepop.errors import StablepopError, check_range, keywords, setting, spelt, warn
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.models import keys
from stablepop.models.call import Call
from stablepop.models.declarations import Value
from stablepop.models.fertility import FertilityLike
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.mortality import Mortality, MortalityLike
from stablepop.models.sexes import check_sex, for_births, sex_index
from stablepop.models.signatures import public


@dataclass(frozen=True, eq=False, repr=False)
class SurvivalDecomposition(Result):
    """The projection with a change in survival against the one without it.

    `time` counts years since the change. An effect is a fraction of the figure without the change,
    and is the sum of its parts: uniform, young, old and middle.
    """

    effects: pl.DataFrame
    """time, age_start, age_end; then for number and for share: _without, _with, _effect and the parts."""
    totals: pl.DataFrame
    """time and the number columns, for all ages."""


@public(keys.MORTALITY, keys.FERTILITY)
def decompose_survival(
    population: Sources | None = None,
    *,
    family: str | None = None,
    level: float | None = None,
    e0: float | None = None,
    e0_female: float | None = None,
    e0_male: float | None = None,
    mortality: MortalityLike = None,
    grr: float | None = None,
    tfr: float | None = None,
    pattern: str | None = None,
    fertility: FertilityLike = None,
    young_gain: float | None = None,
    old_gain: float | None = None,
    uniform_gain: float | None = None,
    new_level: float | None = None,
    new_e0: float | None = None,
    new_mortality: MortalityLike = None,
    new_year: float | None = None,
    years: int = 90,
    every: int = 15,
    ages: Sequence[float] = (0, 15, 30, 45, 60, 75, 90),
    sex: str | None = None,
    sex_ratio_at_birth: float = USUAL_SEX_RATIO,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
    **parameters: Value | None,
) -> SurvivalDecomposition:
    """Project a population with and without one lasting change in survival (Stolnitz 1956).

    Fertility is constant, and there is no migration. The change is either a set of gains or a new
    life table. Its effect has four parts. `uniform` is the mean gain from age 5 to 45, applied at every
    age. `young` and `old` are the further gains under 5 and from 45. `middle` is what remains.

    Args:
        population: A census. Without one, the stable population of the rates before the change.
        family: A model family, or one of those in `mortality`.
        level: The place in the family before the change.
        e0: In place of `level`, the expectation of life at birth of both sexes before the change.
        e0_female: The expectation of life at birth of females.
        e0_male: The expectation of life at birth of males.
        mortality: A `Mortality`, or files or frames with one life table or a family of them.
        grr: The gross reproduction rate, unless `fertility` gives the amount of fertility.
        tfr: The total fertility rate, in place of `grr`.
        pattern: A model of the age pattern of fertility.
        fertility: A `Fertility`, or a file or frame of rates or shares by age, in place of `pattern`.
        young_gain: The rise in survivors to age 5, such as 0.06.
        old_gain: The rise in one-year survival at 88, climbing in a line from age 44, such as 0.03.
        uniform_gain: A rise in one-year survival at every age.
        new_level: In place of gains, the level after the change, in the same family.
        new_e0: In place of gains, the e0 after the change. The table moves along its family. One with no family,
            or with `alpha` or `beta` applied to it, moves by a constant in the logit of its survivors.
        new_mortality: In place of gains, the life table after the change: a `Mortality`, files or frames.
        new_year: The year of that life table, in `new_mortality` or else in `mortality`.
        years: How far to project.
        every: The years between the dates that are reported.
        ages: The starting ages of the groups that are reported.
        sex: One sex, in place of all that is projected.
        sex_ratio_at_birth: Boys born per girl.
        select: The place and the year, in files that hold several.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.

    Examples:
        >>> result = decompose_survival(e0=50, grr=2, uniform_gain=0.001, years=15)
        >>> round(result.totals["number_effect"][0], 4)
        0.0151
    """
    check_sex(sex)
    check_range(1, 500, years=years, every=every)
    check_range(-0.5, 2, young_gain=young_gain)
    check_range(-0.2, 0.2, old_gain=old_gain, uniform_gain=uniform_gain)
    check_range(*YEARS, new_year=new_year)
    breaks = rising_ages("ages", ages)
    files = {"population": population, "mortality": mortality, "fertility": fertility, "new_mortality": new_mortality}
    place = {"level": level, "e0": e0, "e0_female": e0_female, "e0_male": e0_male}
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    call = Call(files, select, options, sex_ratio_at_birth, family=family, pattern=pattern, **place, **parameters)
    has_new = call.has("new_mortality")
    has_gains = any(gain is not None for gain in (young_gain, old_gain, uniform_gain))
    if has_gains == (has_new or any(x is not None for x in (new_level, new_e0, new_year))):
        raise StablepopError(
            "give the change in survival in one way: as gains "
            f"({keywords('young_gain', 'old_gain', 'uniform_gain', joined_by='or')}), or as a new life table "
            f"({keywords('new_level', 'new_e0', 'new_mortality', 'new_year', joined_by='or')})."
        )
    before = call.mortality()
    baseline = read_baseline(call, before, call.fertility(grr=grr, tfr=tfr), sex)
    if has_gains:
        new, gain = _with_gains(baseline.table, young_gain or 0, old_gain or 0, uniform_gain or 0), 0.0
    else:
        new = _new_table(baseline, call, before, {"level": new_level, "e0": new_e0}, new_year, has_new=has_new)
        gain = float(middle_gain(baseline.table, new))

    dates = _dates(years, every, baseline.rates.width)
    stages = staged_projections(
        baseline.people,
        baseline.rates,
        step_rates(new, baseline.ages, call.sex_ratio_at_birth),
        baseline.fertility,
        dates[-1],
        common=gain,
        extra=float(np.log1p(uniform_gain or 0)),
        old_age=YOUNG_AGE if has_gains else OLD_AGE,  # the old gain already touches age 44
    )
    people = stages[:, dates, sex_index(baseline.table.sexes, sex, "the projection")].sum(-2)
    return _result(people, baseline.ages, breaks, [round(date * baseline.rates.width) for date in dates])


def _with_gains(table: LifeTable, young: float, old: float, uniform: float) -> LifeTable:
    new = with_gains(table, young, old)
    if (new.hazard[..., :YOUNG_AGE] < -1e-12).any():
        most = np.expm1(with_gains(table, 0, 0).hazard[..., :YOUNG_AGE].sum(-1).min())
        raise StablepopError(
            f"{setting('young_gain', young)} leaves more survivors at age 5 than births. "
            f"The most that this life table allows is {np.floor(most * 1e4) / 1e4:g}."
        )
    if (impossible := (new.hazard < -1e-12).any(0)).any():
        raise StablepopError(
            f"{setting('old_gain', old)} takes survival above 1 at age {impossible.argmax()}. "
            "Give a smaller gain, or a life table with higher mortality."
        )
    if (impossible := (new.hazard < np.log1p(uniform) - 1e-12).any(0)).any():
        warn(f"{setting('uniform_gain', uniform)} takes survival above 1 at age {impossible.argmax()}.")
    return new


def _new_table(
    baseline: Baseline,
    call: Call,
    before: Mortality,
    place: Mapping[str, float | None],
    year: float | None,
    *,
    has_new: bool,
) -> LifeTable:
    if year is not None and not (call["mortality"] or call["new_mortality"]):
        files = keywords("mortality", "new_mortality", joined_by="or")
        raise StablepopError(f"{keywords('new_year')} picks a life table from a file. Give {files}.")
    try:
        with spelt({name: keywords(f"new_{name}") for name in place}):
            given = keys.stated(**place)
            after = call.new_mortality(before, given, year)
            has_no_family = len(after.records) == 1 or after.logit  # Brass's logit leads out of a family
            if given.keys() == {"e0"} and year is None and not has_new and has_no_family:
                shifted = shifted_to_e0(before.life_table(baseline.year), given["e0"], before.sex_ratio_at_birth)
                return for_births(shifted, baseline.table.sexes, before.name)
            if given:  # a new mortality has no earlier table whose gap between the sexes it should keep
                after = replace(after, measures=given) if has_new else after.moved_to(**given)
            return for_births(after.life_table(), baseline.table.sexes, after.name)
    except StablepopError as error:
        raise StablepopError(f"the life table after the change: {error}") from None


def _dates(years: float, every: float, width: float) -> list[int]:
    """The steps at which to report, the last one always among them."""
    for name, value in (("years", years), ("every", every)):
        if value % width:
            raise StablepopError(f"{setting(name, value)} must be a multiple of the projection's step, {width:g}.")
    last, gap = round(years / width), round(every / width)
    return [*range(gap, last, gap), last]


def _result(people: Array, ages: Array, breaks: Array, times: list[int]) -> SurvivalDecomposition:
    """`people` has the shape (stage, date, age)."""
    for age in breaks:
        group_index(ages, age, f"the age {age:g}")
    numbers, totals = people @ grouping(ages, breaks), people.sum(-1, keepdims=True)
    groups = pl.DataFrame({"age_start": breaks, "age_end": age_ends(breaks)}).cast(pl.Int64, strict=False)
    dates = pl.DataFrame({"time": times})
    with np.errstate(divide="ignore", invalid="ignore"):
        effects = dates.join(groups, how="cross", maintain_order="left_right").with_columns(
            **_columns("number", numbers), **_columns("share", numbers / totals)
        )
        return SurvivalDecomposition(
            effects.fill_nan(None), dates.with_columns(**_columns("number", totals)).fill_nan(None)
        )


def _columns(name: str, stages: Array) -> dict[str, Array]:
    flat = stages.reshape(len(stages), -1)
    columns = {"without": flat[0], "with": flat[-1], "effect": flat[-1] / flat[0] - 1}
    columns |= dict(zip(PARTS, np.diff(flat, axis=0) / flat[0], strict=True))
    return {f"{name}_{suffix}": values for suffix, values in columns.items()}
