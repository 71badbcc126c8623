"""Arrays by sex and age as frames."""

from collections.abc import Sequence

import polars as pl

from stablepop.core.arrays import Array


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
