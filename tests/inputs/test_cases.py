"""Invented files in the layouts of real downloads. Each holds the figures of a plain twin, through a whole command."""

import json
import shlex
from pathlib import Path

import polars as pl
import pytest

CASES = Path(__file__).parent / "cases"
E0 = {"female": 66.257, "male": 62.378, "both": 66.257}  # the ex of un_mlt.csv. Files with no sex hold the females


@pytest.fixture
def run(cli, monkeypatch):
    monkeypatch.chdir(CASES)

    def output(command):
        result = cli(*shlex.split(command))
        assert result.exit_code == 0, result.stderr
        return result.stdout

    return output


def total(name, *columns):
    return sum(pl.read_csv(CASES / name)[column].sum() for column in columns)


@pytest.mark.parametrize(
    "arguments",
    [
        "wpp2024_pop.xlsx --select year=2020",
        "thousands_title.csv",
        "cols_H_M.csv",
        "insee.csv",
        "stacked_sexes.xlsx --select year=2010",
        "worldbank.csv --select year=2020",
        "eurostat_open_age_varies.csv --select country=ZY",
        "sex_fem_masc.csv",
        "sexo_H_M.csv",
        "fr_open_age_label.csv",
        *(f"census.{suffix}" for suffix in ("csv.gz", "zip", "xls", "ods", "dta")),
    ],
)
def test_censuses(run, arguments):
    text = " ".join(run(f"potential {arguments}").split())
    assert f"Growth potential 1.632 Population (female) {total('twin_census.csv', 'female'):,} " in text


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("ipums_micro.csv", "Population (female) 300 "),
        ("wpp_wide_start_ages.csv --select year=2000", "Growth potential 1.632 Population (female) 3,510,000 "),
        ("owid.csv --select year=2020", "Population (both) 7,058,667 "),
        ("styled_last_column.xlsx", "Population (both) 4,913,452 "),
        ("styled_last_row.xlsx", "Population (both) 4,913,452 "),
    ],
)
def test_other_censuses(run, arguments, expected):
    assert expected in " ".join(run(f"potential {arguments}").split())


def test_person_records_give_the_potential_of_their_counts(run):
    assert run("potential ipums_micro.csv") == run("potential twin_micro.csv")


@pytest.mark.parametrize(
    ("arguments", "sexes"),
    [
        ("eurostat_mlifetable_sdmx.csv --select indic_de=PROBDEATH", ["female"]),
        ("eurostat_mlifetable_sdmx.csv", ["female"]),
        ("hmd_Mx_ragged.txt", ["male", "female"]),
        ("hmd_Mx_ragged.txt --sex female", ["female"]),
        ("hmd_Mx_hole.txt", ["male", "female"]),
        ("un_mlt.csv", ["male", "female"]),
        ("wpp2024_lt.xlsx", ["female"]),
        ("ssa.csv", ["female"]),
        ("two_panels.xlsx", ["female"]),
        ("ssa_words.csv", ["female"]),
        ("qx_per100000.csv", ["both"]),
        ("stray_zero.xlsx", ["female"]),
        ("deaths_pop.csv", ["both"]),
        ("nLx_only.csv", ["female"]),
        ("sheets_by_year.xlsx --select sheet=2017-2019", ["both"]),
    ],
)
def test_life_tables(run, arguments, sexes):
    """Without nax, e0 rests on our rule for it, which is worth up to 0.015 years here."""
    rows = json.loads(run(f"lifetable {arguments} --ages 0,85 --json"))
    e0, e85 = ({row["sex"]: row["ex"] for row in rows if row["age_start"] == age} for age in (0, 85))
    assert e0 == pytest.approx({sex: E0[sex] for sex in sexes}, abs=0.015)
    if "nLx" not in arguments:  # which does not say how many reach 85
        assert e85[sexes[-1]] == pytest.approx(3.75, abs=0.01)


@pytest.mark.parametrize(
    ("name", "grr"),
    [
        ("hfd_asfr.txt", total("twin_hfd.csv", "asfr") / 2.05),
        ("hfd_asfr_zero.txt", (total("twin_hfd.csv", "asfr") - 0.00217) / 2.05),
        *(
            (name, 5 * total("twin_asfr.csv", "asfr") / 2.05)
            for name in ("wpp2024_fert.csv", "asfr_wide_per1000.csv", "tef.csv")
        ),
    ],
)
def test_fertility(run, name, grr):
    titles, first = run(f"project twin_census.csv --e0 70 --years 5 --fertility {name}").splitlines()[:2]
    assert dict(zip(titles.split(), first.split(), strict=True))["grr"] == f"{grr:.3f}"


def test_the_hfd_s_first_age_gives_the_pattern_of_its_twin(run):
    assert "-0.00626" in run("project --e0 70 --years 5 --tfr 1.8 --fertility hfd_asfr.txt")
    command = "estimate twin_census.csv --growth-rate 0.02 --fertility"
    assert run(f"{command} hfd_asfr.txt") == run(f"{command} twin_hfd.csv")
