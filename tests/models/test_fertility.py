import numpy as np
import pytest

from stablepop.core.stable import StableModel
from tests.model_arrays import model_table, pattern_of


def model(level, pattern):
    return StableModel(model_table("intermediate", level=level), pattern_of(pattern), method="un1968")


@pytest.mark.parametrize(
    ("pattern", "grr", "nrr"),
    [
        ("jamaica", 2.950, 2.518),
        ("intermediate", 3.042, 2.590),
        ("point", 3.066, 2.619),
        ("early", 3.120, 2.651),
        ("late", 3.275, 2.767),
        ("spain", 3.424, 2.888),
    ],
)
def test_table_ii_24(pattern, grr, nrr):
    population = model(80, pattern).population("r", 0.035)
    assert (population.grr, population.nrr) == pytest.approx((grr, nrr), rel=1e-3)  # worked by hand, to four digits


def test_the_smooth_pattern_has_the_mean_asked_for_and_a_human_spread():
    means, ages = np.array([22, 28.1, 38]), np.arange(15.5, 50)
    shares = pattern_of("smooth", mean_age_of_childbearing=means).shares
    np.testing.assert_allclose(shares @ ages, means, rtol=1e-13)
    assert (shares[1] @ (ages - 28.1) ** 2) ** 0.5 == pytest.approx(6.9, abs=0.1)


# Table VII.1 in hundredths: a row for each GRR of the point pattern, and levels 0 to 100 across.
VII_1 = {
    "jamaica": "394 386 382 380 377 376  300 295 292 291 289 288  252 248 246 245 244 243"
    "  203 200 199 198 197 197  153 151 150 150 149 149  102 101 101 100 100 100",
    # Headed "Spain", but that pattern gives 4.5 in the first row, as II.24 bears out. The 52-country mean fits.
    "average": "417 413 411 410 409 409  312 310 309 308 308 308  259 258 257 257 257 257"
    "  206 205 205 205 205 205  153 152 152 152 152 153  99 99 99 100 100 100",
    "intermediate": "405 399 396 394 392 391  306 302 300 299 298 298  256 253 251 250 250 249"
    "  205 203 202 201 201 200  153 151 151 151 151 151  101 100 100 100 100 100",
}


@pytest.mark.parametrize("pattern", VII_1)
def test_table_vii_1(pattern):
    levels = np.arange(0, 101, 20)[:, None]
    r = model(levels, "point").population("grr", [4, 3, 2.5, 2, 1.5, 1]).r
    computed = 100 * model(levels, pattern).population("r", r).grr.T.ravel()
    np.testing.assert_allclose(computed, np.array(VII_1[pattern].split(), float), atol=1)
