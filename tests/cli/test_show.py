import csv
import json

import pytest

NARROW = "show", "A.III.1", "--grr", 3, "--level", 40, "--sex", "female", "--page", "summary", "--printed"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_text_has_a_heading_over_each_block(cli, tmp_path):
    title, _, heading, columns, *rows = cli(*NARROW).stdout.splitlines()
    assert title.startswith("Table A.III.1. Population by sex and age")
    assert heading == "Summary page, GRR 3, females"
    assert columns == "age_group  level 40  level 40 printed"
    assert [row.split()[::2] for row in rows[:2]] == [["all", "494,376"], ["0-4", "84,445"]]
    assert list(tmp_path.iterdir()) == []


def test_csv_is_one_plain_table_whose_ages_stay_text(cli):
    rows = list(csv.DictReader(cli(*NARROW, "--format", "csv").stdout.splitlines()))
    assert [row["age_group"] for row in rows[:3]] == ["all", "0 to 4", "5 to 14"]
    for row in rows:
        assert int(row["level 40"]) == pytest.approx(int(row["level 40 printed"]), abs=15)


def test_markdown_keeps_the_books_decimals(cli):
    lines = cli("show", "viii.12", "--format", "markdown").stdout.splitlines()
    assert lines[0].startswith("# Table VIII.12.")
    assert lines[2:6] == [
        "## GRR 3",
        "",
        "| e0 | intermediate | upward | downward |",
        "| ---: | ---: | ---: | ---: |",
    ]
    assert "| 50 | 0.216 | 0.221 | 0.221 |" in lines


@pytest.mark.parametrize("style", ["text", "markdown"])
def test_a_cell_beyond_a_family_says_so_beside_the_books_figure(cli, style):
    text = cli("show", "VIII.12", "--printed", "--format", style).stdout
    assert "0.233 beyond 0.234" in " ".join(text.replace("|", "").split())
    assert text.endswith("beyond the end of its family.\n")


def test_with_no_table_the_tables_are_listed(cli, tmp_path):
    *lines, _, hint = cli("show").stdout.splitlines()
    assert "decompose stolnitz" in hint
    listed = json.loads(cli("show", "--json", "--out", "tables.csv").stdout)
    assert [line.split(maxsplit=1) for line in lines[1:]] == [[each["table"], each["title"]] for each in listed]
    assert list(csv.DictReader((tmp_path / "tables.csv").read_text(encoding="utf-8-sig").splitlines())) == listed
    assert cli("show", "--format", "markdown").stdout.startswith("| table | title |")


@pytest.mark.parametrize("option", [("--printed",), ("--level", 0)])
def test_an_option_that_needs_a_table_says_so(cli, option):
    assert f"{option[0]} needs a table" in cli("show", *option).stderr


def test_a_negative_growth_rate_is_a_choice(cli):
    lines = cli("show", "VII.3", "--growth-rate", -0.01, "--level", 40).stdout.splitlines()
    assert lines[3].split() == ["40", "40", "-0.01", "21.2", "62.6", "16.2", "17.9", "27.9", "1.22"]


def test_a_level_that_the_book_lacks_gets_one_message(cli):
    result = cli("show", "A.III.1", "--level", 45)
    assert (result.exit_code, result.stdout) == (1, "")
    assert result.stderr == "Error: table A.III.1 has no level 45. Choose from 0, 20, 40, 60, 80, 100.\n"
