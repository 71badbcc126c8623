"""What the user states of a file's rows and columns, and what `inspect` shows of them."""

import inspect
import json
import os
import pickle
import threading

import polars as pl
import pytest

import stablepop
from stablepop import Mortality, StablepopError, StablepopWarning
from stablepop.inputs.formats import opening


def counts(source, **options):
    frame = stablepop.read_census(source, **options)
    return {sex: own["population"].to_list() for (sex,), own in frame.group_by("sex")}


@pytest.fixture
def sexes(census):
    return {"male": census.male, "female": census.female}


@pytest.fixture(params=["csv", "xlsx"])
def messy(request, rows, census):
    """Another table, then headings in rows 4 to 6, data in rows 8 to 25, and other topics."""
    top = [["age", "male", "female"], ["0-49", 1, 2], ["50+", 3, 4]]
    header = [["", "2019", "", "2020", ""], ["Oedran", "Men", "Women", "Men", "Women"], ["", *["(thousands)"] * 4]]
    data = [(age, m / 2000, f / 2000, m / 1000, f / 1000) for age, m, f in census.rows]
    return rows([*top, *header, [], *data, ["Households", 1, 2, 3, 4], ["0-4", 5, 6, 7, 8]], f"messy.{request.param}")


@pytest.mark.parametrize(
    "options",
    [
        {"header_rows": "4-6", "data_rows": "8-25"},
        {"header_rows": [4, 5, 6], "data_rows": (8, 25)},
        {"header_rows": range(4, 7), "data_rows": range(8, 26)},
    ],
)
def test_stated_rows_overrule_every_guess(messy, sexes, options):
    assert counts(messy, select={"year": "2020"}, **options) == sexes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"header_rows": "4-6", "data_rows": "8-26"}, 'row 26: "Households" is not an age'),
        ({"header_rows": "4-6", "data_rows": "5-25"}, "must start below"),
        ({"header_rows": 400}, "no row 400. The last row is 27"),
        ({"header_rows": "6-4"}, "must be a row"),
        ({"header_rows": "8-108"}, "up to 20 rows"),
        ({"data_rows": "eight"}, "must be the first and the last row"),
        ({"data_rows": "other.csv:8-25"}, "names a file that is not given"),
    ],
)
def test_rows_that_cannot_be_right(messy, options, message):
    with pytest.raises(StablepopError, match=message):
        counts(messy, select={"year": "2020"}, **options)


@pytest.mark.parametrize("option", [{"header_rows": 1}, {"data_rows": "2-9"}, {"add_up": "region"}])
def test_an_option_with_no_file_is_refused(option):
    with pytest.raises(StablepopError, match="no file is given"):
        stablepop.life_table(e0=60, **option)


@pytest.mark.filterwarnings("ignore:.*the title names")
@pytest.mark.parametrize("header_rows", [None, 2])
def test_a_block_keeps_its_own_caption(rows, census, header_rows):
    men, women = ([*zip(census.ages, own, strict=True)] for own in census.values)
    path = rows([["Males"], ["age", "population"], *men, ["Females"], *women])
    assert counts(path, header_rows=header_rows, data_rows="3-20") == {"male": census.male}
    assert counts(path, header_rows=header_rows, data_rows="22-") == {"female": census.female}


def test_a_block_keeps_its_own_header(rows, census, sexes):
    swapped = [(age, f, m) for age, m, f in census.rows]
    path = rows([["age", "male", "female"], *swapped, [], ["age", "female", "male"], *swapped])
    assert counts(path, data_rows="22-39") == sexes


def test_rows_far_down_a_long_file(rows, census, sexes):
    path = rows([*[["x", n, n] for n in range(5000)], ["age", "male", "female"], *census.rows, *[["y", 1, 1]] * 3000])
    assert counts(path, header_rows=5001, data_rows="5002-5019") == sexes


@pytest.mark.parametrize("names", ["ABC", "123", ["#A", "#B", "#C"], ["#1", "#2", "#3"]])
@pytest.mark.parametrize("header", [[], [["Oed", "Gwryw", "Benyw"]], [["Census of 2020"], ["Oed", "Gwryw", "Benyw"]]])
def test_columns_by_letter_or_number(rows, census, names, header):
    single = [(age, 100 + age, 90 + age) for age in range(20)]
    found = counts(rows([*header, *single]), columns=dict(zip(names, ["age", "male", "female"], strict=True)))
    assert found == {"male": list(range(100, 120)), "female": list(range(90, 110))}


def test_a_letter_that_is_a_heading_or_a_label_is_that(table):
    expected = {"male": [3, 1], "female": [4, 2]}
    assert counts(table("age,C,B / 0,3,4 / 5,1,2"), columns={"C": "male", "B": "female"}) == expected
    assert counts(table("age,sex,n / 0,A,3 / 5,A,1 / 0,B,4 / 5,B,2"), columns={"A": "male", "B": "female"}) == expected


def test_labels_of_years_and_ages_are_translated(table):
    path = table("year,age,female / cyntaf,plant,4 / cyntaf,eraill,2 / ail,plant,9 / ail,eraill,8 / ail,tai,1")
    columns = {"cyntaf": "1990", "ail": "2000", "plant": "0-14", "eraill": "15+", "tai": "ignore"}
    assert counts(path, columns=columns, select={"year": "2000"}) == {"female": [9, 8]}


def test_every_call_and_command_that_takes_columns_takes_the_layout(cli):
    calls = [getattr(stablepop, name) for name in stablepop.__all__] + [Mortality.read, stablepop.Fertility.read]
    calls = [call for call in calls if inspect.isroutine(call) or call is stablepop.StablePopulation]
    taking = [own for call in calls if "columns" in (own := inspect.signature(call).parameters)]
    assert len(taking) > 20
    assert all({"header_rows", "data_rows", "add_up"} <= own.keys() for own in taking)


def test_a_spec_and_a_value_keep_the_stated_rows(tmp_path, rows, life):
    lines = [(row.label, row.mx, row.mx) for row in life["female"]]
    path = rows([["age", "mx"], [0, 0.5], [1, 0.5], ["Oed", "Gwryw", "Benyw"], *lines, ["Cyfanswm", 1, 1]])
    options = {"header_rows": 4, "data_rows": f"5-{len(lines) + 4}", "columns": {"B": "male mx", "C": "female mx"}}
    value = pickle.loads(pickle.dumps(Mortality.read(path, **options)))
    for name, mortality in {"keys": {"file": str(path), **options}, "value": value}.items():
        (built,) = stablepop.build({"name": name, "mortality": mortality}, tmp_path)
        dataset = stablepop.open_dataset(built.path)
        assert dataset.life_tables["ex"][-1] == pytest.approx(1 / life["female"][-1].mx)
        assert stablepop.verify(built.path, rebuild=True).ok


def test_a_file_is_opened_and_parsed_once_for_a_command(cli, monkeypatch, rows, census):
    lines = [(place, year, *row) for place in "AB" for year in (2010, 2020) for row in census.rows]
    path = rows([["country", "year", "Oed", "male", "female"], *lines])
    parsed, parse = [], opening._grids
    monkeypatch.setattr(opening, "_grids", lambda file, depth: parsed.append(file.name) or parse(file, depth))
    options = ["--select", "country=A", "--column", "Oed=age", "--column", "E=female", "--header-rows", "1"]
    for command in (["estimate", path], ["project", path, "--e0", 70, "--tfr", 3, "--select", "year=2020"]):
        parsed.clear()
        assert cli(*command, *options).exit_code == 0
        assert parsed == [str(path)]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes here")
def test_a_pipe_that_is_used_again_gives_its_new_figures(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    for people in (5, 7):
        threading.Thread(
            target=pipe.write_text, args=[f"year,age,female\n2020,0,{people}\n2020,5,1"], daemon=True
        ).start()
        assert counts(pipe, select={"year": "2020"}) == {"female": [people, 1]}


def test_inspect_shows_what_each_row_was_taken_for(cli, messy):
    found = stablepop.inspect_file(messy, header_rows="4-6", data_rows="8-25")
    uses = {row.number: row.use for row in found.rows}
    assert [uses[number] for number in (1, 2, 4, 6, 8, 25, 26)] == [
        "note", "left out", "header", "header", "data", "data", "left out",
    ]  # fmt: skip
    assert "   5  header    Oedran" in cli("inspect", messy, "--header-rows", "4-6").stdout


def test_inspect_shows_the_rows_of_a_file_with_no_table(cli, table):
    path = table("Prices / fruit,cost / apple,3 / pear,4")
    result = cli("inspect", path)
    assert (result.exit_code, result.stdout.splitlines()[-1].split()) == (1, ["4", "pear", "4"])
    assert "no table was found" in result.stderr
    assert json.loads(cli("inspect", path, "--json").stdout)["rows"][0] == {"number": 1, "use": "", "cells": ["Prices"]}
    with pytest.raises(StablepopError, match="no table was found") as caught:
        stablepop.inspect_file(path)
    assert caught.value.inspection.rows[1].cells == ("fruit", "cost")


def test_rows_of_a_frame_are_numbered_from_its_first(census, sexes):
    frame = pl.DataFrame([("age", "male", "female"), *[tuple(map(str, row)) for row in census.rows]], orient="row")
    assert counts(frame, header_rows=1) == sexes
    with pytest.raises(StablepopError, match="only for a file"):
        stablepop.generate({"mortality": {"file": frame, "header_rows": 1}})


def test_rows_that_are_given_twice_draw_a_warning(rows, census, sexes):
    with pytest.warns(StablepopWarning, match="given twice"):
        assert counts(rows([["age", "male", "female"], *census.rows]), data_rows=["2-5", "2-19"]) == sexes


@pytest.mark.parametrize("corner", ["", "Group"])
def test_a_later_header_need_not_name_the_ages(rows, census, sexes, corner):
    swapped = [(age, f, m) for age, m, f in census.rows]
    path = rows([["age", "male (thousands)", "female (thousands)"], *swapped, [corner, "female", "male"], *swapped])
    assert counts(path, data_rows="21-38") == sexes


def test_a_header_among_the_stated_rows_holds_for_those_below_it(rows, census, sexes):
    second = [(2020, age, f, m) for age, m, f in census.rows]
    first = [(2010, *row) for row in census.rows]
    path = rows([["year", "age", "male", "female"], *first, ["year", "age", "female", "male"], *second])
    assert counts(path, data_rows="2-", select={"year": "2020"}) == sexes


@pytest.mark.parametrize("option", ["header_rows", "data_rows"])
def test_an_empty_option_is_refused(messy, option):
    with pytest.raises(StablepopError, match="must be"):
        counts(messy, **{option: ""})


def test_two_files_of_one_name_keep_their_own_rows_in_a_spec(tmp_path, rows, life):
    paths = []
    for sex, notes in (("male", 0), ("female", 2)):
        (tmp_path / sex).mkdir()
        lines = [*[["note"]] * notes, ["age", f"{sex} mx"], *[(row.label, row.mx) for row in life[sex]]]
        paths.append(rows(lines, f"{sex}/table.csv"))
    value = Mortality.read(paths, header_rows=["mortality-1:1", "mortality-2:3"])
    (built,) = stablepop.build({"name": "own", "mortality": value}, tmp_path)
    assert stablepop.verify(built.path, rebuild=True).ok


def test_rows_that_stop_before_the_oldest_ages_draw_a_warning(table):
    with pytest.warns(StablepopWarning, match='end at age "5", but older ages follow'):
        counts(table("age,female / 0,5 / 5,4 / 10,3"), data_rows="2-3")
