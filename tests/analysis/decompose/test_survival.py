import numpy as np
import polars as pl
import pytest

from stablepop import Mortality, life_table
from stablepop.analysis.decompose import decompose_survival
from stablepop.analysis.projection import project
from stablepop.core.graduation import regroup
from stablepop.errors import StablepopError, StablepopWarning
from tests.model_arrays import model_table

RATES = {"e0": 50, "grr": 2}
PARTS = ("uniform", "young", "old", "middle")


def under_90(result, column):
    return result.effects.filter(pl.col("age_start") < 90)[column].to_numpy().reshape(-1, 6)


@pytest.mark.parametrize("old_gain", [0, 0.03])
@pytest.mark.filterwarnings("ignore:.*although fertility is high")
def test_stolnitzs_gains_are_compounded_as_in_a_projection_written_out(old_gain):
    """A life table with deaths spread evenly over each year, and a renewal of its women by a Leslie matrix."""
    ages = np.arange(117)
    hazard = 0.06 * 0.5 ** ages[:-1] + 0.003 + 1e-4 * np.exp(0.085 * ages[:-1])
    young = np.where(ages[:-1] < 5, hazard * np.log(1.06) / hazard[:5].sum(), 0)
    old = np.log1p(old_gain * np.clip(ages[:-1] - 43, 0, 45) / 45)
    before, after = (np.exp(-np.append(0, each.cumsum())) for each in (hazard, hazard - young - old))
    daughters = np.where((ages >= 15) & (ages < 45), 2 / 30, 0)[:90]
    start = 1000 * 0.98 ** ages[:90]

    def projected(survivors):
        years = (survivors[:90] + survivors[1:91]) / 2
        matrix = np.diag(years[1:] / years[:-1], -1)
        matrix[0] = years[0] * (daughters + daughters @ matrix) / 2
        return (
            np.array([np.linalg.matrix_power(matrix, t) @ start for t in range(15, 91, 15)]).reshape(6, 6, 15).sum(-1)
        )

    result = decompose_survival(
        pl.DataFrame({"age": ages[:91], "female": [*start, 1]}),
        mortality=pl.DataFrame({"age": ages, "sex": "female", "ax": 0.5, "lx": before}),
        fertility=pl.DataFrame({"age": ages[15:45], "asfr": 2.05 * daughters[15:45]}),
        young_gain=0.06,
        old_gain=old_gain,
    )
    assert under_90(result, "number_effect") == pytest.approx(projected(after) / projected(before) - 1, abs=1e-9)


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
        ({"new_e0": 200}, "after the change: new_e0 = 200"),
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


@pytest.mark.parametrize("how", ["logit", "own table"])
def test_a_new_e0_is_the_tables_own(how):
    before = Mortality.model("cd-west", level=15, alpha=0.3) if how == "logit" else Mortality.read(life_table(e0=50))

    def effect(gain):
        return decompose_survival(mortality=before, grr=2, new_e0=before.e0 + gain, years=15).totals["number_effect"][0]

    assert effect(0) == pytest.approx(0, abs=1e-6)
    assert effect(-2) < 0 < effect(2)


def test_a_new_mortality_keeps_its_own_table_whatever_its_sex_ratio():
    after = Mortality.model("cd-west", e0=60, sex_ratio_at_birth=1.3)
    with pytest.warns(StablepopWarning, match="Births keep the earlier one"):
        result = decompose_survival(family="cd-west", e0=60, new_mortality=after, grr=2)
    by_level = decompose_survival(family="cd-west", e0=60, new_level=after.level, grr=2)
    np.testing.assert_allclose(result.totals["number_effect"], by_level.totals["number_effect"], rtol=1e-6)
    assert result.totals["number_effect"][0] > 0
