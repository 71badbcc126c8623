"""Which columns of a source a reader uses, and a word on the numbers that it leaves."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from stablepop.errors import as_column
from stablepop.inputs.layout.contents import MOST_LABELS
from stablepop.inputs.layout.context import told_apart
from stablepop.inputs.layout.sheet import Column, Sheet
from stablepop.inputs.notes import Kind, Note, Refusal, by_columns, quoted
from stablepop.inputs.tables.sexes import BY_FIGURES, as_sexes, figures_by_age
from stablepop.inputs.text import vocabulary as known
from stablepop.inputs.text.headings import FIGURES, merged, parse_heading
from stablepop.inputs.text.numbers import rough_sum

# Chooses a sheet's value columns, and names the measure of each.
Picker = Callable[[list[Column]], list[Column]]


class NoColumnError(Refusal):
    """There is a table, but not of the measure that is wanted."""


@dataclass(frozen=True)
class Reader:
    """What one kind of table needs. The first of the `pickers` that finds columns in a source serves for all of it.

    `wanted` describes those columns, for the message when there are none. `meaning` is what a user calls them.
    """

    wanted: str
    meaning: str
    pickers: Sequence[Picker]
    by_age: bool = True
    usual_sex: str | None = None  # whom figures are of where they name no sex
    prepare: Callable[[list[Sheet]], list[Sheet]] = lambda sheets: sheets


def pick(sheets: list[Sheet], reader: Reader) -> tuple[list[tuple[Sheet, list[Column]]], list[Sheet]]:
    """The sheets that are used, each with its value columns under their measures, and the sheets that are not."""
    sheets = [sheet if sheet.faults else _spread(sheet) for sheet in reader.prepare(sheets)]
    for picker in reader.pickers:
        if used := [sheet for sheet in sheets if picker(_named_by_user(sheet.columns))]:
            break
    if faults := [fault for sheet in used or sheets[:1] for fault in sheet.faults]:
        raise faults[0]
    if not used:
        raise _no_column(sheets[0], reader)
    picked = []
    for sheet in told_apart(used):
        values = picker(_named_by_user(sheet.columns))
        # A picked column may come back renamed, but keeps its cells.
        renamed = {id(value.cells): value for value in values}
        picked.append((replace(sheet, columns=[renamed.get(id(c.cells), c) for c in sheet.columns]), values))
    return picked, [sheet for sheet in sheets if sheet not in used]


def _no_column(sheet: Sheet, reader: Reader) -> NoColumnError:
    titles = [_described(column) for column in sheet.columns if column.position is not None]
    cause = f"there is no column of {reader.wanted}. The columns are {', '.join(titles[:12])}."
    # A column that is understood as another measure is not offered.
    unknown = [column for column in sheet.with_role(*FIGURES) if column.is_numeric() and not column.heading.measure]
    titled = [column for column in sheet.with_role("value") if not parse_heading(column.heading.text).measure]
    if reader.meaning in known.KIN:  # no column is offered, since the living and the dead look alike
        return NoColumnError(sheet.grid.name, f"{cause} To name one, give {as_column('HEADING', reader.meaning)}.")
    if not unknown and titled and not sheet.publisher and reader.meaning != "value":
        meanings = dict.fromkeys(map(sheet.name_of, titled), reader.meaning)
        return NoColumnError(sheet.grid.name, cause, by_columns("If the title misleads, give", meanings))
    if not unknown:
        return NoColumnError(sheet.grid.name, cause)
    if sexes := reader.meaning in known.COUNTS and as_sexes(figures_by_age(sheet, unknown)):
        meanings = {title: f"{sex} {reader.meaning}" for title, sex in sexes.items()}
        return NoColumnError(sheet.grid.name, cause, by_columns(BY_FIGURES, meanings))
    advice = by_columns("Say which holds them, as in", {sheet.name_of(unknown[0]): reader.meaning})
    return NoColumnError(sheet.grid.name, cause, advice)


def _described(column: Column) -> str:
    """A heading, with the measure that a title or a publisher gave it."""
    measure = column.heading.measure
    implied = measure not in ("", "other", "unread", parse_heading(column.heading.text).measure)
    return f"{column.title} ({measure})" if implied else column.title


def _named_by_user(columns: list[Column]) -> list[Column]:
    """A column that the user named takes the place of any other with the same meaning."""

    def meaning(column: Column) -> tuple[object, ...]:
        heading = column.heading
        return heading.role, heading.measure, heading.sex or "both", heading.time, heading.age

    named = {meaning(column) for column in columns if column.heading.by_user and column.heading.role == "value"}
    return [column for column in columns if column.heading.by_user or meaning(column) not in named]


def _spread(sheet: Sheet) -> Sheet:
    """One column for each measure, where a column such as "indicator" names the measure of each row."""
    for naming in sheet.with_role("measure"):
        texts = naming.texts()
        measures = {text: parse_heading(sheet.meaning_of(text)) for text in dict.fromkeys(texts)}
        is_understood = naming.heading.gives_sex or any(heading.measure for heading in measures.values())
        if len(measures) > MOST_LABELS or not is_understood:
            as_key = naming.headed(replace(naming.heading, role="unknown"))
            sheet = replace(sheet, columns=[as_key if column is naming else column for column in sheet.columns])
            continue
        figures = [c for c in sheet.with_role("value") if not c.heading.qualifier] or sheet.with_role("value")
        columns = [column for column in sheet.columns if column not in figures]
        for column in figures:
            for text, named in measures.items():
                # A label that gives only a sex leaves the column its measure.
                outer = column.heading if naming.heading.gives_sex else replace(column.heading, measure="")
                heading = merged(outer, replace(named, text=text))
                heading = replace(heading, text=text, role=named.role if named.role == "value" else "unknown")
                cells = [cell if row == text else "" for cell, row in zip(column.cells, texts, strict=True)]
                columns.append(Column(heading, cells, column.position))
        return replace(sheet, columns=columns)
    return sheet


def not_understood(sheet: Sheet, used: Sequence[Column]) -> list[Column]:
    """The columns of numbers that are left out, and whose headings do not show that they are not needed."""
    measures = {column.heading.measure for column in used}
    named = {(c.heading.sex or "both", c.heading.time, c.heading.age) for c in used if c.heading.by_user}

    def irrelevant(column: Column) -> bool:
        heading = column.heading
        another_measure = heading.measure and not (heading.qualifier and heading.measure in measures)
        plain = heading.role == "value" and not heading.qualifier
        superseded = plain and (heading.sex or "both", heading.time, heading.age) in named
        return bool(another_measure or heading.share or superseded)

    return [c for c in sheet.with_role(*FIGURES) if c not in used and not irrelevant(c) and c.is_numeric()]


def left_out(sheet: Sheet, columns: Sequence[Column]) -> Note:
    titles = quoted(dict.fromkeys(column.title for column in columns), 4)
    advice = by_columns("Say what a column means, as in", {sheet.name_of(columns[0]): "ignore"})
    text = f"the numbers under {titles} were not understood, and were left out."
    return Note(Kind.LEFT_OUT, text, advice, source=sheet.grid.name)


def plainest(columns: Iterable[Column], measure: str | None = None) -> list[Column]:
    """Those of the columns whose headings are fully understood, if any are, named for a `measure`."""
    found = list(columns)
    plain = [column for column in found if not column.heading.qualifier]
    if plain:
        found = [column for column in found if not column.heading.qualifier or _is_of_another_year(column, plain)]
    else:
        found = [column for column in found if column.is_numeric()]
    if measure is None:
        return found
    named = []
    for column in found:
        heading = replace(column.heading, role="value", measure=measure)
        named.append(replace(column, heading=heading, named=column.heading.measure not in ("", "rate")))
    return named


def _is_of_another_year(column: Column, plain: list[Column]) -> bool:
    """Beside "2011", "2021 provisional" is a table too. "Change since 2001" has figures of another size."""
    time, years = column.heading.time, [other.heading.time for other in plain]
    if time is None or None in years or any(year and year.year // 1 == time.year // 1 for year in years):
        return False
    if known.VERSION.search(column.heading.qualifier):
        return False
    size = rough_sum(column.cells)
    return any(size / 2 < rough_sum(other.cells) < 2 * size for other in plain)


def unnamed(columns: Iterable[Column], *, share: bool = False) -> list[Column]:
    """The columns such as "Value", "Male" or "1960", which may hold any measure."""
    return [c for c in columns if c.heading.role == "value" and not c.heading.measure and c.heading.share == share]


def of_measure(columns: Iterable[Column], measure: str) -> list[Column]:
    return [column for column in columns if column.heading.measure == measure]
