"""The youngest and the oldest ages, where tables follow a rule or a curve."""

import numpy as np
import pytest
from scipy.integrate import quad

from stablepop.core.construction import from_rates
from stablepop.core.entropy import gompertz_entropy, gompertz_fit
from stablepop.core.graduation import gompertz_slope, regroup
from stablepop.core.kannisto import kannisto_extended
from stablepop.core.life_table import LifeTable
from tests import laws

FIVES = np.arange(0.0, 101, 5)


def gompertz_survivors(age):
    return np.exp(-5e-5 / 0.09 * np.expm1(0.09 * age))


def gompertz_table(ages):
    years = laws.integrals(gompertz_survivors, ages)
    return LifeTable.from_person_years(ages, gompertz_survivors(ages)[None], years[None], ("both",))


def test_a_gompertz_curve_is_fitted_exactly():
    assert gompertz_fit(gompertz_table(FIVES), np.ones(1)) == pytest.approx((5e-5, 0.09))


def test_the_fit_reads_the_ages_from_40_to_90():
    table = laws.table(FIVES)
    starts = np.arange(40, 90, 5)
    slope = np.polyfit(starts, np.log(np.log(laws.survivors(starts) / laws.survivors(starts + 5))), 1)[0]
    assert gompertz_fit(table, np.ones(1))[1] == pytest.approx(slope)


def test_the_entropy_of_a_gompertz_curve_is_its_integral():
    e0 = quad(gompertz_survivors, 0, 130)[0]
    disorder = quad(lambda age: -gompertz_survivors(age) * np.log(gompertz_survivors(age)), 0, 130)[0]
    assert gompertz_entropy(5e-5, 0.09, e0) == pytest.approx(disorder / e0)


def test_the_slope_at_the_end_allows_for_unequal_groups():
    """The mean rate of a group of n years is the rate at its middle times sinh(n·b/2) / (n·b/2)."""
    table = gompertz_table(np.array([0.0, 60, 70, 75]))
    excess = np.log(np.sinh(0.225) / 0.225) - np.log(np.sinh(0.45) / 0.45)
    assert gompertz_slope(table.ages, table.hazard)[0] == pytest.approx(0.09 + excess / 7.5)


def test_the_death_rate_is_constant_in_an_open_group_from_115():
    table = LifeTable(np.array([0.0, 115]), np.array([[9.0]]), np.array([[70, 2.0]]), ("both",))
    assert regroup(table, [0, 115, 118, 120]).hazard[0, 1:] == pytest.approx([1.5, 1])


def test_kannistos_curve_gives_the_rate_of_the_new_open_group():
    def curve(age):
        return 1 / (1 + np.exp(-0.11 * (age - 105)))

    ages = np.arange(50.0, 91)
    extended = kannisto_extended(from_rates(ages, curve(ages + 0.5)[None], ("female",)), 130)
    assert extended.nMx[0, -1] == pytest.approx(curve(132.5))


def test_an_abridged_table_is_extended_in_fives_whatever_its_first_groups():
    ages = np.array([0.0, 1, 2, 3, 4, *range(5, 86, 5)])
    assert kannisto_extended(laws.table(ages), 100).ages[-4:].tolist() == [85, 90, 95, 100]


@pytest.mark.parametrize("sex", ["male", "female"])
def test_a_first_group_of_five_years_has_the_nax_of_its_two_parts(sex):
    """Deaths under 5 come at about one year of age, far from the middle of the group."""
    parts = from_rates(np.array([0.0, 1, 5, 10]), np.array([[0.12, 0.013, 0.003, 0.02]]), (sex,))
    merged = regroup(parts, [0, 5, 10])
    assert from_rates(merged.ages, merged.nMx, (sex,)).nax[0, 0] == pytest.approx(merged.nax[0, 0], abs=0.25)


def test_a_table_that_starts_in_adult_life_has_no_rule_for_infancy():
    """Greville's rule is right to second order in the slope, here (5 · 0.09)² / 12 of the shift from the middle."""
    truth = gompertz_table(FIVES[8:15])
    assert from_rates(truth.ages, truth.nMx, ("both",)).nax[0, 0] == pytest.approx(truth.nax[0, 0], abs=0.005)


def test_infant_mortality_does_not_tilt_the_next_age():
    rates = np.array([[[0.2, 0.01, 0.01, 0.01, 0.01]]])
    assert from_rates(np.arange(5.0), rates, ("both",)).nax[0, 0, 1] == pytest.approx(100 - 1 / np.expm1(0.01))
