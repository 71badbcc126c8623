"""Units that stand in a cell, or in a column of their own."""

import numpy as np
import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import stablepop
from stablepop import Fertility, StablepopError, StablepopWarning
from tests.inputs.conftest import CASES, WRONG_ANSWERS

CENSUS = CASES / "twin_census.csv"
ASFR = {"15-19": 0.06, "20-24": 0.18, "25-29": 0.2, "30-34": 0.15, "35-39": 0.1, "40-44": 0.04, "45-49": 0.01}
MIGRATION = {"0-14": 0.0001, "15-24": 0.0004, "25-34": 0.0003, "35+": 0}
# The heading, each cell, what the figures are multiplied by, and the text of any column of units.
FORMS = [
    ("{}", "{}%", 100, None),
    ("{}", "{} %", 100, None),
    ("{}", "{}\uff05", 100, None),
    ("{}", "{}‰", 1000, None),
    ("{} (%)", "{}", 100, None),
    ("{} (%)", "{}%", 100, None),
    ("{} per 1000", "{}", 1000, None),
    ("{} per 1000", "{} ‰", 1000, None),
    ("{} (proportion)", "{}", 1, None),
    ("{}", "{}", 100, "%"),
    ("{}", "{}", 1000, "per 1,000"),
]


def written(measure, values, form):
    heading, cell, times, unit = form
    cells = [cell.format(f"{value * times:.12g}") for value in values.values()]
    frame = pl.DataFrame({"age": list(map(str, values)), heading.format(measure): cells})
    return frame.with_columns(unit=pl.lit(unit)) if unit else frame


def test_death_rates_in_per_cent():
    assert stablepop.life_table(WRONG_ANSWERS / "rates_in_per_cent.csv")["ex"][0] == pytest.approx(83.26, abs=0.005)


@pytest.mark.parametrize("form", FORMS, ids=str)
@pytest.mark.parametrize(("measure", "column"), [("mx", "nMx"), ("qx", "nqx")])
def test_a_life_table_is_the_same_in_any_unit(measure, column, form):
    values = dict(stablepop.life_table(e0=55, sex="both")["age_start", column].rows())
    assert_frame_equal(
        *(stablepop.life_table(written(measure, values, each)) for each in (form, ("{}", "{}", 1, None)))
    )


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_rates_of_migration_are_the_same_in_any_unit(form):
    found, plain = (
        stablepop.project(CENSUS, e0=70, tfr=2, migration_rates=written("migration", MIGRATION, each)).by_year
        for each in (form, ("{}", "{}", 1, None))
    )
    assert_frame_equal(found, plain)


def test_rates_of_migration_by_sex_in_per_cent():
    plain = pl.DataFrame({"age": list(MIGRATION), "male": MIGRATION.values(), "female": MIGRATION.values()})
    files = WRONG_ANSWERS / "migration_in_per_cent.csv", plain
    assert_frame_equal(*(stablepop.project(CENSUS, e0=70, tfr=2, migration_rates=each).by_year for each in files))


def test_rates_are_no_migrants():
    with pytest.raises(StablepopError, match=r"no counts\. Give them with migration_rates"):
        stablepop.project(CENSUS, e0=70, tfr=2, migration=WRONG_ANSWERS / "migration_in_per_cent.csv")


@pytest.mark.parametrize("form", [FORMS[0], FORMS[3], FORMS[-1]], ids=str)
def test_fertility_with_signs_is_rates(form):
    assert Fertility.read(written("asfr", ASFR, form)).tfr == pytest.approx(3.7)


def test_fertility_that_adds_up_to_100_per_cent_is_a_distribution():
    shares = {age: rate / 0.74 for age, rate in ASFR.items()}
    with pytest.warns(StablepopWarning, match="read as shares"):
        assert Fertility.read(written("asfr", shares, FORMS[0])).tfr is None
    assert Fertility.read(written("asfr", shares, FORMS[0]), columns={"asfr": "asfr"}).tfr == pytest.approx(5)


def test_a_sign_on_the_first_figure_alone_is_refused(table):
    with pytest.raises(StablepopError, match=r'row 3: "18" under "asfr" has no unit, but "6%" has one'):
        Fertility.read(table("age,asfr / 15,6% / 20,18 / 25,20 / 30,15 / 35,10 / 40,4 / 45,1"))


def test_a_few_cells_with_no_sign_are_read_as_written_with_a_warning(table):
    with pytest.warns(StablepopWarning, match='row 4, "0.2" under "asfr" has no unit'):
        fertility = Fertility.read(table("age,asfr / 15,6% / 20,180‰ / 25,0.2 / 30,15% / 35,10% / 40,4% / 45,1%"))
    assert fertility.tfr == pytest.approx(3.7)


def test_a_cell_may_not_contradict_its_heading():
    with pytest.raises(StablepopError, match=r'"6%" is per 100, but its column "asfr per 1000" is per 1,000'):
        Fertility.read(written("asfr", ASFR, ("{} per 1000", "{}%", 100, None)))


@pytest.mark.parametrize(("heading", "cell"), [("growth_rate", "0.1%"), ("growth_rate (%)", "0.1")])
@pytest.mark.filterwarnings("ignore:.*far_from_stable")
def test_a_censuss_own_growth_rate_may_be_in_per_cent(heading, cell):
    census = pl.read_csv(CENSUS).with_columns(pl.lit(cell).alias(heading))
    assert stablepop.estimate_all(census)["growth_rate"].to_list() == pytest.approx([0.001])


def test_sdmxs_multiplier():
    assert stablepop.read_census(WRONG_ANSWERS / "unit_multiplier.csv")["population"].sum() == 10_000


@pytest.mark.parametrize(
    ("heading", "texts", "multiples"),
    [
        *(("UNIT_MULT", [str(power)] * 3, [10.0**power] * 3) for power in (-1, 0, 1, 2, 3, 4, 5, 6, 9)),
        ("UNIT_MULT", ["3", "2", "0"], [1000, 100, 1]),
        ("Unit multiplier", ["4: Tens of thousands"] * 3, [1e4] * 3),
        ("SCALAR_FACTOR", ["hundreds"] * 3, [100] * 3),
        ("PowerCode", ["Units"] * 3, [1] * 3),
        ("unit", ["100 persons"] * 3, [100] * 3),
    ],
)
def test_any_multiplier_is_applied_to_its_own_row(heading, texts, multiples):
    frame = pl.DataFrame({"age": ["0-14", "15-59", "60+"], "OBS_VALUE": [40, 50, 10], heading: texts})
    np.testing.assert_allclose(stablepop.read_census(frame)["population"], np.multiply([40, 50, 10], multiples))


@pytest.mark.parametrize(
    ("heading", "text", "message"), [("value", "gross", "no multiplier"), ("population (thousands)", "6", "Say which")]
)
def test_a_multiplier_in_doubt_is_refused(heading, text, message):
    with pytest.raises(StablepopError, match=f"row 1: .*{message}"):
        stablepop.read_census(pl.DataFrame({"age": ["0-14", "15+"], heading: [40, 60], "UNIT_MULT": [text] * 2}))


def projected(rates):
    return stablepop.project(CENSUS, e0=70, tfr=2, years=10, migration_rates=rates).by_year


@pytest.mark.parametrize("heading", ["migration", "migration (%)"])
@pytest.mark.parametrize(("code", "times"), [("0%", 1), ("0.000%", 1), ('0.000"%"', 100), (r"0.0\%", 100)])
def test_a_workbooks_cells_in_per_cent_are_read_as_they_are_shown(tmp_path, heading, code, times):
    book = openpyxl.Workbook()
    book.active["B3"], book.active["C3"] = "age", heading
    for row, (age, rate) in enumerate((MIGRATION | {"15-24": 0.01234}).items(), 4):
        book.active.cell(row, 2, age)
        book.active.cell(row, 3, rate * times).number_format = code
    book.save(tmp_path / "rates.xlsx")
    plain = written("migration", MIGRATION | {"15-24": 0.01234}, ("{}", "{}", 1, None))
    assert_frame_equal(projected(tmp_path / "rates.xlsx"), projected(plain))


@pytest.mark.parametrize(
    ("footnote", "times"),
    [
        ("Note: rates are in per cent.", 100),
        ("Unit: per cent", 100),
        ("(%)", 100),
        ("Note: Figures are percentages.", 100),
        ("Note: rates per 100 population", 100),
        ("Rates are per 1,000.", 1000),
    ],
)
def test_a_footnote_gives_rates_their_unit(rows, footnote, times):
    path = rows([["age", "migration"], *([age, rate * times] for age, rate in MIGRATION.items()), [footnote]])
    with pytest.warns(StablepopWarning, match="the unit of the title or a footnote"):
        assert_frame_equal(projected(path), projected(written("migration", MIGRATION, ("{}", "{}", 1, None))))


@pytest.mark.parametrize(
    "text",
    ["Life table, 10 per cent sample", "With 95 percent confidence intervals", "The crude rate was 2.4 per 1,000"],
)
@pytest.mark.parametrize("is_title", [True, False])
def test_a_figure_that_is_quoted_gives_no_unit(rows, text, is_title):
    lines = [["age", "mx"], *stablepop.life_table(e0=55, sex="both")["age_start", "nMx"].rows()]
    quoted = rows([[text], *lines] if is_title else [*lines, [text]], "quoted.csv")
    assert_frame_equal(stablepop.life_table(quoted), stablepop.life_table(rows(lines)))


@pytest.mark.parametrize(
    ("heading", "cell", "people"),
    [
        ("UNIT_MULT: Unit multiplier", "3: Thousands", 1e5),
        ("UNIT_MULT", "_Z", 100),
        ("UNIT_MULT", "NA", 100),
        ("Multiplier", "100", 1e4),
        ("Scale", "Thousands", 1e5),
        ("unit", "x 1 000", 1e5),
        ("unit", "'000", 1e5),
        ("unit", "centaines", 1e4),
        ("unit", "lakhs", 1e7),
    ],
)
def test_a_column_of_multiples_in_other_words(heading, cell, people):
    frame = pl.DataFrame({"age": ["0-14", "15-59", "60+"], "population": [40, 50, 10], heading: cell})
    assert stablepop.read_census(frame)["population"].sum() == people


def test_a_negative_power_of_ten_applies_to_rates():
    plain = stablepop.life_table(e0=55, sex="both").select(age="age_start", mx="nMx")
    scaled = plain.with_columns(pl.col("mx") * 1000, UNIT_MULT=-3)
    assert_frame_equal(stablepop.life_table(scaled), stablepop.life_table(plain))


def test_child_mortality_per_1000_beside_a_census():
    census = pl.read_csv(CENSUS)
    found, plain = (
        stablepop.estimate(census.with_columns(pl.lit(value).alias(heading)), growth_rate=0.02).e0.value
        for heading, value in (("child_mortality (per 1000)", 150), ("child_mortality", 0.15))
    )
    assert found == pytest.approx(plain)


@pytest.mark.parametrize(("heading", "cell"), [("asfr (proportion)", "{}"), ("asfr", "{}%")])
def test_the_advice_on_rates_that_pass_for_shares_works(heading, cell):
    rates = {age: rate / 0.74 for age, rate in ASFR.items()} if "%" in cell else ASFR
    frame = written("asfr", rates, (heading, cell, 100 if "%" in cell else 1, None))
    with pytest.warns(StablepopWarning, match='"asfr per woman"'):
        Fertility.read(frame)
    assert Fertility.read(frame, columns={heading: "asfr per woman"}).tfr == pytest.approx(5 * sum(rates.values()))
