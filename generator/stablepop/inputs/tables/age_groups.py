"""A series' age labels as one run of groups, with no gaps and no overlaps."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from stablepop.core.ages import age_label
from stablepop.core.arrays import Array, Index, floats
from stablepop.inputs.notes import Advice, by_columns
from stablepop.inputs.tables.series import AgeValues
from stablepop.inputs.text.age_labels import AgeLabel, parse_age
from stablepop.inputs.text.languages import fold

Span = tuple[float, float]


@dataclass(frozen=True)
class AgeGroups:
    """The finest run of groups. Every index is a position in the series."""

    starts: Array
    end: float  # infinite for an open group, NaN after a bare starting age
    chosen: Index
    repeats: list[tuple[int, int]]  # a group given again, and its first mention
    wider: list[tuple[int, slice]]  # a group that adds up a stretch of the run
    astray: list[int]  # groups that do not line up with the run
    totals: list[int]
    unstated: list[int]
    skip: tuple[int, str] | None  # where evenly spaced bare ages jump, and a sentence on it

    @property
    def edges(self) -> Array:
        """The starts and the end. A last group with a bare age is as wide as the one before, or else five years."""
        last_width = self.starts[-1] - self.starts[-2] if self.starts.size > 1 else 5
        return np.append(self.starts, self.starts[-1] + last_width if math.isnan(self.end) else self.end)


class _BrokenRunError(Exception):
    """The position at which the ages break off, and why."""


def advice_on_repeats(series: AgeValues, again: int) -> Advice:
    """The first table alone, where a whole run of ages comes before any is given again. Else they may be persons."""
    rows = [row for _, row in series.places]
    before = [parse_age(label) for label, row in zip(series.labels, rows, strict=True) if row < rows[again]]
    starts = [label.start for label in before if label and label.start >= 0]
    if len(set(starts)) == len(starts) > 3 and starts == sorted(starts):
        span = f"{min(rows)}-{max(row for row in rows if row < rows[again])}"
        return Advice("To read the first table alone, give", data_rows=span)
    return by_columns("If each row is a person, name the weights with", {series.title: "weight"})


def age_groups(series: AgeValues) -> AgeGroups:
    """The groups of a series in which any repeated group agrees with itself."""
    try:
        groups = _arrange(series.labels)
    except _BrokenRunError as error:
        index, cause = error.args
        raise series.refusal(index, f"{cause}{series.whose}") from None
    for again, first in groups.repeats:
        new, old = series.values[again], series.values[first]
        if abs(new - old) > 1e-9 * abs(old):
            source, row = series.places[first]
            is_above = source == series.places[again][0] and row < series.places[again][1]
            where = f"row {row}" if source == series.places[again][0] else f"{source}, row {row}"
            raise series.refusal(
                again,
                f'age "{series.labels[again]}" is given twice, as {new:.10g} here and {old:.10g} in {where}. '
                "Remove one, or add a column (sex, year, label) that tells the tables apart.",
                advice_on_repeats(series, again) if is_above else None,
            )
    return groups


def without_spare_blanks(series: AgeValues) -> AgeValues:
    """The series without blank cells whose ages are covered by other groups, as 80-84 and 85+ are by 80+."""
    blank = np.isnan(series.values)
    if not blank.any():
        return series
    given = series.only(np.flatnonzero(~blank).tolist())
    spare = _covered(given.labels, series.labels)
    return series.only([n for n, label in enumerate(series.labels) if not (blank[n] and label in spare)])


@lru_cache(maxsize=256)
def _covered(given: tuple[str, ...], texts: tuple[str, ...]) -> set[str]:
    covered = set(given)
    try:
        run = _arrange(given)
    except _BrokenRunError:
        return covered
    edges = np.append(run.starts, run.end)
    for text in set(texts) - covered:
        label = parse_age(text)
        if label is None or math.isnan(label.start):
            continue
        group = int(np.searchsorted(run.starts, label.start, side="right")) - 1
        holder = parse_age(given[run.chosen[group]])
        # A bare age reaches to the next one, and so would swallow a blank that is a true gap.
        written_out = holder is not None and holder.kind != "bare"
        within = group >= 0 and label.start < edges[group + 1] and not label.end > edges[-1]
        if within and (written_out or label.start == edges[group]):
            covered.add(text)
    if math.isinf(run.end):
        covered |= {text for text in texts if (label := parse_age(text)) and label.kind == "rest"}
    return covered


def refuse_first(
    series: AgeValues, indices: Index, wrong: np.ndarray, cause: str, advice: Advice | None = None
) -> None:
    """Stop at the first of the positions that is `wrong`."""
    if wrong.any():
        index = int(indices[wrong.argmax()])
        value = "" if math.isnan(series.values[index]) else f" ({series.values[index]:.10g})"
        column = "the value" if series.heading.age else f'"{series.heading.text}"'
        raise series.refusal(index, f'{column} at age "{series.labels[index]}"{value} {cause}', advice)


@lru_cache(maxsize=256)
def _arrange(texts: tuple[str, ...]) -> AgeGroups:
    labels = [parse_age(text) for text in texts]
    if None in labels:
        raise _BrokenRunError(labels.index(None), f'"{texts[labels.index(None)]}" is not an age group.')
    kinds = [label.kind for label in labels if label]
    ages = {n: label for n, label in enumerate(labels) if label and not math.isnan(label.start)}
    if not ages:
        raise _BrokenRunError(0, "this table has a total but no ages.")
    ages |= _with_dashes(ages, texts)
    spans = _spans(ages)
    oldest = max(end for _, end in spans.values())
    for n, kind in enumerate(kinds):
        if kind == "rest" and math.isfinite(oldest):
            ages[n], spans[n] = AgeLabel("exact", oldest, math.inf), (oldest, math.inf)
    first: dict[Span, int] = {}
    repeats = [(n, first[span]) for n, span in spans.items() if first.setdefault(span, n) != n]
    unstated: dict[str, int] = {}
    for n, kind in enumerate(kinds):
        if kind == "unstated" and unstated.setdefault(texts[n], n) != n:
            repeats.append((n, unstated[texts[n]]))
    run = _finest_run(first, texts)
    edges = {age: n for n, age in enumerate([span[0] for span in run] + [run[-1][1]])}
    others = {span: n for span, n in first.items() if span not in run}
    chosen = [first[span] for span in run]
    return AgeGroups(
        starts=floats([span[0] for span in run]),
        end=math.nan if ages[chosen[-1]].kind == "bare" else run[-1][1],
        chosen=np.array(chosen),
        repeats=repeats,
        wider=[(n, slice(edges[a], edges[b])) for (a, b), n in others.items() if a in edges and b in edges],
        astray=[n for (a, b), n in others.items() if a not in edges or b not in edges],
        totals=[n for n, kind in enumerate(kinds) if kind == "total"],
        unstated=list(unstated.values()),
        skip=_skip(run, chosen, ages),
    )


def _with_dashes(ages: dict[int, AgeLabel], texts: tuple[str, ...]) -> dict[int, AgeLabel]:
    """A dash means "and over" only at the oldest age. "12-" before 13 is "and under"; "0-", "5-" start groups."""
    starts = sorted({label.start for label in ages.values()})
    dashed = {n: label for n, label in ages.items() if fold(texts[n]).endswith("-") and label.start < starts[-1]}
    if {label.start for label in dashed.values()} == {starts[0]} and starts[0] > 0 and starts[1] == starts[0] + 1:
        return dict.fromkeys(dashed, AgeLabel("exact", 0, starts[1]))
    following = dict(pairwise(starts))
    return {n: AgeLabel("exact", label.start, following[label.start]) for n, label in dashed.items()}


def _spans(ages: dict[int, AgeLabel]) -> dict[int, Span]:
    """Each label's start and exclusive end, as the labels together show them."""
    ranges = {label for label in ages.values() if label.kind == "range"}
    openings = {label.start for label in ages.values() if label.kind != "bare"}
    # 0-5, 5-10 leave out their last age; 0-4, 5-9 include it.
    touching = sum(label.end in openings and label.end > label.start for label in ranges)
    exclusive = touching > sum(label.end + 1 in openings for label in ranges)
    starts = sorted({label.start for label in ages.values()})
    following = dict(pairwise([*starts, starts[-1] + 1]))
    spans = {}
    for index, (kind, start, end) in ages.items():
        if kind == "bare":
            end = start + 1 if ranges else following[start]
        elif kind == "range" and not exclusive and not (end == 1 and 1 in openings and start == 0):
            end = math.floor(end) + 1
        if end <= start:
            raise _BrokenRunError(index, f"the age group that starts at {start:g} has no width.")
        spans[index] = (start, end)
    return spans


def _finest_run(spans: dict[Span, int], texts: tuple[str, ...]) -> list[Span]:
    """The chain with the most groups from the youngest age to the oldest. Of two such, the one higher in the file."""

    def merit(run: list[Span]) -> tuple[int, int]:
        return len(run), -sum(spans[span] for span in run)

    ordered = sorted(spans)
    runs: dict[float, list[Span]] = {ordered[0][0]: []}
    for start, end in ordered:
        if start in runs and merit([*runs[start], (start, end)]) > merit(runs.get(end, [])):
            runs[end] = [*runs[start], (start, end)]
    reached = max(runs)
    if reached == max(end for _, end in ordered):
        return runs[reached]
    before = texts[spans[runs[reached][-1]]]
    after = next(span for span in ordered if span[1] > reached)
    if after[0] < reached:
        raise _BrokenRunError(spans[after], f'"{texts[spans[after]]}" overlaps "{before}".')
    raise _BrokenRunError(
        spans[after], f'{missing_ages(reached, after[0])} between "{before}" and "{texts[spans[after]]}".'
    )


def missing_ages(start: float, end: float) -> str:
    label = age_label(start, end).replace("-", "–")
    return f"age {label} is missing" if end - start == 1 else f"ages {label} are missing"


def _skip(run: list[Span], chosen: list[int], ages: dict[int, AgeLabel]) -> tuple[int, str] | None:
    """Bare ages hide a lost row, except by a lone jump in an otherwise even step of 1 or 5."""
    widths = [end - start for start, end in run[:-1]]
    if len(widths) < 3:
        return None
    step, count = Counter(widths).most_common(1)[0]
    if step not in (1, 5) or count * 2 <= len(widths):
        return None
    for n, width in enumerate(widths):
        lone = step in widths[n + 1 :] or (n == len(widths) - 1 and widths[n - 1] == step)
        if width > step and lone and ages[chosen[n]].kind == "bare":
            start, end = run[n]
            lost = missing_ages((start // step + 1) * step, end)
            return chosen[n + 1], (
                f'{lost} between {start:g} and {end:g}. If the group is that wide, write every group like "'
                f'{age_label(start, end)}" to say so.'
            )
    return None
