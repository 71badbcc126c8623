"""nLx and maternity at ages 15–49, as textbooks print them. The figures are invented."""

import numpy as np
import polars as pl
import pytest
from scipy.optimize import brentq

import stablepop
from stablepop import StablepopError, solve_mortality

pytestmark = pytest.mark.filterwarnings("ignore:.*read as daughters per woman", "ignore:.*read as births of both")
YEARS = np.array([4.42, 4.35, 4.27, 4.18, 4.08, 3.96, 3.82])
MATERNITY = np.array([0.04, 0.11, 0.115, 0.088, 0.055, 0.022, 0.005])
AGES = np.arange(15, 50, 5)
R = brentq(lambda r: YEARS * MATERNITY @ np.exp(-r * (AGES + 2.5)) - 1, 0, 0.1, xtol=1e-15)


def textbook(heading="maternity", factor=1.0, radix=1.0):
    return pl.DataFrame({"age": AGES, "nLx": radix * YEARS, heading: factor * MATERNITY})


@pytest.mark.parametrize("radix", [1, 1000, 100_000])
@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        ("maternity", 1),
        ("Daughters per woman", 1),
        ("female births per 1,000 women", 1000),
        ("ASFR (daughters)", 1),
        ("asfr", 2.05),
    ],
)
def test_they_give_the_textbooks_own_arithmetic(heading, factor, radix):
    table = textbook(heading, factor, radix)
    for files in ({}, {"fertility": table}):
        found = solve_mortality(mortality=table, method="un1968", **files)
        assert found.populations.select("r", "nrr", "grr").row(0) == pytest.approx(
            (R, YEARS @ MATERNITY, 5 * MATERNITY.sum()), rel=1e-12
        )
        assert found.lotka["generation_length"][0] == pytest.approx(np.log(YEARS @ MATERNITY) / R, rel=1e-12)


@pytest.mark.parametrize("amount", [{"tfr": 5}, {"nrr": 1}, {"growth_rate": 0.02}])
def test_they_give_what_the_whole_table_gives(amount):
    whole = stablepop.StablePopulation(e0=45, pattern="late", **amount)
    part = whole.mortality.table(sex="female").filter(pl.col("age_start").is_between(15, 45))
    for columns in (["nLx"], ["nMx", "lx", "nLx"]):
        found = solve_mortality(mortality=part.select("age_start", *columns), pattern="late", **amount)
        assert found.populations.select("r", "nrr").row(0) == pytest.approx((whole.r, whole.nrr), abs=2e-6, rel=2e-5)


def test_the_command_says_what_it_cannot_give(cli, tmp_path):
    textbook().write_csv(file := tmp_path / "book.csv")
    assert "cannot give the birth rate, the death rate, e0" in cli("solve", "mortality", "--mortality", file).stdout
    found = solve_mortality(mortality=file)
    assert found.populations.select("birth_rate", "death_rate", "e0", "mean_age").row(0) == (None,) * 4
    assert found.lotka["birth_rate_first_order"].to_list() == [None]


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"birth_rate": 0.04}, "too little for birth_rate"),
        ({"pattern": "gompertz", "tfr": 4}, "fertility runs from 10 to 49"),
        ({"sex": "male"}, "needs a whole table"),
        ({"ages": "single"}, "ages needs a whole table"),
        ({"e0": 50}, "e0 needs a whole table"),
        ({"mortality": textbook().with_columns(nLx=YEARS[[0, 2, 1, 3, 4, 5, 6]])}, "Survivors cannot rise"),
        ({"mortality": textbook().drop("maternity")}, "no column of fertility.*HEADING"),
    ],
)
def test_what_needs_more_is_refused(keywords, words):
    with pytest.raises(StablepopError, match=words):
        solve_mortality(**{"mortality": textbook(), **keywords})


def test_daughters_add_up_to_the_grr_in_every_call():
    rates, grr, ratio = textbook().drop("nLx"), 5 * MATERNITY.sum(), {"sex_ratio_at_birth": 1.2}
    with pytest.warns(stablepop.StablepopWarning, match="daughters per woman"):
        assert stablepop.Fertility.read(rates).grr == pytest.approx(grr)
    assert stablepop.StablePopulation(fertility=rates, e0=50, **ratio).grr == pytest.approx(grr)
    network = stablepop.generate({"mortality": {"e0": 50}, "fertility": {"file": rates}, **ratio})
    assert network.populations["grr"][0] == pytest.approx(grr)
    census = stablepop.StablePopulation(e0=50, tfr=5).age_distribution().rename({"share": "population"})
    by_rates, by_grr = (
        stablepop.project(census, e0=50, fertility=rates, years=5, **ratio, **amount) for amount in ({}, {"grr": grr})
    )
    assert by_rates.by_age["population"].to_numpy() == pytest.approx(by_grr.by_age["population"].to_numpy())
    assert stablepop.Fertility.read(rates, columns={"maternity": "asfr"}).tfr == pytest.approx(grr)


@pytest.mark.filterwarnings("ignore:.*were not understood")
@pytest.mark.parametrize(
    "heading", ["Male and female births per woman", "Births per woman (sons and daughters)", "Maternity rate"]
)
def test_births_of_both_sexes_are_not_taken_for_daughters(heading):
    assert stablepop.Fertility.read(textbook(heading, 2).drop("nLx")).tfr == pytest.approx(10 * MATERNITY.sum())


@pytest.mark.filterwarnings("ignore:.*were not understood", "ignore:.*divided by the women")
def test_counts_of_daughters_and_the_textbooks_products_are_no_rates():
    counts = pl.DataFrame({"age": AGES, "births": 2000 * MATERNITY, "women": 1000.0, "daughters": 1000 * MATERNITY})
    assert stablepop.Fertility.read(counts).tfr == pytest.approx(10 * MATERNITY.sum())
    for heading in ("Expected daughters", "net maternity (daughters)", "Net maternity function"):
        table = textbook().with_columns(pl.Series(heading, YEARS * MATERNITY))
        assert solve_mortality(mortality=table).populations["nrr"][0] == pytest.approx(YEARS @ MATERNITY)
        with pytest.raises(StablepopError, match="no column of fertility"):
            solve_mortality(mortality=table.drop("maternity"))


def test_a_whole_table_stays_whole_though_its_nlx_is_only_filled_in_for_the_mothers():
    table = stablepop.life_table(e0=50, sex="female").select("sex", "age_start", "nMx", "nLx")
    table = table.with_columns(nLx=pl.when(pl.col("age_start").is_between(15, 45)).then("nLx"))
    assert solve_mortality(mortality=table, tfr=5).populations["e0"][0] > 45


@pytest.mark.parametrize("heading", ["5Fx (female)", "Female ASFR", "asfr"])
def test_a_heading_that_may_be_of_daughters_draws_a_warning_whose_advice_works(heading):
    with pytest.warns(stablepop.StablepopWarning, match="read as births of both sexes"):
        solve_mortality(mortality=textbook(heading))
    found = solve_mortality(mortality=textbook(heading), columns={heading: "maternity"})
    assert found.populations["nrr"][0] == pytest.approx(YEARS @ MATERNITY)


@pytest.mark.filterwarnings("ignore:.*open group", "ignore:.*not given by sex", "ignore:.*no population has had")
def test_survivors_alone_are_not_enough():
    with pytest.raises(StablepopError, match="must give their nLx"):
        solve_mortality(mortality=textbook(radix=20_000).rename({"nLx": "lx"}))
