"""Censuses whose truth the generator knows."""

import polars as pl

import stablepop


def last_census(spec):
    """The last population of a spec as a census of a million, and the network's rows of populations."""
    network = stablepop.generate({"ages": "five-year", **spec})
    rows = network.age_distributions.filter(pl.col("population_id") == pl.col("population_id").max())
    return rows.select("sex", "age_start", "age_end", population=pl.col("share") * 1e6), network.populations


def stable(family="intermediate", ages="five-year", e0=48, grr=3.1):
    fertility = {"grr": grr, "pattern": "high-fertility"}
    census, rows = last_census({"ages": ages, "mortality": {"family": family, "e0": e0}, "fertility": fertility})
    return census, rows.row(0, named=True)


def scaled(census, factor, ages, sexes=("male", "female")):
    """The census with the groups that start from `ages[0]` to `ages[1]` multiplied."""
    chosen = pl.col("age_start").is_between(*ages) & pl.col("sex").is_in(sexes)
    return census.with_columns(pl.col("population") * pl.when(chosen).then(factor).otherwise(1))
