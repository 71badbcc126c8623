import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stablepop import Mortality, StablepopError
from stablepop.models import annex_ii
from tests.model_arrays import model_table

LEVELS = np.array([20.0, 40, 60, 80, 100, 115])


def deviating(*weights):
    return model_table("first-component", level=LEVELS, **{f"component_{n}": w for n, w in enumerate(weights, 2)})


@pytest.mark.parametrize("name", annex_ii.SERIES)
def test_interpolation_passes_through_the_tables_and_never_overshoots(name):
    series = annex_ii.series(name)
    np.testing.assert_allclose(model_table(name, level=series.levels).lx, series.survivors, rtol=1e-12)
    np.testing.assert_allclose(model_table(name, level=series.levels).nLx, series.person_years, rtol=1e-12)
    q, between = (
        model_table(name, level=series.levels).nqx,
        model_table(name, level=0.3 * series.levels[:-1] + 0.7 * series.levels[1:]).nqx,
    )
    assert ((between - q[:-1]) * (between - q[1:]) <= 1e-20).all()
    assert (np.diff(model_table(name, level=np.linspace(*series.levels[[0, -1]], 500)).e0()) > 0).all()


@given(st.sampled_from(annex_ii.SERIES), st.floats(45, 66), st.floats(0.9, 1.2))
def test_the_e0_is_the_one_asked_for(name, e0, ratio):
    def expectations(measure):
        return model_table(name, ratio, **{measure: e0}).nLx.sum(-1)

    assert expectations("e0") @ [ratio, 1] / (1 + ratio) == pytest.approx(e0, abs=1e-10)
    assert expectations("e0_male")[0] == pytest.approx(e0, abs=1e-10)
    assert expectations("e0_female")[1] == pytest.approx(e0, abs=1e-10)


def test_a_value_outside_the_family_is_refused():
    with pytest.raises(StablepopError, match=r"level = 130 is outside the upward family \(20 to 115\)"):
        Mortality.model("upward", level=130)


@pytest.mark.parametrize(("weight", "name"), [(-1, "downward"), (0, "first-component"), (1, "upward")])
def test_whole_weights_give_the_printed_series(weight, name):
    np.testing.assert_allclose(deviating(*[weight] * 4).lx, annex_ii.series(name).survivors, rtol=1e-12)


@pytest.mark.parametrize("component", range(4))
def test_a_weight_is_an_exponent_on_its_own_multipliers(component):
    change = deviating(*np.eye(4)[component] / 2).printed_rates / annex_ii.series("first-component").rates
    expected = annex_ii.multipliers("upward")[:, component] ** 0.5
    assert np.median(np.abs(change / expected - 1)[..., :-1][expected[..., :-1] != 1]) < 0.001
    np.testing.assert_allclose(change[..., :-1][expected[..., :-1] == 1], 1, rtol=1e-12)
