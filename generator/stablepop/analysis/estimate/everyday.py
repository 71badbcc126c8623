"""Fertility and mortality from a census and a growth rate, two censuses, or a census alone."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from stablepop.analysis.estimate.assumptions import GROWTH_RATES, FamilyNames, assume
from stablepop.analysis.estimate.censuses import Case, all_cases, one_case
from stablepop.analysis.estimate.deaths import between_censuses
from stablepop.analysis.estimate.ranges import QUANTITIES, Estimator, Ranged, Uncertainty
from stablepop.analysis.estimate.result import REPORTED, Estimate, Interval
from stablepop.core.arrays import floats
from stablepop.core.census_reading import AGES, Censuses, in_census_groups
from stablepop.errors import StablepopError, check_range, warn
from stablepop.inputs.source import Select, Sources
from stablepop.models import keys
from stablepop.models.call_inputs import CallInputs, Columns
from stablepop.models.declarations import Value
from stablepop.models.fertility import FertilityLike
from stablepop.models.frames import age_frame
from stablepop.models.mortality import MortalityLike
from stablepop.models.signatures import public

# The misfit beyond which a census is flagged, with a growth rate and without: then the fit is freer.
_FAR_FROM_STABLE = {True: 0.05, False: 0.035}
_MOST_MIGRATION = 0.01  # a growth rate further out of reach than this is taken for a mistake
_CHUNK = 100

Row = dict[str, Any]


def _estimator(
    inputs: CallInputs,
    year: float | None,
    method: str,
    e0_gain: float | None,
    growth_rate_uncertainty: float,
    children_uncertainty: float,
) -> Estimator:
    if e0_gain and method != "continuous":
        raise StablepopError(f'method = "{method}" takes the population as stable, so it has no e0_gain.')
    check_range(-2, 2, e0_gain=e0_gain)
    check_range(0, 0.02, growth_rate_uncertainty=growth_rate_uncertainty)
    check_range(0, 0.5, children_uncertainty=children_uncertainty)
    fertility = inputs.fertility()
    # The manual's extreme patterns, Jamaica's and Spain's, are two years either side of its mean one.
    uncertainty = Uncertainty(
        growth_rate=growth_rate_uncertainty,
        children=children_uncertainty,
        mean_age_of_childbearing=0.5 if fertility.records or fertility.values else 1.25,
        e0_gain=0.25 if e0_gain is None else 0.1,
    )
    usual = "high-fertility" if method == "continuous" else None
    return Estimator(assume(inputs, method, pattern=usual, year=year), e0_gain, uncertainty)


def _rows(estimator: Estimator, ranged: Ranged, with_growth: bool) -> list[Row]:
    columns = dict(ranged.value)
    for name in QUANTITIES:
        spread = np.exp(np.sqrt(sum(np.nan_to_num(error[name]) ** 2 for error in ranged.errors.values())))
        columns[f"{name}_low"], columns[f"{name}_high"] = columns[name] / spread, columns[name] * spread
        if not with_growth and name in ("e0", "death_rate"):
            columns[f"{name}_low"], columns[f"{name}_high"] = ranged.spans[name]
    for end in ("", "_low", "_high"):
        columns[f"tfr{end}"] = columns[f"grr{end}"] * (1 + estimator.assumptions.sex_ratio_at_birth)
    return [
        {name: float(values[i]) for name, values in columns.items()}
        | {
            "family": estimator.assumptions.families[family],
            "gaps": ranged.spans["gap"][:, i],
            "ranged": (ranged, i),
        }
        | {"far_from_stable": bool(columns["misfit"][i] > _FAR_FROM_STABLE[with_growth])}
        for i, family in enumerate(ranged.family)
    ]


def _run(estimator: Estimator, cases: Sequence[Case]) -> list[Row]:
    """A row for each case. Cases of the same shape are estimated together."""
    alike: dict[tuple[tuple[float, ...], tuple[str, ...], bool], list[int]] = {}
    for i, case in enumerate(cases):
        alike.setdefault((tuple(case.ages()), case.censuses[0].sexes, case.growth_rate is not None), []).append(i)
    rows: dict[int, Row] = {}
    for (ages, sexes, with_growth), members in alike.items():
        for family in estimator.assumptions.families:
            if len(family.ends.sexes) == 1 and sexes != family.ends.sexes:
                raise StablepopError(f"the {family.name} family has females alone. Select the females of the census.")
        for start in range(0, len(members), _CHUNK):
            chunk = members[start : start + _CHUNK]
            censuses = Censuses(floats(ages), sexes, np.stack([cases[i].shares(floats(ages)) for i in chunk]))
            r = floats([cases[i].growth_rate or 0 for i in chunk]).clip(*GROWTH_RATES) if with_growth else None
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):  # NaN marks what has no solution
                rows |= zip(chunk, _rows(estimator, estimator.estimate(censuses, r), with_growth), strict=True)
    return [rows[i] | {"growth_rate": case.growth_rate, "note": None, "excess": 0.0} for i, case in enumerate(cases)]


def _solve(estimator: Estimator, cases: Sequence[Case]) -> list[Row]:
    """A growth rate that no level of mortality can give is set aside, and the row's `note` says so."""
    rows = _run(estimator, cases)
    failed = [i for i, row in enumerate(rows) if np.isnan(row["grr"]) and row["growth_rate"] is not None]
    for i, alone in zip(failed, _run(estimator, [Case(cases[i].censuses, None) for i in failed]), strict=True):
        r, (least, most) = rows[i]["growth_rate"], rows[i]["gaps"]
        side = "high" if most < 0 else "low"
        note = f"the growth rate {r:.4g} is out of reach: it is too {side} for these ages at any level of mortality"
        if not estimator.by_hand:
            note += f" (they allow about {r + least:.3f} to {r + most:.3f})"
        rows[i] = alone | {"note": note, "excess": np.inf if estimator.by_hand else max(least, -most)}
    return rows


def _fit(estimator: Estimator, case: Case, row: Row) -> pl.DataFrame:
    ages, sexes = case.ages(), case.censuses[0].sexes
    shares = case.shares(ages)
    stable = estimator.assumptions.model(row["family"], row["level"], AGES).population("r", row["r"])
    fitted = in_census_groups(stable.people(AGES), stable.sexes, Censuses(ages, sexes, shares))
    return age_frame(sexes, ages, census=shares, fitted=fitted)


def _under_five(estimator: Estimator, case: Case, row: Row) -> pl.DataFrame:
    rows = []
    if case.ages()[1] == 5:
        singly = [Case((each,), row["growth_rate"]) for each in case.censuses]
        for census, own in zip(case.censuses, _solve(estimator, singly) if len(singly) > 1 else [row], strict=True):
            counted = float(census.regroup([0, 5]).total[0])
            corrected = counted / own["completeness"] if counted else None
            rows.append((census.year, counted, corrected, own["completeness"]))
    schema = dict.fromkeys(("year", "counted", "corrected", "completeness"), pl.Float64)
    return pl.DataFrame(rows, schema, orient="row").fill_nan(None)


def _years(year: float | Sequence[float] | None) -> list[float]:
    years = [] if year is None else floats(year).ravel().tolist()
    for each in years:
        check_range(0, 3000, year=each)
    return years


@public(keys.family_keys, keys.fertility_keys)
def estimate(
    census: Sources,
    *,
    growth_rate: float | None = None,
    year: float | Sequence[float] | None = None,
    select: Select = None,
    columns: Columns = None,
    family: FamilyNames = None,
    mortality: MortalityLike = None,
    pattern: str | None = None,
    fertility: FertilityLike = None,
    method: str = "continuous",
    sex_ratio_at_birth: float = 1.05,
    e0_gain: float | None = None,
    growth_rate_uncertainty: float = 0.002,
    children_uncertainty: float = 0.01,
    **parameters: Value | None,
) -> Estimate:
    """Fertility and mortality from a census and its rate of natural increase, from two censuses, or from one alone.

    `year` dates two files that have no dates, or picks one or two censuses from a series. One
    picked from a series takes its growth rate from those before and after it.

    Args:
        family: Families in order of preference; by default the manual's three, or all in `mortality`.
        pattern: By default the manual's mean of countries with high fertility; "point" under "un1968".
        method: "continuous", or "un1968" for the manual's own reading: a stable population and the share under 15.
        e0_gain: The yearly rise in e0 over the last 15 years. By default 0.5, or less if the census is all but stable.
        children_uncertainty: As a fraction of their number.
    """
    files = {"census": census, "mortality": mortality, "fertility": fertility}
    inputs = CallInputs(files, select, columns, sex_ratio_at_birth, family=family, pattern=pattern, **parameters)
    case = one_case(inputs["census"], inputs.selection("census"), _years(year), growth_rate)
    estimator = _estimator(inputs, case.year, method, e0_gain, growth_rate_uncertainty, children_uncertainty)
    (row,) = _solve(estimator, [case])
    if np.isnan(row["grr"]):
        raise StablepopError(f"{case.name}: the share of children is out of reach of any stable population.")
    far = row["far_from_stable"]
    if row["excess"] > _MOST_MIGRATION:
        raise StablepopError(f"{case.name}: {row['note']}.{' The population is far from stable.' if far else ''}")
    if row["note"]:
        warn(f"{case.name}: {row['note']}. It is set aside; migration or a change in coverage may be in it.")
    if row["growth_rate"] is None:
        warn("a census alone gives fertility, but says little about mortality. A growth rate would fix e0.")
    if far:
        warn(
            f"{case.name} is far from stable: {row['misfit']:.1%} of those aged 5 and over are in other age "
            "groups than a stable population's. The estimates and their ranges may be well off."
        )
    ranged, i = row["ranged"]
    errors = [
        {"source": source, **{name: error[name][i] for name in QUANTITIES}} for source, error in ranged.errors.items()
    ]
    return Estimate(
        **{name: Interval(row[name], row[f"{name}_low"], row[f"{name}_high"]) for name in REPORTED},
        growth_rate=row["growth_rate"],
        year=case.year,
        family=row["family"].name,
        e0_gain=row["e0_gain"],
        misfit=row["misfit"],
        far_from_stable=far,
        fit=_fit(estimator, case, row),
        errors=pl.DataFrame(errors).fill_nan(None),
        under_five=_under_five(estimator, case, row),
        between_censuses=between_censuses(estimator.assumptions, row["family"], case.censuses, row["grr"]),
    )


@public(keys.family_keys, keys.fertility_keys)
def estimate_all(
    census: Sources,
    *,
    growth_rate: float | None = None,
    year: float | Sequence[float] | None = None,
    select: Select = None,
    columns: Columns = None,
    family: FamilyNames = None,
    mortality: MortalityLike = None,
    pattern: str | None = None,
    fertility: FertilityLike = None,
    method: str = "continuous",
    sex_ratio_at_birth: float = 1.05,
    e0_gain: float | None = None,
    growth_rate_uncertainty: float = 0.002,
    children_uncertainty: float = 0.01,
    **parameters: Value | None,
) -> pl.DataFrame:
    """A row of estimates for every census in the sources, or for those of `year`.

    The growth rate is `growth_rate`, or else a column of that name, or else the growth between the
    same place's censuses before and after. With none, or one out of reach, e0 and the death rate are null.
    """
    files = {"census": census, "mortality": mortality, "fertility": fertility}
    inputs = CallInputs(files, select, columns, sex_ratio_at_birth, family=family, pattern=pattern, **parameters)
    cases = all_cases(inputs["census"], inputs.selection("census"), _years(year), growth_rate)
    estimator = _estimator(inputs, None, method, e0_gain, growth_rate_uncertainty, children_uncertainty)
    rows = _solve(estimator, cases)
    figures = [
        "growth_rate",
        *(f"{name}{end}" for name in REPORTED for end in ("", "_low", "_high")),
        "misfit",
    ]
    table = pl.DataFrame(
        [[row[name] for name in figures] for row in rows], dict.fromkeys(figures, pl.Float64), orient="row"
    )
    alone = pl.col("growth_rate").is_null()
    table = table.fill_nan(None).with_columns(
        pl.when(~alone).then(pl.col("e0", "death_rate")),
        far_from_stable=pl.Series([row["far_from_stable"] for row in rows]),
        family=pl.Series([row["family"].name for row in rows]),
        note=pl.Series([row["note"] for row in rows], dtype=pl.String),
    )
    if count := table.select(alone.sum()).item():
        warn(f"{count:,} of {len(rows):,} censuses have no usable growth rate, so they say little about mortality.")
    keys = pl.DataFrame([case.censuses[0].keys or {"census": case.name} for case in cases], infer_schema_length=None)
    if all(case.year is not None for case in cases):
        years = pl.Series([case.year for case in cases])
        keys = keys.with_columns(year=years.cast(pl.Int64) if (years % 1 == 0).all() else years)
    return keys.rename({name: f"census_{name}" for name in keys.columns if name in table.columns}).hstack(table)
