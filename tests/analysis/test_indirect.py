"""The indirect methods. The printed examples were read in the transcriptions that docs/indirect.md names."""

import json
import warnings
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner

from stablepop import (
    Fertility,
    Mortality,
    StablepopError,
    StablepopWarning,
    book_table,
    estimate,
    generate,
    indirect_children,
    indirect_parents,
    inspect_file,
    plot,
)
from stablepop.cli.main import main
from stablepop.models.systems.common import columns
from stablepop.published.timaeus import regressions

col = pl.col
EXAMPLES = Path(__file__).parents[2] / "specs" / "examples"
PANAMA, IRAQ = EXAMPLES / "panama-1976-children.csv", EXAMPLES / "iraq-1997-mothers.csv"
MALAWI = pl.DataFrame(
    {
        "age": range(15, 50, 5),
        "women": [635927, 678071, 566350, 405602, 298004, 221274, 174875],
        "children_born": [180178, 1038556, 1613374, 1697566, 1553676, 1335242, 1128423],
        "children_surviving": [161541, 919584, 1398776, 1426516, 1266514, 1043357, 851048],
        "births_last_year": [70737, 169406, 130331, 79232, 43747, 13956, 5599],
    }
)
MALAWI_QX = [0.1063, 0.1105, 0.1222, 0.1528, 0.1885, 0.2205, 0.2441]
ORPHANS = pl.DataFrame({"age": range(5, 50, 5), "respondents": [1000.0] * 9}).with_columns(
    mother_alive=1000 * pl.read_csv(IRAQ)["mother_alive"]
)


def values(result, name):
    return result.table[name].to_numpy()


@pytest.mark.parametrize(
    ("sex", "qx", "years_before"),
    [
        (
            "male",
            [0.0952, 0.0580, 0.0707, 0.0757, 0.1021, 0.1201, 0.1308],
            [0.97, 2.33, 4.39, 6.86, 9.58, 12.43, 15.36],
        ),
        (None, [0.0766, 0.0514, 0.0652, 0.0718, 0.0967, 0.1088, 0.1309], [1.05, 2.37, 4.32, 6.64, 9.19, 11.92, 14.86]),
        ("female", [0.0590, 0.0440, 0.0595, 0.0676], [1.14, 2.41, 4.24, 6.41]),
    ],
)
def test_panama_of_manual_x(sex, qx, years_before):
    result = indirect_children(PANAMA, sex=sex, year=1976.7)
    assert values(result, "qx")[: len(qx)] == pytest.approx(qx, abs=1e-4)
    assert 1976.7 - values(result, "year")[: len(qx)] == pytest.approx(years_before, abs=0.006)
    assert result.table["x"].to_list() == [1, 2, 3, 5, 10, 15, 20]


def test_malawi_of_moultrie_and_others():
    result = indirect_children(MALAWI, family="north", year=2008.464)
    assert values(result, "qx") == pytest.approx(MALAWI_QX, abs=6e-5)
    assert values(result, "year")[[0, 3, 6]] == pytest.approx([2007.42, 2001.66, 1993.35], abs=0.006)
    # Their standard is not quite Coale and Demeny's table.
    printed = [0.1612, 0.1405, 0.1396, 0.1528, 0.1650, 0.1809, 0.1850]
    assert values(result, "child_mortality") == pytest.approx(printed, abs=0.0011)
    assert indirect_children(MALAWI, family="un-general").mean_age_of_childbearing == pytest.approx(26.22, abs=0.005)


def test_the_sample_of_qfive():
    born, surviving = (
        [0.154, 1.129, 2.562, 4.008, 5.237, 5.956, 6.243],
        [0.138, 0.999, 2.24, 3.477, 4.432, 4.946, 5.013],
    )
    means = pl.DataFrame({"mother_age": range(15, 50, 5), "mean_born": born, "mean_surviving": surviving})
    family = "un-latin-american"
    result = indirect_children(means, family=family, mean_age_of_childbearing=26, year=1974.04, match_level=True)
    assert values(result, "year") == pytest.approx([1973, 1971.9, 1970.3, 1968.2, 1965.8, 1962.9, 1959.4], abs=0.05)
    infants = [
        Mortality.model(family, child_mortality=each).infant_mortality for each in result.table["child_mortality"]
    ]
    assert infants == pytest.approx([0.10583, 0.09758, 0.09177, 0.0873, 0.09239, 0.09318, 0.10097], abs=7e-4)


def test_iraq_of_moultrie_and_others():
    result = indirect_parents(IRAQ, mean_age_of_childbearing=28.2807, year=1997.79)
    printed = [0.072, 0.085, 0.096, 0.110, 0.126, 0.143, 0.137, 0.159, 0.167]
    assert values(result, "adult_mortality") == pytest.approx(printed, abs=0.002)
    dates = [1994.2, 1992.1, 1990.1, 1988.5, 1987.0, 1985.9, 1985.5, np.nan, np.nan]
    assert values(result, "year") == pytest.approx(dates, abs=0.05, nan_ok=True)


def test_a_row_for_fathers_by_hand():
    shares = pl.DataFrame({"age": ["15-19", "20-24"], "father_alive": [0.85, 0.78]})
    (row,) = indirect_parents(shares, mean_age_of_childbearing=34).table.to_dicts()
    assert (row["from_age"], row["to_age"]) == (35, 55)
    assert row["survival"] == pytest.approx(-0.3329 + 0.01031 * 34 + 0.6656 * 0.85 + 0.3419 * 0.78)
    assert row["years_before"] == pytest.approx(20.75 / 2 * (1 - np.log(0.85 * 0.78) / 6 + np.log(26 / 46.75) / 3))


def grid(family):
    mortality = {"family": family, "e0_female": [40, 50, 60, 70], "graduation": "smooth"}
    shapes = {"gompertz_alpha": [-0.3, 0, 0.3], "gompertz_beta": [0.9, 1.1, 1.3]}
    fertility = {"pattern": "gompertz", **shapes, "growth_rate": 0.02}
    return generate({"ages": "single", "mortality": mortality, "fertility": fertility, "census": {}})


FAMILIES = ["cd-north", "cd-south", "cd-east", "cd-west"]
FAMILIES += ["un-latin-american", "un-chilean", "un-south-asian", "un-far-eastern", "un-general"]


def errors_of_brass(family):
    network, errors = grid(family), []
    survivors = np.average(network.array("life_tables", "lx"), axis=1, weights=[1.05, 1]) / 1e5
    for truth in network.table("censuses", parameters=True).to_dicts():
        age = {"mean_age_of_childbearing": truth["mean_age_of_mothers"]} if family.startswith("un") else {}
        result = indirect_children(network.census_counts.filter(census_id=truth["census_id"]), family=family, **age)
        errors.append(values(result, "qx") / (1 - survivors[truth["life_table_id"], values(result, "x")]) - 1)
    return 100 * np.sqrt(np.mean(np.square(errors), axis=0))


@pytest.mark.parametrize("family", FAMILIES)
def test_brass_recovers_the_truth_of_stable_censuses(family):
    assert errors_of_brass(family)[1:].round(1).max() <= 3.5


def test_orphanhood_recovers_the_truth_of_a_stable_census():
    spec = {"mortality": {"family": "west", "e0": 50}, "fertility": {"pattern": "gompertz", "growth_rate": 0.02}}
    network = generate(spec | {"census": {}})
    (truth,) = network.censuses.to_dicts()
    ages = {
        "mean_age_of_childbearing": truth["mean_age_of_mothers"],
        "mean_age_of_fathers": truth["mean_age_of_fathers"],
    }
    table = indirect_parents(network.census_counts, **ages, match_level=True).table.filter(col("age_start") >= 10)
    for parent, sex in (("mother", "female"), ("father", "male")):
        found = table.filter(parent=parent)["adult_mortality"].to_numpy()
        assert found == pytest.approx(truth[f"adult_mortality_{sex}"], rel=0.05)  # the method's own error


@pytest.mark.parametrize(("parent", "populations"), [("mother", 96), ("father", 80)])
def test_the_bundled_specs_regenerate_timaeus(parent, populations):
    printed = columns(f"timaeus_{parent}s", *"abcd"[: 3 + (parent == "father")]).T
    for coefficients, (terms, survival) in zip(printed, regressions(parent).values(), strict=True):
        assert len(survival) == populations
        assert terms @ np.linalg.lstsq(terms, survival)[0] == pytest.approx(terms @ coefficients, abs=0.002)
    mean_ages = {"mother": (23.5, 27.3, 31.5), "father": (29.3, 34.5, 40.3)}[parent]  # his page 57
    assert [f(terms[:, 1]) for f in (np.min, np.mean, np.max)] == pytest.approx(mean_ages, abs=0.06)
    frame = book_table(f"Timaeus-{parent}s").frame
    assert frame["b printed"].to_list() == printed[:, 1].tolist()
    assert frame["b"].to_numpy() == pytest.approx(printed[:, 1], abs=1e-4)


COUNTS = MALAWI.drop("births_last_year")
DEAD = col("children_born") - col("children_surviving")


@pytest.mark.parametrize(
    "frame",
    [
        COUNTS.reverse(),
        pl.concat(
            COUNTS.select(
                col("age") + year, "women", "children_born", (DEAD / col("children_born")).alias("Proportion dead")
            )
            for year in range(5)
        ),
        COUNTS.with_columns(population=col("women") * col("age")),
        COUNTS.select(
            "age", "women", "children_born", (1000 * DEAD / col("children_born")).alias("Children dead per 1000")
        ),
        COUNTS.select("age", "women", "children_born", children_dead=DEAD),
        COUNTS.rename({"women": "Number of women", "children_born": "Children ever born", "children_surviving": "CS"}),
        COUNTS.select("age", "women", "children_born", (100 * DEAD / col("children_born")).alias("Per cent dead")),
        COUNTS.select("age", (col("children_born", "children_surviving") / col("women")).name.suffix(" per woman")),
        COUNTS.select("age", col("children_born", "children_surviving") / col("women")),
        COUNTS.with_columns(col("children_surviving") / col("children_born")).rename(
            {"children_surviving": "Proportion surviving"}
        ),
        COUNTS.select("age", (col("women") / 1000).alias("Women (thousands)"), "children_born", "children_surviving"),
        COUNTS.with_columns(sex=pl.lit("F")).rename({"women": "population"}),
        pl.concat(COUNTS.with_columns(col("age") + year, pl.exclude("age") / 5) for year in range(5)),
        pl.concat(
            [
                pl.DataFrame({"age": ["12-14"], "women": [9]}),
                COUNTS.with_columns(age=pl.format("{}-{}", "age", col("age") + 4)),
                pl.DataFrame({"age": ["50+", "Not stated"], "women": [9, 9], "children_born": [50, 9]}),
            ],
            how="diagonal",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*were not understood")
def test_children_in_any_form_give_the_same(frame):
    assert values(indirect_children(frame, family="north"), "qx") == pytest.approx(MALAWI_QX, abs=6e-5)


def test_means_with_a_decimal_comma_are_not_thousands(tmp_path):
    file = tmp_path / "means.csv"
    file.write_text("age;mean_born;mean_surviving\n15-19;1,100;1,000\n20-24;2,200;2,000\n25-29;3,300;3,000\n")
    assert values(indirect_children(file, mean_age_of_childbearing=25, family="chilean"), "parity").tolist() == [
        1.1,
        2.2,
        3.3,
    ]


@pytest.mark.parametrize(
    "frame",
    [
        ORPHANS,
        ORPHANS.select("age", "mother_alive", Total=1100, **{"Not stated": 50, "Don't know": 50}),
        ORPHANS.select("age", "mother_alive", Total=1100, **{"Not stated": 60, "Mother unknown": 40}),
        ORPHANS.with_columns((col("mother_alive") / 1000).round(2).alias("Proportion with mother alive")),
        ORPHANS.select("age", "mother_alive", mother_dead=1000 - col("mother_alive"), respondents=1100),
        ORPHANS.select("age", "respondents", mother_dead=1000 - col("mother_alive")),
        ORPHANS.select("age", (col("mother_alive") / 10).alias("Mother alive (%)")),
        ORPHANS.with_columns(col("mother_alive") / 1000),
        ORPHANS.select("age", "mother_alive", Total=1040, **{"Not stated": 40}),
        ORPHANS.select(
            "age", "mother_alive", respondents=1000 + col("age") % 10 / 5, **{"Mother unknown": col("age") % 10 / 5}
        ),
        ORPHANS.select("age", **{"Mother alive (%)": col("mother_alive") * 0.096, "Don't know (%)": 4.0}),
        ORPHANS.select("age", col("mother_alive") / 1000, **{"Mother dead (%)": 100 - col("mother_alive") / 10}),
        ORPHANS.select("age", col("mother_alive") / 1000, n=col("age") + 5),
        ORPHANS.select("age", "mother_alive", males=400, females=600),
        pl.concat(
            [
                ORPHANS.with_columns(sex=pl.lit("male"), respondents=250.0, mother_alive=col("mother_alive") / 4 - 9),
                ORPHANS.with_columns(
                    sex=pl.lit("female"), respondents=750.0, mother_alive=col("mother_alive") * 0.75 + 9
                ),
            ]
        ),
    ],
)
def test_parents_in_any_form_give_the_same(frame):
    found = indirect_parents(frame, mean_age_of_childbearing=28)
    assert values(found, "proportion_alive") == pytest.approx(pl.read_csv(IRAQ)["mother_alive"].to_numpy())


def changed(frame, age, **cells):
    return frame.with_columns(
        pl.when(col("age") == age).then(value).otherwise(name).alias(name) for name, value in cells.items()
    )


def test_a_proportion_that_cannot_be_true_is_warned_of_and_gives_no_estimate():
    with pytest.warns(StablepopWarning, match="35–39, more children survive than were born"):
        result = indirect_children(changed(COUNTS, 35, children_surviving=1600000), family="north")
    assert values(result, "qx") == pytest.approx([*MALAWI_QX[:4], np.nan, *MALAWI_QX[5:]], abs=6e-5, nan_ok=True)
    with pytest.warns(StablepopWarning, match="20–24, the share of mothers alive is not between 0 and 1"):
        result = indirect_parents(changed(ORPHANS, 20, mother_alive=1200), mean_age_of_childbearing=28)
    assert result.table["adult_mortality"].is_null().arg_true().to_list() == [3]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: indirect_children(COUNTS.with_columns(children_surviving=DEAD)), "swapped"),
        (lambda: indirect_children(COUNTS.rename({"women": "Ever-married women"})), "counts all women"),
        (lambda: indirect_children(changed(COUNTS, 25, children_surviving=139877)), "25–29 is far from"),
        (lambda: indirect_children(COUNTS.with_columns(children_surviving="children_born")), "no child is dead"),
        (lambda: indirect_children(COUNTS, family="un-general", mean_age_of_childbearing=44), "beyond"),
        (lambda: indirect_children(COUNTS.with_columns(col("age").cast(str).replace("45", "45+"))), "from 45"),
        (lambda: indirect_children(changed(COUNTS, 45, women=250000)), "45–49 report fewer"),
        (lambda: indirect_children(COUNTS.with_columns(children_dead=DEAD * 2)), "set aside"),
        (lambda: indirect_children(COUNTS, mean_age_of_childbearing=27), "Trussell"),
        (lambda: indirect_children(COUNTS.with_columns(year=2008), year=1998), "dated 2008"),
        (lambda: indirect_parents(changed(ORPHANS, 30, mother_alive=990), mean_age_of_childbearing=28), "than younger"),
        (lambda: indirect_parents(ORPHANS.with_columns(mother_dead=900), mean_age_of_childbearing=28), "do not add up"),
        (lambda: indirect_parents(ORPHANS, mean_age_of_childbearing=23), "fitted to mean ages"),
        (lambda: indirect_parents(changed(ORPHANS, 5, mother_alive=1000), mean_age_of_childbearing=28), "very low"),
        (
            lambda: indirect_parents(ORPHANS.with_columns(father_alive="mother_alive"), mean_age_of_childbearing=28),
            "left out",
        ),
    ],
)
def test_doubts_are_voiced(call, words):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call()
    assert any(words in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: indirect_children(COUNTS, family="log-quad"), "no multipliers"),
        (lambda: indirect_children(COUNTS, family="un-general"), "mean_age_of_childbearing"),
        (lambda: indirect_children(COUNTS, sex="male"), "male children apart"),
        (lambda: indirect_children(COUNTS.drop("women")), "no column of women"),
        (
            lambda: indirect_children(
                COUNTS.with_columns(children_surviving=DEAD / col("children_born")).rename(
                    {"children_surviving": "Children dead"}
                )
            ),
            "does not seem to count",
        ),
        (lambda: indirect_children(COUNTS.rename({"children_surviving": "Women with a dead child"})), "no column"),
        (lambda: indirect_children(COUNTS.with_columns(births="children_born"), family="un-general"), "mean_age"),
        (lambda: indirect_children(changed(MALAWI, 20, births_last_year=None), family="un-general"), "mean_age"),
        (lambda: indirect_parents(ORPHANS.rename({"mother_alive": "No living mother"})), "no column"),
        (
            lambda: indirect_parents(
                pl.concat(pl.read_csv(IRAQ).with_columns(region=pl.lit(r)) for r in "AB"), add_up="region"
            ),
            "cannot be added",
        ),
        (lambda: indirect_children(COUNTS.drop("children_surviving")), "children_dead"),
        (lambda: indirect_children(COUNTS[1:]), "no group 15-19"),
        (lambda: indirect_children(COUNTS.filter(col("age") != 30)), "30–34 are missing"),
        (lambda: indirect_children(changed(COUNTS, 30, women=None)), "blank"),
        (lambda: indirect_children(COUNTS.with_columns(col("^ch.*$") / col("women"))), "If they are means"),
        (lambda: indirect_children(pl.concat(COUNTS.with_columns(region=pl.lit(r)) for r in "AB")), "region"),
        (lambda: indirect_parents(ORPHANS.rename({"mother_alive": "mother_alive_no"})), "no column"),
        (lambda: indirect_parents(ORPHANS.select("age", **{"Mother alive (%)": 90.0, "Not stated": 0.5})), "its unit"),
        (
            lambda: indirect_children(
                MALAWI.rename({"births_last_year": "births last year dead"}), family="un-general"
            ),
            "mean_age",
        ),
        (lambda: indirect_children(changed(MALAWI, 15, births_last_year=None), family="un-general"), "mean_age"),
        (lambda: indirect_children(COUNTS.with_columns(col("^ch.*$") / col("women"), women=30)), "If they are means"),
        (lambda: indirect_parents(ORPHANS), "mean_age_of_childbearing"),
        (lambda: indirect_parents(ORPHANS.drop("respondents"), mean_age_of_childbearing=28), "respondents"),
        (lambda: indirect_parents(COUNTS, mean_age_of_childbearing=28), "mother_alive"),
        (lambda: estimate(EXAMPLES / "venezuela-1950.csv", children=PANAMA, child_mortality=0.1), "children"),
        (lambda: estimate(EXAMPLES / "venezuela-1950.csv", children=PANAMA, method="un1968"), "cannot use children"),
        (lambda: estimate(EXAMPLES / "venezuela-1950.csv", children=indirect_children(PANAMA, sex="male")), "both"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*age not stated", "ignore:.*were not understood")
def test_what_cannot_be_done_is_refused(call, words):
    with pytest.raises(StablepopError, match=words):
        call()


def test_regions_are_chosen_or_added_up():
    regions = pl.concat(COUNTS.with_columns(pl.exclude("age") / 2, region=pl.lit(name)) for name in "AB")
    for options in ({"select": {"region": "B"}}, {"add_up": "region"}):
        assert values(indirect_children(regions, family="north", **options), "qx") == pytest.approx(MALAWI_QX, abs=6e-5)
    assert "children born and surviving" in inspect_file(PANAMA).measures


def test_the_commands_print_rows_and_draw(tmp_path):
    arguments = ["indirect", "children", str(PANAMA), "--year", "1976.7", "--json", "--plot", str(tmp_path / "a.svg")]
    rows = json.loads(CliRunner().invoke(main, arguments).stdout)
    assert {"age_start", "x", "qx", "year", "child_mortality"} <= rows[3].keys()
    assert rows[3]["child_mortality"] == pytest.approx(0.0718, abs=1e-4)
    assert (tmp_path / "a.svg").is_file()
    (line,) = plot(indirect_parents(IRAQ, mean_age_of_childbearing=28.2807, year=1997.79)).axes[0].lines
    assert line.get_xydata()[2] == pytest.approx([1990.1, 96], abs=0.1)
    refused = CliRunner().invoke(main, ["estimate", str(PANAMA), "--all", "--children", str(PANAMA)])
    assert "--children does not go with --all" in refused.output


def test_headings_on_two_rows(tmp_path):
    file = tmp_path / "parents.csv"
    file.write_text("Age,Total,Mother,\n,,Alive,Dead\n5-9,1040,970,30\n10-14,1040,950,50\n15-19,1040,920,80\n")
    assert values(indirect_parents(file, mean_age_of_childbearing=27), "proportion_alive") == pytest.approx(
        [0.97, 0.95, 0.92]
    )


def test_plain_births_are_by_the_age_at_the_birth():
    plain = MALAWI.rename({"births_last_year": "births"})
    assert indirect_children(plain, family="un-general").mean_age_of_childbearing == pytest.approx(26.72, abs=0.005)


@pytest.mark.filterwarnings("ignore:.*age not stated")
def test_an_estimate_takes_the_children_of_its_own_year():
    census, early = (
        EXAMPLES / "venezuela-1950.csv",
        COUNTS.with_columns(year=1930, children_surviving=col("children_born") - 2 * DEAD),
    )
    both = pl.concat([early, COUNTS.with_columns(year=1950)])
    found = estimate(census, growth_rate=0.03, year=1950, children=both).child_mortality
    assert found == pytest.approx(values(indirect_children(COUNTS), "child_mortality")[1:4].mean())
    with pytest.warns(StablepopWarning, match="dated 1930"):
        estimate(census, growth_rate=0.03, year=1950, children=early)


def test_other_readers_do_not_give_these_words_the_meaning_of_kin():
    people = pl.DataFrame({"age": ["0-4", "5-14", "15+"], "population": [160, 250, 590]})
    for key in ("CD", "parity"):
        assert inspect_file(pl.concat(people.with_columns(pl.lit(label).alias(key)) for label in "AB")).tables == 2
    rates = pl.DataFrame({"age": range(15, 50, 5), "children born per 1000 women": [100, 200, 200, 150, 100, 40, 10]})
    assert Fertility.read(rates).tfr == pytest.approx(4)


def test_a_few_orphans_are_counts_and_not_proportions():
    few = pl.DataFrame({"age": [5, 10, 15], "respondents": [40, 25, 20], "mother_dead": [1, 1, 1]})
    assert values(indirect_parents(few, mean_age_of_childbearing=27), "proportion_alive") == pytest.approx(
        [0.975, 0.96, 0.95]
    )
