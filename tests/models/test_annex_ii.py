import csv
import itertools
from importlib.resources import files

import numpy as np
import pytest

from stablepop.core.ages import SEXES, age_labels
from stablepop.errors import StablepopError
from stablepop.models.annex_ii import (
    AGES,
    LEVELS,
    SERIES,
    corrected_cells,
    multipliers,
    printed_cells,
    series,
)

GROUPS = age_labels(AGES)
NETWORKS = SERIES[:3]


def book(table, name, groups=GROUPS, levels=LEVELS):
    cells = corrected_cells()
    return np.array([[[cells[table, name, x, sex, age] for age in groups] for sex in SEXES] for x in levels])


def at_six_levels(name, column):
    return getattr(series(name), column)[np.isin(series(name).levels, LEVELS)]


def places(differs):
    return {(LEVELS[level], SEXES[sex], GROUPS[age]) for level, sex, age in np.argwhere(differs)}


def test_each_correction_changes_a_printed_cell_and_gives_evidence():
    text = (files("stablepop.models") / "data" / "annex_ii_corrections.csv").read_text(encoding="utf-8")
    rows = list(csv.reader(text.splitlines()))[1:]
    for table, name, level, sex, group, printed, corrected, evidence in rows:
        assert printed_cells()[table, name, int(level), sex, group] == float(printed) != float(corrected)
        assert evidence
    assert sum(value != corrected_cells()[cell] for cell, value in printed_cells().items()) == len(rows)


def test_the_three_printings_of_the_intermediate_rates_agree():
    rates = series("intermediate").rates * 1000
    assert book("A.II.12bis", "intermediate", levels=range(0, 120, 5)) == pytest.approx(rates)
    assert book("A.II.16", "intermediate") == pytest.approx(at_six_levels("intermediate", "rates") * 1000)


def test_intermediate_rates_fall_smoothly_from_level_to_level():
    logs = np.log(series("intermediate").rates)
    assert (np.diff(logs, axis=0) < 0).all()
    off_the_line = np.abs(np.diff(logs, 2, axis=0) / 2)
    assert off_the_line.max() < 0.06
    assert off_the_line[..., AGES >= 50].max() < 0.012


def come_from_whole_survivors(rates):
    """Whether all 19 rates, that at 85+ included, are d / L of one column of whole numbers, to the last digit."""

    def fits(deaths, years, rate):
        return any(abs(deaths / round(years + tie) - rate) < 0.50001e-5 for tie in (-0.01, 0.01))

    weights = [(0.25, 0.75), (1.9, 2.1)] + [(2.5, 2.5)] * 16
    possible = {100_000}
    for rate, (a, b) in zip(rates, weights, strict=False):
        nearest = {start: round(start * (1 - a * rate) / (1 + b * rate)) for start in possible}
        possible = {
            end
            for start, guess in nearest.items()
            for end in range(guess - 4, guess + 5)
            if fits(start - end, a * start + b * end, rate)
        }
    return any(fits(l85, l85 * np.log10(l85), rates[-1]) for l85 in possible)


@pytest.mark.parametrize("sex", [0, 1])
def test_every_intermediate_column_of_rates_comes_from_whole_survivors(sex):
    tables = series("intermediate")
    for level, rates in zip(tables.levels, tables.rates[:, sex].tolist(), strict=True):
        assert come_from_whole_survivors(rates), level


def test_whole_survivors_allow_only_one_change_of_a_digit_in_396_43():
    """The evidence for the girls' infant rate at level 0. It uses the column's own rates, and nothing of Annex III."""
    older = [printed_cells()["A.II.1", "intermediate", 0, "female", age] / 1000 for age in GROUPS[1:]]
    readings = {int(f"{'39643'[:place]}{digit}{'39643'[place + 1 :]}") for place in range(5) for digit in range(10)}
    assert [each for each in readings if come_from_whole_survivors([each / 100_000, *older])] == [39843]


def test_intermediate_survivors_and_person_years_give_back_the_rates():
    tables = series("intermediate")
    deaths = -np.diff(tables.survivors, append=0)
    assert (deaths / tables.person_years)[..., :-1] == pytest.approx(tables.rates[..., :-1], abs=1e-4)


@pytest.mark.parametrize("name", NETWORKS)
def test_the_rate_at_85_is_one_over_the_logarithm_of_the_survivors(name):
    l85 = series(name).survivors[..., -1] * 100_000
    years = l85 * np.log10(l85)
    rates = series(name).rates[..., -1]
    assert (np.abs(l85 / years - rates) < 1e-5 + rates / years).all()


@pytest.mark.parametrize("name", NETWORKS)
def test_survivors_follow_from_the_probabilities_of_a_ii_17(name):
    survivors = at_six_levels(name, "survivors") * 100_000
    expected = survivors[..., :-1] * (1 - book("A.II.17", name, GROUPS[:-1]) / 1000)
    # These men were given the women's probability, 52.58, and Annex IV was computed with the result.
    exceptions = {(80, "male", "55-59")} if name == "downward" else set()
    assert places(np.abs(expected - survivors[..., 1:]) > 1.5) == exceptions


@pytest.mark.parametrize("name", NETWORKS)
def test_person_years_are_those_of_a_ii_19(name):
    years = at_six_levels(name, "person_years") * 100_000
    assert np.add.reduceat(years, [0, *range(2, 19)], axis=-1) == pytest.approx(
        book("A.II.19", name, ["0-4", *GROUPS[2:]]), abs=3
    )
    assert years.sum(-1, keepdims=True) == pytest.approx(book("A.II.19", name, ["all"]), abs=10)


# The first two formulae turn over at high rates, and the book leaves them there.
BEYOND_THE_FORMULAE = {
    (level, sex, age)
    for (level, age), sex in itertools.product([(20, "0"), (40, "0"), (60, "0"), (20, "1-4"), (40, "1-4")], SEXES)
}
# The survivors of A.II.18 follow from the printed probability in each of these.
NOT_REED_MERRELL = {
    "upward": {
        *BEYOND_THE_FORMULAE,
        (20, "male", "80-84"),  # 728.33 for 730.60
        (60, "female", "35-39"),  # 43.91 for 43.07
    },
    "downward": {(40, "female", "30-34")},  # 53.60 for 52.15
}


@pytest.mark.parametrize("name", ["upward", "downward"])
def test_reed_merrell_takes_the_deviating_rates_to_a_ii_17(name):
    m = series(name).rates[..., :-1]
    hazard = 5 * m + m**2
    hazard[..., 0] = m[..., 0] * (0.9539 - 0.5509 * m[..., 0])
    hazard[..., 1] = 4 * m[..., 1] * (0.9806 - 2.079 * m[..., 1])
    differs = np.abs(1000 * -np.expm1(-hazard) - book("A.II.17", name, GROUPS[:-1])) > 0.15
    assert places(differs) == NOT_REED_MERRELL[name]


# A.II.10–15 print the same rates and A.II.17 follows from them, so these date from 1968 and stand.
NOT_THE_PRODUCT = {
    "upward": {
        (20, "male", "50-54"),  # 50.30 for 50.34
        (20, "male", "55-59"),  # 66.12 for 66.08
        (20, "female", "65-69"),  # 75.43 for 75.15
        (80, "male", "0"),  # 162.46 for 163.46
        (80, "male", "15-19"),  # the multiplier of 20-24
        (100, "male", "50-54"),  # 14.16 for 14.46
        *((115, "female", age) for age in GROUPS[12:18]),  # the third component was left out
    },
    "downward": {
        (20, "female", "25-29"),  # 0.978 for the multiplier 0.972
        (40, "female", "25-29"),  # the same
        (100, "male", "0"),  # 19.61 for 19.96
        (100, "female", "70-74"),  # 32.78 for 34.72
    },
}


@pytest.mark.parametrize("direction", ["upward", "downward"])
def test_the_multipliers_take_the_first_component_to_a_ii_16(direction):
    first = book("A.II.16", "first-component")
    product = first * multipliers(direction).prod(axis=1)
    # The book rounded each product of multipliers to three places, and each rate to two.
    differs = np.abs(product - book("A.II.16", direction)) > 0.016 + 0.0005 * first
    assert places(differs[..., :-1]) == NOT_THE_PRODUCT[direction]


def test_the_fifth_component_has_the_means_of_a_ii_7():
    at_5_to_34 = multipliers("upward")[:, 3, 0, 2:8].mean(-1)
    assert at_5_to_34 == pytest.approx([1.2, 1.2, 1.1, 1.1, 1.1, 1.5], abs=0.04)


def test_the_first_component_has_about_the_e0_of_a_ii_10_to_15():
    male = [30.393, 40.054, 49.595, 58.987, 68.092, 72.537]
    female = [31.290, 41.994, 52.401, 62.496, 71.523, 75.156]
    e0 = series("first-component").person_years.sum(-1).T
    assert e0 == pytest.approx(np.array([male, female]), abs=0.72)
    assert e0[:, :3] == pytest.approx(np.array([male[:3], female[:3]]), abs=0.3)


def test_the_shared_arrays_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        series("upward").rates[0] = 0


@pytest.mark.parametrize("call", [series, multipliers])
def test_a_misspelt_name_gets_a_suggestion(call):
    with pytest.raises(StablepopError, match='Did you mean "upward"'):
        call("upwards")
