"""One selection for all the files of a call. Each entry applies to those that have its column."""

from collections.abc import Sequence

from stablepop.errors import keywords, setting, warn
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.layout.stated import written_rows
from stablepop.inputs.notes import Advice, Refusal, by_columns
from stablepop.inputs.source import Select
from stablepop.inputs.tables.selection import has_key, no_such_column, parse_selection
from stablepop.inputs.tables.table_file import TableFile, joined_names, reporting
from stablepop.inputs.text import vocabulary as known
from stablepop.inputs.text.cells import text_of
from stablepop.inputs.text.times import parse_time
from stablepop.inputs.text.words import words_of


def applicable(
    select: Select, files: Sequence[TableFile], *, by_age: bool = True, with_sex: bool = False
) -> dict[str, str]:
    """The entries of `select` for which at least one of the files has the column."""
    if not (select and files):
        return {}
    chosen = parse_selection(select, keywords("select"))
    with reporting(files):
        sheets = [sheet for file in files for sheet in file.glance(chosen, by_age=by_age)]
    kept = {key: value for key, value in chosen.keys.items() if has_key(sheets, key, value)}
    if chosen.year and any(sheet.has_years for sheet in sheets):
        kept["year"] = chosen.year.text
    if chosen.sex and with_sex:
        kept["sex"] = chosen.sex
    return kept


def check_selection(select: Select, files: Sequence[TableFile]) -> None:
    """Warn of an entry of `select` for which none of the files has a column.

    Where they hold several places it is refused, since it is then a slip and they would all be used.
    """
    chosen, name = parse_selection(select, keywords("select")), joined_names(files)
    if not select:
        return
    if not files:
        warn(f"{setting('select', select)} picks from a file, but no file is given.")
        return
    with reporting(files):
        sheets = [sheet for file in files for sheet in file.glance(chosen)]
        for key, value in chosen.keys.items():
            if has_key(sheets, key, value):
                continue
            if any(len(column.distinct()) > 1 for sheet in sheets for column in sheet.with_role("key")):
                raise no_such_column(name, key, sheets)
            warn(f'{name}: there is no column "{key}", so {setting("select", {key: value})} picks nothing.')
        if chosen.year and not any(sheet.has_years for sheet in sheets):
            for sheet in sheets:
                _check_no_years(sheet, chosen.year.text)
            warn(f"{name}: there are no years, so {setting('select', {'year': chosen.year.text})} picks nothing.")


def _check_no_years(sheet: Sheet, year: str) -> None:
    """Refuse a sheet that has the year in a column or above one. Its years are there, but were not understood."""
    cause = f"there are no years to select {year} from, although"
    for column in sheet.with_role("unknown", "key", "code"):
        labels = column.distinct()
        if year in labels and all(map(parse_time, labels)):
            if known.COHORT.search(" ".join(words_of(column.heading.text))):
                advice = Advice("To read that cohort, replace the year with", select={column.title: year})
                raise Refusal(sheet.grid.name, f'{cause} "{column.title}" has a cohort of that year.', advice)
            advice = by_columns("If that column holds the years, give", {sheet.name_of(column): "year"})
            raise Refusal(sheet.grid.name, f'{cause} "{column.title}" has {year}.', advice)
    for number, row in sheet.grid.numbered()[: min(sheet.rows, default=0) - sheet.grid.first_row]:
        if year in map(text_of, row[1:]):
            rows = written_rows(sorted({number, *sheet.header_rows}))
            advice = Advice("If that row heads the columns, give", header_rows=rows)
            raise Refusal(sheet.grid.name, f"{cause} row {number} has {year}.", advice)
