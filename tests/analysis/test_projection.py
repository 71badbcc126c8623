import numpy as np
import polars as pl
import pytest

from stablepop.analysis.projection import project
from stablepop.errors import StablepopError, StablepopWarning

CHAPTER_I = {"level": 80, "grr": 1.5}


@pytest.fixture
def examples(root):
    return root / "specs/examples"


@pytest.fixture
def germany(examples):
    return examples / "eastern-germany-1957.csv"


def census_of(projection):
    return projection.by_age.filter(year=0).select("sex", pl.col("age_start").alias("age"), "population")


def flat_mortality(rates):
    """Tables by period, each with one death rate at all ages."""
    rows = [(year, sex, age, mx) for year, mx in rates.items() for sex in ("male", "female") for age in range(0, 90, 5)]
    return pl.DataFrame(rows, schema=["year", "sex", "age", "mx"], orient="row")


def test_table_iii_1(germany):
    printed = [429_119, 700_790, 406_626, 609_410, 736_449, 526_779, 533_243, 533_535, 477_309]
    printed += [689_092, 675_198, 628_923, 525_103, 404_149, 268_370, 143_326]
    people = project(germany, years=5, **CHAPTER_I).by_age.filter(year=5)["population"]
    assert people[1:17].to_list() == pytest.approx(printed, rel=1.3e-4)
    # The book takes those over 80 as stationary, which leaves 63,898 of them; they are younger than that.
    assert 63_898 < people[17] < 67_000
    assert people[1:].sum() == pytest.approx(8_351_319, rel=4e-4)


def test_germany_and_thailand_converge_on_one_structure(germany, examples):
    options = {"years": 400, "population": 1e6, "open_age": 85, **CHAPTER_I}
    with pytest.warns(StablepopWarning, match=r"40\+ is wide"):
        thai = project(examples / "thailand-1955.csv", **options)
    german = project(germany, **options)
    start, end = ([each.by_age.filter(year=year)["share"] for each in (thai, german)] for year in (0, 400))
    assert (start[0] - start[1]).abs().sum() / 2 > 0.3
    assert end[0].to_list() == pytest.approx(end[1].to_list(), rel=1e-6)
    assert german.by_year["distance"][-1] < 1e-7
    assert german.limit_growth_rate == pytest.approx(0.00881, abs=1e-5)
    assert thai.by_year.filter(year=100)["population"][0] == pytest.approx(3_275_000, abs=500)  # chapter I.D


@pytest.mark.parametrize("step", [1, 5])
@pytest.mark.parametrize("grr", [0.7, 3.5])
def test_a_stable_population_stays_stable(step, grr):
    stable = project(e0=65, grr=grr, step=step, open_age=80)
    assert stable.by_year["distance"].max() < 1e-13
    assert stable.by_year["growth_rate"][:-1].to_numpy() == pytest.approx(stable.limit_growth_rate, abs=1e-13)
    assert project(census_of(stable), e0=65, grr=grr, step=step).by_year["distance"].max() < 1e-12


@pytest.mark.parametrize(("name", "value"), [("birth_rate", 0.03), ("growth_rate", 0.01), ("growth_rate", -0.002)])
def test_a_held_rate_is_held_and_leads_to_its_malthusian_population(germany, name, value):
    result = project(germany, level=80, years=1000, **{name: value}).by_year
    assert result[name][:-1].to_numpy() == pytest.approx(value, abs=1e-12)
    assert result["distance"][-1] < result["distance"][0] / 100


def test_a_held_death_rate_leads_to_the_faster_of_its_two_populations(germany):
    with pytest.warns(StablepopWarning, match="beyond human fertility"):
        result = project(germany, level=80, death_rate=0.02)
    assert result.by_year["death_rate"][:-1].to_numpy() == pytest.approx(0.02, abs=1e-12)
    assert result.by_year["growth_rate"][-2] == pytest.approx(result.limit_growth_rate, abs=1e-4)
    slower = project(level=80, death_rate=0.02, years=50)
    assert slower.limit_growth_rate < 0
    assert slower.by_year["distance"].max() < 1e-6


def test_a_limit_is_not_claimed_where_there_is_none(germany):
    with pytest.warns(StablepopWarning, match="no limit population|beyond human"):
        result = project(germany, level=80, death_rate=0.03)
    assert (result.limit_growth_rate, len(result.limit), result.by_year["distance"].count()) == (None, 0, 0)


@pytest.mark.parametrize(
    ("held", "message"),
    [
        # System III.A, with 4.604 / 2 = 2.302 in place of the printed 2.252: 1 / 2.302 and 0.0792 / 2.302.
        ({"birth_rate": 0.44}, r"between 0, .* and 0\.4344"),
        ({"death_rate": 0.015}, r"between 0\.015[56]\d, .* and 0\.0344"),
        ({"death_rate": 0.035}, r"between 0\.015[56]\d, .* and 0\.0344"),
        ({"growth_rate": -0.016}, r"at least -0\.015[56]"),
        ({"death_rate": 0.0157}, "impossible from year 5 to 10"),
    ],
)
def test_impossible_rates_are_refused_with_the_feasible_range(germany, held, message):
    with pytest.raises(StablepopError, match=message):
        project(germany, level=80, **held)


def test_targets_are_reached_evenly():
    result = project(e0=40, tfr=6.15, target_e0=70, mortality_years=60, target_grr=1, fertility_years=20).by_year
    assert result["e0"][:-1].to_numpy() == pytest.approx(np.minimum(41.25 + 2.5 * np.arange(20), 70))
    assert result["grr"][:6].to_list() == pytest.approx([2.75, 2.25, 1.75, 1.25, 1, 1])


@pytest.mark.filterwarnings("ignore:.*implausibly low", "ignore:.*no population has had")
class TestOwnTables:
    def test_a_target_moves_the_users_table(self):
        result = project(mortality=flat_mortality({"2000": 0.025}), grr=2, target_e0=60, mortality_years=10)
        assert result.by_year["e0"][:3].to_list() == pytest.approx([45, 55, 60], abs=0.1)

    def test_periods_are_followed_and_the_last_is_kept(self):
        tables = flat_mortality({"2000-2010": 0.02, "2010-2015": 0.01})
        with pytest.warns(StablepopWarning, match="end in 2015"):
            result = project(mortality=tables, grr=2, years=20).by_year
        assert result["year"].to_list() == [2000, 2005, 2010, 2015, 2020]
        assert result["death_rate"][:4].to_list() == pytest.approx([0.02, 0.02, 0.01, 0.01], rel=0.02)
        kept = project(mortality=tables, grr=2, years=20, rates_year=2012).by_year
        assert kept["e0"][:4].to_list() == pytest.approx([100] * 4, rel=0.005)

    def test_single_years_are_averaged_over_a_step(self):
        tables = flat_mortality({str(2000 + i): 0.01 + 0.005 * i for i in range(5)})
        assert project(mortality=tables, grr=2, years=5).by_year["e0"][0] == pytest.approx(50, rel=0.005)

    @pytest.mark.parametrize(
        ("periods", "options", "message"),
        [
            (["2000-2005", "2010-2015"], {}, "no table covers 2005 to 2010"),
            (["2000", "2005"], {}, "no table covers 2001 to 2005"),
            (["2000-2010", "2005-2010"], {}, "two tables cover 2005 to 2010"),
            (["2000-2005", "2005-2010"], {"start_year": 1990}, "the tables start in 2000"),
            (["2000-2005", "2005-2010"], {"rates_year": 2020}, "no single table holds 2020"),
            (["2000-2005", "2005-2010"], {"target_e0": 70}, "needs one life table"),
        ],
    )
    def test_series_that_do_not_cover_the_projection_are_refused(self, periods, options, message):
        with pytest.raises(StablepopError, match=message):
            project(mortality=flat_mortality(dict.fromkeys(periods, 0.02)), grr=2, **options)


def test_own_fertility_rates_give_level_and_pattern(germany):
    shares = np.array([100, 273, 263, 188, 121, 55]) / 1000
    rates = pl.DataFrame({"age": [f"{x}-{x + 4}" for x in range(15, 45, 5)], "asfr": shares * 1.5 * 2.05 / 5})
    own, model = project(germany, level=80, fertility=rates), project(germany, **CHAPTER_I)
    assert own.by_age["population"].to_numpy() == pytest.approx(model.by_age["population"].to_numpy())


def test_a_series_of_tfr_sets_the_level_and_the_first_year():
    series = pl.DataFrame({"year": range(2000, 2010), "tfr": np.linspace(4.1, 2.3, 10)})
    result = project(e0=60, tfr_series=series, years=10).by_year
    assert result["year"][0] == 2000
    assert result["grr"][:2].to_list() == pytest.approx([3.7 / 2.05, 2.7 / 2.05])


def test_migrants_balance_and_sustain_a_stationary_population(examples):
    result = project(e0=70, grr=0.6, migration=examples / "invented-migration.csv", years=1000)
    years = result.by_year[:-1]
    assert years["migrants"].to_numpy() == pytest.approx(4250)
    change = 5 * (years["births"] - years["deaths"] + years["migrants"])
    assert result.by_year["population"].diff()[1:].to_numpy() == pytest.approx(change.to_numpy(), abs=1e-6)
    assert result.limit_growth_rate == 0
    assert result.by_year["distance"][-1] < 1e-7


def test_migration_rates_move_the_limit():
    rates = pl.DataFrame({"age": ["0-19", "20-29", "30+"], "migration": [0.0, -0.02, 0]})
    result = project(e0=70, grr=1.5, migration_rates=rates, years=400).by_year
    assert result["distance"][0] > 0.01 > 1e-7 > result["distance"][-1]
    assert result["migration_rate"][:-1].max() < 0


def test_migrants_of_a_period_are_its_total():
    counts = pl.DataFrame({"period": "2000-2005", "age": ["0-19", "20-29", "30+"], "migration": [0, 500, 0]})
    assert project(e0=70, grr=1.5, migration=counts, years=5).by_year["migrants"][0] == pytest.approx(100)


@pytest.mark.filterwarnings("ignore:.*nearly any country")
def test_no_more_leave_than_are_there():
    counts = pl.DataFrame({"age": ["0-79", "80-84", "85+"], "migration": [0, -1_000_000, 0]})
    with pytest.warns(StablepopWarning, match="more are to emigrate"):
        assert project(e0=70, grr=1.5, migration=counts).by_age["population"].min() >= 0


def test_wide_groups_at_old_ages_join_the_open_one():
    census = pl.DataFrame({"age": [*range(0, 70, 5), 75, 85], "female": 100})
    with pytest.warns(StablepopWarning, match="all ages from 65"):
        assert project(census, **CHAPTER_I).by_age.filter(year=0)["population"][-1] == pytest.approx(300)


def test_japan_follows_its_recorded_course(field_data):
    wpp = field_data / "wpp2019"
    result = project(
        [wpp / "popM.txt", wpp / "popF.txt"],
        select={"name": "Japan", "year": "1950"},
        mortality=[wpp / "mxM.txt", wpp / "mxF.txt"],
        fertility=wpp / "percentASFR.txt",
        tfr_series=wpp / "tfr.txt",
        years=70,
    )
    # World Population Prospects 2019 has 126,476 thousand in 2020, with migration.
    assert result.by_year.row(-1)[:2] == (2020, pytest.approx(126_476, rel=0.02))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": None}, "no life table is named"),
        ({"grr": None}, "no fertility is named"),
        ({"grr": float("nan")}, "grr = nan must be a number"),
        ({"grr": None, "birth_rate": 30}, "per person per year"),
        ({"birth_rate": 0.03}, "grr and birth_rate each fix fertility"),
        ({"years": 12}, "multiple of the step"),
        ({"years": float("inf")}, "from 1 to 1000"),
        ({"step": 2}, "1 or 5"),
        ({"step": 1}, "0-4 does not fit 1-year age groups. Give single years"),
        ({"target_e0": 99}, "target_e0 = 99 is outside the intermediate family"),
        ({"fertility_years": 10}, "needs target_grr"),
        ({"population": -1}, "population = -1"),
    ],
)
def test_bad_options_are_refused(germany, options, message):
    with pytest.raises(StablepopError, match=message):
        project(germany, **CHAPTER_I | options)


def test_men_alone_cannot_be_projected(germany):
    with pytest.raises(StablepopError, match="only males"):
        project(pl.read_csv(germany).rename({"female": "male"}), **CHAPTER_I)
