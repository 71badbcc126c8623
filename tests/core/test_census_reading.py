import numpy as np
import pytest

from stablepop.core.census_reading import AGES, Censuses, Reading, StableSeries
from stablepop.models import catalogue


def test_each_cohort_of_children_has_its_own_part_in_fertility():
    """Ages 5–14 imply 1.2 for the under-fives, who count half. No mother is under 15, so the mothers are unchanged."""
    family, pattern = catalogue.families()["intermediate"], catalogue.patterns()["high-fertility"].pattern()
    series = StableSeries(lambda level: family.tables(level[..., None]), (0, 115), pattern, "continuous", 1.05)
    r, row = np.array([0.025]), 20
    stable = series.model.population("r", r)
    shares = stable.people(AGES)[row] * np.append([0.8, 1.1, 1.3], np.ones(AGES.size - 3))
    curves = Reading(series, Censuses(AGES, stable.sexes, shares / shares.sum()), r).by_reverse_survival(0)
    assert curves["completeness"][row, 0] == pytest.approx(0.8 / 1.2)
    assert curves["grr"][row, 0] == pytest.approx(stable.grr[row, 0] * (1.2 + 1.1) / 2)
