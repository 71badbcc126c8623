import polars as pl
import pytest

import stablepop as sp
from stablepop.charts import plot, plot_pyramid

RESULTS = {
    "estimate": lambda at: sp.estimate(at / "thailand-1955.csv", growth_rate=0.03),
    "projection": lambda at: sp.project(e0=40, tfr=6, target_e0=70, target_tfr=2.1),
    "one step": lambda at: sp.project(at / "eastern-germany-1957.csv", level=80, grr=1.5, years=5),
    "single years": lambda at: sp.project(e0=60, grr=1, step=1, years=20, migration=at / "invented-migration.csv"),
    "life table": lambda at: sp.life_table(e0=70, ages="single"),
    "ageing": lambda at: sp.decompose_ageing(at / "invented-series.csv", age_range="15-64", cuts=[0, 30]),
    "growth": lambda at: sp.decompose_growth(
        at / "invented-series.csv", mortality=at / "invented-series-mortality.csv"
    ),
    "one year": lambda at: sp.decompose_growth(
        at / "invented-series.csv", mortality=at / "invented-series-mortality.csv", years=[1990]
    ),
    "stylised": lambda at: sp.decompose_growth(tfr=1.99, e0=80, improvement=0.015),
    "intercohort": lambda at: sp.decompose_intercohort(at / "indonesia-1950-1985.csv"),
    "survival": lambda at: sp.decompose_survival(e0=50, grr=2, new_e0=60),
}
CENSUS = pl.DataFrame({"age": ["0-9", "10-29", "30+"], "male": [20, 20, 6], "female": [10, 32, 12]})


@pytest.mark.parametrize("name", RESULTS)
@pytest.mark.filterwarnings("ignore:.*rise in steps")
def test_every_result_is_legible(name, examples, assert_legible):
    assert_legible(plot(RESULTS[name](examples), title="A title"))


def test_the_areas_of_the_bars_are_the_shares():
    bars = plot_pyramid(CENSUS).axes[0].patches
    assert [bar.get_width() * bar.get_height() for bar in bars] == pytest.approx([-20, -20, -6, 10, 32, 12])


def test_a_stationary_outline_is_the_life_table_in_the_groups_of_the_census(assert_legible):
    figure = plot_pyramid(CENSUS.drop("male"), e0=50, growth_rate=0)
    years = sp.life_table(e0=50, sex="female", ages=[0, 10, 30])["nLx"].to_numpy()
    assert figure.axes[0].patches[-1].get_data().values * [10, 20, 60] == pytest.approx(100 * years / years.sum())
    assert_legible(figure)


def test_the_stylised_growth_is_the_papers(examples):
    """Vaupel and Canudas Romo (1999): −0.15 + 0.19 = 0.04 per cent."""
    bars = plot(RESULTS["stylised"](examples)).axes[0].patches
    assert [bar.get_width() for bar in bars] == pytest.approx([-0.15, 0.19, 0, 0.04], abs=0.005)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plot("census.csv"), "a str cannot be plotted"),
        (lambda: plot(CENSUS), "not a life table"),
        (lambda: plot(sp.generate("annex-ii").life_tables), "exactly one life table"),
        (lambda: plot(sp.life_table(e0=50), out="a.jpg"), ".png, .svg or .pdf"),
        (lambda: plot_pyramid(), "give a census"),
        (lambda: plot_pyramid(CENSUS, growth_rate=0.02), "estimate --plot"),
        (lambda: plot_pyramid(e0=50), "needs one of grr"),
        (lambda: plot_pyramid(e0=50, grr=2, tfr=4), "Give one of them"),
        (lambda: plot_pyramid(e0=50, grr=float("nan")), "grr = nan"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(sp.StablepopError, match=message):
        call()
