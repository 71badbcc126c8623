import numpy as np
import pytest

from stablepop.core.ages import age_labels, named_ages, output_ages
from stablepop.core.characteristics import age_span
from stablepop.errors import StablepopError


@pytest.mark.parametrize(
    ("scheme", "labels"),
    [
        ("single", ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10+"]),
        ("abridged", ["0", "1-4", "5-9", "10+"]),
        ("five-year", ["0-4", "5-9", "10+"]),
    ],
)
def test_each_scheme_has_its_groups(scheme, labels):
    assert age_labels(named_ages(scheme, 10)) == labels


@pytest.mark.parametrize("breaks", [[], [0, 60, 15], [0, 15, 15], [5, 15], [0, 151]])
def test_breaks_must_ascend_from_the_first_age(breaks):
    with pytest.raises(StablepopError, match="must start at 0 and ascend"):
        output_ages(breaks, np.arange(0.0, 86, 5))


def test_a_range_may_be_one_age_but_not_less():
    assert [age_span(text) for text in ("5-5", "150+")] == [(5, 6), (150, np.inf)]
    with pytest.raises(StablepopError, match="must ascend"):
        age_span("5-4")
