"""Simulated censuses as the R package DDM reads them, and one census as a plain table."""

from collections.abc import Iterator

import polars as pl

from stablepop.errors import StablepopError, setting, warn
from stablepop.network.columns import CENSUS_COUNTS
from stablepop.network.generate import plan_of
from stablepop.network.spec import NotAtHand
from stablepop.release.dataset import StoredDataset

col = pl.col
FIRST_YEAR = 2000  # DDM needs dates, and a model population has none
_LEAST_OPEN_AGE = 80  # by default DDM fits groups up to 75–79


def _dates(dataset: StoredDataset) -> tuple[pl.Expr, int]:
    """The year of each census, and the years to the second."""
    try:
        plan = plan_of(dataset)
    except NotAtHand as error:
        raise StablepopError(f"{error} DDM's dates come from the spec.") from error
    assert plan.census is not None
    assert plan.census.interval is not None
    date = col("census_id") // plan.census.per_population % plan.years.size
    return FIRST_YEAR + date.replace_strict(range(plan.years.size), plan.years.astype(int)), plan.census.interval


def _by_five_years(dataset: StoredDataset, rows: pl.DataFrame) -> pl.DataFrame:
    """An open group that starts within five years takes in the rest of them."""
    age = col("age_start") // 5 * 5
    if rows.select((col("age_end") > age + 5).any()).item():
        raise StablepopError(f'{dataset.path}: DDM needs five-year groups. Build it with ages = "five-year".')
    counts = col("population", "later_population", "deaths_between")
    return rows.group_by("census_id", "sex", age.alias("age"), maintain_order=True).agg(counts.sum())


def _pairs(dataset: StoredDataset, year: pl.Expr, interval: int) -> Iterator[pl.DataFrame]:
    group, oldest = 2 * col("census_id") + (col("sex") == "female") + 1, set()
    for rows in dataset.row_groups("census_counts"):
        pairs = _by_five_years(dataset, rows.drop_nulls("later_population"))
        oldest |= set(pairs.group_by("census_id").agg(col("age").max())["age"])
        yield pairs.select(
            cod=group,
            id=group,
            pop1="population",
            pop2="later_population",
            deaths="deaths_between",
            age="age",
            sex=col("sex").str.head(1),
            date1=pl.format("{}-01-01", year),
            date2=pl.format("{}-01-01", year + interval),
            census_id="census_id",
        )
    if min(oldest) < _LEAST_OPEN_AGE:
        warn(f"{dataset.path}: the last age group is {min(oldest)}+, so give DDM a maxA below that.")


def ddm(dataset: StoredDataset) -> Iterator[pl.DataFrame]:
    """A row for each census, sex and five-year group. `cod` and `id` are one number, as DDM's versions name it."""
    if "later_population" not in dataset.scan("census_counts").collect_schema():
        raise StablepopError(f"{dataset.path}: DDM needs pairs of censuses. Give its spec a census.interval.")
    return _pairs(dataset, *_dates(dataset))


def one_census(dataset: StoredDataset, census: int | None) -> pl.DataFrame:
    counts, total = dataset.scan("census_counts"), dataset.package.stablepop.censuses
    if census is None and total > 1:
        raise StablepopError(
            f"{dataset.path} has {total:,} censuses. Name one by its id, as in {setting('census', 0)}."
        )
    if not 0 <= (census or 0) < total:
        raise StablepopError(f"{dataset.path} has no census {census}. Its ids run from 0 to {total - 1}.")
    start, last = col("age_start"), col("age_end") - 1
    closed = pl.when(last == start).then(start.cast(pl.String)).otherwise(pl.format("{}-{}", start, last))
    age = pl.when(last.is_null()).then(pl.format("{}+", start)).otherwise(closed).alias("age")
    return counts.filter(census_id=census or 0).select("sex", age, *(each.name for each in CENSUS_COUNTS)).collect()
