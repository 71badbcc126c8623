import numpy as np
import pytest

from stablepop.analysis.solve.search import growth_rates
from stablepop.errors import StablepopError


def roots(curve, target):
    return growth_rates(curve, "y", target, low=-0.1, high=0.1, given="this curve")


def test_two_roots_far_closer_than_the_grid_are_both_found():
    found = roots(lambda r: (r - 0.01234) ** 2, 1e-12)
    assert found == pytest.approx([0.012339, 0.012341], abs=1e-12)


def test_three_roots():
    assert roots(lambda r: (r + 0.051) * (r - 0.002) * (r - 0.073), 0) == pytest.approx([-0.051, 0.002, 0.073])


def test_a_curve_that_touches_has_one_root():
    assert roots(lambda r: 2 + (r - 0.01234) ** 2, 2 - 1e-12) == pytest.approx([0.01234], abs=1e-6)


def test_a_root_just_before_the_curve_ends_is_found():
    assert roots(lambda r: np.where(r < 0.02345, r, np.nan), 0.023449) == pytest.approx([0.023449])


def test_no_root_reports_the_range():
    with pytest.raises(StablepopError, match=r"from 2 \(at r = 0.01234\) to 2.01262 \(at r = -0.1\)"):
        roots(lambda r: 2 + (r - 0.01234) ** 2, 1)


def test_a_level_curve_fixes_nothing():
    with pytest.raises(StablepopError, match="whatever the growth rate"):
        roots(np.ones_like, 1)
