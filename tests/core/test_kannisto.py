import numpy as np
import pytest

from stablepop.core.construction import from_rates
from stablepop.core.kannisto import kannisto_extended
from stablepop.errors import StablepopError
from tests import laws


def curve(age):
    return 1 / (1 + np.exp(11 - 0.11 * age))


def table_of(ages, rates):
    return from_rates(np.array(ages, dtype=float), np.array([rates], dtype=float), ("female",))


@pytest.mark.parametrize("step", [1, 5])
def test_rates_on_the_curve_continue_on_it(step):
    ages = np.arange(40, 86, step)
    table = table_of(ages, curve(ages + step / 2))
    longer = kannisto_extended(table, 110)
    assert longer.ages.tolist() == list(range(40, 111, step))
    assert longer.nMx[0, :-1] == pytest.approx(curve(longer.ages[:-1] + step / 2), rel=1e-10)
    beyond = np.arange(110, 151, step)
    assert longer.ex[0, -1] == pytest.approx(table_of(beyond, curve(beyond + step / 2)).ex[0, 0], rel=0.001)


def test_the_line_is_the_least_squares_one_through_the_last_20_years():
    table = laws.table()
    rates = table.nMx[0, -5:-1]
    line = np.polyfit([67.5, 72.5, 77.5, 82.5], np.log(rates / (1 - rates)), 1)
    longer = kannisto_extended(table, 102)
    assert longer.ages[-5:].tolist() == [85, 90, 95, 100, 102]
    assert longer.nMx[0, -5:-1] == pytest.approx(1 / (1 + np.exp(-np.polyval(line, [87.5, 92.5, 97.5, 101]))))
    assert longer.nLx[0, :18].tolist() == table.nLx[0, :18].tolist()


def test_a_rate_with_no_logit_is_left_out_of_the_fit():
    ages = np.arange(80, 101, 5)
    table = table_of(ages, np.where(ages == 95, 1.2, curve(ages + 2.5)))
    assert kannisto_extended(table, 110).nMx[0, -2] == pytest.approx(curve(107.5))


@pytest.mark.parametrize(
    ("ages", "rates", "message"),
    [
        ([0, 15, 50], [0.01, 0.01, 0.1], "needs two closed age groups from age 50 on.* open at 50"),
        ([70, 75, 80], [0.2, 0.1, 0.3], "ages 70 to 79: their death rates do not rise"),
        ([90, 95, 100], [0.9, 1.1, 1.5], "fewer than two of their death rates lie between 0 and 1"),
        ([105, 110, 115], [0.5, 0.6, 0.7], "cannot be extended to age 110: it already reaches 115"),
    ],
)
def test_what_cannot_be_fitted_is_refused(ages, rates, message):
    with pytest.raises(StablepopError, match=message):
        kannisto_extended(table_of(ages, rates), 110)
