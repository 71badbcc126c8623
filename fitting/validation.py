"""Estimates of countries that were left out of the fit, made by the package's own code, against the UN's figures."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fitting.records import FIRST_DATE, FieldData
from stablepop.analysis.estimate.censuses import Case, between
from stablepop.analysis.estimate.finding import Uncertainty
from stablepop.analysis.estimate.histories import method as histories
from stablepop.analysis.estimate.histories.constants import AGES, INTERVALS, Constants
from stablepop.analysis.estimate.methods import Estimator, Readings, stable_method
from stablepop.analysis.estimate.reporting import recent_fertility
from stablepop.core.ages import SEXES
from stablepop.inputs.measures.counts import Counts
from stablepop.inputs.source import ReadOptions
from stablepop.models.call import Call

UNCERTAINTY, SEX_RATIO = Uncertainty(), 1.05
Folds = Sequence[tuple[Sequence[int], Constants]]
"""The countries that are left out, and what was fitted without them."""


@dataclass(frozen=True, eq=False)
class Trial:
    country: int
    regime: str
    case: Case


def fold_countries(field: FieldData, count: int) -> list[list[int]]:
    """Every country once, at random, with those that have censuses dealt out evenly."""
    shuffled = np.random.default_rng(0).permutation(field.prospects.countries).tolist()
    shuffled.sort(key=lambda code: code in field.cases["country_code"])
    return [shuffled[i::count] for i in range(count)]


def counted_trials(
    field: FieldData, censuses: int, *, growth: bool = True, child_mortality: bool = False
) -> list[Trial]:
    """With the figures that a user might know, which have errors. A pair always has its own growth."""
    trials = []
    for row in field.cases.filter(pl.col("second_year").is_not_null() == (censuses == 2)).iter_rows(named=True):
        counts = [field.censuses[row["country_code"], row[name]] for name in ("year", "second_year")[:censuses]]
        case = between(*counts) if censuses == 2 else Case((counts[0],), row["given_growth_rate"] if growth else None)
        case = replace(case, child_mortality=row["given_child_mortality"] if child_mortality else None)
        trials.append(Trial(row["country_code"], row["regime"], case))
    return trials


def distant_trials(field: FieldData) -> list[Trial]:
    """Each census with the next but one, where they are further apart than the pairs that are fitted."""
    dates = sorted(key for key in field.censuses if key[1] > FIRST_DATE)
    return [
        Trial(first[0], "", between(field.censuses[first], field.censuses[second]))
        for first, second in zip(dates, dates[2:], strict=False)
        if first[0] == second[0] and second[1] - first[1] > INTERVALS[1]
    ]


def _smoothed(field: FieldData, row: int, date: int) -> Trial:
    """The UN's own population at one of its dates, with its true growth."""
    country, people = int(field.prospects.countries[row]), field.prospects.people[row]
    census = Counts(str(country), {}, FIRST_DATE + 5 * date, AGES[0], SEXES, people[date])
    return Trial(country, "", Case((census,), float(np.log(people[date + 1].sum() / people[date - 1].sum()) / 10)))


def smoothed_trials(field: FieldData) -> list[Trial]:
    """Every country, rich ones too, in 1970, 1990 and 2010."""
    return [_smoothed(field, row, date) for row in range(field.prospects.countries.size) for date in (4, 8, 12)]


def steady_trials(field: FieldData) -> list[Trial]:
    """The UN's populations of over a million in 1965, where the TFR stayed above 5 and within 8 per cent in 1950–70."""
    tfr, sizes = field.prospects.rates["tfr"][:, :4], field.prospects.people[:, 3].sum((1, 2))
    steady = (tfr.min(1) > 5) & (tfr.max(1) <= 1.08 * tfr.min(1)) & (sizes > 1e6)
    return [_smoothed(field, row, 3) for row in np.flatnonzero(steady).tolist()]


def altered(trials: Sequence[Trial], change: Callable[[Counts], Counts]) -> list[Trial]:
    return [replace(each, case=replace(each.case, censuses=tuple(map(change, each.case.censuses)))) for each in trials]


def truth(field: FieldData, trial: Trial, start: float, end: float) -> dict[str, float]:
    un = field.prospects
    row, dates = un.rows_of(np.array([trial.country])), np.array([[start], [end]]) - FIRST_DATE
    return {name: float(un.mean(name, row, *dates)[0]) for name in un.rates}


def _truth_of_period(field: FieldData, trial: Trial) -> dict[str, float]:
    year, half = trial.case.year or 0, histories.span(trial.case) / 2
    return truth(field, trial, year - half, year + half)


def _held_out(folds: Folds, trials: Sequence[Trial], method: str) -> Iterator[tuple[Trial, Readings]]:
    stable = stable_method(method, Call({}, None, ReadOptions(), SEX_RATIO), UNCERTAINTY)
    for countries, constants in folds:
        own = [each for each in trials if each.country in countries]
        yield from zip(own, Estimator(method, stable, constants).read([each.case for each in own]), strict=True)


def outcomes(field: FieldData, folds: Folds, trials: Sequence[Trial], method: str = histories.NAME) -> pl.DataFrame:
    """A row for each trial, with each quantity, its range and its truth. A refusal has infinite values."""
    rows = []
    for trial, readings in _held_out(folds, trials, method):
        answer, true = readings.answer, _truth_of_period(field, trial)
        misled = readings.falling_fertility and answer.method != histories.NAME
        row = {"regime": trial.regime, "warned": bool(answer.doubt or answer.note or answer.refusal or misled)}
        for name, interval in answer.intervals.items():
            name, unit = ("tfr", 1 + SEX_RATIO) if name == "grr" else (name, 1)
            figures = {
                f"{name}_{end}": np.inf if answer.refusal else unit * each for end, each in vars(interval).items()
            }
            row |= figures | {name: true[name]}
        rows.append(row)
    return pl.DataFrame(rows)


def scores(rows: pl.DataFrame) -> Mapping[str, float]:
    """Errors are medians. To be confidently wrong is to have no warning, and the TFR or e0 twice its half-range out."""

    def holds(name: str) -> pl.Expr:
        return pl.col(name).is_between(f"{name}_low", f"{name}_high").mean()

    def far(name: str) -> pl.Expr:
        return (pl.col(f"{name}_value") - pl.col(name)).abs() > pl.col(f"{name}_high") - pl.col(f"{name}_low")

    return rows.select(
        cases=pl.len(),
        tfr=(pl.col("tfr_value") / pl.col("tfr") - 1).abs().median(),
        e0=(pl.col("e0_value") - pl.col("e0")).abs().median(),
        tfr_held=holds("tfr"),
        e0_held=holds("e0"),
        warned=pl.col("warned").mean(),
        confidently_wrong=(~pl.col("warned") & (far("tfr") | far("e0"))).mean(),
    ).row(0, named=True)


def half_widths(field: FieldData, folds: Folds, censuses: int, held: float) -> dict[str, float]:
    """The multiples of the present ranges that would hold this share of the truths, with and without 5q0."""
    trials = [each for known in (False, True) for each in counted_trials(field, censuses, child_mortality=known)]
    rows, found = outcomes(field, folds, trials), {}
    for name in folds[0][1].by_censuses[censuses].half_widths:
        misses = (pl.col(f"{name}_value") / pl.col(name)).log().abs() / (
            pl.col(f"{name}_value") / pl.col(f"{name}_low")
        ).log()
        found[name] = rows.select(misses.quantile(held)).item()
    return found


def reverse_survival_errors(field: FieldData, folds: Folds) -> pl.DataFrame:
    """The median error and bias of the TFR of each period before a census, from 1965 on."""
    stable, rows = stable_method(histories.NAME, Call({}, None, ReadOptions(), SEX_RATIO), UNCERTAINTY), []
    trials = [each for each in counted_trials(field, 1) if (each.case.year or 0) >= FIRST_DATE + 15]
    for trial, readings in _held_out(folds, trials, histories.NAME):
        for before, start, end, tfr in recent_fertility(stable, readings).iter_rows():
            rows.append({"years_before": before, "error": tfr / truth(field, trial, start, end)["tfr"] - 1})
    errors = pl.col("error")
    return (
        pl.DataFrame(rows)
        .group_by("years_before")
        .agg(pl.len(), errors.abs().median(), bias=errors.median())
        .sort("years_before")
    )
