import itertools

import pytest

import stablepop
from stablepop import StablepopError, StablepopWarning

INDICES = ["population:0-14", "female:15-44/female:45+", "deaths:60+/deaths:5+", "death_rate:10+"]
SPEC = {"indices": INDICES, "mortality": {"e0": 47.3}, "fertility": {"grr": 2.7}}


def solve(given, **options):
    return stablepop.estimate_from_pair(given, **{"family": "intermediate"} | options)


def test_venezuela():
    """The book reads GRR 2.84 to 3.00 and e0 39 to 43 from graph VII.7."""
    (row,) = solve({"population:0-14": 0.42524, "r": 0.02256}, method="un1968").to_dicts()
    assert row["grr"] == pytest.approx(2.91, abs=0.005)
    assert row["e0"] == pytest.approx(41.4, abs=0.1)


@pytest.mark.parametrize(
    "pair", list(itertools.combinations(["r", "birth_rate", "death_rate", "grr", "e0", *INDICES], 2)), ids=str
)
def test_any_two_characteristics_find_their_population(pair):
    truth = stablepop.generate(SPEC).populations.row(0, named=True)
    assert (
        pytest.approx((47.3, 2.7), rel=1e-6) in solve({name: truth[name] for name in pair}).select("e0", "grr").rows()
    )


def test_all_solutions_are_reported():
    """At level 80 the death rate is 13.58 per 1,000 with r = 0.0087 (II.13), and again at a far higher r."""
    low, high = solve({"e0": 60.4, "death_rate": 0.01358}, method="un1968")["r"]
    assert low == pytest.approx(0.0087, abs=1e-4)
    assert high > 0.08


def test_the_end_of_a_family_is_found_and_nothing_beyond_it():
    edge = stablepop.generate({"mortality": {"level": 115}, "fertility": {"grr": 2}}).populations
    assert solve({"r": edge["r"][0], "grr": 2})["level"].to_list() == pytest.approx([115])
    with pytest.raises(StablepopError, match=r"grr = 1.99 is out of reach: with r = .* gives 2 to"):
        solve({"r": edge["r"][0], "grr": 1.99})


def test_a_family_with_no_solution_is_named():
    with pytest.warns(StablepopWarning, match="e0 = 30 is out of reach: in the downward family"):
        assert solve({"e0": 30, "grr": 3}, family=None)["family"].to_list() == ["intermediate", "upward"]


@pytest.mark.parametrize(
    "given",
    [{"grr": 3, "tfr": 6.15}, {"population:0-14": 0.4, "population:15+": 0.6}, {"e0": 50, "e0_male": 49}],
)
def test_characteristics_that_follow_from_each_other_are_refused(given):
    with pytest.raises(StablepopError, match="do not fix a population"):
        solve(given)
