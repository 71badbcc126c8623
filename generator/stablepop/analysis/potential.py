"""The growth potential of an age structure, and its limit population (United Nations 1968, annex I)."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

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
)
from stablepop.core.projection import projection_ages
from stablepop.core.stable import StablePopulations
from stablepop.display import Result
from stablepop.errors import StablepopError, check_choice, warn, warn_unused
from stablepop.inputs.counts import Counts
from stablepop.inputs.source import Select, Sources
from stablepop.models import keys
from stablepop.models.call_inputs import USUAL_SEX_RATIO, CallInputs, Columns
from stablepop.models.chosen_fertility import Amount
from stablepop.models.declarations import Value
from stablepop.models.fertility import FertilityLike
from stablepop.models.mortality import MortalityLike
from stablepop.models.signatures import public

_METHODS = ("continuous", "un1968")
_ENVELOPE_RATES = np.arange(-20, 21) / 200


@dataclass(frozen=True, eq=False, repr=False)
class Potential(Result):
    """What an age structure holds in store. What needs a life table or a fertility is None without it.

    Populations are of `sex`: the females where the census gives them, as in the manual.
    """

    growth_potential: float
    """The gross stationary population over the present one. 1.0 is none."""
    sex: str
    population: float
    gross_stationary_population: float
    gross_stationary_time: float
    weights: pl.DataFrame
    """G(a): `age_start, age_end, adopted` and, with a life table, `exact` (at `r`, or else at 0)."""
    net_stationary_population: float | None = None
    net_stationary_time: float | None = None
    momentum: float | None = None
    """The whole census's final size over its present one, if fertility moved at once to replacement."""
    envelope: pl.DataFrame | None = None
    """For each `r`, the limit `population` and `births` at time 0, `mean_age` (α), `reduced_mean_age` (γ),
    and the `contact_time` and `contact_population` at which the population's line touches the envelope."""
    r: float | None = None
    limit: pl.DataFrame | None = None
    """By `sex`, the limit `population` and its yearly `births`, `growth` and `deaths`, at time 0."""

    @property
    def summary(self) -> pl.DataFrame:
        """The single figures, as one row."""
        return pl.DataFrame([{name: value for name, value in vars(self).items() if isinstance(value, str | float)}])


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
    return Potential(size / total, sex, total, size, time, _adopted_weights(ADOPTED_AGES))


@public(keys.mortality_keys, keys.fertility_keys)
def potential(
    census: Sources,
    *,
    select: Select = None,
    columns: Columns = None,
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
    sex_ratio_at_birth: float = 1.05,
    **parameters: Value | None,
) -> Potential:
    """The growth potential of a census, 16 Σ K(a) G(a) over its size (annex I, formula 15).

    A life table adds the net stationary population, the momentum and the envelope. A fertility
    (`grr`, `tfr`, `nrr`, `growth_rate` or the rates of `fertility`) adds the limit population.
    These use the exact G(a), or with `method="un1968"` the adopted G(a) and the manual's mid-ages.
    `select` chooses the place and the year in every file.
    """
    place = {"level": level, "e0": e0, "e0_female": e0_female, "e0_male": e0_male}
    check_choice(_METHODS, method=method)
    files = {"census": census, "mortality": mortality, "fertility": fertility}
    inputs = CallInputs(
        files, select, columns, sex_ratio_at_birth, family=family, pattern=pattern, **place, **parameters
    )
    dying, bearing = inputs.mortality(), inputs.fertility(grr=grr, tfr=tfr, nrr=nrr, growth_rate=growth_rate)
    counts = inputs.census()
    gross = _gross(counts)
    if not (dying.is_given or bearing.has_pattern or bearing.stated):
        if gross.sex == "male":
            warn(f"{counts.name}: there are only males, and the manual's index is of females.")
        warn_unused("without a life table", sex_ratio_at_birth=sex_ratio_at_birth != USUAL_SEX_RATIO)
        return gross

    year = inputs.year(counts)
    table = table_for(counts, None, dying.table(year), dying.name)
    limits = _limits(counts, table, bearing.pattern(year=year), method, inputs.sex_ratio_at_birth)
    has_shares = any(record.is_distribution for record in bearing.records)
    amount = bearing.stated if has_shares else bearing.amount(year)
    stable = (amount or Amount("r", 0.0)).stable(limits.model)
    counted = slice(0 if counts.sexes == ("both",) else -1, None)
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
        r=float(stable.r) if amount else None,
        limit=_limit_frame(limits, stable) if amount else None,
    )
