import numpy as np
import pytest

from stablepop.core.construction import from_rates
from stablepop.models.systems.log_quadratic import MODELS

(LOG_QUAD,) = MODELS


def test_the_rates_are_the_formula_and_5q0_is_the_index(table_at):
    h, k = np.log(0.08), 1.5
    table = table_at(LOG_QUAD, h, k=k)
    assert table.nMx[0, 0] == pytest.approx(np.exp(-0.5101 + 0.8164 * h - 0.0245 * h**2), rel=1e-12)
    assert table.nMx[1, 5] == pytest.approx(np.exp(-2.9789 + 1.5053 * h + 0.1011 * h**2 + 0.4133 * k), rel=1e-12)
    assert table.nMx[0, -2] == pytest.approx(np.exp(-0.3275 + 0.0001 * h - 0.0048 * h**2), rel=1e-12)
    assert 1 - table.lx[:, 2] == pytest.approx([0.08, 0.08], rel=1e-13)


@pytest.mark.parametrize("sex", ["male", "female"])
@pytest.mark.parametrize("e0", [20, 55, 90])
def test_e0_runs_from_20_to_90_and_follows_from_the_rates(sex, e0, table_with_e0):
    table = table_with_e0(LOG_QUAD, sex, e0)
    assert from_rates(table.ages, table.nMx, table.sexes).e0(sex) == pytest.approx(e0, abs=0.005)
