"""The stable methods. Where a test names none, its census is exactly stable, and the default hands it to them."""

import json
import math

import polars as pl
import pytest

import stablepop
from stablepop import StablepopError, StablepopWarning
from tests.analysis.estimate.populations import stable

pytestmark = pytest.mark.filterwarnings("ignore:.*age not stated")
QUANTITIES = ["grr", "tfr", "e0", "birth_rate", "death_rate"]


def values(result):
    return [getattr(result, name).value for name in QUANTITIES]


@pytest.mark.parametrize("ages", ["five-year", "single", [0, 15, 60], [0, 5, 15, 25, 45]], ids=str)
@pytest.mark.parametrize("sexes", ["apart", "together", "female"])
@pytest.mark.filterwarnings("ignore:.*rise in steps")
def test_a_stable_population_gives_its_own_rates(ages, sexes):
    census, truth = stable(ages=ages)
    select = {"apart": None, "together": {"sex": "both"}, "female": {"sex": "female"}}[sexes]
    result = stablepop.estimate(census, growth_rate=truth["r"], select=select)
    assert values(result) == pytest.approx([truth[name] for name in QUANTITIES], rel=0.005)
    assert not result.far_from_stable
    assert result.fit["fitted"].to_list() == pytest.approx(result.fit["census"].to_list(), abs=2e-4)


@pytest.mark.parametrize("family", ["upward", "downward"])
def test_a_family_that_fits_far_better_is_taken(family):
    census, truth = stable(family)
    result = stablepop.estimate(census, growth_rate=truth["r"])
    assert (result.family, result.e0.value) == (family, pytest.approx(48, abs=0.3))


def test_falling_mortality_is_allowed_for():
    spec = {
        "mortality": {"e0": 38},
        "fertility": {"grr": 3.1, "pattern": "high-fertility"},
        "time": {"years": 20, "e0_gain": 0.5},
    }
    network = stablepop.generate(spec)
    census = network.age_distributions.filter(population_id=4).select("sex", "age_start", "age_end", population="share")
    r = network.populations["r"][4]
    result = stablepop.estimate(census, growth_rate=r, method="continuous")
    assert (result.grr.value, result.e0.value) == pytest.approx((3.1, 48), rel=0.01)
    assert stablepop.estimate(census, growth_rate=r, e0_gain=0).grr.value < 3.05


@pytest.mark.parametrize("method", ["continuous", "un1968"])
def test_missed_children_are_restored(method):
    census, truth = stable()
    young = pl.col("age_start") == 0
    short = census.with_columns(pl.col("population") * pl.when(young).then(0.8).otherwise(1))
    result = stablepop.estimate(short, growth_rate=truth["r"], method=method)
    assert result.under_five["corrected"][0] == pytest.approx(census.filter(young)["population"].sum(), rel=0.003)
    assert result.e0.value == pytest.approx(48, abs=0.3)


def test_two_censuses_give_the_growth_rate_and_the_death_rate_between_them():
    census, truth = stable()
    later = census.with_columns(pl.col("population") * math.exp(9 * truth["r"]))
    result = stablepop.estimate([census, later], year=[1941.5, 1950.5])
    assert (result.growth_rate, result.year) == pytest.approx((truth["r"], 1946))
    age, _, e0 = result.between_censuses.row(0)
    assert (age, e0) == (9.5, pytest.approx(48, abs=1))


def test_the_survivors_of_table_vii_19():
    """436,485 deaths in nine years among 3,092,400 people. At GRR 3 the book reads e0 38.9 (VII.22)."""
    first = pl.DataFrame({"age": ["0-4", "5-14", "15+"], "population": [593_025, 1_020_000, 2_290_642]})
    second = pl.DataFrame({"age": ["0-4", "5-13", "14", "15+"], "population": [850_000, 1_158_655, 100_000, 2_774_157]})
    result = stablepop.estimate([first, second], year=[1941, 1950], growth_rate=0.021, method="un1968")
    assert result.grr.value == pytest.approx(3, abs=0.1)
    assert result.between_censuses.row(0) == pytest.approx((9.5, 436_485 / 9 / 3_092_400, 38.9), rel=0.03)


def test_a_census_alone_gives_fertility_only(cli, tmp_path):
    stable()[0].write_csv(tmp_path / "census.csv")
    result = cli("estimate", tmp_path / "census.csv", "--json")
    found = json.loads(result.stdout)
    assert "says little about mortality" in result.stderr
    assert found["grr"]["value"] == pytest.approx(3.1, rel=0.01)
    assert found["e0"]["high"] - found["e0"]["low"] > 40
    assert "unknown" in cli("estimate", tmp_path / "census.csv").stdout


def test_the_range_grows_with_the_stated_uncertainty():
    census, truth = stable()
    narrow, wide = (stablepop.estimate(census, growth_rate=truth["r"], growth_rate_uncertainty=u) for u in (0, 0.005))
    for name in QUANTITIES:
        assert (
            getattr(wide, name).low
            < getattr(narrow, name).low
            < truth[name]
            < getattr(narrow, name).high
            < getattr(wide, name).high
        )


def test_a_growth_rate_out_of_reach_is_never_clamped():
    census, _ = stable()
    with pytest.raises(StablepopError, match=r"0\.09 is out of reach: it is too high"):
        stablepop.estimate(census, growth_rate=0.09)
    with pytest.warns(StablepopWarning) as caught:
        assert stablepop.estimate(census, growth_rate=0.042).growth_rate is None
    assert "It is set aside" in str(caught[0].message)


def test_a_population_marked_by_war_is_flagged(root):
    with pytest.warns(StablepopWarning, match="far from stable"):
        assert stablepop.estimate(
            root / "specs/examples/eastern-germany-1957.csv", growth_rate=-0.005, method="continuous"
        ).far_from_stable


def test_venezuela_lies_within_the_books_limits(root):
    result = stablepop.estimate(root / "specs/examples/venezuela-1950.csv", growth_rate=0.02256, method="continuous")
    assert 2.84 <= result.grr.value <= 3.00
    assert 39 <= result.e0.value <= 43


def test_the_change_in_e0_of_table_vii_17(root):
    """The book reads its graph, drawn straight between levels, to about a year."""
    with pytest.warns(StablepopWarning, match="ages 0–4 are missing"):
        rows = stablepop.estimate_e0_change(root / "specs/examples/venezuela-deaths.csv", grr=3, method="un1968")
    assert (rows["ratio"][0], rows["ratio"][-1]) == pytest.approx((0.2631, 0.4518), abs=5e-5)
    assert (rows["e0"][0], rows["e0"][-1], rows["change"][-1]) == pytest.approx((37.0, 60.2, 23.2), abs=1)


def test_a_table_of_censuses_equals_the_single_estimates():
    census, _ = stable()
    rates = {"north": 0.02, "south": 0.03}
    many = pl.concat(census.with_columns(region=pl.lit(name), growth_rate=r) for name, r in rates.items())
    table = stablepop.estimate_all(many)
    assert table["growth_rate"].to_list() == [0.02, 0.03]
    assert table["tfr_high"].to_list() == pytest.approx(
        [stablepop.estimate(census, growth_rate=r).tfr.high for r in rates.values()]
    )
    with pytest.raises(StablepopError, match=r"estimate_all.*Select one by region"):
        stablepop.estimate(many)


def test_the_users_own_family(field_data):
    file = field_data / "model_life_tables_cd_un1982.csv"
    network = stablepop.generate(
        {
            "mortality": {"file": file, "family": "CD_North", "e0": 52},
            "fertility": {"grr": 3, "pattern": "late"},
        }
    )
    census = network.age_distributions.select("sex", "age_start", "age_end", population="share")
    result = stablepop.estimate(census, growth_rate=network.populations["r"][0], family=str(file), pattern="late")
    assert (result.family, result.grr.value, result.e0.value) == (
        "CD_North",
        pytest.approx(3, rel=0.01),
        pytest.approx(52, abs=0.5),
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--growth-rate 2.5", "per person per year"),
        ("--growth-rate nan", "must be a number"),
        ("--grr 3", "--grr does not go with a census"),
        ("--family nowhere", "is not a family"),
        ("specs/examples/venezuela-1941.csv", "two censuses need their dates"),
    ],
)
def test_mistakes_get_a_message(cli, root, monkeypatch, arguments, message):
    monkeypatch.chdir(root)
    result = cli("estimate", "specs/examples/venezuela-1950.csv", *arguments.split())
    assert (result.exit_code != 0, message in result.stderr, result.stdout) == (True, True, "")


def test_one_sex_is_selected_from_a_file_for_each():
    census, truth = stable()
    files = [census.filter(sex=sex) for sex in ("male", "female")]
    result = stablepop.estimate(files, growth_rate=truth["r"], select={"sex": "female"})
    assert set(result.fit["sex"]) == {"female"}
    assert result.grr.value == pytest.approx(3.1, rel=0.005)


def test_a_fault_in_one_of_two_censuses_is_named():
    census, _ = stable()
    with pytest.raises(StablepopError, match="is negative"):
        stablepop.estimate([census, census.with_columns(-pl.col("population"))], year=[1941, 1950])
