import numpy as np
import pytest
from scipy.integrate import quad

from stablepop.core.within_group import central_moments, mean_fraction


@pytest.mark.parametrize("tilt", [15.9, 16.1, 40, 1e3, 1e6, 1e9])
@pytest.mark.parametrize("sign", [-1, 1])
def test_moments_are_the_integrals_where_deaths_crowd_at_an_edge(tilt, sign):
    """The integrals run over t, the distance from that edge in units of 1 / tilt."""
    exact = [
        quad(lambda t, j=j: (sign * (0.5 - t / tilt)) ** j * np.exp(-t), 0, min(tilt, 50), epsabs=1e-15)[0]
        for j in range(8)
    ]
    moments = central_moments(mean_fraction(np.array(sign * tilt)), 8)
    np.testing.assert_allclose(moments, np.array(exact) / exact[0], rtol=0, atol=1e-13)
