"""Layouts that need teaching or steering. Each gives the right figure at once, or after its advice is pasted."""

import csv
import json
import re
import shlex
from pathlib import Path

import pytest

LAYOUTS = Path(__file__).parent / "layouts"
with (LAYOUTS / "cases.csv").open(encoding="utf-8") as file:
    CASES = {case["file"]: case for case in csv.DictReader(file)}
NEED_ADVICE = {"profile_with_other_topics.csv"}
FEMALES = 3_510_177  # of the census that the cases and the `census` fixture hold


def advice_of(result):
    """The options that end a refusal."""
    message = result.stderr.strip().rpartition("Error: ")[2]
    options = re.search(r"""(?: --[a-z-]+ (?:"[^"]*"|'[^']*'|[^\s"']+))+$""", message)
    assert options, message
    return shlex.split(options[0])


def followed(cli, *arguments, most=1):
    """The JSON of a command, and how many refusals' advice it took."""
    arguments = [*arguments, "--json"]
    for refusals in range(most + 1):
        result = cli(*arguments)
        if result.exit_code == 0:
            return json.loads(result.stdout), refusals
        arguments += advice_of(result)
    pytest.fail(result.stderr)


def figure(found, measure):
    if measure == "e0_female":
        return next(row["ex"] for row in found if row["sex"] == "female")
    if measure == "grr":
        return found["by_year"][0]["grr"]
    assert found["sex"] == {"females": "female", "people": "both"}[measure]
    return found["population"]


@pytest.mark.parametrize("name", CASES)
def test_layout_cases(cli, monkeypatch, name):
    monkeypatch.chdir(LAYOUTS)
    case = CASES[name]
    arguments = shlex.split(case["arguments"])
    if case["accept"] != "value":
        assert re.search(case["accept"].removeprefix("message:"), cli(*arguments).stderr)
        return
    found, refusals = followed(cli, *arguments)
    assert figure(found, case["measure"]) == pytest.approx(float(case["right"]), rel=float(case["tolerance"]))
    assert refusals == (name in NEED_ADVICE)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "--select" in case["arguments"]])
def test_several_tables_are_refused_until_one_is_selected(cli, monkeypatch, name):
    monkeypatch.chdir(LAYOUTS)
    result = cli("potential", name)
    assert result.exit_code == 1
    assert "Select one by" in result.stderr
    assert cli("potential", name, *advice_of(result)).exit_code == 0


def in_rows(census, labels, heading):
    sexes = zip(labels, census.values, strict=True)
    return [["age", heading, "population"]] + [
        [a, label, n] for label, own in sexes for a, n in zip(census.ages, own, strict=True)
    ]


def worded(census, template, last):
    ages = [template.format(*age.split("-")) for age in census.ages[:-1]] + [last]
    return list(zip(ages, *census.values, strict=True))


REFUSED = {
    "unknown sexes under sex": lambda c: in_rows(c, ["Gwryw", "Benyw"], "sex"),
    "the same with women first": lambda c: [(rows := in_rows(c, ["Gwryw", "Benyw"], "sex"))[0], *rows[:0:-1]],
    "unknown sexes under an unknown heading": lambda c: in_rows(c, ["Gwryw", "Benyw"], "Rhyw"),
    "one unknown sex": lambda c: in_rows(c, ["Male", "Benyw"], "Rhyw"),
    "unknown headings": lambda c: [["age", "Benyw", "Gwryw"], *[(a, f, m) for a, m, f in c.rows]],
    "one unknown heading": lambda c: [["age", "Male", "Benyw"], *c.rows],
    "unknown headings beside a total": lambda c: [
        ["age", "Total", "Gwryw", "Benyw"],
        *[(a, m + f, m, f) for a, m, f in c.rows],
    ],
    "an initial": lambda c: [["age", "M", "Q"], *c.rows],
    "no header": lambda c: c.rows,
    "ages in unknown words": lambda c: [["Oedran", "male", "female"], *worded(c, "{} hyd {} oed", "85 neu fwy")],
    "bare ages under an unknown heading": lambda c: [
        ["Oedran", "male", "female"],
        *[(5 * n + k, m / 5, f / 5) for n, (_, m, f) in enumerate(c.rows) for k in range(5)],
    ],
    "an unknown open group": lambda c: [["age", "male", "female"], *c.rows[:-1], ["85 neu fwy", *c.rows[-1][1:]]],
    "an unknown first group": lambda c: [["age", "male", "female"], ["dan 5", *c.rows[0][1:]], *c.rows[1:]],
    "an unknown total": lambda c: [["age", "male", "female"], ["Cyfanswm", sum(c.male), sum(c.female)], *c.rows],
    "other topics": lambda c: [["age", "male", "female"], *c.rows, ["Single", 5, 6], ["Married", 7, 8]],
    "a second table": lambda c: [["age", "male", "female"], *c.rows, *[(a, m // 2, f // 2) for a, m, f in c.rows]],
    "a long preamble": lambda c: [
        *[[f"Line {n} of the notes"] for n in range(130)],
        ["age", "male", "female"],
        *c.rows,
    ],
    "two columns for one sex": lambda c: [
        ["age", "male", "female", "female"],
        *[(a, m, f, 2 * f) for a, m, f in c.rows],
    ],
    "signs that a shell reads": lambda c: in_rows(c, ['G!"$x', "Q=`z"], "sex"),
}


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("layout", REFUSED)
def test_the_advice_of_a_refusal_leads_to_the_right_figure(cli, rows, census, layout, suffix):
    found, refusals = followed(cli, "potential", rows(REFUSED[layout](census), f"table.{suffix}"))
    assert (found["sex"], found["population"], refusals) == ("female", pytest.approx(FEMALES), 1)


def test_all_unknown_labels_are_listed_at_once(cli, rows, census):
    lines = in_rows(census, ["Gwryw", "Benyw"], "sex") + [[age, "Pawb", m + f] for age, m, f in census.rows]
    advice = advice_of(cli("potential", rows(lines)))
    assert advice[1::2] == ["Gwryw=male", "Benyw=female", "Pawb=both"]


@pytest.mark.parametrize(
    ("heading", "measure", "scale"),
    [("Gwerth", "mx", 1), ("Gwerth", "lx", 1), ("qx", "qx", 100_000), ("mx", "mx", 1000)],
)
def test_advice_on_a_life_table(cli, rows, life, heading, measure, scale):
    lines = [["age", heading], *[(row.label, getattr(row, measure) * scale) for row in life["female"]]]
    found, refusals = followed(cli, "lifetable", rows(lines), most=2)
    assert refusals
    name = {"mx": "nMx", "qx": "nqx", "lx": "lx"}[measure]
    assert found[1][name] == pytest.approx(getattr(life["female"][1], measure), rel=1e-4)


def test_advice_on_a_second_file_names_it_and_leaves_the_first_alone(cli, rows, census):
    first = rows([["age", "male", "female"], *census.rows], "census.csv")
    rates = [
        (f"{age}-{age + 4}", rate) for age, rate in zip(range(15, 50, 5), (60, 180, 200, 150, 90, 35, 5), strict=True)
    ]
    second = rows([*[["note"]] * 120, ["age", "asfr per 1000"], *rates], "rates.csv")
    command = ["project", first, "--e0", 70, "--years", 5, "--fertility", second]
    assert advice_of(cli(*command)) == ["--header-rows", "rates.csv:121"]
    assert figure(followed(cli, *command)[0], "grr") == pytest.approx(3.6 / 2.05)


def test_a_year_in_a_column_that_was_not_understood(cli, rows, census):
    lines = [["Blwyddyn", "age", "male", "female"]]
    lines += [(year, age, m * k, f * k) for year, k in ((2010, 2), (2020, 1)) for age, m, f in census.rows]
    found, refusals = followed(cli, "potential", rows(lines), "--select", "year=2020")
    assert (found["population"], refusals) == (FEMALES, 1)


def test_a_cohort_is_not_taken_for_a_year(cli, rows, census):
    path = rows([["age", "Cohort 1970", "Cohort 1980"], *census.rows])
    assert "is of a cohort" in cli("potential", path, "--select", "year=1970").stderr
    assert followed(cli, "potential", path, "--select", "column=Cohort 1980")[0]["population"] == FEMALES


def test_a_table_with_no_sex_is_not_said_to_be_of_both(cli, rows, census):
    path = rows([["age", "population"], *zip(census.ages, census.female, strict=True)])
    assert followed(cli, "potential", path)[0]["sex_stated"] is False
    assert re.search("Sexes +not stated", cli("inspect", path).stdout)
    found, refusals = followed(cli, "potential", path, "--select", "sex=female")
    assert (found["sex"], found["sex_stated"], refusals) == ("female", True, 1)
    assert followed(cli, "potential", path, "--column", "population=both")[0]["sex_stated"] is True


def test_a_file_with_no_sex_beside_one_of_men_is_not_their_total(cli, rows, census):
    men = rows([["age", "male"], *zip(census.ages, census.male, strict=True)], "a.csv")
    others = rows([["age", "population"], *zip(census.ages, census.female, strict=True)], "b.csv")
    found, refusals = followed(cli, "potential", men, others)
    assert (found["sex"], found["population"], refusals) == ("female", FEMALES, 1)


@pytest.mark.parametrize(
    ("headings", "factors"),
    [
        (["female", "smoothed"], [1.01]),
        (["population", "smoothed", "adjusted"], [1.01, 1.02]),
        (["Resident population", "Standard"], [0.9]),
        (["Population 2011", "Standard population 2013"], [0.9]),
        (["Native-born population 2020", "CV"], [1e-6]),
    ],
)
def test_other_figures_beside_a_plain_column_are_only_left_out(cli, rows, census, headings, factors):
    lines = [(age, f, *(round(f * factor) for factor in factors)) for age, _, f in census.rows]
    assert followed(cli, "potential", rows([["age", *headings], *lines]), most=0)[0]["population"] == FEMALES


def test_a_small_third_sex_is_not_offered_as_the_total(cli, rows, census):
    lines = in_rows(census, ["1", "2"], "sex") + [[age, "3", 1] for age in census.ages]
    assert followed(cli, "potential", rows(lines))[0]["population"] == FEMALES


def test_advice_in_a_warning_names_its_file(cli, rows, census, life):
    first = rows([["age", "female", ""], *[(age, f, 1) for age, _, f in census.rows]], "census.csv")
    rates = rows(
        [["age", "male mx", "female mx"], *[(m.label, m.mx, f.mx) for m, f in zip(*life.values(), strict=True)]]
    )
    assert '--column "census.csv:#3=ignore"' in cli("potential", first, "--mortality", rates).stderr


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, case in CASES.items()
        if case["measure"] in ("females", "people") and name not in (*NEED_ADVICE, "table_lower_beside_another.xlsx")
    ],
)
def test_stating_the_rows_that_were_guessed_changes_nothing(cli, monkeypatch, name):
    monkeypatch.chdir(LAYOUTS)
    _, *arguments = shlex.split(CASES[name]["arguments"])
    shown = json.loads(cli("inspect", name, "--json").stdout)["rows"]
    header, data = ([row["number"] for row in shown if row["use"] == use] for use in ("header", "data"))
    stated = [
        "--header-rows",
        ",".join(map(str, header[:2] if "series" in name else header)),
        "--data-rows",
        f"{data[0]}-{data[-1]}",
    ]
    assert followed(cli, "potential", *arguments, *stated, most=0) == followed(cli, "potential", *arguments, most=0)


def with_years(census, headings):
    return [["age", *headings], *[(age, round(0.9 * f), f) for age, _, f in census.rows]]


@pytest.mark.parametrize("later", ["2021 [note 1]", "2021 (p)", "2021 provisional"])
def test_a_year_with_a_remark_is_still_a_year(cli, rows, census, later):
    path = rows(with_years(census, ["Census 2011", later]))
    assert "Select one by year (2011, 2021)" in cli("potential", path).stderr
    assert followed(cli, "potential", path, "--select", "year=2021", most=0)[0]["population"] == FEMALES


def test_a_year_with_two_dates_is_refused_until_one_is_selected(cli, rows, census):
    path = rows(with_years(census, ["2023-01-01", "2023-07-01"]))
    assert followed(cli, "potential", path, "--select", "year=2023")[1] == 1


READ_AT_ONCE = {
    "thousands beside the sex": lambda c: [
        ["age", "Male (x 1000)", "Female (x 1 000)"],
        *[(a, m / 1e3 + 1e-7, f / 1e3 + 1e-7) for a, m, f in c.rows],
    ],
    "two languages": lambda c: [
        ["Vuosi Year", "Ikä Age", "Miehet Males", "Naiset Females"],
        *[("" if n else 2020, *row) for n, row in enumerate(c.rows)],
    ],
    "the sexes as a heading": lambda c: in_rows(c, ["Men", "Women"], "Men/women"),
    "a legend of codes": lambda c: in_rows(c, [1, 2], "Sex 1-men 2-women"),
    "a year between two lines": lambda c: [
        ["Place", "Age", "Year by sex", ""],
        ["", "", 2020, ""],
        ["", "", "Men", "Women"],
        *[("A", *row) for row in c.rows],
    ],
    "other groupings below": lambda c: [["age", "male", "female"], *c.rows, ["15-17", 9, 9], ["18-24", 9, 9]],
}


@pytest.mark.parametrize("layout", READ_AT_ONCE)
def test_layouts_that_need_no_advice(cli, rows, census, layout):
    found, _ = followed(cli, "potential", rows(READ_AT_ONCE[layout](census)), most=0)
    assert (found["sex"], found["population"]) == ("female", pytest.approx(FEMALES))
    assert found["growth_potential"] == pytest.approx(1.632, abs=0.0005)


def test_a_long_table_may_start_with_many_totals(cli, rows, census):
    totals = [
        ("All ages", sex, year, sum(own))
        for sex, own in zip("MF", census.values, strict=True)
        for year in range(2017, 2021)
    ]
    lines = [(age, sex, year, n) for age, sex, n in in_rows(census, "MF", "")[1:] for year in range(2017, 2021)]
    path = rows([["Single age", "Sex", "Year", "Total"], *totals, *lines])
    assert followed(cli, "potential", path, "--select", "year=2020", most=0)[0]["population"] == FEMALES


def test_a_plain_column_is_not_chosen_from_among_scenarios(cli, rows, census):
    lines = [(age, f, round(0.9 * f), round(1.1 * f)) for age, _, f in census.rows]
    found, refusals = followed(cli, "potential", rows([["age", "Population", "Low variant", "High variant"], *lines]))
    assert (found["population"], refusals) == (FEMALES, 1)


def test_brackets_after_a_year_keep_their_meaning(cli, rows, census):
    path = rows([["age", "2011 (M)", "2011 (F)"], *census.rows])
    assert followed(cli, "potential", path, most=0)[0]["population"] == FEMALES


def test_women_born_in_a_year_are_a_cohort(cli, rows, census):
    assert (
        "is of a cohort"
        in cli(
            "potential",
            rows([["age", "Women born in 1970"], *[row[::2] for row in census.rows]]),
            "--select",
            "year=1970",
        ).stderr
    )


@pytest.mark.parametrize("headings", [["Norte 2011", "Sur"], ["Urban population", "Rural"]])
def test_a_column_is_not_read_because_the_next_is_understood_less(cli, rows, census, headings):
    lines = [(age, f, 3 * f) for age, _, f in census.rows]
    assert "are not understood" in cli("potential", rows([["age", *headings], *lines])).stderr


def test_a_selection_that_contradicts_an_earlier_one_is_refused(cli, rows, census):
    path = rows([["age", "male", "female"], *census.rows])
    assert "given twice" in cli("potential", path, "--select", "sex=male", "--select", "sex=female").stderr
