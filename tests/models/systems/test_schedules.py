import itertools

import numpy as np
import pytest
from scipy.integrate import quad

from stablepop.models.systems import brass_polynomial, coale_trussell, gompertz, rogers_castro

(COALE_TRUSSELL,), (GOMPERTZ,), (POLYNOMIAL,) = coale_trussell.MODELS, gompertz.MODELS, brass_polynomial.MODELS


def pattern(model, **given):
    return model.pattern(**{**{each.name: each.default for each in model.parameters}, **given})


@pytest.mark.parametrize("model", [COALE_TRUSSELL, GOMPERTZ, POLYNOMIAL], ids=lambda model: model.name)
def test_shares_are_valid_throughout_the_limits(model):
    numeric = [each for each in model.parameters if not each.choices]
    grid = np.meshgrid(*(np.linspace(*each.limits, 7) for each in numeric))
    schedules = pattern(model, **{each.name: values for each, values in zip(numeric, grid, strict=True)})
    assert schedules.shares.shape == (*grid[0].shape, schedules.edges.size - 1)
    assert (schedules.shares >= 0).all()
    assert schedules.shares.sum(-1) == pytest.approx(np.ones(grid[0].shape), abs=1e-14)


def test_coale_trussell_is_the_integral_of_the_density_of_marriage_times_marital_fertility():
    start, pace, control = 14.0, 0.6, 0.8

    def density(age):
        w = (age - start) / pace - 6.06
        return np.exp(-0.174 * w - np.exp(-0.2881 * w))

    def rate(age, n, v):
        return quad(lambda x: quad(density, 0, x)[0], age, age + 1)[0] * n * np.exp(control * v)

    expected = np.array([rate(14, 0.275, 0), rate(20, 0.477, -0.004), rate(35, 0.360, -0.9), rate(49, 0.003, -1.7)])
    shares = pattern(COALE_TRUSSELL, marriage_start=start, marriage_pace=pace, fertility_control=control).shares
    assert shares[[2, 8, 23, 37]] / shares[8] == pytest.approx(expected / expected[1], rel=1e-7)


def test_booth_s_standard_is_close_to_a_coale_trussell_schedule():
    fitted = pattern(COALE_TRUSSELL, marriage_start=12.18, marriage_pace=0.498, fertility_control=0.333)
    assert fitted.shares == pytest.approx(pattern(GOMPERTZ).shares[2:], abs=0.0012)
    assert pattern(COALE_TRUSSELL).shares == pytest.approx(fitted.shares, abs=0.0003)


def test_gompertz_is_linear_in_booth_s_printed_gompits(printed):
    page, schedule = printed("booth_1984_gompits"), pattern(GOMPERTZ, gompertz_alpha=-0.2, gompertz_beta=1.1)
    reached = schedule.shares.cumsum()[np.isin(schedule.edges[1:], page["age"])]
    assert -np.log(-np.log(reached)) == pytest.approx(-0.2 + 1.1 * page["gompit"], abs=1e-10)


def test_zaba_s_standard_differs_from_booth_s_under_16_only():
    booth, zaba = pattern(GOMPERTZ), pattern(GOMPERTZ, standard="zaba")
    assert booth.mean_age(2) == pytest.approx(28.28, abs=0.005)
    assert zaba.shares[:5].sum() == pytest.approx(np.exp(-np.exp(1.7521)))
    assert zaba.shares[6:].tolist() == booth.shares[6:].tolist()


@pytest.mark.parametrize("start", [11.5, 15, 18.5])
def test_brass_s_polynomial_keeps_its_births_outside_15_to_49(start):
    schedule = pattern(POLYNOMIAL, mean_age_of_childbearing=start + 13.2)
    spans = itertools.pairwise(schedule.edges.clip(start, start + 33))
    births = np.array([quad(lambda x: (x - start) * (start + 33 - x) ** 2, *span)[0] for span in spans])
    assert schedule.shares == pytest.approx(births / (33**4 / 12), abs=1e-14)
    assert schedule.mean_age(2) == pytest.approx(start + 13.2, abs=2e-4)


def test_rogers_castro_is_the_mean_of_the_standard_curve_in_each_group():
    def curve(x):
        return 0.02 * np.exp(-0.1 * x) + 0.06 * np.exp(-0.1 * (x - 20) - np.exp(-0.4 * (x - 20))) + 0.003

    edges, total = [0, 1, 5, 20, 21, 40, 85, 90], quad(curve, 0, 85)[0]
    means = [quad(curve, a, b)[0] / (b - a) / total for a, b in itertools.pairwise(edges)]
    assert total == pytest.approx(0.998, abs=5e-4)
    assert rogers_castro.MODELS[0].rates(np.array(edges[:-1], dtype=float)) == pytest.approx(means, rel=1e-9)
