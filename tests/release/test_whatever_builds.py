"""Whatever builds passes `verify`."""

import tempfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stablepop
from stablepop import StablepopError
from stablepop.models import catalogue
from tests.release.specs import specs

FAMILIES, PATTERNS = list(catalogue.families().values()), list(catalogue.patterns().values())
PAIRS = [(FAMILIES[i % len(FAMILIES)], PATTERNS[i % len(PATTERNS)]) for i in range(max(len(FAMILIES), len(PATTERNS)))]

# These specs go to the limits, and are warned of that.
pytestmark = pytest.mark.filterwarnings(
    "ignore:.*rise in steps",
    "ignore:.*no population has had",
    "ignore:.*beyond the published levels",
    "ignore:.*is extreme",
    "ignore:.*5q0 under 0.0001",
    "ignore:.*sets intrinsic_r",
)


def problems_of(spec):
    with tempfile.TemporaryDirectory() as folder:
        stablepop.build(spec, folder)
        return stablepop.verify(folder).problems


@pytest.mark.parametrize(("family", "pattern"), PAIRS, ids=lambda model: model.name)
def test_whatever_builds_verifies(family, pattern):
    built = []

    @settings(max_examples=6)
    @given(st.data())
    def check(data):
        spec = data.draw(specs(family, pattern))
        try:
            problems = problems_of(spec)
        except StablepopError:
            return
        built.append(spec)
        assert problems == ()

    check()
    assert built


@pytest.mark.parametrize(
    "spec",
    [
        {
            "ages": "single",
            "sex_ratio_at_birth": 0.5,
            "mortality": {"family": "first-component", "level": 20, "alpha": 5, "beta": 0.1},
            "fertility": {"nrr": 0.01},
        },
        {
            "method": "un1968-annex-iv",
            "mortality": {"family": "first-component", "level": 115, "beta": 4.3},
            "fertility": {"r": 0.3},
        },
    ],
    ids=["nearly all die at birth", "no whole death in a million"],
)
def test_an_extreme_population_verifies(spec):
    assert problems_of(spec) == ()
