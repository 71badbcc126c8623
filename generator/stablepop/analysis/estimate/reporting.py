"""From readings to what the user gets: an `Estimate` or a table, and the warnings that go with them."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import polars as pl

from stablepop.analysis.estimate.censuses import Case
from stablepop.analysis.estimate.deaths import between_censuses
from stablepop.analysis.estimate.finding import OF_MORTALITY, Finding
from stablepop.analysis.estimate.histories import method as histories
from stablepop.analysis.estimate.methods import Readings
from stablepop.analysis.estimate.result import REPORTED, Estimate, Interval
from stablepop.analysis.estimate.stable.method import StableMethod
from stablepop.core.arrays import floats
from stablepop.core.census_reading import AGES, COHORTS, Censuses, in_census_groups, split_as
from stablepop.core.reverse_survival import past_fertility
from stablepop.errors import StablepopError, keywords, setting, warn
from stablepop.models.mortality import age_frame

_FALLING = "the ages point to falling fertility, which a stable reading takes for missed children and high mortality"


def _intervals(finding: Finding, sex_ratio_at_birth: float) -> dict[str, Interval]:
    tfr = Interval(*(each * (1 + sex_ratio_at_birth) for each in vars(finding.intervals["grr"]).values()))
    return {name: finding.intervals.get(name, tfr) for name in REPORTED}


def _known(finding: Finding, sex_ratio_at_birth: float) -> dict[str, Interval]:
    """The intervals, with NaN for a value that the finding cannot tell."""
    unknown = () if finding.tells_mortality else OF_MORTALITY
    intervals = _intervals(finding, sex_ratio_at_birth)
    return intervals | {name: Interval(np.nan, intervals[name].low, intervals[name].high) for name in unknown}


def _misled(readings: Readings) -> bool:
    return readings.falling_fertility and readings.answer.method != histories.NAME


def _check(readings: Readings) -> None:
    case, answer = readings.case, readings.answer
    if answer.refusal:
        raise StablepopError(f"{case.name}: {answer.refusal}.")
    if answer.note:
        warn(f"{case.name}: {answer.note}. It is set aside; migration or a change in coverage may be in it.")
    if not answer.tells_mortality:
        warn("a census alone gives fertility, but says little about mortality. A growth rate would fix e0.")
    elif answer.growth_rate is None and case.child_mortality is None:
        warn(
            "a census alone gives fertility, but says little about mortality: its e0 is that of populations with "
            f"such ages. Give {keywords('child_mortality')} if it is known."
        )
    if answer.doubt:
        also = "is far from stable, and " if readings.stable.doubt and answer.method == histories.NAME else ""
        warn(f"{case.name} {also}{answer.doubt}. The estimates and their ranges may be well off.")
    if _misled(readings):
        warn(f"{case.name}: {_FALLING}. The default, {setting('method', histories.NAME)}, allows for it.")


def _fit(method: StableMethod, readings: Readings) -> pl.DataFrame:
    case, fitted = readings.case, np.full_like(readings.case.shares, np.nan)
    if readings.stable.is_solved:
        stable = method.population(readings.stable)
        fitted = in_census_groups(stable.people(AGES), stable.sexes, Censuses(case.ages, case.sexes, case.shares))
    return age_frame(case.sexes, case.ages, census=case.shares, fitted=fitted).fill_nan(None)


def _under_five(case: Case, finding: Finding) -> pl.DataFrame:
    rows = []
    for census, completeness in zip(case.censuses, finding.completeness, strict=True) if case.ages[1] == 5 else ():
        counted = float(census.regroup([0, 5]).total[0])
        rows.append((census.year, counted, counted / completeness if counted else None, completeness if counted else 0))
    schema = dict.fromkeys(("year", "counted", "corrected", "completeness"), pl.Float64)
    return pl.DataFrame(rows, schema, orient="row").fill_nan(None)


def recent_fertility(method: StableMethod, readings: Readings) -> pl.DataFrame:
    """The fitted stable population splits any wide groups of women, and stands for a sex that is not given apart."""
    last, rows = Case(readings.case.censuses[-1:], None), []
    if np.isin(AGES[: COHORTS + 1], last.ages).all() and readings.stable.is_solved:
        stable, before = method.population(readings.stable), 5 * np.arange(COHORTS)
        people = split_as(stable.people(AGES), stable.sexes, Censuses(last.ages, last.sexes, last.shares))
        tables = readings.answer.life_tables(floats(before) + 2.5 - readings.case.interval / 2)
        with np.errstate(divide="ignore", invalid="ignore"):
            tfr = past_fertility(
                people, AGES, tables, method.assumptions.pattern, method.assumptions.sex_ratio_at_birth
            )
        ends = (np.nan if last.year is None else last.year) - floats(before)
        rows = list(zip(before.tolist(), ends - 5, ends, np.where(np.isfinite(tfr), tfr, np.nan), strict=True))[::-1]
    schema = {"years_before": pl.Int64, "start": pl.Float64, "end": pl.Float64, "tfr": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row").fill_nan(None)


def _side_by_side(readings: Readings, sex_ratio_at_birth: float) -> pl.DataFrame:
    rows = []
    for finding in (readings.histories, readings.stable):
        shown = readings.answer if finding.method == readings.answer.method else finding
        for name, interval in _known(shown, sex_ratio_at_birth).items():
            values = dict.fromkeys(asdict(interval), np.nan) if shown.refusal else asdict(interval)
            rows.append({"method": shown.method, "quantity": name, **values})
    return pl.DataFrame(rows).fill_nan(None)


def as_estimate(method: StableMethod, readings: Readings) -> Estimate:
    _check(readings)
    case, answer, stable = readings.case, readings.answer, readings.stable
    ratio, half = method.assumptions.sex_ratio_at_birth, histories.span(case) / 2 * (answer.method == histories.NAME)
    return Estimate(
        **_intervals(answer, ratio),
        growth_rate=answer.growth_rate,
        year=case.year,
        family=stable.family.declaration.name,
        e0_gain=answer.e0_gain,
        misfit=stable.misfit,
        far_from_stable=answer.doubt is not None,
        fit=_fit(method, readings),
        errors=pl.DataFrame([{"source": source, **each} for source, each in answer.errors.items()]).fill_nan(None),
        under_five=_under_five(case, answer),
        between_censuses=between_censuses(
            method.assumptions, stable.family, case.censuses, stable.intervals["grr"].value
        ),
        method=answer.method,
        child_mortality=case.child_mortality,
        period=None if case.year is None else (case.year - half, case.year + half),
        falling_fertility=readings.falling_fertility,
        recent_fertility=recent_fertility(method, readings),
        readings=_side_by_side(readings, ratio),
    )


def _check_all(table: Sequence[Readings]) -> None:
    counts = {
        "have no usable growth rate, so they say little about mortality": [
            each.answer.growth_rate is None and each.case.child_mortality is None for each in table
        ],
        "are flagged in the column far_from_stable, and may be well off": [bool(each.answer.doubt) for each in table],
        f"may be misread: {_FALLING}": [_misled(each) for each in table],
    }
    for text, cases in counts.items():
        if any(cases):
            warn(f"{sum(cases):,} of {len(table):,} censuses {text}.")


def as_table(table: Sequence[Readings], sex_ratio_at_birth: float) -> pl.DataFrame:
    _check_all(table)
    rows = [
        {
            "growth_rate": each.answer.growth_rate,
            **{
                f"{name}_{end}".removesuffix("_value"): figure
                for name, interval in _known(each.answer, sex_ratio_at_birth).items()
                for end, figure in vars(interval).items()
            },
            "misfit": each.stable.misfit,
            "far_from_stable": each.answer.doubt is not None,
            "family": each.stable.family.declaration.name,
            "note": each.answer.note,
            "method": each.answer.method,
            "child_mortality": each.case.child_mortality,
            "falling_fertility": each.falling_fertility,
        }
        for each in table
    ]
    types = {"growth_rate": pl.Float64, "child_mortality": pl.Float64, "note": pl.String}
    figures, cases = pl.DataFrame(rows, schema_overrides=types).fill_nan(None), [each.case for each in table]
    keys = pl.DataFrame([case.censuses[0].keys or {"census": case.name} for case in cases], infer_schema_length=None)
    if all(case.year is not None for case in cases):
        years = pl.Series([case.year for case in cases])
        keys = keys.with_columns(year=years.cast(pl.Int64) if (years % 1 == 0).all() else years)
    return keys.rename({name: f"census_{name}" for name in keys.columns if name in figures.columns}).hstack(figures)
