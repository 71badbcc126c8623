"""Histories as a census would have seen them, each with its true figures."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from fitting.records import FIRST_DATE, FieldData, Histories
from stablepop.analysis.estimate.histories.constants import AGES, FIGURES, INTERVALS
from stablepop.analysis.estimate.histories.inference import Cells, on_model_scale
from stablepop.core.ages import grouping
from stablepop.core.arrays import Array, Index, floats

_WITHOUT_ERRORS = 0.35  # the share of examples that stand for adjusted or very good censuses
_ERROR_SIZES = (0.5, 1.3)  # a real census's errors are lent at between these multiples
_E0_MATCH = 7.0  # and to a population whose e0 is about this many years from its own


@dataclass(frozen=True, eq=False)
class Examples:
    true: Array
    """(example, census, sex, age), with the last census first."""
    errors: Array
    """The logarithm of what was counted over `true`."""
    figures: Mapping[str, Array]
    years: Array
    """The length of the period that the figures describe."""

    def variables(self) -> Array:
        """(example, variable), as the mixtures have them."""
        counted = self.true * np.exp(self.errors)
        totals = counted.sum((2, 3))
        young, true_young = (each[:, 0, :, 0].sum(-1) / each[:, 0, :, 1:].sum((1, 2)) for each in (counted, self.true))
        figures = {
            **self.figures,
            "completeness": young / true_young,
            "counted_growth": np.log(totals[:, 0] / totals[:, -1]) / self.years,
            "decades": self.years / 10,
        }
        shares = (counted / totals[..., None, None]).swapaxes(0, 1)
        cells = [each @ grouping(AGES[0], ages) for each, ages in zip(shares, AGES, strict=False)]
        columns = [on_model_scale(name, figures[name]) for name in FIGURES]
        return np.column_stack([*columns, *(np.log(each).reshape(len(each), -1) for each in cells)])


def _examples(histories: Histories, rows: Index, dates: Array) -> tuple[Array, dict[str, Array], Array]:
    """A census stands for the ten years around it, and two for the years between. `dates` is (example, census)."""
    start, end = (dates[:, 0] - 5, dates[:, 0] + 5) if dates.shape[1] == 1 else (dates[:, 1], dates[:, 0])
    true = np.stack([histories.people_at(rows, each) for each in dates.T], axis=1)
    return true, histories.figures(rows, start, end), end - start


def counted(field: FieldData, cases: pl.DataFrame, censuses: int) -> Examples:
    """The real cases. An open group that starts early is split as the UN's population is."""
    cases = cases.filter(pl.col("second_year").is_not_null() == (censuses == 2))
    countries, years = cases["country_code"].to_numpy(), cases.select(["second_year", "year"][-censuses:]).to_numpy()
    true, figures, lengths = _examples(field.prospects, field.prospects.rows_of(countries), years - FIRST_DATE)
    errors = np.zeros_like(true)
    for i, j in np.ndindex(years.shape):
        census = field.censuses[int(countries[i]), float(years[i, j])]
        cells = Cells.of(census, AGES[0])
        ratios = cells.shares * census.values.sum() / (cells.members @ true[i, j].ravel())
        errors[i, j] = (np.log(ratios) @ cells.members).reshape(2, -1)
    return Examples(true, errors, figures, lengths)


def miscounted(histories: Histories, rows: Index, real: Examples, size: int, random: np.random.Generator) -> Examples:
    """Histories at random dates, with the errors of real censuses. Errors shrink as e0 rises, so like goes to like."""
    pairs = real.true.shape[1] == 2
    years = random.uniform(*INTERVALS, size) if pairs else np.full(size, 10.0)
    start = random.uniform(0, histories.span - years)
    if not pairs:  # between its dates a history is smoother than any census
        start = np.where(random.random(size) < 0.5, 5 * np.round(start / 5), start)
    dates = np.column_stack([start + years, start] if pairs else [start + 5])
    true, figures, _ = _examples(histories, random.choice(rows, size), dates)
    e0 = real.figures["e0"]
    odds = np.exp(-(((figures["e0"].clip(e0.min(), e0.max())[:, None] - e0) / _E0_MATCH) ** 2) / 2).cumsum(1)
    lenders = (odds < odds[:, -1:] * random.random((size, 1))).sum(1)
    multiples = np.where(random.random(size) < _WITHOUT_ERRORS, 0, random.uniform(*_ERROR_SIZES, size))
    return Examples(true, floats(multiples[:, None, None, None] * real.errors[lenders]), figures, years)
