"""Our World in Data's chart downloads, with a column for each measure, sex, age and variant.

A heading reads "Population - Sex: all - Age: 0-4 - Variant: estimates", or in its short form
"population__sex_all__age_0_4__variant_estimates".
"""

import re
from dataclasses import replace

from stablepop.inputs.layout.publisher import Publisher, Top
from stablepop.inputs.publishers.common import fixed
from stablepop.inputs.text.headings import Heading, parse_heading
from stablepop.inputs.text.words import parse_sex

_PARTS = re.compile(r"(?: - |__)(sex|age|variant|type)(?:: |_)", re.IGNORECASE)


def _recognises(top: Top) -> bool:
    return [title.lower() for title in top.titles[:3]] == ["entity", "code", "year"] and not any(
        parse_heading(title).role == "age" for title in top.titles
    )


def _heading(title: str, top: Top) -> Heading | None:
    subject, *rest = _PARTS.split(title)
    if not rest:
        return None
    parts = {name.lower(): value.replace("_", " ") for name, value in zip(rest[::2], rest[1::2], strict=True)}
    named, age = parse_heading(subject), parts.get("age", "all")
    whole = age in ("all", "total") or (named.measure in ("ex", "e0") and age in ("0", "at birth"))
    measure = "tfr" if named.measure == "asfr" and whole else named.measure
    if not measure or (whole and top.by_age and measure not in ("population", "deaths")):
        return fixed(title, "ignore")
    # The estimates and the medium variant make one series, as each is blank in the other's years.
    variant = parts.get("variant", "")
    return replace(
        named,
        text=title,
        key=parse_heading(title).key,
        measure=measure,
        sex=parse_sex(parts.get("sex", "all")),
        age=("Total" if top.by_age else None) if whole else age,
        qualifier="" if variant.startswith(("estimates", "medium")) else variant,
    )


PUBLISHER = Publisher("Our World in Data", _recognises, _heading)
