import json

import numpy as np
import polars as pl
import pytest
from scipy.optimize import minimize_scalar

from stablepop import Mortality, StablepopError, StablepopWarning, life_table
from stablepop.analysis.ranking import rank_families
from stablepop.models import catalogue


def best(*args, **kwargs):
    return rank_families(*args, **kwargs).row(0, named=True)


def test_a_family_s_own_table_comes_first_with_each_sex_s_e0():
    ranking = rank_families(life_table(family="cd-east", e0_female=61, e0_male=52))
    assert sorted(ranking["family"]) == sorted(catalogue.families())
    assert ranking["rank"].to_list() == list(range(1, ranking.height + 1))
    assert ranking["error"].is_sorted()
    assert ranking.select("family", "error", "e0_female", "e0_male").row(0) == pytest.approx(
        ("cd-east", 0, 61, 52), abs=1e-4
    )


def test_the_error_is_the_least_root_mean_square_in_log_hazard():
    def logs(**place):
        return np.log(-np.log1p(-life_table(**place, sex="male")["nqx"].to_numpy()[:17]))

    own = logs(family="un-chilean", e0=55)
    least = minimize_scalar(
        lambda level: np.sqrt(np.mean((logs(family="cd-north", level=level) - own) ** 2)), bounds=(5, 22)
    )
    row = rank_families(family="un-chilean", e0=55, sex="male").filter(family="cd-north").row(0, named=True)
    assert (row["level"], row["error"], row["e0_female"]) == pytest.approx((least.x, least.fun, None), abs=1e-3)


def test_the_second_parameter_is_found_but_does_not_set_the_rank():
    with pytest.warns(StablepopWarning, match="no family fits well by its level alone"):
        row = rank_families(Mortality.model("log-quad", e0=65, k=2.5)).filter(family="log-quad").row(0, named=True)
    assert (row["parameter"], row["value"], row["error_with_parameter"]) == pytest.approx(("k", 2.5, 0), abs=1e-5)
    assert row["error"] > 0.2


def test_single_ages_from_15_with_an_empty_group_are_compared_in_fives():
    table = life_table(family="un-south-asian", e0=50, sex="female", ages="single", graduation="smooth")
    rates = pl.when(pl.col("age_start").is_between(20, 24)).then(0).otherwise("nMx")
    row = best(table.filter(pl.col("age_start") >= 15).select("sex", age="age_start", mx=rates))
    assert (row["family"], row["error"]) == pytest.approx(("un-south-asian", 0), abs=1e-3)


def test_a_table_of_the_sexes_together_is_fitted_with_the_family_s_pairing():
    row = best(life_table(family="un-general", e0_female=60, sex="both").select(age="age_start", lx="lx"))
    assert (row["family"], row["e0_female"], row["e0_male"]) == pytest.approx(("un-general", 60, 56.5), abs=1e-3)


def test_a_few_probabilities_are_enough_on_the_command_line(cli):
    south = Mortality.model("cd-south", level=12)
    flags = [f"--{name}-mortality={getattr(south, f'{name}_mortality')}" for name in ("infant", "child", "adult")]
    row = json.loads(cli("lifetable", "--rank", "--json", *flags).stdout)[0]
    assert (row["family"], row["level"], row["error"]) == pytest.approx(("cd-south", 12, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "needs a life table, or at least two of"),
        ({"e0_male": 50, "e0_female": 53}, "at least two of"),
        ({"e0": 50, "e0_female": 53, "child_mortality": 0.1}, "e0 and e0_female each fix"),
        ({"infant_mortality": 0.2, "child_mortality": 0.1}, "must exceed infant_mortality"),
        ({"e0": 50, "child_mortality": 120}, "must be a fraction"),
        ({"e0": 50, "child_mortality": 0.1, "k": 1}, "k cannot be used"),
        ({"e0": 50, "child_mortality": 0.1, "sex": "male"}, "apply to a life table"),
        ({"family": "cd-west", "e0": 50, "ages": [0, 60]}, "needs two closed age groups"),
    ],
)
def test_what_cannot_tell_families_apart_is_refused(given, message):
    with pytest.raises(StablepopError, match=message):
        rank_families(**given)


@pytest.mark.parametrize("first_age", [0, 5])
@pytest.mark.parametrize("edition", [1966, 1983])
def test_an_edition_is_ranked_against_a_table_from_any_age(edition, first_age):
    table = life_table(family="cd-south", level=7, edition=edition, sex="female")
    table = table.filter(table["age_start"] >= first_age)
    best = rank_families(table, edition=edition).row(0, named=True)
    assert (best["family"], best["level"], best["error"]) == ("cd-south", pytest.approx(7), pytest.approx(0, abs=1e-6))
    assert rank_families(table, edition=1966 + 1983 - edition)["level"][0] != pytest.approx(7, abs=1e-4)


def test_an_edition_is_ranked_against_measures_and_other_families():
    south = Mortality.model("cd-south", level=7, edition=1966)
    ranked = rank_families(e0=south.e0, child_mortality=south.child_mortality, edition=1966)
    assert ranked.filter(family="cd-south")["level"].item() == pytest.approx(7)
    assert rank_families(family="upward", e0=50, edition=1966)["family"][0] == "upward"


def test_the_ages_that_are_compared_may_leave_out_childhood():
    table = life_table(family="cd-east", level=12, sex="female").select("sex", "age_start", "nqx")
    halved = table.with_columns(nqx=pl.when(pl.col("age_start") < 5).then(pl.col("nqx") / 2).otherwise("nqx"))
    found = best(halved, ages=list(range(5, 80, 5)))
    assert (found["family"], found["level"]) == ("cd-east", pytest.approx(12))
