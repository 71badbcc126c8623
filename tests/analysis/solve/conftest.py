from dataclasses import dataclass

import numpy as np
import polars as pl
import pytest


@pytest.fixture(scope="session")
def examples(root):
    return root / "specs" / "examples"


@dataclass
class Exact:
    frame: pl.DataFrame
    birth_rate: float
    e0: float
    lx: np.ndarray
    nMx: np.ndarray
    death_shares: np.ndarray


@pytest.fixture(scope="session")
def siler():
    """A stable population under Siler's law with a term for newborns, integrated without the package."""
    step = 0.002
    age = np.arange(step / 2, 125, step)
    breaks = np.array([0, 1, *range(5, 90, 5)])
    starts = np.rint(breaks / step).astype(int)

    def survivors(a):
        return np.exp(0.07 * np.expm1(-8 * a) + 0.12 * np.expm1(-0.6 * a) - 0.004 * a - 0.001 * np.expm1(0.09 * a))

    hazard = 0.56 * np.exp(-8 * age) + 0.072 * np.exp(-0.6 * age) + 0.004 + 0.00009 * np.exp(0.09 * age)

    def population(r):
        people = np.exp(-r * age) * survivors(age) * step
        counts, deaths, years, dying = (
            np.add.reduceat(each, starts) for each in (people, people * hazard, survivors(age), survivors(age) * hazard)
        )
        frame = pl.DataFrame({"age": breaks, "sex": "female", "population": 1e6 * counts, "deaths": 1e6 * deaths})
        return Exact(
            frame,
            1 / counts.sum(),
            years.sum() * step,
            survivors(breaks),
            dying / years,
            deaths / deaths.sum(),
        )

    return population
