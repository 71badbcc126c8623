"""The stages of a change in survival, on rates so simple that each stage has a closed form."""

from dataclasses import replace

import numpy as np
import pytest

from stablepop.core.life_table import LifeTable
from stablepop.core.projection import Rates
from stablepop.core.survival_gains import middle_gain, staged_projections, with_gains

AGES = np.arange(0, 65, 5)
BEFORE = Rates(5.0, np.full((1, 13), 0.5), np.zeros((1, 13)), np.array([0.6]), np.ones(1))
FERTILITY = np.where(AGES == 25, 0.1, 0)
RISE = 1.21  # of survival over one step, at every age


def gains_after_one_step(survival, birth_survival, extra=0.0):
    """Each stage over the one before, by age."""
    after = replace(BEFORE, survival=BEFORE.survival * survival, birth_survival=BEFORE.birth_survival * birth_survival)
    stages = staged_projections(
        np.ones((1, 13)), BEFORE, after, FERTILITY, 1, common=np.log(RISE) / 5, extra=extra, old_age=45
    )[:, 1, 0]
    return dict(zip(("uniform", "young", "old", "middle"), stages[1:] / stages[:-1], strict=True))


def test_a_gain_at_every_age_has_no_young_or_old_part():
    """A step's births are exposed for half of it, so their survival rises by 1.1 where the others' does by 1.21."""
    gains = gains_after_one_step(RISE, 1.1, extra=0.01)
    assert gains["uniform"] == pytest.approx(RISE * np.exp(0.05))
    assert [*gains["young"], *gains["old"], *gains["middle"][1:]] == pytest.approx([1] * 38)


def test_the_young_part_is_the_excess_of_infants_and_of_those_under_5():
    gains = gains_after_one_step(RISE * np.where(AGES == 0, 1.03, 1), 1.1 * 1.04)
    assert gains["young"] == pytest.approx([1.04, 1.03, *[1] * 11])


def test_the_old_part_starts_with_those_who_reach_45():
    gains = gains_after_one_step(RISE * np.select([AGES == 35, AGES == 40, AGES > 40], [1.02, 1.05, 1.1], 1), 1.1)
    assert gains["old"] == pytest.approx(np.select([AGES == 45, AGES > 45], [1.05, 1.1], 1))
    assert gains["middle"][1:] == pytest.approx(np.where(AGES == 40, 1.02, 1)[1:])


def table_of(hazards):
    """Single years to 120, for as many sexes as there are rows."""
    hazards = np.atleast_2d(hazards)
    nax = np.column_stack([np.full_like(hazards, 0.5), 1 / hazards[:, -1]])
    return LifeTable(np.arange(121.0), hazards, nax, ("male", "female")[-len(hazards) :])


def test_the_gains_are_those_that_stolnitz_describes():
    """Part III: 1/15 % more survival at 44, 1 % at 58, 2 % at 73 and 3 % at 88."""
    before = table_of(np.append([0.1, 0.04, 0.03, 0.02, 0.01], np.full(115, 0.05)))
    gains = np.exp(before.hazard[0, :100] - with_gains(before, 0.06, 0.03).hazard[0, :100])
    assert gains[:5] == pytest.approx(1.06 ** np.array([0.5, 0.2, 0.15, 0.1, 0.05]))
    assert gains[[5, 43, 44, 58, 73, 88, 99]] == pytest.approx([1, 1, 1 + 1 / 1500, 1.01, 1.02, 1.03, 1.03])


def test_the_common_gain_is_the_mean_of_the_sexes_from_5_to_45():
    falls = np.outer([0.001, 0.003], np.where((np.arange(120) >= 5) & (np.arange(120) < 45), 1, 10))
    assert middle_gain(table_of(np.full((2, 120), 0.05)), table_of(0.05 - falls)) == pytest.approx(0.002)
