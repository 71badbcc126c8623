"""Simulated censuses, against sums that are written here."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from stablepop import StablepopError, StablepopWarning, build, generate, open_dataset

pytestmark = pytest.mark.filterwarnings("ignore:.*rise in steps")
col = pl.col
WEST = {"mortality": {"family": "cd-west", "e0": 50}, "fertility": {"tfr": 6}}
SINGLE = WEST | {"ages": "single"}
FALLING = {"time": {"years": 40, "every": 20, "e0_gain": 0.4}}
MIGRANTS = {"migration": {"rates": {"20-29": 0.01}}}
COUNTS = ["population", "deaths", "births", "children_born", "children_surviving", "mother_alive", "father_alive"]


def counts(spec, **census):
    """Each column as (census, sex, age)."""
    network = generate(spec | {"census": census})
    names = network.census_counts.columns[4:]
    return {name: network.array("census_counts", name) for name in names}


@pytest.mark.parametrize(
    "spec",
    [
        WEST,
        SINGLE,
        WEST | {"open_age": 70},
        WEST | FALLING,
        WEST | MIGRANTS,
        {"mortality": {"family": ["intermediate", "log-quad"], "e0": [40, 70]}, "fertility": {"grr": [1, 3]}},
        {"mortality": {"e0": 45}, "fertility": {"pattern": ["point", "gompertz", "coale-trussell"], "tfr": 5}},
        {"sample": {"size": 30, "shuffle": True}, "mortality": {"family": ["west", "north"], "e0": [40, 60]}}
        | {"fertility": {"tfr": {"from": 2, "to": 7}}},
    ],
)
@pytest.mark.filterwarnings("ignore::stablepop.StablepopWarning")
def test_without_errors_the_counts_are_the_populations_own(spec):
    network = generate(spec | {"census": {}})
    rows = network.table("census_counts", parameters=True)
    assert rows["population"].to_numpy() == pytest.approx(1e6 * network.age_distributions["share"], abs=1e-6)
    deaths = 1e6 * rows["death_rate"] * network.death_distributions["share"]
    assert rows["deaths"].to_numpy() == pytest.approx(deaths, abs=1e-6)
    births = rows.group_by("census_id", maintain_order=True).agg(col("births").sum())["births"]
    assert births.to_numpy() == pytest.approx(1e6 * network.populations["birth_rate"])
    assert rows.filter(sex="male")["children_born"].is_null().all()
    assert_frame_equal(network.populations, generate(spec).populations, rel_tol=1e-12, abs_tol=1e-14)


STEP = 0.05
AGE = np.arange(STEP / 2, 130, STEP)


def _survivors(network, table, sex):
    """At the `AGE`s: straight between birthdays, and in the first year the curve that keeps 1a0."""
    rows = network.life_tables.filter(life_table_id=table, sex=sex)
    lx, a0 = rows["lx"].to_numpy() / 1e5, rows["nax"][0]
    ages, tail = np.append(rows["age_start"], 140), lx[-1] * np.exp(-40 * rows["nMx"][-1])
    return np.where(AGE < 1, 1 - (1 - lx[1]) * AGE ** (a0 / (1 - a0)), np.interp(AGE, ages, np.append(lx, tail)))


def _gompertz(name, column, alpha=0.0, beta=1.0):
    from stablepop.models.systems.common import read_rows

    gompits = np.array([float(row[column]) for row in read_rows(name)])
    shares = np.diff(np.exp(-np.exp(-alpha - beta * gompits)), prepend=0, append=1)
    return np.append(np.zeros(10), np.append(shares, np.zeros(130)))[AGE.astype(int)]


def _in_groups(values, weights):
    return (values * weights).reshape(-1, 100).sum(1) / weights.reshape(-1, 100).sum(1)


def test_the_kin_of_a_stable_population_are_the_integrals():
    spec = SINGLE | {"fertility": {"pattern": "gompertz", "tfr": 6}}
    network = generate(spec)
    male, female = (_survivors(network, 0, sex) for sex in ("male", "female"))
    growth, rates = np.exp(-network.populations["r"][0] * AGE), 6 * _gompertz("gompertz_standard", "booth")
    found = counts(spec | {"ages": "five-year"}, fathers=[[0.2, 1.3]])
    share = {name: found[name][0, 1] / found["population"][0, 1] for name in COUNTS}

    born = STEP * (rates.cumsum() - rates / 2)
    dying = 1 - (1.05 * male + female) / 2.05
    dead = STEP * np.convolve(rates, (dying + np.append(0, dying[:-1])) / 2 * (AGE > STEP) + dying / 2 * (AGE < STEP))
    parity, lost = (_in_groups(each[: AGE.size], growth * female)[3:14] for each in (born, dead))
    assert share["children_born"][3:14] == pytest.approx(parity, abs=0.004)
    assert 1 - (share["children_surviving"] / share["children_born"].clip(1e-9))[4:14] == pytest.approx(
        (lost / parity)[1:], rel=0.004
    )

    fathers = _gompertz("gompertz_male_standard", "gompit", 0.2, 1.3)
    for name, own, pattern, lag in (("mother_alive", female, rates, 0), ("father_alive", male, fathers, 15)):
        weights = growth * own * pattern / (growth * own * pattern).sum() / np.roll(own, lag)
        alive = np.correlate(np.append(own, np.zeros(AGE.size)), weights, "valid")
        expected = _in_groups((alive[:-1] + alive[1:]) / 2, growth * female)
        assert share[name][:14] == pytest.approx(expected[:14], abs=3e-4)


def test_on_a_path_the_kin_lived_through_the_changing_rates():
    """Each cohort is followed through the period tables of whole years, with births at whole ages."""
    change = {"years": 60, "e0_gain": 0.4, "grr_decline": 0.01}
    spec = SINGLE | {"fertility": {"pattern": "gompertz", "tfr": 6}, "time": change | {"every": 1}}
    network = generate(spec | {"tables": ["life_tables", "populations", "age_distributions", "fertility_rates"]})
    years_lived, women = network.array("life_tables", "nLx") / 1e5, network.array("age_distributions")[:, 1]
    rates = np.pad(network.array("fertility_rates"), ((0, 0), (10, 0)))
    found = {name: each[-1, 1] for name, each in counts(spec | {"time": change | {"every": 30}}).items()}

    def survival(sex, age, years):
        """Of those who were of this age so many years before the census."""
        tables = (years_lived[60 - years : 60, sex] + years_lived[61 - years : 61, sex]) / 2
        return np.prod([table[age + year + 1] / table[age + year] for year, table in enumerate(tables)])

    for age in (10, 25, 40):
        births = [women[60 - age, :50] * rates[60 - age], women[59 - age, :50] * rates[59 - age]]
        ends = [
            np.average([survival(1, mother, age + older) for mother in range(50)], weights=each)
            for older, each in enumerate(births)
        ]
        assert found["mother_alive"][age] / found["population"][age] == pytest.approx(np.mean(ends), abs=3e-4)

    def child(age):
        return np.average(
            [years_lived[59 - age : 61 - age, sex, 0].mean() * survival(sex, 0, age) for sex in (0, 1)],
            weights=[1.05, 1],
        )

    for age in (35, 49):
        born = np.array([rates[60 - ago, age - ago] for ago in range(age - 9)]) * np.append(0.5, np.ones(age - 10))
        alive = [child(0) + 0.01] + [(child(ago - 1) + child(ago)) / 2 for ago in range(1, age - 9)]
        assert found["children_born"][age] / found["population"][age] == pytest.approx(born.sum(), rel=1e-3)
        survived = found["children_surviving"][age] / found["children_born"][age]
        assert survived == pytest.approx(np.average(alive, weights=born), abs=3e-4)
    steady = counts(SINGLE | {"mortality": {"family": "west", "e0": 74}, "fertility": spec["fertility"]})
    assert (
        found["mother_alive"][40] / found["population"][40]
        < 0.9 * (steady["mother_alive"] / steady["population"])[0, 1, 40]
    )


def test_a_path_without_change_has_the_stable_census():
    still, stable = counts(WEST | {"time": {"years": 20, "every": 20}}, interval=10), counts(WEST, interval=10)
    for name in COUNTS:
        assert still[name][-1, 1, :17] == pytest.approx(stable[name][0, 1, :17], rel=2e-3, abs=1e-6)
    assert still["later_population"][0, :, :17] == pytest.approx(stable["later_population"][0, :, :17], rel=2e-3)
    assert np.isnan(still["later_population"][-1]).all()


def test_the_truth_is_that_of_the_life_table():
    network = generate(WEST | FALLING | {"census": {"heaping": [0, 0.1]}})
    survivors = network.array("life_tables", "lx").repeat(2, axis=0)
    both, truth = np.average(survivors, axis=1, weights=[1.05, 1]), network.censuses
    assert truth["child_mortality"].to_numpy() == pytest.approx(1 - both[:, 2] / 1e5)
    assert truth["adult_mortality"].to_numpy() == pytest.approx(1 - both[:, 13] / both[:, 4])
    assert truth["adult_mortality_male"].to_numpy() == pytest.approx(1 - survivors[:, 0, 13] / survivors[:, 0, 4])
    assert truth["population_id", "heaping"].rows() == [(i, heaping) for i in range(3) for heaping in (0, 0.1)]


def test_errors_of_coverage_and_omission_scale_their_own_counts():
    true = counts(WEST)
    found = counts(WEST, coverage=0.9, missed_children=0.2, death_completeness=0.7, omitted_dead_children=0.1)
    counted = np.where(np.arange(22) < 2, 0.72, 0.9)
    for name in ("population", "mother_alive", "father_alive", "births", "children_surviving"):
        assert found[name] == pytest.approx(true[name] * counted, nan_ok=True)
    assert found["deaths"] == pytest.approx(0.7 * true["deaths"])
    dead = [each["children_born"] - each["children_surviving"] for each in (found, true)]
    assert dead[0] == pytest.approx(0.9 * 0.9 * dead[1], nan_ok=True, abs=1e-6)


def test_errors_of_age_move_people_as_stated_and_keep_every_total():
    true, heaped, older = counts(SINGLE), counts(SINGLE, heaping=0.2), counts(SINGLE, age_exaggeration=0.3)
    people = true["population"][0, 1]
    assert heaped["population"][0, 1, 30] == pytest.approx(0.8 * people[30] + 0.2 * people[28:33].sum())
    assert heaped["population"][0, 1, :4] == pytest.approx(people[:4] * [1, 1, 1, 0.8])
    by_age = heaped["population"][0].sum(0)
    assert 500 * by_age[25:61:5].sum() / by_age[23:63].sum() == pytest.approx(180, abs=0.5)  # Whipple's index
    assert older["population"][0, 1, :60] == pytest.approx(people[:60])
    assert older["population"][0, 1, 75] == pytest.approx(0.7 * people[75] + 0.03 * people[65:75].sum())
    for found in (heaped, older, counts(SINGLE, heaping=1, age_exaggeration=1)):
        for name in COUNTS:
            assert found[name].sum(-1) == pytest.approx(true[name].sum(-1), nan_ok=True)


def test_a_finite_census_has_the_mean_and_the_variance_of_its_chance():
    true = {name: each[0, 1] / 500 for name, each in counts(WEST, interval=5).items()}
    drawn = counts(WEST, size=2000, replicates=3000, seed=3, interval=5)
    assert (drawn["population"].sum((1, 2)) == 2000).all()
    for name, expected in true.items():
        women = drawn[name][:, 1]
        assert (np.abs(women.mean(0) - expected) <= 4.5 * women.std(0) / 3000**0.5 + 2e-3).all(), name
        assert name == "deaths_between" or (women % 1 == 0).all()
    share = true["population"][:14] / 2000
    assert drawn["population"][:, 1, :14].var(0) == pytest.approx(2000 * share * (1 - share), rel=0.12)
    assert (drawn["mother_alive"] <= drawn["population"]).all()
    assert (drawn["children_surviving"][:, 1] <= drawn["children_born"][:, 1]).all()


def test_a_seed_gives_the_same_counts_on_any_threads_and_in_every_version(tmp_path):
    spec = {"mortality": {"family": "west", "e0": {"from": 40, "to": 60, "step": 0.01}}, "fertility": {"tfr": [4, 6]}}
    spec |= {"census": {"size": 500, "seed": 7}, "tables": ["census_counts"]}
    one, four = (open_dataset(build(spec, tmp_path / str(n), threads=n)[0]).census_counts for n in (1, 4))
    assert one.equals(four)
    assert one.equals(generate(spec).census_counts)
    assert not one.equals(generate(spec | {"census": {"size": 500, "seed": 8}}).census_counts)
    # A record, not a check of the draws: released datasets must be rebuilt with the same counts.
    assert one.select((col("population", "father_alive") * col("age_start")).sum()).row(0) == (45163519, 15779100)


def test_a_sample_draws_its_errors_without_moving_its_populations():
    spec = {"sample": {"size": 200}, "mortality": {"e0": {"from": 40, "to": 60}}, "fertility": {"tfr": 5}}
    network = generate(spec | {"census": {"coverage": {"from": 0.8, "to": 1}}})
    assert_frame_equal(network.populations, generate(spec).populations, rel_tol=1e-12, abs_tol=1e-14)
    coverage = network.censuses["coverage"].to_numpy()
    assert coverage.mean() == pytest.approx(0.9, abs=0.002)
    assert network.array("census_counts").sum((1, 2)) == pytest.approx(1e6 * coverage)


@pytest.mark.parametrize(
    "spec", [WEST, WEST | {"time": {"years": 10, "every": 10, "e0_gain": 0.5, "grr_decline": 0.02}}]
)
def test_a_growth_balance_recovers_a_registration_that_is_70_per_cent_complete(spec):
    """Hill's (1987) form: entry rate − growth rate = constant + recorded death rate / completeness, above each age."""
    found = counts(spec | {"ages": "five-year"}, interval=10, death_completeness=0.7, later_coverage=0.97)
    first, second, deaths = (found[name][0, 1] for name in ("population", "later_population", "deaths_between"))
    above = [each[::-1].cumsum()[::-1][2:14] for each in (first, second, deaths)]
    exposed = np.sqrt(above[0] * above[1])
    entries = np.sqrt(first[1:13] * second[2:14] * first[2:14] * second[1:13]) ** 0.5 / 5
    slope, constant = np.polyfit(above[2] / exposed, entries / exposed - np.log(above[1] / above[0]) / 10, 1)
    assert 1 / slope * 0.97**0.5 == pytest.approx(0.7, abs=0.015)
    assert np.exp(-10 * constant) == pytest.approx(0.97, abs=0.01)


@pytest.mark.parametrize(
    ("census", "words"),
    [
        ({"coverage": 90}, "census.coverage"),
        ({"heaping": [0, 1.5]}, "census.heaping"),
        ({"death_completeness": -0.1}, "census.death_completeness"),
        ({"omitted_dead_children": {"from": 0, "to": 2, "step": 1}}, "census.omitted_dead_children"),
        ({"size": 0}, "census.size"),
        ({"size": 10.5}, "census.size"),
        ({"size": 100, "replicates": 0}, "census.replicates"),
        ({"replicates": 5}, "needs census.size"),
        ({"interval": 0}, "census.interval"),
        ({"later_coverage": 0.9}, "needs census.interval"),
        ({"fathers": [[0]]}, "census.fathers"),
        ({"fathers": [[0, 9]]}, "census.fathers"),
        ({"heeping": 0.1}, "heaping"),
        ({"size": 100, "replicates": 10**8}, "censuses"),
    ],
)
def test_an_impossible_value_is_refused_before_anything_is_written(tmp_path, census, words):
    with pytest.raises(StablepopError, match=words):
        build(WEST | {"census": census}, tmp_path / "out")
    assert not list(tmp_path.rglob("*.parquet"))


def test_what_a_census_needs_is_named():
    with pytest.raises(StablepopError, match=r"census needs a \[fertility\]"):
        generate({"mortality": {"e0": 50}, "census": {}})
    with pytest.raises(StablepopError, match="continuous"):
        generate(WEST | {"method": "un1968", "census": {}})
    with pytest.raises(StablepopError, match=r"needs a \[census\]"):
        generate(WEST | {"tables": ["censuses"]})
    with pytest.raises(StablepopError, match=r"no \[census\]"):
        generate(WEST).table("censuses")
    with pytest.warns(StablepopWarning, match="seed has no effect"):
        generate(WEST | {"census": {"seed": 1}})


def test_a_column_that_both_tables_have_keeps_both_values():
    network = generate(WEST | FALLING | {"census": {"size": 100}})
    rows = network.table("censuses", parameters=True)
    assert rows["size"].to_list() == [100] * 3
    assert rows["size_of_population"].equals(network.populations["size"])
    labelled = network.to_xarray()
    assert labelled["census_population"].sum(["sex", "age"]).values.tolist() == [100] * 3
    assert labelled["census_size"].dims == ("census_id",)
