import numpy as np
import pytest

from stablepop.core.entropy import entropy
from stablepop.core.life_table import LifeTable


def test_entropy_is_one_at_a_constant_death_rate_and_a_half_with_linear_survivors():
    ages = np.arange(0.0, 121, 5)
    lx = np.stack([np.exp(-0.05 * ages), np.maximum(1 - ages / 120, 1e-12)])[:, None]
    nLx = np.stack([-np.diff(lx[0], append=0) / 0.05, 2.5 * (lx[1] + np.append(lx[1, 0, 1:], 0))])
    tables = LifeTable.from_person_years(ages, lx, nLx, ("both",))
    assert entropy(tables, np.ones(1)) == pytest.approx([1, 0.5], abs=1e-3)
