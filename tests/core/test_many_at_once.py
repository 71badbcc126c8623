"""Age is the last axis and sex the one before it, so a stack of tables gives what each gives alone."""

import numpy as np
import pytest

from stablepop.core.kannisto import kannisto_extended
from stablepop.core.maternity import Pattern
from stablepop.core.potential import closed_at_95
from stablepop.core.projection import fertility_rates, person_years
from stablepop.core.relational import brass_logit
from stablepop.core.stable import StableModel
from tests.model_arrays import model_table, pattern_of

E0 = np.array([[35.0, 45, 55], [40, 60, 70]])
AGES = np.arange(0.0, 51, 5)


@pytest.mark.parametrize(
    "change",
    [closed_at_95, lambda table: brass_logit(table, 0.2, 1.1), lambda table: kannisto_extended(table, 100)],
    ids=["closed at 95", "logit", "Kannisto"],
)
def test_tables_change_one_by_one(change):
    tables = model_table(e0=E0)
    assert change(tables).nLx[1, 2] == pytest.approx(change(tables[1, 2]).nLx)


def test_shares_between_two_patterns_add_up_to_one():
    """Each age is interpolated by itself, which alone would not keep the sum."""
    shares = np.array([[0.1, 0.2, 0.7], [0.5, 0.3, 0.2], [0.6, 0.1, 0.3]])
    pattern = Pattern("shifting", np.array([15.0, 25, 35, 45]), shares, np.array([1.0, 2, 4]))
    assert pattern.shares_at([1.5, 3]).sum(-1) == pytest.approx([1, 1], abs=1e-14)


def test_births_at_one_age_fall_in_its_group():
    assert fertility_rates(pattern_of("point"), [1, 2], AGES) == pytest.approx(np.outer([0.2, 0.4], AGES == 25))


def test_births_at_one_age_grow_by_the_net_rate_in_that_time():
    stable = StableModel(model_table(e0=E0), pattern_of("point")).population("grr", 3.0)
    assert stable.r == pytest.approx(np.log(stable.nrr) / 27.5)


def test_the_years_lived_by_a_total_are_its_integral():
    assert person_years(np.array([10.0, 10]), np.array([10, 10 * np.e]), 5) == pytest.approx([50, 50 * (np.e - 1)])
