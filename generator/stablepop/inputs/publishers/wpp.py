"""The United Nations' World Population Prospects, 2017 to 2024, as CSV and as Excel.

The CSV files state no units: counts are in thousands, and fertility and crude rates per 1,000.
The workbooks state the measure, the sex and the unit in their titles.
"""

import re
from dataclasses import replace

from stablepop.inputs.layout.publisher import Identities, Publisher, Top, squashed
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.notes import Kind, by_columns
from stablepop.inputs.publishers.common import by_title, fixed, of_measure, of_sex, other_name
from stablepop.inputs.text.headings import Heading, parse_heading
from stablepop.inputs.text.meanings import EVERY_VALUE
from stablepop.inputs.text.words import sex_in_title

_OTHER_NAMES = ("ISO3_code", "ISO2_code", "ISO3 Alpha-code", "ISO2 Alpha-code")
_PLAIN = by_title(
    {
        "Variant": "key",
        "LocID|Country code|Location code": "country_code",
        "SDMX_code|SDMX code**|LocTypeID|LocTypeName|Type|ParentID|Parent code|VarID|Age interval (n)": "ignore",
        "PopMale|TPopulationMale1July": "male population (thousands)",
        "PopFemale|TPopulationFemale1July": "female population (thousands)",
        "PopTotal|TPopulation1July": "total population (thousands)",
        "DeathMale|DeathsMale": "male deaths (thousands)",
        "DeathFemale|DeathsFemale": "female deaths (thousands)",
        "DeathTotal|Deaths": "total deaths (thousands)",
        "Births": "births (thousands)",
        "NetMigrations": "migration (thousands)",
        "ASFR": "asfr per 1000",
        "CBR": "birth rate per 1000",
        "CDR": "crude death rate per 1000",
        "LEx": "e0",
        "LExMale": "male e0",
        "LExFemale": "female e0",
        "TPopulation1Jan|Total Population, as of 1 January (thousands)": "ignore",
        "Total Fertility Rate (live births per woman)": "tfr",
        "Crude Birth Rate (births per 1,000 population)": "birth rate per 1000",
        "Crude Death Rate (deaths per 1,000 population)": "crude death rate per 1000",
        "Net Number of Migrants (thousands)": "migration (thousands)",
    }
)
# The first that the titles or the file's name holds says what the columns headed by ages or years are.
_SUBJECTS = {
    r"percentage|\bpct\b|distribution": "percent",
    r"age.specific fertility|fertility rates by": "asfr per 1000",
    r"total fertility": "tfr",
    r"life expectancy at birth|life expectancy 0": "e0",
    r"life expectancy": "ex",
    r"survivors": "lx",
    r"sex ratio": "sex ratio",
    r"\bdeaths (?:by|\(|single|age)": "deaths (thousands)",
    r"\bbirths (?:by|\()": "births (thousands)",
    r"population,? (?:by|\(|single|5.year)": "population (thousands)",
}


def _is_workbook(top: Top) -> bool:
    return any(squashed(title).startswith(("regionsubregion", "majorarearegion")) for title in top.titles)


def _recognises(top: Top) -> bool:
    of_csv = top.has("Time") and (top.has("LocID") or top.has("Location", "AgeGrp") or top.has("Location", "VarID"))
    return of_csv or (_is_workbook(top) and top.has("Variant"))


def _heading(title: str, top: Top) -> Heading | None:
    if squashed(title) in map(squashed, _OTHER_NAMES):
        return other_name(title)
    if re.fullmatch(r"(?i)(Births|Q)\d{4}\w*", title):  # Births1519 is of ages, not of a year
        return fixed(title, "ignore")
    if title.startswith(("Major area, region", "Reference date")):
        return fixed(title, "country" if title.startswith("Major") else "year")
    if title.startswith("Pop") and "Percentage" in top.grid.stem:
        return replace(fixed(title, "population percent"), sex=parse_heading(title).sex)
    return _PLAIN(title, top)


def _complete(sheet: Sheet, top: Top) -> Sheet:
    name = top.grid.stem.replace("_", " ")
    if _is_workbook(top):
        # The line that names the table is the last but for notes, so the titles are read from below.
        for text in (*reversed(top.above.lower().split("\n")), name.lower()):
            if meaning := next((m for pattern, m in _SUBJECTS.items() if re.search(pattern, text)), None):
                sheet = of_measure(sheet, meaning)
                break
    if not top.above:
        sheet = _in_thousands(sheet)
    of_file = top.by_age or any(column.heading.time for column in sheet.columns)
    sex = sex_in_title(top.above) or sex_in_title(name) if of_file else None
    # The column of variants tells the sheets apart, and one variant may fill several.
    return replace(of_sex(sheet, sex), by_name=False)


def _in_thousands(sheet: Sheet) -> Sheet:
    """A table that was saved without its titles. Figures from age 0 that name no measure are counts."""
    figures = [column.heading for column in sheet.with_role("value")]
    ages = {heading.age for heading in figures} | {text for c in sheet.with_role("age") for text in c.distinct()}
    if not figures or not ages & {"0", "0-4"} or any(h.measure or h.states_unit or h.by_user for h in figures):
        return sheet
    sheet = sheet.reheaded(lambda heading: replace(heading, unit=1e3), "value")
    advice = by_columns("If they are people, give", {EVERY_VALUE: "units"})
    return sheet.noting(Kind.UNIT, "no unit is stated, so counts were read as thousands.", advice)


def _estimates_first(tables: Identities) -> Identities:
    """The last year of the estimates also opens every variant of the projection."""
    preferred = set()
    for keys, time in tables:
        as_estimate = tuple((key, "Estimates" if key == "variant" else text) for key, text in keys)
        preferred.add((as_estimate, time) if (as_estimate, time) in tables else (keys, time))
    return preferred


PUBLISHER = Publisher(
    "UN World Population Prospects", _recognises, _heading, complete=_complete, prefer=_estimates_first
)
