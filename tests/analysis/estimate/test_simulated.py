"""The accuracy of `estimate` on transitions that the generator makes, so that it is tested without the field data."""

import tomllib

import polars as pl
import pytest

import stablepop

pytestmark = pytest.mark.filterwarnings("ignore:.* of 90 censuses")


@pytest.fixture(scope="module")
def transitions(root):
    """Censuses, and their true means over ten years. The seed and the families are not those of the fit."""
    spec = tomllib.loads((root / "specs/histories.toml").read_text())
    spec["sample"] = {"size": 30, "seed": 7}
    spec["mortality"] = {"family": ["cd-west", "cd-north", "un-general"], "e0": {"from": 30, "to": 45}}
    spec["time"]["final_e0"] = {"from": 62, "to": 76}
    network = stablepop.generate(spec)
    means = pl.col("tfr", "e0", "r").rolling_mean(3, center=True).over("scenario_id")
    truth = network.populations.with_columns(means).filter(pl.col("year").is_in([40, 70, 100]))
    rows = network.age_distributions.join(truth, on="population_id", maintain_order="left")
    label = pl.format("place {}", "population_id")
    censuses = rows.select(
        "sex", "age_start", "age_end", label=label, growth_rate="r", population=pl.col("share") * 1e6
    )
    return censuses, truth


def errors(found, truth):
    return (found["tfr"] / truth["tfr"] - 1).abs().median(), (found["e0"] - truth["e0"]).abs().median()


def test_the_default_meets_the_targets_that_hold_for_real_censuses(transitions):
    censuses, truth = transitions
    found = stablepop.estimate_all(censuses)
    tfr, e0 = errors(found, truth)
    assert found.height == 90
    assert tfr <= 0.07
    assert e0 <= 4
    for name in ("tfr", "e0"):
        assert truth[name].is_between(found[f"{name}_low"], found[f"{name}_high"]).mean() >= 0.7


def test_it_halves_the_errors_of_a_stable_reading(transitions):
    censuses, truth = transitions
    default, stable = (errors(stablepop.estimate_all(censuses, method=each), truth) for each in (None, "continuous"))
    assert default[0] < stable[0] / 2
    assert default[1] < stable[1] / 2
