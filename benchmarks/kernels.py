"""The core alone, on one thread."""

import time

import numpy as np
from scipy.optimize import brentq
from threadpoolctl import threadpool_limits

from stablepop.core.ages import mid_ages
from stablepop.core.projection import advance, fertility_rates, fixed_point, projection_ages, step_rates
from stablepop.core.stable import StableModel
from stablepop.models import catalogue
from stablepop.models.search.placement import locate

FAMILY, PATTERN = catalogue.families()["intermediate"], catalogue.patterns()["intermediate"].pattern()
E0, GRR = np.linspace(25, 73, 1000), np.linspace(1, 4, 1000)


def tables_at(**place):
    return locate(FAMILY, place, 1.05).tables()


def log_quadratic():
    """Whole tables of both sexes from their e0, a thousand at a time as in a build, with the tabulation counted."""
    family, e0 = catalogue.families()["log-quad"], np.random.default_rng(0).uniform(25, 85, (200, 1000))
    for each in e0:
        locate(family, {"e0": each}, 1.05).tables()
    return e0.size


def vectorised():
    """The reference job, from e0 and GRR to r, b and both distributions."""
    for first in range(0, E0.size, 100):
        model = StableModel(tables_at(e0=E0[first : first + 100, None]), PATTERN)
        for row in range(0, 100, 4):
            population = model.part(slice(row, row + 4), PATTERN).population("grr", GRR)
            population.people(model.table.ages)
            population.deaths(model.table.ages)
    return E0.size * GRR.size


def plain_loop():
    """One `brentq` a population, with the cheaper mid-age rule and its life tables ready-made."""
    tables = tables_at(e0=E0[::100])
    ages, fertile, births = mid_ages(tables.ages), slice(4, 11), np.array([[1.05], [1]])

    def surplus(r, daughters):
        return daughters @ np.exp(-r * ages[fertile]) - 1

    for years, deaths in zip(tables.nLx, tables.ndx, strict=True):
        for grr in GRR:
            r = brentq(surplus, -0.3, 0.3, (grr * PATTERN.shares / 5 * years[1, fertile],), xtol=1e-12)
            for column in (years, deaths):
                shares = births * column * np.exp(-r * ages)
                shares /= shares.sum()
    return len(tables.nLx) * GRR.size


def projection():
    """100 life tables by 1,000 fertilities, from one population, for 100 years in five-year steps."""
    ages = projection_ages(5)
    _, start = fixed_point(step_rates(tables_at(level=40), ages), fertility_rates(PATTERN, 3, ages))
    rates, fertility = (
        step_rates(tables_at(e0=E0[::10, None]), ages),
        fertility_rates(PATTERN, GRR, ages),
    )
    people = start
    for _ in range(20):
        people = advance(people, rates, fertility).people
    return people[..., 0, 0].size


def timed(kernel):
    """The seconds that a kernel takes, and how many cases it does."""
    with threadpool_limits(1):
        start = time.perf_counter()
        count = kernel()
        return time.perf_counter() - start, count
