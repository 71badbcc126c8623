"""One life table as a frame."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from stablepop.core.ages import output_ages
from stablepop.core.graduation import regroup
from stablepop.core.life_table import LifeTable
from stablepop.errors import StablepopError
from stablepop.inputs.source import Sources
from stablepop.models.mortality import load_table


def life_table_frame(table: LifeTable) -> pl.DataFrame:
    """One table, with the columns that a dataset's `life_tables` has for a sex and age group."""
    count = len(table.sexes)
    ages = table.ages.astype(int) if (table.ages % 1 == 0).all() else table.ages
    return pl.DataFrame(
        {
            "sex": [sex for sex in table.sexes for _ in ages],
            "age_start": np.tile(ages, count),
            "age_end": [*ages[1:].tolist(), None] * count,
            **{name: values.ravel() for name, values in table.columns().items()},
        }
    )


def life_table(
    mortality: Sources | None = None,
    *,
    family: str | None = None,
    level: float | None = None,
    e0: float | None = None,
    e0_female: float | None = None,
    e0_male: float | None = None,
    select: Mapping[str, str] | None = None,
    sex: str | None = None,
    ages: str | Sequence[int] | None = None,
    sex_ratio_at_birth: float = 1.05,
) -> pl.DataFrame:
    """One life table with radix 100,000: a family's at a level or an e0, or the one in `mortality`.

    `ages` is "abridged", "five-year", "single" or a list of breaks; by default, the table's own.
    """
    table = load_table(
        family=family,
        mortality=mortality,
        select=select,
        sex_ratio_at_birth=sex_ratio_at_birth,
        level=level,
        e0=e0,
        e0_female=e0_female,
        e0_male=e0_male,
    )
    if sex is not None and sex not in table.sexes:
        raise StablepopError(
            f'sex = "{sex}" is not in this life table, which has {" and ".join(table.sexes)}.'
        )
    return life_table_frame(regroup(table.of_sex(sex) if sex else table, output_ages(ages, table.ages)))
