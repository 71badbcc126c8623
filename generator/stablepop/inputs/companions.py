"""One selection for all the files of a command, and the check that a series is of one place."""

from collections.abc import Sequence
from typing import Protocol

from stablepop.errors import StablepopError
from stablepop.inputs.selection import parse_selection
from stablepop.inputs.sheet import read_sheets
from stablepop.inputs.source import Select, Sources, listed


class Keyed(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def keys(self) -> dict[str, str]: ...


def applicable(
    select: Select, sources: Sources | None, *, by_age: bool = True, with_sex: bool = False
) -> dict[str, str]:
    """As much of `select` as applies to sources that may name no place, or no year."""
    if not select:
        return {}
    chosen = parse_selection(select, "select")
    headings = [
        column.heading
        for source in listed(sources)
        for sheet in read_sheets(source, by_age=by_age)
        for column in sheet.columns
    ]
    kept = chosen.keys if any(heading.role == "key" for heading in headings) else {}
    if chosen.year and any(heading.role == "time" or heading.time for heading in headings):
        kept["year"] = chosen.year.text
    if chosen.sex and with_sex:
        kept["sex"] = chosen.sex
    return kept


def one_place(records: Sequence[Keyed]) -> str:
    """The name that the records share, once it is certain that they differ in their dates alone."""
    name = records[0].name.rpartition(" (")[0] or records[0].name
    keys = dict.fromkeys(key for record in records for key in record.keys if key != "year")
    for key in sorted(keys, key=lambda key: key != "country"):
        values = list(dict.fromkeys(record.keys.get(key, "") for record in records))
        if len(values) > 1:
            raise StablepopError(
                f'{name}: there are {len(values):,} series, by {key}. Select one, as in --select "{key}={values[0]}".'
            )
    return f"{name} ({records[0].keys['country']})" if "country" in records[0].keys else name
