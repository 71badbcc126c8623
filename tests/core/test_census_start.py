import numpy as np
import pytest

from stablepop.core.census_start import divided_by_sex, with_open_group_divided

AGES = np.arange(0.0, 40, 5)
YEARS = np.array([[5, 4.5, 4, 3.5, 3, 2, 1, 0.5], [5, 4.8, 4.6, 4, 3.5, 3, 2, 1]])


@pytest.mark.parametrize("groups", [3, 6])
def test_the_open_group_of_each_stable_population_is_divided_as_it_was(groups):
    rates = np.array([[0.03, -0.01], [0, 0.02], [0.04, 0.01]])[..., None]
    people = 1000 * YEARS * np.exp(-rates * AGES)
    counts = np.concatenate([people[..., : groups - 1], people[..., groups - 1 :].sum(-1, keepdims=True)], axis=-1)
    assert with_open_group_divided(counts, YEARS, AGES) == pytest.approx(people)


def test_only_the_15_years_below_the_open_group_give_its_growth_rate():
    """Those 15 years and the open group have the sums of a stationary population, and the younger ages have not."""
    divided = with_open_group_divided(np.array([[90, 1, 6, 2, 2.5, 3.5]]), YEARS[:1], AGES)
    assert divided[0] == pytest.approx([90, 1, 6, 2, 2.5, 2, 1, 0.5])
    early = with_open_group_divided(np.array([[7, 2.5, 14]]), YEARS[:1], AGES)
    assert early[0, 2:] == pytest.approx(YEARS[0, 2:])


@pytest.mark.parametrize(("count", "r"), [(1e-3, 0.05), (1e3, -0.05)])
def test_an_open_group_that_no_growth_explains_takes_the_steepest(count, r):
    shape = YEARS[0, 5:] * np.exp(-r * AGES[5:])
    divided = with_open_group_divided(np.array([[4, 4, 4, 4, 4, count]]), YEARS[:1], AGES)
    assert divided[0, 5:] == pytest.approx(count * shape / shape.sum())


def test_the_sexes_are_divided_as_their_years_lived():
    divided = divided_by_sex(np.array([[100, 231.0, 1563]]), YEARS, np.array([0.6, 0.4]), AGES)
    assert divided == pytest.approx(np.array([[60, 135, 1563 * 8.4 / 15.64], [40, 96, 1563 * 7.24 / 15.64]]))
