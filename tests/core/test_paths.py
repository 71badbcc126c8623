import numpy as np
import pytest

from stablepop.core.motion import paths
from stablepop.core.projection import Migration, advance, fertility_rates, projection_ages, step_rates
from tests.model_arrays import model_table, pattern_of


@pytest.mark.parametrize("width", [1, 5])
@pytest.mark.parametrize("pattern", ["intermediate", "late", "point"])
@pytest.mark.parametrize("moves", [False, True])
def test_a_path_takes_the_steps_of_the_full_projection(width, pattern, moves):
    rng, ages, pattern = np.random.default_rng(1), projection_ages(width), pattern_of(pattern)
    rates = step_rates(model_table(e0=np.linspace(30, 60, 6)[:, None]), ages)
    grr, people = rng.uniform(1, 4, (6, 3)), rng.uniform(0, 1, (3, 2, ages.size))
    migration = rng.uniform(-0.01, 0.02, (3, 2, ages.size)) if moves else None
    found, sizes = paths(people, rates, pattern, grr, migration, every=3)
    for step in range(6):
        moving = Migration(migration, proportional=True) if moves else None
        people = advance(people, rates[step], fertility_rates(pattern, grr[step], ages), moving).people
        if step in (2, 5):
            np.testing.assert_allclose(found[(step + 1) // 3], people / people.sum((1, 2), keepdims=True), rtol=1e-13)
            np.testing.assert_allclose(sizes[(step + 1) // 3], people.sum((1, 2)), rtol=1e-13)
