import math
from xml.etree import ElementTree

import numpy as np
import polars as pl
import pytest

from stablepop import life_table
from stablepop.charts import plot_network
from stablepop.charts.style import CURVE_PENS, PENS, SEX_PENS
from stablepop.errors import StablepopError, StablepopWarning

pytestmark = pytest.mark.filterwarnings("ignore:.*ages 0–4 are missing")

CENSUS = pl.DataFrame({"age": ["0-4", "5-14", "15-59", "60+"], "population": [170, 250, 530, 50]})


def line(figure, label):
    return next(each.get_xydata() for each in figure.axes[0].lines if each.get_label() == f"_{label}")


def test_graph_vii_1_passes_through_the_printed_rates():
    """Tables VII.4 and VII.5, at e0 = 20 and e0 = 50."""
    figure = plot_network("VII.1", method="un1968", e0=[20, 50])
    assert line(figure, "GRR 4")[[0, -1]].ravel() == pytest.approx([53.0, 63.8, 16.2, 55.7], abs=0.35)
    assert line(figure, "20")[0] == pytest.approx([54.4, 14.6], abs=0.35)
    deaths, births = line(figure, "r = 20").T
    assert births - deaths == pytest.approx(20)
    assert figure.axes[0].get_xlabel() == "Death rate (per 1,000 a year)"


@pytest.mark.parametrize("family", ["intermediate", "all"])
@pytest.mark.parametrize("graph", ["VII.1", "VII.3", "VII.8", "VII.10"])
def test_every_curve_has_a_label_that_touches_no_other(graph, family, assert_legible):
    given = {"birth_rate": 0.045}
    figure = plot_network(
        graph,
        family=family,
        census=CENSUS,
        deaths=CENSUS.rename({"population": "deaths"}),
        growth_rate=0.022,
        given=given,
        label="Somewhere, 1950",
    )
    assert_legible(figure)
    for axes in figure.axes[:3]:
        curves = [each for each in axes.lines if not each.get_label().startswith("_child")]
        assert len(axes.texts) == len(curves) >= 11


def test_graph_viii_3_has_the_three_families():
    titles = [axes.get_title("left") for axes in plot_network("viii.3").axes]
    assert titles[:3] == ["Intermediate family", "Upward family", "Downward family"]


@pytest.mark.parametrize(
    ("options", "place"),
    [
        ({"graph": "VII.8", "census": CENSUS, "growth_rate": 0.02}, [42, 20]),
        ({"graph": "VII.3", "census": CENSUS}, [5, 42]),
        ({"graph": "VII.1", "growth_rate": 0.02, "given": {"birth_rate": 0.045}}, [25, 45]),
        ({"graph": "VII.10", "deaths": CENSUS[1:].rename({"population": "deaths"})}, [5000 / 830, 25000 / 830]),
    ],
)
def test_the_mark_is_where_the_counts_put_it(options, place):
    assert line(plot_network(**options), "mark")[0] == pytest.approx(place)


def test_half_a_position_is_a_line():
    with pytest.warns(StablepopWarning, match="tells r, so Here is marked as a line"):
        figure = plot_network(census=CENSUS, label="Here")
    assert line(figure, "Here")[:, 0] == pytest.approx([42, 42])


def test_a_census_of_females_lies_on_a_network_of_females():
    """At r = 0 their shares are those of the life table's nLx."""
    years = life_table(e0=50, sex="female")
    under_15 = 100 * years.filter(pl.col("age_start") < 15)["nLx"].sum() / years["nLx"].sum()
    figure = plot_network(census=CENSUS.rename({"population": "female"}), growth_rate=0.02)
    shares, rates = line(figure, "50").T
    assert np.interp(0, rates, shares) == pytest.approx(under_15, abs=0.01)
    assert figure.axes[0].get_xlabel() == "Females aged 0–14 (per 100 females)"


def test_the_users_own_families_get_a_panel_each(field_data, assert_legible):
    figure = plot_network(x="mean_age", y="death_rate:10+", mortality=field_data / "model_life_tables_cd_un1982.csv")
    assert len(figure.axes) == 9
    assert_legible(figure)


def test_text_stays_text(tmp_path):
    text = r"$5 & $\frac <b>"
    plot_network(census=CENSUS, growth_rate=0.02, label=text, title=f"{text}\x01!", out=tmp_path / "a.svg")
    assert {text, f"{text} !"} <= {each.text for each in ElementTree.parse(tmp_path / "a.svg").iter()}


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")])
@pytest.mark.filterwarnings("ignore:.*dpi has no effect")
def test_files_repeat(tmp_path, suffix, start):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for path in paths:
        plot_network(e0=[30, 60], grr=[2, 3], out=path, dpi=50)
    assert paths[0].read_bytes().startswith(start)
    assert paths[0].read_bytes() == paths[1].read_bytes()


@pytest.mark.parametrize("pens", [PENS, CURVE_PENS.values(), [SEX_PENS["male"], SEX_PENS["female"]]])
def test_no_two_lines_differ_by_colour_alone(pens):
    assert len({pen.dashes for pen in pens}) == len(pens)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"graph": "IX.1"}, "not a preset"),
        ({"x": "r"}, "both x and y"),
        ({"x": "grr", "y": "tfr"}, "one follows from the other"),
        ({"x": "r", "y": "R"}, "both r"),
        ({"x": "r", "y": "birthrate"}, "birth_rate"),
        ({"e0": [30, 99]}, "outside the intermediate family"),
        ({"grr": [2, math.nan]}, "grr = nan"),
        ({"grr": 2}, "2 to 30"),
        ({"growth_rate": 2.2}, "per person per year"),
        ({"given": {"population:0-14": 42}}, "from 0 to 1"),
        ({"graph": "VII.10", "census": CENSUS}, "nothing that is given"),
        ({"x": "deaths:60+", "y": "r", "deaths": CENSUS[1:].rename({"population": "deaths"})}, "under 5"),
        ({"dpi": math.inf}, "dpi"),
    ],
)
def test_mistakes_are_named_and_leave_no_file(tmp_path, options, message):
    with pytest.raises(StablepopError, match=message):
        plot_network(**options, out=tmp_path / "a.png")
    assert not list(tmp_path.iterdir())
