"""Estimates of real censuses against the UN's figures. `scripts/refit` prints the full table that the docs give."""

from dataclasses import replace

import numpy as np
import pytest

import stablepop
from fitting import validation
from fitting.records import FieldData, Histories, simulated
from fitting.training import as_text, fit
from stablepop.analysis.estimate.histories.constants import Constants, parse, shipped


@pytest.fixture(scope="module")
def field(field_data):
    return FieldData.read(field_data)


@pytest.fixture(scope="module")
def few_histories(root, tmp_path_factory):
    path = tmp_path_factory.mktemp("spec") / "histories.toml"
    path.write_text((root / "specs/histories.toml").read_text().replace("size = 512", "size = 24"))
    return simulated(str(path))[0]


def constants(mixtures):
    """As the file would give them back, with the ranges of the shipped ones."""
    fitted = {count: replace(shipped().by_censuses[count], mixture=each) for count, each in mixtures.items()}
    return parse(as_text(Constants(fitted, shipped().family)))


@pytest.fixture(scope="module")
def folds(field, few_histories):
    """Smaller than the script's, in histories and in examples, to be quick."""
    return [(each, constants(fit(field, few_histories, each, 4000))) for each in validation.fold_countries(field, 10)]


@pytest.mark.parametrize(
    ("censuses", "child_mortality", "tfr", "e0"),
    [(1, False, 0.07, 4), (1, True, 0.055, 2.2), (2, False, 0.05, 3.6), (2, True, 0.045, 2)],
)
def test_countries_left_out_of_the_fit_meet_the_targets(field, folds, censuses, child_mortality, tfr, e0):
    rows = validation.outcomes(
        field, folds, validation.counted_trials(field, censuses, child_mortality=child_mortality)
    )
    scores = validation.scores(rows)
    assert scores["cases"] == {1: 253, 2: 194}[censuses]
    assert scores["tfr"] <= tfr
    assert scores["e0"] <= e0
    assert 0.7 <= scores["tfr_held"] <= 0.9
    assert 0.7 <= scores["e0_held"] <= 0.9
    assert scores["warned"] <= 0.25
    assert scores["confidently_wrong"] <= 0.08
    assert validation.scores(rows.filter(regime="steady"))["tfr"] <= 0.106


@pytest.mark.parametrize(("method", "tfr", "e0"), [("histories", 0.045, 3.5), ("continuous", 0.035, 3)])
def test_the_steady_populations_of_1965(field, folds, method, tfr, e0):
    scores = validation.scores(validation.outcomes(field, folds, validation.steady_trials(field), method))
    assert (scores["cases"], scores["tfr"] <= tfr, scores["e0"] <= e0) == (22, True, True)


def test_the_truths_are_those_of_the_list_of_cases(field):
    for trial, row in zip(validation.counted_trials(field, 2), field.cases.drop_nulls().to_dicts(), strict=True):
        truth = validation.truth(field, trial, row["year"], row["second_year"])
        assert (truth["tfr"], truth["e0"]) == pytest.approx((row["tfr"], row["e0"]), rel=1e-3)


def test_a_country_left_out_leaves_no_trace(field, few_histories, folds):
    countries, before = folds[0]
    un, out = field.prospects, np.isin(field.prospects.countries, countries)
    people = np.where(out[:, None, None, None], un.people[..., ::-1], un.people)
    rates = {name: np.where(out[:, None], each / 2, each) for name, each in un.rates.items()}
    censuses = {key: each for key, each in field.censuses.items() if key[0] not in countries}
    spoilt = FieldData(Histories(un.countries, people, rates), censuses, field.cases)
    assert as_text(constants(fit(spoilt, few_histories, countries, 4000))) == as_text(before)


def test_the_shipped_constants_meet_the_targets_on_every_census(field):
    every_country = [([country for country, _ in field.censuses], shipped())]
    scores = validation.scores(validation.outcomes(field, every_country, validation.counted_trials(field, 1)))
    assert scores["cases"] == 253
    assert scores["tfr"] <= 0.07
    assert scores["e0"] <= 4
    assert 0.7 <= scores["tfr_held"] <= 0.9
    assert 0.7 <= scores["e0_held"] <= 0.9


def test_the_shipped_constants_read_bangladesh_as_a_fall_in_fertility(field_data):
    """The UN has a TFR of 2.3 and an e0 of 70. The stable reading's figures are those of the first release."""
    select = {"country": "Bangladesh", "year": "2011"}
    result = stablepop.estimate(field_data / "censuses.csv", select=select, growth_rate=0.0116)
    assert result.falling_fertility
    assert result.e0.low < 70 < result.e0.high
    # The figures of 0.2.0. They remove five sixths of the stable reading's errors, but the TFR's range misses the UN's.
    assert (result.tfr.value, result.e0.value) == (pytest.approx(2.75, abs=0.005), pytest.approx(66.7, abs=0.05))
    assert result.under_five["corrected"].item() < 17e6
    stable = dict(result.readings.filter(method="continuous")["quantity", "value"].rows())
    assert (stable["tfr"], stable["e0"]) == (pytest.approx(5.09, abs=0.005), pytest.approx(35, abs=0.05))
