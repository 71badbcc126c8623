import numpy as np
import polars as pl
import pytest
from scipy.special import exp1

from stablepop.analysis.decompose import decompose_growth
from stablepop.errors import StablepopError, StablepopWarning

YEARS = np.arange(1980, 2001, 5)
AGES = np.arange(121)


def totals(years=YEARS):
    t = np.asarray(years) - 1980
    return pl.DataFrame(
        {
            "year": years,
            "population": 1e6 * np.exp(0.02 * t),
            "births": 3e4 * np.exp(0.005 * t),
            "e0": 60 * np.exp(0.004 * t),
        }
    )


def survivors(year, ages):
    """Gompertz with a slope of 0.1, every rate falling by 1.5 % a year."""
    return np.exp(-3e-5 * np.exp(-0.015 * (year - 1990)) / 0.1 * np.expm1(0.1 * ages))


@pytest.fixture(scope="module")
def gompertz(series_frame):
    """Births grow by 1 % a year. Each year has the stationary population of its births and life table."""
    years_lived = np.array([survivors(year, AGES + 0.5) for year in YEARS])
    people = 1e4 * np.exp(0.01 * (YEARS[:, None] - 1990)) * years_lived
    tables = series_frame([survivors(year, AGES) for year in YEARS], YEARS, width=1, column="lx")
    births = pl.DataFrame({"year": YEARS, "births": 1e4 * np.exp(0.01 * (YEARS - 1990))})
    result = decompose_growth(series_frame(people, YEARS, width=1), mortality=tables, indicators=births, years=[1990])
    return result.rates.row(0, named=True)


def test_the_stylised_example_is_equation_52():
    row = decompose_growth(tfr=1.99, e0=80, improvement=0.015).rates.row(0, named=True)
    assert [round(row[name], 4) for name in ("births_growth", "e0_growth", "r")] == [-0.0015, 0.0019, 0.0004]


def test_totals_alone_give_equations_36_to_39():
    rates = decompose_growth(totals()).rates
    assert rates["year"].to_list() == [1985, 1990, 1995]
    assert rates.select("r", "births_growth", "e0_growth", "residual").row(1) == pytest.approx(
        (0.02, 0.005, 0.004, 0.011)
    )
    assert rates["entropy"].null_count() == 3


def test_a_birth_rate_stands_for_births():
    table = totals().with_columns(birth_rate=pl.col("births") / pl.col("population")).drop("births")
    assert decompose_growth(table).rates["births_growth"][0] == pytest.approx(0.005)


def test_periods_are_read_between_their_middles():
    periods = pl.DataFrame({"year": ["1980-1985", "1985-1990", "1990-1995", "1995-2000"], "e0": [60, 62, 63, 67]})
    rates = decompose_growth(totals().drop("e0"), indicators=periods).rates
    assert rates.select("year", "e0_growth").rows() == [(1990, pytest.approx(np.log(65 / 61) / 10))]


def test_a_life_table_structure_has_no_residual(gompertz):
    """Equations 33 to 35, and 30."""
    assert (gompertz["residual"], gompertz["adjustment_growth"]) == pytest.approx((0, 0), abs=2e-6)
    assert gompertz["survival_growth"] == pytest.approx(gompertz["e0_growth"], rel=1e-3)


def test_gompertz_mortality_obeys_equations_41_to_49(gompertz):
    e0 = np.exp(3e-4) * exp1(3e-4) / 0.1
    expected = {
        "e0": e0,
        "improvement": 0.015,
        "gompertz_slope": 0.1,
        "entropy": (1 - 3e-5 * e0) / (0.1 * e0),
        "gompertz_entropy": (1 - 3e-5 * e0) / (0.1 * e0),
        "gompertz_e0_gain": 0.15,
        "gompertz_e0_growth": 0.15 / e0,
    }
    assert {name: gompertz[name] for name in expected} == pytest.approx(expected, rel=1e-3)
    assert gompertz["gompertz_level"] == pytest.approx(3e-5 * np.cosh(0.075), rel=1e-6)


@pytest.mark.filterwarnings("ignore:.*although fertility is high")
def test_births_from_fertility_are_women_times_rates(series_frame):
    women = np.outer(np.exp(0.02 * (YEARS - 1980)), np.ones(18))
    table = series_frame(women, YEARS, column="female").with_columns(male=1.0)
    fertility = pl.DataFrame({"year": YEARS, "asfr": 0.1 * np.exp(-0.03 * (YEARS - 1980))}).join(
        pl.DataFrame({"age": ["20-24", "25-29", "30-34"]}), how="cross"
    )
    result = decompose_growth(table, fertility=fertility, indicators=totals().select("year", "e0"))
    assert result.rates["births_growth"].to_list() == pytest.approx([-0.01] * 3)


def test_a_missing_year_is_named():
    table = totals([1980, 1985, 1990, 2000, 2005])
    with pytest.warns(StablepopWarning, match="no result for 1990.*needed for 1995"):
        decompose_growth(table)
    with pytest.raises(StablepopError, match="population is needed for 1995"):
        decompose_growth(table, years=[1990])
    with pytest.raises(StablepopError, match="span that suits"):
        decompose_growth(totals([1961, 1972, 1980]))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (None, {}, "give a population"),
        (None, {"tfr": 2, "e0": 80}, "all three"),
        (None, {"tfr": 2, "e0": 80, "improvement": 1.5}, "improvement = 1.5"),
        (totals(), {"tfr": 2}, "takes no tables"),
        (totals(), {"span": 0}, "span = 0"),
        (totals(), {"span": 30}, "shorter than 30"),
        (totals(), {"years": [np.nan]}, "must be a number"),
        (totals().drop("e0"), {}, "expectation of life"),
        (totals().drop("births"), {}, "births are needed"),
        (totals().drop("population"), {}, 'nor a column "population"'),
        (totals().with_columns(births=0), {}, "is zero"),
        (totals().with_columns(e0=720), {}, "e0 of 720 is impossible"),
    ],
)
def test_bad_input_is_named(table, options, message):
    with pytest.raises(StablepopError, match=message):
        decompose_growth(table, **options)


@pytest.mark.parametrize("step", [1, 5])
def test_births_from_children_undo_their_mortality(series_frame, step):
    years, ages = np.arange(1970, 2011, step), np.arange(0, 101, 5)
    periods = [f"{year}-{year + 5}" for year in range(1965, 2010, 5)]
    tables = series_frame(np.tile(survivors(1990, ages), (9, 1)), periods, column="lx")
    people = series_frame(np.exp(0.02 * np.subtract.outer(years - 1990, ages)), years)
    rates = decompose_growth(people, mortality=tables, years=[1990]).rates
    assert rates.select("births_growth", "e0_growth", "residual").row(0) == pytest.approx((0.02, 0, 0))


def test_rates_are_divided_by_the_years_between_the_true_dates():
    years = np.array([1950.9, 1960.1])
    elapsed = years - years[0]
    figures = {
        "population": 1e6 * np.exp(0.02 * elapsed),
        "births": 4e4 * np.exp(0.01 * elapsed),
        "e0": 50 + elapsed / 2,
    }
    for asked in ((), [1955]):
        (row,) = decompose_growth(pl.DataFrame({"year": years, **figures}), years=asked).rates.to_dicts()
        assert (row["r"], row["births_growth"], row["e0_gain"]) == pytest.approx((0.02, 0.01, 0.5))


def test_a_span_that_ends_within_a_year_takes_that_years_own_date():
    years = np.arange(1950, 1960)
    frame = pl.DataFrame({"year": years, "population": 1e6 * 1.02 ** (years - 1950), "births": 4e4, "e0": 50})
    assert decompose_growth(frame, years=[1955], span=2.5).rates["r"][0] == pytest.approx(np.log(1.02))
