import numpy as np
import polars as pl
import pytest

from stablepop.analysis.decompose import decompose_survival
from stablepop.analysis.projection import project
from stablepop.core.graduation import regroup
from stablepop.errors import StablepopError, StablepopWarning
from tests.model_arrays import model_table

# Stolnitz (1956): per cent more people in 15-year groups, 15 to 90 years after the change.
TABLE_3 = np.array(
    [
        [5.0, 1.0, 0.0, 0.0, 0.0, 0.0],
        [7.5, 6.0, 1.0, 0.0, 0.0, 0.0],
        [11.0, 8.5, 6.0, 1.0, 0.0, 0.0],
        [14.0, 12.0, 8.5, 6.0, 1.0, 0.0],
        [17.0, 15.0, 12.0, 8.5, 6.0, 1.0],
        [20.0, 18.0, 15.0, 12.0, 8.5, 6.0],
    ]
)
TABLE_6 = np.column_stack(
    [
        TABLE_3[:, :3],
        [2.2, 2.2, 3.2, 8.2, 10.7, 14.2],
        [14.6, 16.8, 16.8, 17.8, 22.8, 25.3],
        [29.6, 44.1, 46.3, 46.3, 47.3, 52.3],
    ]
)
RATES = {"e0": 50, "grr": 2}
PARTS = ("uniform", "young", "old", "middle")


def under_90(result, column):
    return result.effects.filter(pl.col("age_start") < 90)[column].to_numpy().reshape(-1, 6)


@pytest.mark.parametrize(("gains", "table", "bound"), [({}, TABLE_3, 0.7), ({"old_gain": 0.03}, TABLE_6, 2.3)])
def test_stolnitzs_sums_are_the_logarithms_of_the_projection(gains, table, bound):
    """He adds percentages, as logarithms add. The bounds are those that the manual page reports."""
    effect = under_90(decompose_survival(**RATES, sex="female", young_gain=0.06, **gains), "number_effect")
    assert np.abs(100 * np.log1p(effect) - table).max() < bound
    assert np.abs(100 * effect - table)[:3, :4].max() < 1


def test_cohorts_born_before_any_mother_gains_have_the_young_gain_exactly():
    result = decompose_survival(**RATES, young_gain=0.06, years=10, ages=[0, 5, 9, 16])
    assert result.effects["number_effect"].gather([1, 3]).to_list() == pytest.approx([0.06, 0], abs=1e-12)


def test_old_gains_compound_along_a_cohort():
    result = decompose_survival(**RATES, sex="female", old_gain=0.03, years=45, every=45, ages=[0, 74, 75])
    gains, table = 1 + np.arange(1, 32) / 1500, regroup(model_table(e0=50), [0, 74, 75])
    p, a = 1 - table.nqx[1, 1], table.nax[1, 1]
    last_year = (a + (1 - a) * p * gains[-1]) / (a + (1 - a) * p)
    assert result.effects["number_old"][1] == pytest.approx(gains[:-1].prod() * last_year - 1)
    assert result.effects["number_middle"].abs().max() < 1e-14


def test_equal_gains_at_all_ages_leave_the_shares_unchanged(root):
    census = root / "specs/examples/eastern-germany-1957.csv"
    effects = decompose_survival(census, **RATES, uniform_gain=0.001).effects
    assert effects["share_effect"].abs().max() < 1e-14
    assert effects["number_effect"].to_numpy() == pytest.approx(1.001 ** effects["time"].to_numpy() - 1)


def test_equal_gains_are_found_in_a_new_life_table():
    ages = np.arange(116)
    lx = np.exp(-0.004 * ages - 1e-3 * np.expm1(0.09 * ages))
    before, after = (pl.DataFrame({"age": ages, "sex": "female", "ax": 0.5, "lx": lx * g**ages}) for g in (1, 1.002))
    result = decompose_survival(mortality=before, new_mortality=after, grr=2)
    # Survival ratios place a gain within a year of age only roughly: to about gain * death rate / 4.
    assert np.abs(under_90(result, "share_effect")).max() < 0.002 * 0.2 / 4
    assert result.totals["number_uniform"][-1] == pytest.approx(1.002**90 - 1)


def test_a_new_life_table_gives_the_difference_of_two_projections(root):
    census = root / "specs/examples/eastern-germany-1957.csv"
    result = decompose_survival(census, **RATES, new_e0=65, years=60)
    for column, e0 in (("number_without", 50), ("number_with", 65)):
        total = project(census, e0=e0, grr=2, years=60).by_year["population"][-1]
        assert result.totals[column][-1] == pytest.approx(total, rel=1e-4)
    for measure in ("number", "share"):
        parts = result.effects.select(pl.sum_horizontal(f"{measure}_{part}" for part in PARTS))
        assert parts.to_series().to_list() == pytest.approx(result.effects[f"{measure}_effect"].to_list())
    assert np.abs(under_90(result, "number_old")[0, :3]).max() < 2e-3
    assert not under_90(result, "number_young")[0, 2:].any()


def test_the_limit_of_a_young_gain_is_that_nobody_dies():
    most = 1 / model_table(e0=70).lx[1, 2] - 1
    with pytest.raises(StablepopError, match=f"allows is {np.floor(most * 1e4) / 1e4:g}"):
        decompose_survival(e0=70, grr=1, young_gain=0.06)


def test_a_uniform_gain_past_certain_survival_is_flagged():
    with pytest.warns(StablepopWarning, match="survival above 1"):
        decompose_survival(**RATES, uniform_gain=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "in one way"),
        ({"young_gain": 0.01, "new_e0": 60}, "in one way"),
        ({"young_gain": 6}, "young_gain = 6"),
        ({"old_gain": np.nan}, "must be a number"),
        ({"old_gain": 0.2}, "above 1 at age"),
        ({"new_e0": 200}, "after the change: e0 = 200"),
        ({"new_year": 2000}, "from a file"),
        ({"new_e0": 60, "tfr": 4}, "grr and tfr each fix fertility"),
        ({"new_e0": 60, "years": 0}, "years = 0"),
        ({"new_e0": 60, "ages": [0, 130]}, "divides the group"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(StablepopError, match=message):
        decompose_survival(**RATES, **options)


def test_japans_gains_since_1950_age_it_where_the_young_ones_alone_would_not(wpp):
    result = decompose_survival(
        wpp("popM", "popF"),
        mortality=wpp("mxM", "mxF"),
        fertility=wpp("percentASFR"),
        tfr=2.96,
        new_year=2015,
        ages=[0, 60],
        select={"country": "Japan", "year": "1950"},
    )
    old = result.effects.row(-1, named=True)
    assert old["share_young"] < 0 < old["share_effect"] < old["share_old"]
