"""Invented figures in each publisher's layout, as its files and their documentation show it."""

import gzip
import zipfile

import numpy as np
import pytest

from stablepop.analysis.inspection.run import inspect_file
from stablepop.errors import StablepopError, StablepopWarning
from stablepop.inputs.measures.counts import read_census, read_counts
from stablepop.inputs.measures.fertility import read_fertility
from stablepop.inputs.measures.indicators import read_indicators
from stablepop.inputs.measures.mortality import read_mortality

BOTH = pytest.approx({"male": 62.378, "female": 66.257}, abs=0.015)
FEMALE = pytest.approx({"female": 66.257}, abs=0.015)
ASFR = {"15-19": 60, "20-24": 180, "25-29": 200, "30-34": 150, "35-39": 90, "40-44": 35, "45-49": 5}
RATES = pytest.approx([rate / 1000 for rate in ASFR.values()])


def hmd(title, titles, lines):
    head = f"{title}\tLast modified: 01 Jan 2020;  Methods Protocol: v6 (2017)\n\n"
    return head + "\n".join("".join(f"{cell!s:>14}" for cell in line) for line in [titles.split(), *lines])


@pytest.mark.parametrize(
    "tail",
    [
        ["0.9 .", "0.000000 .", "4.0 .", ". .", ". ."],
        [". 0.000000", "1.2 0.000000", ". .", ". 6.0", ". ."],
        ["0.7 0.8", "0.7 0.8", "0.7 0.8", "0.7 0.8", "0.000000 0.000000"],
        [". .", ". .", ". .", ". .", ". ."],
    ],
)
def test_hmd_rates_with_holes_at_the_oldest_ages(table, e0, tail):
    """A constant rate m gives e0 = 1/m, less the little that is lost above age 105."""
    lines = [[1950, age, 0.1, 0.125, 0.11] for age in range(106)]
    lines += [[1950, age, *cells.split(), "."] for age, cells in zip([106, 107, 108, 109, "110+"], tail, strict=True)]
    path = table(hmd("Xland, Death rates (period 1x1), ", "Year Age Female Male Total", lines), "Mx_1x1.txt")
    with pytest.warns(StablepopWarning, match="open group"):
        assert e0(path, country="Xland") == pytest.approx({"male": 8, "female": 10}, abs=0.002)


def test_hmd_archive(tmp_path, life, census, e0):
    def counts(name):
        return [[2000, f.label, getattr(f, name), getattr(m, name), "."] for m, f in zip(*life.values(), strict=True)]

    title, path = "England and Wales, Total Population, {} (period 5x1), {}", tmp_path / "GBRTENW.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for sex, own in life.items():
            lines = [[2000, r.label, r.mx, r.qx, r.ax, r.lx, r.dx, r.Lx, r.Tx, r.ex] for r in own]
            text = hmd(title.format("Life tables", f"{sex.title()}s"), "Year Age mx qx ax lx dx Lx Tx ex", lines)
            archive.writestr(f"STATS/{sex[0]}ltper_5x1.txt", text)
        for name, subject, column in (("Deaths", "Deaths", "dx"), ("Exposures", "Exposure to risk", "Lx")):
            text = hmd(title.format(subject, ""), "Year Age Female Male Total", counts(column))
            archive.writestr(f"STATS/{name}_5x1.txt", text)
        archive.writestr("DOCS/README.txt", "These files are described elsewhere.")
        archive.extractall(tmp_path)
    assert e0(path) == BOTH
    assert e0(path, file="fltper_5x1") == FEMALE
    assert read_census(path, quantity="deaths").values.sum(axis=1) == pytest.approx([1e5, 1e5], abs=1)
    with pytest.warns(StablepopWarning, match="divided by the population"):
        assert e0([tmp_path / f"STATS/{name}_5x1.txt" for name in ("Deaths", "Exposures")]) == BOTH
    with pytest.raises(StablepopError, match=r"no column of population.*Female \(deaths\)"):
        read_census(tmp_path / "STATS/Deaths_5x1.txt")


def test_hfd(table):
    ages = ["12-", *range(13, 55), "55+"]
    lines = [f"{code}  1951  {age}  {rate}  0.01" for code, rate in (("AUT", 0.05), ("BGR", 0.04)) for age in ages]
    path = table(
        " / ".join(["Period fertility rates", "Last modified: 01/01/2024", "Code Year Age ASFR ASFR1", *lines])
    )
    (record,) = read_fertility(path, select={"country": "BGR"})
    assert (record.edges.tolist(), record.rates.tolist()) == (list(range(12, 57)), [0.04] * 44)
    with pytest.raises(StablepopError, match=r"by cohort.*asfrRR"):
        read_fertility(table("Last modified: 2024 / Year Age Cohort ASFR / 1951 20 1930 0.1 / 1951 20 1931 0.1"))


WPP_CSV = {
    2019: ("LocID,Location,VarID,Variant,Time,MidPeriod", [999, "Xland", 2, "Medium"]),
    2024: (
        "SortOrder,LocID,Notes,ISO3_code,ISO2_code,SDMX_code,LocTypeID,LocTypeName,ParentID,Location,VarID,Variant,"
        "Time,MidPeriod",
        [7, 999, "", "XXX", "XX", 999, 4, "Country/Area", 910, "Xland", 2, "Medium"],
    ),
}


@pytest.mark.parametrize("revision", WPP_CSV)
def test_wpp_csv(rows, census, life, e0, revision):
    titles, place = WPP_CSV[revision]
    place, period = [*place, 2020, 2020.5], [*place, "2015-2020" if revision == 2019 else 2017, 2018]
    ages = "AgeGrp,AgeGrpStart,AgeGrpSpan"
    lines = [[*place, age, 5 * n, 5, m / 1e3, f / 1e3, (m + f) / 1e3] for n, (age, m, f) in enumerate(census.rows)]
    path = rows([f"{titles},{ages},PopMale,PopFemale,PopTotal".split(","), *lines])
    packed = path.with_suffix(".csv.gz")
    packed.write_bytes(gzip.compress(b"\xef\xbb\xbf" + path.read_bytes()))
    assert (
        read_census(packed, select={"country": "XXX" if revision == 2024 else "999"}).values.tolist() == census.values
    )
    lines = [
        [
            *period,
            code,
            sex.title(),
            r.label,
            r.age,
            r.n,
            r.mx,
            r.qx,
            1 - r.qx,
            r.lx,
            r.dx,
            r.Lx,
            r.sx,
            r.Tx,
            r.ex,
            r.ax,
        ]
        for code, (sex, own) in enumerate([*life.items(), ("total", life["male"])], 1)
        for r in own
    ]
    path = rows([f"{titles},SexID,Sex,{ages},mx,qx,px,lx,dx,Lx,Sx,Tx,ex,ax".split(","), *lines])
    assert e0(path, year="2017") == BOTH
    lines = [[*period, age, age[:2], 5, rate, rate / 7.2, 1.5] for age, rate in ASFR.items()]
    assert read_fertility(rows([f"{titles},{ages},ASFR,PASFR,Births".split(","), *lines]))[0].rates == RATES


def test_wpp_indicators(rows):
    titles, place = WPP_CSV[2024]
    titles += ",TPopulation1Jan,TPopulation1July,Births,Births1519,CBR,TFR,SRB,LEx,LExFemale,LE65,NetMigrations"
    path = rows([titles.split(","), [*place, 2020, 2020.5, 990, 1000.5, 30.125, 2, 30.1, 4, 105, 60, 62, 12, -1.5]])
    both, female = read_indicators(path)
    expected = {"population": 1000500, "births": 30125, "birth_rate": 0.0301, "tfr": 4, "sex_ratio_at_birth": 1.05}
    expected |= {"e0": 60, "migration": -1500}
    assert {name: both.columns[name][0] for name in expected} == pytest.approx(expected)
    assert (female.sex, female.columns["e0"].tolist()) == ("female", [62])


def wpp_book(title, banner, time, titles, lines):
    """Sheets of estimates and of a variant, which share a year, and one of notes."""
    keys = ["Index", "Variant", "Region, subregion, country or area *", "Notes", "Country code", "Type", "Parent code"]
    above = ["United Nations", "Population Division", "Department of Economic and Social Affairs", ""]
    above += ["World Population Prospects 2019", f"File X/1: {title}", "Estimates, 1950 - 2020", "POP/DB/WPP/Rev.2019"]
    above += ["© August 2019 by United Nations, made available under a Creative Commons license CC BY 3.0 IGO"]
    book = {}
    for sheet, variant in (("ESTIMATES", "Estimates"), ("MEDIUM VARIANT", "Medium variant")):
        book[sheet] = [[""] * 4 + [line] for line in above] + [[], [""] * 8 + [banner], [*keys, time[0], *titles]]
        book[sheet].append([1, variant, "Geographic regions", "a", 1840, "Label/Separator", 900, "", *["..."] * 3])
        for name, code in (("Xland", 999), ("Yland", 998)):
            book[sheet] += [[2, variant, name, "", code, "Country/Area", 910, time[1], *line] for line in lines]
    return book | {"NOTES": [["Notes"], ["(a) As of 1 July."]]}


def test_wpp_workbooks(rows, census, life, e0):
    select = {"country": "Yland", "year": "2017"}
    files = []
    for sex, counts in zip(life, census.values, strict=True):
        title = f"{sex.title()} population by five-year age group, region, subregion and country, 1950-2100 (thousands)"
        line = [count / 1000 for count in counts]
        book = wpp_book(title, title, ("Reference date (as of 1 July)", 2017), census.ages, [line])
        files.append(rows(book, f"{sex}.xlsx"))
    assert read_census(files, select=select).values.tolist() == census.values
    titles = ["Age (x)", "Age interval (n)", "Central death rate m(x,n)", "Probability of dying q(x,n)"]
    titles += ["Number of survivors l(x)", "Number of deaths d(x,n)", "Number of person-years lived L(x,n)"]
    titles += ["Person-years lived T(x)", "Expectation of life e(x)", "Average number of years lived a(x,n)"]
    lines = [[r.age, r.n, r.mx, "…" if r.n < 0 else r.qx, r.lx, r.dx, r.Lx, r.Tx, r.ex, r.ax] for r in life["female"]]
    book = wpp_book("Abridged life table, for females, by region", "", ("Period", "2015-2020"), titles, lines)
    path = rows(book, "life.xlsx")
    assert e0(path, **select) == FEMALE
    assert read_mortality(path)[0].family is None
    title = "Age-specific fertility rates by region, subregion and country, 1950-2100 (births per 1,000 women)"
    book = wpp_book(title, "Age-specific fertility rates", ("Period", "2015-2020"), ASFR, [ASFR.values()])
    (record,) = read_fertility(rows(book, "asfr.xlsx"), select=select)
    assert (record.rates, record.keys["variant"]) == (RATES, "Estimates")


@pytest.mark.parametrize("suffix", ["n", "1"])
def test_un_model_life_tables(rows, life, e0, suffix):
    names = ["mx", "qx", "lx", "dx", "Lx", "Tx", "sx", "ex", "ax"]
    lines = [
        [f"CD {family}", family, f"CD_{family}", sex.title(), level, r.age, *(getattr(r, name) for name in names)]
        for family in ("West", "East")
        for sex, own in life.items()
        for level in (60, 62.5)
        for r in own
    ]
    path = rows([["Type_MLT", "Family", "Type", "Sex", "E0", "age", *(name + suffix for name in names)], *lines])
    assert [(r.family, r.level) for r in read_mortality(path)][1:3] == [("West", 62.5), ("East", 60)]
    assert e0(path, family="CD East", level="62.5") == BOTH


def test_mortcast_tables_with_an_e0_for_each_sex_are_paired(rows, life):
    lines = [
        ["own", code, r.age, own[0].ex + step, r.mx, r.lx, r.Lx, r.sx]
        for step in (0, 1)
        for code, own in enumerate(life.values(), 1)
        for r in own
    ]
    path = rows([["type", "sex", "age", "e0", "mx", "lx", "Lx", "sx"], *lines])
    assert [(r.sexes, r.level) for r in read_mortality(path)] == [(("male", "female"), None)] * 2
    assert [r.sexes for r in read_mortality(path, select={"e0": "66.257"})] == [("female",)]


def eurostat_age(label):
    return {"0": "Y_LT1", "0-4": "Y_LT5"}.get(label) or (f"Y_GE{label[:-1]}" if "+" in label else f"Y{label}")


def test_eurostat_tsv_whose_open_age_varies(table, census):
    lines = ["freq,unit,sex,age,geo\\TIME_PERIOD\t1990 \t2020 "]
    for sex, counts in zip("MF", census.values, strict=True):
        for n, (age, count) in enumerate(zip(census.ages, counts, strict=True)):
            lines.append(f"A,NR,{sex},{eurostat_age(age)},XX\t{': ' if n > 15 else f'{count} be'}\t{count} p")
        lines.append(f"A,NR,{sex},Y_GE80,XX\t{sum(counts[16:])} \t: z")
        lines += [f"A,NR,{sex},TOTAL,XX\t{sum(counts)} \t{sum(counts)} ", f"A,NR,{sex},UNK,XX\t: \t0 "]
    path = table(" / ".join(lines), "estat_demo_pjangroup.tsv")
    early, late = read_counts(path, select={"geo": "XX"})
    assert late.values.tolist() == census.values
    assert (early.ages[-1], early.values[1, -1]) == (80, sum(census.female[16:]))
    with pytest.raises(StablepopError, match="no column of deaths"):
        read_counts(path, quantity="deaths")


def test_eurostat_single_ages_that_stop_early(table):
    cells = {"Y_LT1": 5, "Y1": 4, "Y2": ":", "Y3": ":", "Y_OPEN": 30, "TOTAL": 39}
    text = "unit,age,sex,geo\\time\t2000 / " + " / ".join(f"THS_PER,{age},T,XX\t{n}" for age, n in cells.items())
    assert read_census(table(text)).total.tolist() == [5000, 4000, 30000]


@pytest.mark.parametrize("form", ["codes", "labels", "both", "apart"])
def test_eurostat_life_tables_with_codes_and_labels(rows, life, e0, form):
    labels = {
        "DEATHRATE": ("mx", "Age specific death rate (Mx)"),
        "PROBDEATH": ("qx", "Probability of dying between exact ages (qx)"),
        "SURVIVORS": ("lx", "Number left alive at given exact age (lx)"),
        "PYLIVED": ("Lx", "Person-years lived between exact age (Lx)"),
        "TOTPYLIVED": ("Tx", "Total person-years lived above given exact age (Tx)"),
        "LIFEXP": ("ex", "Life expectancy at given exact age (ex)"),
    }

    def written(*pairs):
        forms = {"codes": "{0}", "labels": "{1}", "both": "{0}:{1}"}
        return [cell for pair in pairs for cell in (pair if form == "apart" else [forms[form].format(*pair)])]

    titles = ["DATAFLOW", "LAST UPDATE", "freq", "indic_de", "sex", "age", "geo", "TIME_PERIOD", "OBS_VALUE"]
    start, blank = ["ESTAT:DEMO_MLIFETABLE(1.0)", "01/03/24 23:00:00"], []
    if form == "apart":
        names = ["Time frequency", "Demographic indicator", "Sex", "Age class", "Geopolitical entity (reporting)"]
        pairs = zip(titles[2:], [*names, "Time", "Observation value"], strict=True)
        titles = ["STRUCTURE", "STRUCTURE_ID", "STRUCTURE_NAME", *written(*pairs)]
        start, blank = ["dataflow", start[0], "Life table"], [""]
    lines = []
    for code, (name, label) in labels.items():
        for sex, own in life.items():
            for r in own:
                words = {1: "Less than 1 year", -1: "85 years or over"}.get(
                    r.n, f"From {r.age} to {r.age + r.n - 1} years"
                )
                keys = (
                    ("A", "Annual"),
                    (code, label),
                    (sex[0].upper(), f"{sex.title()}s"),
                    (eurostat_age(r.label), words),
                )
                lines.append([*start, *written(*keys, ("XX", "Xland")), 2020, *blank, getattr(r, name), *blank])
    path = rows([titles, *lines])
    assert e0(path, country="XX" if form == "codes" else "Xland") == BOTH
    assert inspect_file(path).publisher == "Eurostat"


def test_eurostat_workbook(rows, census):
    def sheet(sex, counts):
        lines = [
            [f"From {age.replace('-', ' to ')} years", count, "p", count + 1]
            for age, count in zip(census.ages, counts, strict=True)
        ]
        lines[0][0], lines[-1][0] = "Less than 5 years", "85 years or over"
        above = [
            ["Data extracted on 01/03/2024 from [ESTAT]"],
            ["Dataset:", "Population on 1 January by age group and sex"],
        ]
        above += [[], ["Unit of measure", "", "Number"], ["Sex", "", sex], ["Geopolitical entity", "", "Xland"], []]
        return [
            *above,
            ["TIME", "2020", "", "2021"],
            ["AGE (Labels)"],
            *lines,
            [],
            ["Special value"],
            [":", "not available"],
        ]

    book = {
        "Summary": [["Contents"]],
        "Sheet 1": sheet("Males", census.male),
        "Sheet 2": sheet("Females", census.female),
    }
    assert read_census(rows(book, "demo.xlsx"), select={"year": "2020"}).values.tolist() == census.values


def test_world_bank(rows, census):
    codes = [f"{5 * n:02}{5 * n + 4:02}" for n in range(16)] + ["80UP"]
    expected = [[*counts[:16], sum(counts[16:])] for counts in census.values]
    series = {"SP.DYN.TFRT.IN": 3.6, "SP.POP.TOTL": np.sum(expected), "NY.GDP.MKTP.CD": 1e9, "SP.POP.0014.TO.ZS": 35.6}
    for sex, counts in zip(("MA", "FE"), expected, strict=True):
        series |= {f"SP.POP.{code}.{sex}": count for code, count in zip(codes, counts, strict=True)}
        series |= {f"SP.POP.0004.{sex}.5Y": 13.1, f"SP.POP.0014.{sex}.IN": sum(counts[:3]), f"SP.POP.AG00.{sex}.IN": 9}
    titles = ["Country Name", "Country Code", "Indicator Name", "Indicator Code", 1960, 2020, ""]
    above = [["Data Source", "World Development Indicators", ""], [], ["Last Updated Date", "2024-06-28", ""], []]
    bulk = [*above, titles, *(["Xland", "XXX", "A name", code, "", value, ""] for code, value in series.items())]
    across = [
        [
            "Country Name",
            "Country Code",
            "Time",
            "Time Code",
            *(f"A name [{code}]" for code in series if "AG" not in code),
        ],
        ["Xland", "XXX", 2020, "YR2020", *(value for code, value in series.items() if "AG" not in code)],
        ["Data from database: World Development Indicators"],
    ]
    for path in (rows(bulk, "bulk.csv"), rows(across, "across.csv")):
        assert read_census(path, select={"country": "XXX"}).values.tolist() == expected
        (record,) = read_indicators(path)
        assert {name: values[0] for name, values in record.columns.items()} == {"tfr": 3.6, "population": 7058667}


@pytest.mark.parametrize(
    "form", ["Population - Sex: {} - Age: {} - Variant: {}", "population__sex_{}__age_{}__variant_{}"]
)
def test_our_world_in_data(rows, census, form):
    ages = [age.replace("-", "_").replace("+", "plus") if "__" in form else age for age in [*census.ages, "all"]]
    titles = [form.format(s, age, v) for v in ("estimates", "medium") for s in ("male", "female") for age in ages[::-1]]
    counts = [count for own in census.values for count in [*own, sum(own)][::-1]]
    blank = [""] * len(counts)
    lines = [["Xland", "XXX", 2020, *counts, *blank], ["Xland", "XXX", 2030, *blank, *counts]]
    found = read_counts(rows([["Entity", "Code", "Year", *titles], *lines]))
    assert [(one.year, one.values.tolist()) for one in found] == [(2020, census.values), (2030, census.values)]


def test_social_security_tables_of_both_sexes(rows, life, e0):
    titles = ["Death probability a", "Number of lives b", "Life expectancy"]
    lines = [
        [m.age, *(cell for r in (m, f) for cell in (r.qx, f"{r.lx:,.0f}", r.ex))]
        for m, f in zip(*life.values(), strict=True)
    ]
    assert e0(rows([["Exact age", "Male", "", "", "Female", "", ""], ["", *titles * 2], *lines])) == BOTH


def test_social_security_s_annuities_are_not_nax(field_data):
    records = read_mortality(field_data / "ssa_males_single_age.csv")
    assert (records[0].sexes, list(records[0].columns)) == (("male",), ["qx", "lx", "Lx", "ex"])


def test_ipums_extract_with_ages_that_nobody_has(rows):
    people = [(0, 1, 10.5), (0, 1, 10.5), (1, 2, 20), (3, 2, 20), (3, 1, 5), (999, 1, 13)]
    lines = [[999, 2000, 99920001, n // 2, 7, n % 2, weight, age, sex] for n, (age, sex, weight) in enumerate(people)]
    with pytest.warns(StablepopWarning, match=r"person records|not stated"):
        found = read_census(
            rows([["COUNTRY", "YEAR", "SAMPLE", "SERIAL", "HHWT", "PERNUM", "PERWT", "AGE", "SEX"], *lines])
        )
    assert found.values.tolist() == [[31.5, 0, 0, 7.5], [0, 20, 0, 20]]


def test_social_security_probabilities_with_the_ages_across(rows):
    path = rows([["Year", 0, 1, 2, 3, 4], [1900, 0.1, 0.04, 0.02, 0.01, 0.5]], "DeathProbsE_F_Hist_TR2020.csv")
    (record,) = read_mortality(path)
    assert (record.sexes, record.columns["qx"].tolist()) == (("female",), [[0.1, 0.04, 0.02, 0.01, 0.5]])


@pytest.mark.parametrize("name", ["wpp2024_fert.csv", "worldbank.csv", "eurostat_mlifetable_sdmx.csv"])
def test_a_publisher_is_known_whatever_the_case_of_its_headings(root, table, name):
    path = root / "tests/inputs/cases" / name
    header, _, body = path.read_text().partition("\n")
    found, expected = inspect_file(table(f"{header.lower()}\n{body}")), inspect_file(path)
    assert (found.publisher, found.unit, found.ages, found.notes) == (
        expected.publisher,
        expected.unit,
        expected.ages,
        (),
    )
