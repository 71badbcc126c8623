"""Lotka's approximations and the three lengths of a generation (United Nations 1968, II.16–II.21)."""

import numpy as np
import polars as pl

from stablepop.core.arrays import floats
from stablepop.core.life_table import LifeTable
from stablepop.core.maternity import Maternity, Pattern

# The second approximation to the birth rate divides by 1 − r·λ1. At a half it is up to about a sixth too high, and
# at a quarter by two thirds.
_LEAST_DIVISOR = 0.5
_STEP = 5e-4
_STENCIL = _STEP * np.arange(-2, 3)
_FIRST, _SECOND = floats([1, -8, 0, 8, -1]) / (12 * _STEP), floats([-1, 16, -30, 16, -1]) / (12 * _STEP**2)


def _mothers_ages(maternity: Maternity, r: float) -> tuple[float, float]:
    """The mean and the variance of the ages of mothers at growth rate r.

    −ln GRR(r) generates the cumulants of those ages, so they are its first two derivatives.
    """
    logs = np.log(maternity.grr(floats(r + _STENCIL)))
    return float(logs @ _FIRST), max(-float(logs @ _SECOND), 0)


def _birth_rates(r: float, nrr: float, mean: float, e0: float, stationary_age: float) -> tuple[float, float | None]:
    """The two approximations. `mean` is the mean age at which a cohort bears its children."""
    if 1 - r * stationary_age < _LEAST_DIVISOR or r * mean >= 1:
        return nrr / e0, None
    return nrr / e0, nrr / e0 * (1 - r * mean) / (1 - r * stationary_age)


def _row(maternity: Maternity, r: float, e0: float, stationary_age: float | None) -> dict[str, float | str | None]:
    grr = maternity.grr(floats(r))
    nrr = float(maternity.nrr(grr))
    (mean, variance), log_nrr = _mothers_ages(maternity, 0), float(np.log(nrr))
    discriminant = mean**2 - 2 * variance * log_nrr
    second_r, first_birth_rate, second_birth_rate, reasons = None, None, None, []
    if discriminant >= 0:
        second_r = 2 * log_nrr / (mean + discriminant**0.5)
    else:
        reasons.append("The second approximation to r has no real root at so high an NRR.")
    if stationary_age is not None:
        first_birth_rate, second_birth_rate = _birth_rates(r, nrr, mean, e0, stationary_age)
        if second_birth_rate is None:
            reasons.append(
                "The second approximation to the birth rate is left out: its formula has a pole at "
                f"r = {1 / stationary_age:.4f}, and does not hold above half of that."
            )
    return {
        "r_first_order": log_nrr / mean,
        "r_second_order": second_r,
        "birth_rate_first_order": first_birth_rate,
        "birth_rate_second_order": second_birth_rate,
        "mean_age_of_mothers": _mothers_ages(maternity, r)[0],
        "cohort_generation_length": mean,
        "generation_length": float(maternity.generation_length(floats(r), grr)),
        "note": " ".join(reasons) or None,
    }


def lotka_frame(
    populations: pl.DataFrame,
    females: LifeTable,
    pattern: Pattern,
    *,
    continuous: bool,
    stationary_age: float | None,
) -> pl.DataFrame:
    """One row for each population. `stationary_age` is λ1, their mean age at r = 0, if the table gives it.

    An approximation is null where its formula breaks down, and `note` then says why.
    """
    rows = []
    for solution, r, grr, e0 in populations.select("solution", "r", "grr", "e0").iter_rows():
        fixed = Pattern(pattern.name, pattern.edges, pattern.shares_at(grr))
        maternity = Maternity(females, fixed, continuous=continuous)
        rows.append({"solution": solution, **_row(maternity, r, e0, stationary_age)})
    return pl.DataFrame(rows).with_columns(
        pl.exclude("solution", "note").cast(pl.Float64), pl.col("note").cast(pl.String)
    )
