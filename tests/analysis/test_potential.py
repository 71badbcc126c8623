import numpy as np
import polars as pl
import pytest
from scipy.optimize import brentq

from stablepop import Mortality, life_table
from stablepop.analysis.potential import potential
from stablepop.analysis.projection import project
from stablepop.errors import StablepopError, StablepopWarning
from stablepop.models import catalogue

pytestmark = pytest.mark.filterwarnings("ignore:.*the open group 40")


@pytest.fixture
def germany(root):
    return root / "specs/examples/eastern-germany-1957.csv"


@pytest.fixture
def thailand(root):
    return root / "specs/examples/thailand-1955.csv"


def census_of(projection, year=0):
    return projection.by_age.filter(year=year).select("sex", pl.col("age_start").alias("age"), "population")


def test_gross_figures_of_tables_a_i_9_and_a_i_11(germany, thailand):
    first, second = potential(germany), potential(thailand)
    assert (first.growth_potential, second.growth_potential) == pytest.approx((1.008, 1.881), abs=5e-4)
    assert (first.gross_stationary_time, second.gross_stationary_time) == pytest.approx(
        (40.7875 - 15.325, 40.7875 - 12.303), abs=0.005
    )
    assert first.momentum is None


def test_the_plainest_censuses_need_nothing_else(germany):
    women = pl.read_csv(germany)
    assert potential(women.rename({"female": "population"})).growth_potential == pytest.approx(1.008, abs=5e-4)
    assert potential(women.with_columns(male=1000)).growth_potential == pytest.approx(1.008, abs=5e-4)


def test_tables_iii_2_and_iii_3(thailand):
    for r, births, people in (0, 275_634, 17_103_000), (0.0087, 308_380, 14_152_000):
        limit = potential(thailand, level=80, growth_rate=r, method="un1968").limit.row(0, named=True)
        assert (limit["births"], limit["population"]) == pytest.approx((births, people), rel=3e-4)
        assert limit["deaths"] == pytest.approx(births - r * people, rel=1e-3)


@pytest.mark.parametrize(
    ("country", "r", "births", "thousands"),
    [
        ("germany", 0.0087, 148_216, 6_802),  # printed 148,980, but 6,802,000 × 0.02179 is this
        ("germany", 0, 128_980, 8_003),
        ("germany", -0.0157, 102_060, 12_064),
        ("thailand", -0.0157, 228_530, 27_013),
    ],
)
def test_table_iii_4(request, country, r, births, thousands):
    limit = potential(request.getfixturevalue(country), level=80, growth_rate=r, method="un1968").limit
    assert limit["births"][0] == pytest.approx(births, rel=5e-4)
    assert limit["population"][0] == pytest.approx(thousands * 1000, rel=5e-4)


@pytest.mark.parametrize(
    ("r", "births", "gamma", "per_birth", "alpha", "contact"),
    [
        (0.1, 1_493_319, 21.553, 8.86396, 9.863, 4.111),
        (0.06, 680_205, 17.767, 14.43263, None, None),
        (0.0087, 308_380, 13.220, 45.90099, 32.470, 16.732),
        (0, 275_634, 12.523, 62.04598, 36.880, 17.104),
        (-0.0157, 228_479, 11.370, 118.22975, 45.270, 15.865),
        (-0.06, 146_963, 8.711, None, None, None),
        (-0.1, 107_530, 7.006, None, None, None),
    ],
)
def test_table_a_i_8(thailand, r, births, gamma, per_birth, alpha, contact):
    """None marks a printed figure that is not reproduced: see docs/potential.md."""
    row = potential(thailand, level=80, growth_rate=r, method="un1968").envelope.filter(r=r).row(0, named=True)
    assert row["births"] == pytest.approx(births, rel=3e-4)
    assert row["reduced_mean_age"] == pytest.approx(gamma, abs=0.03)
    assert per_birth is None or row["population"] / row["births"] == pytest.approx(per_birth, rel=3e-4)
    assert alpha is None or row["mean_age"] == pytest.approx(alpha, abs=0.03)
    assert contact is None or row["contact_population"] == pytest.approx(contact * 1e6, rel=3e-3)


@pytest.mark.parametrize(
    ("country", "level", "peak", "time"),
    [
        ("thailand", 0, 1_045_013, 9.991),
        ("thailand", 20, 1_192_458, 14.837),
        ("thailand", 40, 1_348_593, 18.701),
        ("thailand", 60, 1_501_323, 21.863),
        ("thailand", 80, 1_638_201, 24.357),
        ("thailand", 100, 1_750_198, 26.173),
        ("germany", 0, 603_406, 6.971),
        ("germany", 20, 670_050, 11.785),  # printed 610,050; table A.I.12 has 0.670
        ("germany", 40, 744_823, 15.660),
        ("germany", 60, 819_235, 18.822),
        ("germany", 80, 886_079, 21.323),
        ("germany", 100, 940_907, 23.145),
    ],
)
def test_tables_a_i_9_and_a_i_11(request, country, level, peak, time):
    result = potential(request.getfixturevalue(country), level=level, method="un1968")
    assert 1e6 * result.net_stationary_population / result.population == pytest.approx(peak, rel=2e-4)
    assert result.net_stationary_time == pytest.approx(time, abs=0.04)


@pytest.mark.parametrize(("step", "tolerance"), [(5, 1e-3), (1, 5e-5)])
def test_momentum_and_the_limit_agree_with_a_long_projection(step, tolerance):
    young = project(e0=40, grr=3, target_e0=60, years=30, step=step)
    census = census_of(young, 30)
    sizes = project(census, e0=60, nrr=1, years=600, step=step).by_year["population"]
    assert potential(census, e0=60).momentum == pytest.approx(sizes[-1] / sizes[0], rel=tolerance)

    long, result = project(census, e0=60, grr=1.5, years=600, step=step), potential(census, e0=60, grr=1.5)
    by_sex = long.by_age.filter(year=600).group_by("sex", maintain_order=True).sum()["population"]
    discounted = by_sex.to_numpy() * np.exp(-600 * long.limit_growth_rate)
    assert result.limit["population"].to_list() == pytest.approx([*discounted, discounted.sum()], rel=tolerance)


@pytest.mark.parametrize(("method", "tolerance"), [("un1968", 1e-9), ("continuous", 1e-3)])
def test_momentum_takes_the_exact_weights_under_either_method(germany, method, tolerance):
    """By hand: Σ K(a) / L(a) · (births still to come) / (mean age at birth) · e0.

    Spain's late pattern is far from the adopted G(a), which would give a momentum lower by 1 %.
    """
    women, years = pl.read_csv(germany)["female"].to_numpy(), life_table(level=80, sex="female")["nLx"].to_numpy()
    years = np.append(years[:2].sum(), years[2:])
    births = years[:9] * [0, 0, 0, 14, 147, 303, 272, 179, 85]
    to_come = births[::-1].cumsum()[::-1] - births / 2
    expected = (women[:9] / years[:9]) @ to_come / to_come.sum() * years.sum() / women.sum()
    result = potential(germany, level=80, pattern="spain", method=method)
    assert result.momentum == pytest.approx(expected, rel=tolerance)


def test_the_bundle_holds_the_limit_under_each_life_table():
    census = census_of(project(e0=40, grr=3, years=5))
    bundle = potential(census, family="intermediate", grr=2).bundle
    assert bundle["level"].to_list() == pytest.approx(range(0, 120, 5))
    for row in bundle[[4, 20]].iter_rows(named=True):
        long = project(census, level=row["level"], grr=2, years=600)
        women = long.by_age.filter(year=600, sex="female")["population"].sum()
        assert row["population"] == pytest.approx(women * np.exp(-600 * long.limit_growth_rate), rel=3e-3)


def test_the_lines_of_the_bundle_are_closest_at_the_pivot(thailand):
    result = potential(thailand, family="intermediate", grr=2, method="un1968")
    r, size, at_pivot = result.bundle.select("r", "population", "population_at_pivot").to_numpy().T
    times = np.linspace(-10, 10, 2001)
    lines = np.log(size) + np.outer(times, r)
    closest = lines.var(1).argmin()
    assert result.pivot_time == pytest.approx(times[closest], abs=0.005)
    assert at_pivot == pytest.approx(np.exp(lines[closest]), rel=2e-4)
    assert result.pivot_population == pytest.approx(np.exp(lines[closest].mean()), rel=2e-4)
    assert (result.momentum, result.limit, result.r) == (None, None, None)


def test_any_measure_of_fertility_gives_the_bundle_of_its_grr(germany):
    by_growth = potential(germany, level=80, growth_rate=0.00881)  # GRR 1.5, as in chapter II
    by_tfr = potential(germany, family="intermediate", tfr=1.5 * 2.05)
    assert by_growth.pivot_population == pytest.approx(by_tfr.pivot_population, rel=2e-3)


@pytest.mark.parametrize("family", catalogue.families())
def test_every_family_has_a_bundle_through_its_own_limit(germany, family):
    result = potential(germany, mortality=Mortality.model(family, e0=60), grr=2)
    between = np.interp(result.r, result.bundle["r"], result.bundle["population"])
    assert between == pytest.approx(result.limit["population"][0], rel=2e-3)


def test_a_wide_gap_between_the_sexes_leaves_the_womens_bundle_as_it_is(germany):
    apart = potential(germany, family="upward", e0_female=69, e0_male=20, grr=2)
    assert apart.pivot_population == pytest.approx(potential(germany, family="upward", grr=2).pivot_population)


def test_a_single_life_table_has_a_maximum_rate_but_no_bundle(germany):
    shares, starts = np.array([100, 273, 263, 188, 121, 55]) / 1000, np.arange(15, 45, 5)
    expected = brentq(lambda r: 2 * shares @ np.exp(-r * starts) * -np.expm1(-5 * r) / (5 * r) - 1, 0.001, 0.1)
    result = potential(germany, mortality=life_table(e0=50), grr=2)
    assert (result.maximum_r, result.bundle) == (pytest.approx(expected, abs=1e-10), None)


def test_a_stationary_population_has_no_momentum():
    assert potential(census_of(project(e0=70, nrr=1, years=5)), e0=70).momentum == pytest.approx(1, abs=1e-10)


def test_no_line_lies_below_the_envelope(germany):
    envelope = potential(germany, level=80).envelope
    r, size, time, contact = envelope.select("r", "population", "contact_time", "contact_population").to_numpy().T
    lines = size[:, None] * np.exp(np.outer(r, time))
    assert lines.min(0) == pytest.approx(contact, rel=1e-12)


def test_a_census_without_sexes_is_divided_with_a_warning():
    census = census_of(project(e0=70, nrr=1, years=5)).group_by("age").agg(pl.sum("population")).sort("age")
    with pytest.warns(StablepopWarning, match="the sexes are not given"):
        result = potential(census, e0=70)
    assert result.net_stationary_population == pytest.approx(1e6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grr": 2}, "no life table is named"),
        ({"family": "upward", "nrr": 1}, "no life table is named"),
        ({"e0": 60, "grr": 2, "tfr": 4}, "grr and tfr each fix fertility"),
        ({"e0": 60, "growth_rate": 2}, "per person per year"),
        ({"e0": float("nan")}, "not a finite number"),
        ({"method": "un1986"}, 'Did you mean "un1968"'),
    ],
)
def test_bad_options_are_refused(germany, options, message):
    with pytest.raises(StablepopError, match=message):
        potential(germany, **options)


@pytest.mark.parametrize(
    ("ages", "people", "message"),
    [
        (["0-14", "15-59", "60+"], [4, 5, 1], "0-14 does not fit 5-year"),
        (["0-4", "5-9", "10+"], [1, 1, 8], r"the open group is 10\+"),
        (list(range(0, 45, 5)), [0] * 8 + [1], "no one under 40"),
    ],
)
def test_censuses_that_cannot_be_weighed_are_refused(ages, people, message):
    with pytest.raises(StablepopError, match=message):
        potential(pl.DataFrame({"age": ages, "population": people}))
