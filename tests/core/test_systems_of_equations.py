import numpy as np
import pytest

from stablepop.core.roots import damped_newton

LOW, HIGH = np.array([0.0, 0.0]), np.array([4.0, 3.0])


def solve(sums, products, start):
    def errors(x):
        assert ((x >= LOW) & (x <= HIGH)).all()
        return np.stack([x[..., 0] + 2 * x[..., 1] - sums, x[..., 0] ** 3 - x[..., 1] - products], axis=-1)

    return damped_newton(errors, np.broadcast_to(start, (*np.shape(sums), 2)), LOW, HIGH)


@pytest.mark.parametrize("start", [[1.0, 1.0], HIGH])
def test_each_system_is_solved_without_leaving_the_bounds(start):
    roots = np.random.default_rng(0).uniform(0.2, 2.8, (3, 4, 2))
    x, error = solve(roots @ [1, 2], roots[..., 0] ** 3 - roots[..., 1], start)
    assert x == pytest.approx(roots, abs=1e-10)
    assert error == pytest.approx(np.zeros((3, 4)), abs=1e-10)


def test_a_root_beyond_the_bounds_leaves_its_error():
    x, error = damped_newton(lambda x: x - [5, 1], np.ones((1, 2)), LOW, HIGH)
    assert [*x[0], *error] == pytest.approx([4, 1, 1])
