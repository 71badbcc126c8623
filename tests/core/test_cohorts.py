import numpy as np
import pytest

from stablepop.core.cohorts import cohort_ratio_steps


def test_one_cohort_ratio_by_hand():
    people, migrants = np.array([[100.0, 70], [120, 80], [150, 114]]), np.zeros((3, 2))
    migrants[2, 1] = 6
    initial, mortality, migration = cohort_ratio_steps(people, migrants, 1, 2)
    # At age 1, 80 became 114: a fifth more were born, and 0.9 of them survived in place of 0.8.
    assert (initial[1], mortality[1, 1], migration[1, 1]) == pytest.approx((16, 12, 6))


def test_many_series_at_once_each_add_up():
    generator = np.random.default_rng(0)
    people, migrants = generator.uniform(50, 99, (3, 6, 9)), generator.uniform(-9, 9, (3, 6, 9))
    initial, mortality, migration = cohort_ratio_steps(people, migrants, 3, 5)
    assert initial + (mortality + migration).sum(-1) == pytest.approx(people[:, 5] - people[:, 3])


def test_the_parts_do_not_depend_on_the_unit():
    people = np.random.default_rng(1).uniform(50, 99, (5, 4))
    whole, small = (cohort_ratio_steps(people * unit, np.zeros_like(people), 3, 4) for unit in (1, 1e-3))
    assert small[1] == pytest.approx(whole[1] / 1000)


def test_a_cohort_that_was_counted_as_empty_takes_its_next_ratio():
    people = np.array([[0.0, 1, 1], [30, 20, 1], [1, 24, 10], [1, 1, 15]])
    initial, mortality, _ = cohort_ratio_steps(people, np.zeros_like(people), 2, 3)
    # At age 2, 10 became 15. The ratio was 24 / 20 at age 1, and is unknown at age 0.
    assert [initial[2], *mortality[2]] == pytest.approx([2, 0, 0, 3])
