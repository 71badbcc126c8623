"""A smooth law of mortality, integrated by SciPy, as the truth that the kernels are held against."""

import numpy as np
from scipy.integrate import quad

from stablepop.core.life_table import LifeTable

ABRIDGED = np.array([0.0, 1, *range(5, 90, 5)])


def hazard(age):
    """Siler's law: infancy, a constant, and Gompertz."""
    return 0.15 * np.exp(-1.2 * age) + 0.002 + 5e-5 * np.exp(0.095 * age)


def survivors(age):
    return np.exp(-(0.125 * (1 - np.exp(-1.2 * age)) + 0.002 * age + 5e-5 / 0.095 * np.expm1(0.095 * age)))


def integrals(function, ages):
    ends = [*ages[1:], 135]
    return np.array([quad(function, a, b, epsabs=1e-14)[0] for a, b in zip(ages, ends, strict=True)])


def people(r, ages=ABRIDGED):
    return integrals(lambda a: np.exp(-r * a) * survivors(a), ages)


def deaths(r, ages=ABRIDGED):
    return integrals(lambda a: np.exp(-r * a) * survivors(a) * hazard(a), ages)


def table(ages=ABRIDGED):
    return LifeTable.from_person_years(ages, survivors(ages)[None], people(0, ages)[None], ("female",))
