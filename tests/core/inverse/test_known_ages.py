import numpy as np

from stablepop.core.inverse.known_ages import KnownAges
from tests import laws

AGES = np.arange(0.0, 86, 5)


def test_infant_mortality_is_at_most_what_leaves_no_deaths_at_1_to_4():
    """In a stationary population the years under 5 are then 5·l(5), and a quarter of a year for each infant death."""
    people = laws.people(0, AGES)
    odds = 4 * (people[0] / laws.survivors(5) - 5)
    most = odds / (1 + odds)
    known = KnownAges(AGES, people / people.sum(), np.zeros(1), continuous=True)
    assert np.isfinite(known.birth_rate_for_infant_mortality(0.9 * most, 0.25)).all()
    assert np.isnan(known.birth_rate_for_infant_mortality(1.1 * most, 0.25)).all()
