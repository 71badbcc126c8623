"""Every family through the public calls. Measures are read back from the printed columns."""

import itertools

import numpy as np
import polars as pl
import pytest

import stablepop
from stablepop import Mortality, StablepopError, StablepopWarning, life_table
from stablepop.models import catalogue

FAMILIES = catalogue.families()
SPANS = {"infant_mortality": (0, 1), "child_mortality": (0, 5), "adult_mortality": (15, 60)}
VALUES = {"e0": 56.0, "infant_mortality": 0.08, "child_mortality": 0.13, "adult_mortality": 0.31}


def read(table, kind, sex="both"):
    def column(name):
        boys, girls = (table.filter(sex=each)[name].to_numpy() for each in ("male", "female"))
        return {"male": boys, "female": girls, "both": (1.05 * boys + girls) / 2.05}[sex]

    if kind == "e0":
        return column("nLx").sum() / 1e5
    start, end = column("lx")[np.isin(table.filter(sex="male")["age_start"], SPANS[kind])]
    return 1 - end / start


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.filterwarnings("ignore:the gompertz-makeham.*no population has had")  # it has no child mortality
def test_a_family_is_entered_by_each_measure_of_either_sex_or_both(family):
    for (kind, value), sex in itertools.product(VALUES.items(), ("both", "female", "male")):
        table = life_table(family=family, **{f"{kind}_{sex}".removesuffix("_both"): value})
        assert read(table, kind, sex) == pytest.approx(value, abs=1e-8)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_gap_or_a_value_for_each_sex_overrides_the_pairing(family):
    table = life_table(family=family, e0=56, sex_gap=-1.5)
    assert [read(table, "e0"), read(table, "e0", "female") - read(table, "e0", "male")] == pytest.approx([56, -1.5])
    table = life_table(family=family, child_mortality_female=0.14, child_mortality_male=0.12)
    assert [read(table, "child_mortality", sex) for sex in ("female", "male")] == pytest.approx([0.14, 0.12], abs=1e-8)


@pytest.mark.parametrize("family", ["un-general", "log-quad", "brass-african"])
def test_two_measures_fix_a_family_with_two_parameters(family):
    for pair in set(itertools.combinations(VALUES, 2)) - {("infant_mortality", "child_mortality")}:
        table = life_table(family=family, **{kind: VALUES[kind] for kind in pair})
        assert [read(table, kind) for kind in pair] == pytest.approx([VALUES[kind] for kind in pair], abs=1e-8)


def test_k_cannot_part_infants_from_children():
    with pytest.raises(StablepopError, match="the log-quad family has no such table"):
        life_table(family="log-quad", infant_mortality=0.05, child_mortality=0.13)


@pytest.mark.parametrize(("female", "gap"), [(25, 2), (45, 2.75), (60, 3.5), (82, 6)])
def test_unpaired_systems_have_the_stated_gap(female, gap):
    for family in ("un-chilean", "log-quad", "brass-general"):
        assert Mortality.model(family, e0_female=female).e0_male == pytest.approx(female - gap, abs=1e-8)


def test_what_lies_beyond_the_published_range_is_made_with_a_warning():
    with pytest.warns(StablepopWarning, match=r"level 25\.65 of the cd-west family is beyond the published levels"):
        assert read(life_table(family="west", e0=80), "e0") == pytest.approx(80)
    with pytest.warns(StablepopWarning, match="5q0 under 0.0001"):
        assert read(life_table(family="log-quad", e0=90), "e0") == pytest.approx(90)
    for k in (-5, 4):
        with pytest.warns(StablepopWarning, match=f"k = {k} is extreme"):
            assert read(life_table(family="log-quad", e0=60, k=k), "e0") == pytest.approx(60)


def test_brass_s_standard_needs_no_alpha():
    assert life_table(family="brass-general", beta=1.2)["lx"][1] == pytest.approx(1e5 / (1 + np.exp(-2.4 * 0.867)))


@pytest.mark.parametrize("family", ["upward", "cd-south", "un-far-eastern", "log-quad", "brass-general"])
def test_an_e0_is_met_through_smoothing_and_extension(family):
    table = life_table(family=family, e0=45, graduation="smooth", extend_to=115, ages="single")
    assert table["age_start"].max() == 115
    assert read(table, "e0") == pytest.approx(45, abs=1e-8)
    log_rates = np.log(table.filter(sex="female")["nMx"].to_numpy())
    assert np.abs(np.diff(log_rates[25:80], 2)).max() < 0.03


def test_smoothing_keeps_the_survivors_of_a_level():
    abridged = life_table(family="cd-west", level=13)
    single = life_table(family="cd-west", level=13, ages="single", graduation="smooth")
    assert single.join(abridged, ["sex", "age_start"], "semi", maintain_order="left")["lx"].to_numpy() == pytest.approx(
        abridged["lx"].to_numpy(), rel=1e-12
    )


def test_stepwise_single_ages_draw_a_hint_unless_they_are_asked_for(recwarn):
    life_table(e0=50, ages="single", graduation="stepwise")
    life_table(e0=50, ages=[0, 2, 3, 15])
    assert not recwarn
    with pytest.warns(StablepopWarning, match='graduation = "smooth"'):
        life_table(e0=50, ages="single")


@pytest.mark.parametrize(("name", "tables"), [("coale-demeny-1966", 96), ("coale-demeny-1983", 100), ("un-1982", 205)])
def test_the_bundled_specs_have_the_published_levels(name, tables):
    network = stablepop.generate(f"{name}-growth")
    assert network.life_tables.equals(stablepop.generate(name).life_tables)
    assert network.populations.height == 13 * tables
    e0 = network.populations["e0_female"].round(8).unique().sort().to_list()
    assert e0 == (list(range(35, 76)) if name == "un-1982" else [17.5 + 2.5 * n for n in range(1, tables // 4 + 1)])


def test_the_bundled_stationary_population_of_west_level_3_is_the_printed_one(printed):
    network, page = stablepop.generate("coale-demeny-1983-growth"), printed("coale_demeny_1983_west_female_level3")
    row = network.populations.filter(pl.col("r").abs() < 1e-9, family="cd-west", level=3)
    shares = network.age_distributions.filter(population_id=row["population_id"].item(), sex="female")["share"]
    assert 100 * (shares / shares.sum()).to_numpy()[:18] == pytest.approx(page["percent"][:18], abs=0.005)


@pytest.mark.parametrize(
    "shape", [{"pattern": "brass-polynomial", "mean_age_of_childbearing": 35}, {"pattern": "gompertz", "alpha": 1}]
)
def test_births_outside_15_to_49_count_in_lotka_s_equation(shape):
    fertility, mortality = (
        stablepop.Fertility.model(**shape, tfr=5),
        Mortality.model("cd-west", level=15, graduation="smooth"),
    )
    rates = fertility.table()
    assert rates.filter(~pl.col("age_start").is_between(15, 49))["asfr"].sum() > 0.05
    women = mortality.table(sex="female", ages=list(range(60))).join(rates, "age_start")
    r = stablepop.StablePopulation(mortality, fertility).r
    daughters = women["asfr"] / 2.05 * women["nLx"] / 1e5 * np.exp(-r * (women["age_start"] + 0.5))
    assert daughters.sum() == pytest.approx(1, abs=2e-4)
