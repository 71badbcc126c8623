"""Life tables and other arrays by sex and age as frames."""

from collections.abc import Mapping, Sequence

import polars as pl

from stablepop.core.ages import output_ages
from stablepop.core.arrays import Array
from stablepop.core.graduation import regroup
from stablepop.core.life_table import LifeTable
from stablepop.errors import StablepopError
from stablepop.inputs.source import Sources
from stablepop.models.mortality import load_table


def age_frame(sexes: Sequence[str], ages: Array, **columns: Array) -> pl.DataFrame:
    """Arrays of shape (sex, age) as a frame with a row for each sex and age group."""
    starts = (ages.astype(int) if (ages % 1 == 0).all() else ages).tolist()
    return pl.DataFrame(
        {
            "sex": [sex for sex in sexes for _ in starts],
            "age_start": starts * len(sexes),
            "age_end": [*starts[1:], None] * len(sexes),
            **{name: values.ravel() for name, values in columns.items()},
        }
    )


def life_table_frame(table: LifeTable) -> pl.DataFrame:
    """One table, with the columns that a dataset's `life_tables` has for a sex and age group."""
    return age_frame(table.sexes, table.ages, **table.columns())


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
        raise StablepopError(f'sex = "{sex}" is not in this life table, which has {" and ".join(table.sexes)}.')
    return life_table_frame(regroup(table.of_sex(sex) if sex else table, output_ages(ages, table.ages)))
