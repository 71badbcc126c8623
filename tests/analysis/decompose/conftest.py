import numpy as np
import polars as pl
import pytest


@pytest.fixture(scope="session")
def series_frame():
    """An array of (date, age) as a user's table."""

    def build(people, years, width=5, column="population"):
        people = np.asarray(people, dtype=float)
        starts = range(0, people.shape[1] * width, width)
        labels = [
            *(f"{age}-{age + width - 1}" if width > 1 else str(age) for age in starts[:-1]),
            f"{starts[-1]}+",
        ]
        dates = [str(year) for year in years for _ in labels]
        return pl.DataFrame({"year": dates, "age": labels * len(people), column: people.ravel()})

    return build


@pytest.fixture(scope="session")
def wpp(field_data):
    return lambda *names: [field_data / "wpp2019" / f"{name}.txt" for name in names]
