"""Counts that are given in parts, such as regions, added up over the column that names the parts."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, reduce
from itertools import pairwise, product

import numpy as np

from stablepop.core.ages import age_label, grouping
from stablepop.core.arrays import Array, floats
from stablepop.errors import as_column, keywords
from stablepop.inputs.layout.sheet import Column, Sheet
from stablepop.inputs.notes import Advice, Kind, Note, Refusal, by_columns, condensed, quoted
from stablepop.inputs.tables.keys import are_one_to_one
from stablepop.inputs.tables.selection import columns_called
from stablepop.inputs.tables.series import AgeValues
from stablepop.inputs.tables.sums import SLACK, checked_counts
from stablepop.inputs.text import vocabulary as known
from stablepop.inputs.text.cells import column_number
from stablepop.inputs.text.languages import fold
from stablepop.inputs.text.meanings import PART, SUBTOTAL, is_ignore
from stablepop.inputs.text.times import Time
from stablepop.inputs.text.words import label_of, words_of

_TOTAL = re.compile(r"\b(?:totals?|totale|all(?! other)|whole|ensemble|tod[ao]s|tous|toutes)\b")
_OF_WHICH = re.compile(r"\W*(?:of which|dont|davon|darunter|di cui|de l[oa]s cuales)\b")
_FEW_PARTS = 12  # of which every subset can be tried
_NEIGHBOURS = 200  # parts next to a subtotal, among which its own are looked for


def columns_to_add(sheet: Sheet, name: str) -> list[Column]:
    """The column of this heading, or else of this key, letter or number."""
    headed = [column for column in sheet.columns if fold(column.title) == fold(name)]
    places = (name.lstrip("#"), str(column_number(name.lstrip("#"))) if name.isupper() else "")
    placed = [column for column in sheet.columns if column.position is not None and column.place[1:] in places]
    found = headed or columns_called(sheet, name) or placed
    return [column for column in found if column.heading.role in ("key", "unknown", "code", "ignored")][:1]


def with_parts_as_keys(sheet: Sheet, add_up: Sequence[str]) -> Sheet:
    """The sheet with `add_up` set to the keys that name its parts. Those of sheets and columns are made later."""
    keys, columns = [name for name in add_up if name == "column"], list(sheet.columns)
    for column in (column for name in add_up for column in columns_to_add(sheet, name)):
        key = column.key
        if column.position is not None:
            key = column.title.casefold()  # several columns of codes may share a key
            columns[sheet.columns.index(column)] = column.headed(replace(column.heading, role="key", key=key))
        keys.append(key)
    return replace(sheet, columns=columns, add_up=tuple(keys)) if keys else sheet


def added_up(series: list[AgeValues], sheets: Sequence[Sheet], notes: list[Note]) -> list[AgeValues]:
    """The series of the sheets that have parts, summed. The others are left as they are."""
    for step, key in enumerate(dict.fromkeys(key for sheet in sheets for key in sheet.add_up)):
        own = [sheet for sheet in sheets if key in sheet.add_up]
        names = {sheet.grid.name for sheet in own}
        others = [one for one in series if one.places[0][0] not in names]
        adder = _Adder(key, own, has_sums=step > 0)
        series = adder.sums([one for one in series if one.places[0][0] in names]) + others
        notes += condensed(adder.notes)
    return series


class _Adder:
    """Adds up over one key. `has_sums` says that the parts are themselves sums over an earlier key."""

    def __init__(self, key: str, sheets: Sequence[Sheet], *, has_sums: bool) -> None:
        self.has_sums, self.lost_a_total = has_sums, False
        self.key, self.sheets, self.name = key, sheets, sheets[0].grid.name
        self.meaning_of = sheets[0].meaning_of
        self.notes: list[Note] = []

    def _note(self, text: str, kind: Kind = Kind.ADDED_UP) -> None:
        self.notes.append(Note(kind, text, source=self.name))

    def _part(self, one: AgeValues) -> str:
        return dict(one.keys).get(self.key, "")

    def sums(self, series: list[AgeValues]) -> list[AgeValues]:
        for one in series:
            if not _are_counts(one):
                raise Refusal(
                    one.places[0][0],
                    f'{keywords("add_up")} is for counts, and "{one.heading.text}" holds rates or shares, which '
                    f"cannot be added.",
                    Advice("To read one part, replace it with", select={self.key: self._part(one)}),
                )
        naming = self._names_of_parts(series)
        groups: defaultdict[tuple[object, ...], dict[str, AgeValues]] = defaultdict(dict)
        for one in series:
            meaning = self.meaning_of(part := self._part(one))
            if is_ignore(meaning) or (meaning != part and fold(meaning) == SUBTOTAL):
                self.lost_a_total = True
            else:
                keys = tuple(pair for pair in one.keys if pair[0] not in naming)
                groups[keys, one.time, one.sex, one.heading.measure][part] = replace(one, keys=keys)
        if not groups:
            raise Refusal(self.name, f"every {self.key} is left out, so there is nothing to add up.")
        self._check_parts(groups)
        self._note_blank_parts(series)
        return [self._sum(parts) for parts in groups.values()]

    def _names_of_parts(self, series: list[AgeValues]) -> set[str]:
        """The key, and any other that only names the same parts, as their codes do."""
        parts, naming = [self._part(one) for one in series], {self.key}
        # Two countries with one region each are still two countries.
        for key in {key for one in series for key, _ in one.keys} - {"country"}:
            if are_one_to_one([dict(one.keys).get(key) for one in series], parts):
                naming.add(key)
        return naming

    def _check_parts(self, groups: Mapping[tuple[object, ...], dict[str, AgeValues]]) -> None:
        """A part that is lacking would only make a sum smaller, which nothing else would show."""
        of_table: defaultdict[object, set[str]] = defaultdict(set)
        of_place: defaultdict[object, set[str]] = defaultdict(set)
        for (keys, time, *_), parts in groups.items():
            names = self._without_totals(parts).keys()
            of_table[keys, time] |= names
            of_place[keys] |= names
        for (keys, time, sex, measure), parts in groups.items():
            if lacking := sorted(of_table[keys, time] - parts.keys()):
                whose = "both sexes" if sex == "both" else f"{sex}s"
                cause = f"{quoted(lacking)} has no {measure} of {whose}, so the parts cannot be added up."
                raise Refusal(self.name, cause + next(iter(parts.values())).whose)
            if isinstance(time, Time) and (lacking := sorted(of_place[keys] - parts.keys())):
                self._note(f"{quoted(lacking)} has no figures for {time.text}, and is not in that year's sum.")

    def _note_blank_parts(self, series: list[AgeValues]) -> None:
        found, blank = {label_of(self._part(one)) for one in series}, []
        for sheet in self.sheets:
            for column in sheet.columns:
                if column.key == self.key and column.position is not None:
                    blank += [text for text in column.distinct() if label_of(text) not in found]
        if blank:
            self._note(f"{quoted(dict.fromkeys(blank))} has no figures, and is not in the sum.")
        if len(found) == 1:
            self._note(f"only one {self.key} is read, so nothing was added up.")

    def _without_totals(self, parts: dict[str, AgeValues]) -> dict[str, AgeValues]:
        """The parts whose labels do not say that they are totals, unless all do."""
        found = {
            part: one for part, one in parts.items() if not _TOTAL.search(" ".join(words_of(self.meaning_of(part))))
        }
        return found or parts

    def _sum(self, parts: dict[str, AgeValues]) -> AgeValues:
        first = next(iter(parts.values()))
        labels, counts = self._on_same_ages(parts)
        added = {part: counts[part] for part in self._without_totals(parts)}
        total = floats(sum(added.values()))
        if len(added) > 1 and "" in added and np.allclose(2 * added[""], total, rtol=SLACK):  # a total has no code
            total -= added.pop("")
        self._check_unnamed_totals(added)
        if totals := [part for part in parts if part not in added]:
            whole = max(totals, key=lambda part: counts[part].sum())
            if abs(counts[whole].sum() - total.sum()) > SLACK * abs(total.sum()):
                raise Refusal(
                    self.name,
                    f'"{whole}" seems to be a total, of {counts[whole].sum():,.10g}, but the other parts add up to '
                    f"{total.sum():,.10g}. If it is not a total, give {as_column(whole, PART)}.",
                    Advice(f"To read it alone, replace {keywords('add_up')} with", select={self.key: whole}),
                )
            self._note(f"{quoted(part or 'blank' for part in totals)} is a total, and was left out of the sum.")
        elif not self.lost_a_total:  # below a total, "of which" heads its parts
            within = [part for part in added if _OF_WHICH.match(fold(self.meaning_of(part)))]
            if within:
                cause = f"{quoted(within)} seems to lie within another part. If not, give {as_column(within[0], PART)}."
                raise Refusal(self.name, cause, by_columns("To leave it out, give", dict.fromkeys(within, SUBTOTAL)))
        return replace(first, labels=labels, values=total, places=[first.places[0]] * len(labels))

    def _check_unnamed_totals(self, counts: dict[str, Array]) -> None:
        """A country among its regions, or a region among its districts, would be counted twice."""
        totals, first = [], next(iter(counts.values()))
        # A region with one district is its equal. Parts that are all equal were only divided so.
        is_even = all(np.allclose(own, first, rtol=SLACK) for own in counts.values()) and not self.has_sums
        for part, following in pairwise(counts):
            is_twin = np.allclose(counts[part], counts[following], rtol=SLACK / 10) and counts[part].any()
            if is_twin and not is_even and first.size > 1 and fold(self.meaning_of(part)) != PART:
                totals.append(part)
        while True:  # a total of subtotals may show only once they are gone
            parts = [part for part in counts if part not in totals]
            found = [parts[n] for n in _totals_among(floats([counts[part] for part in parts]))]
            if not (found := [part for part in found if fold(self.meaning_of(part)) != PART]):
                break
            totals += found
        if totals:
            cause = (
                f"at every age, {quoted(totals)} is the sum of other parts, so it would be counted "
                f"twice. If that is by chance, give {as_column(totals[0], PART)}."
            )
            raise Refusal(self.name, cause, by_columns("To leave it out, give", dict.fromkeys(totals, SUBTOTAL)))

    def _on_same_ages(self, parts: dict[str, AgeValues]) -> tuple[tuple[str, ...], dict[str, Array]]:
        """Each part's counts in the groups that all share. Beyond its own ages a part has nobody."""
        if not next(iter(parts.values())).labels[0]:
            return ("",), {part: floats([one.single_value()]) for part, one in parts.items()}
        edges, counts, are_bare = {}, {}, True
        for part, one in parts.items():
            own: list[Note] = []
            starts, counts[part], end = checked_counts(one, own)
            edges[part] = np.append(starts, math.inf if math.isnan(end) else end)
            are_bare &= math.isnan(end)
            self.notes += [replace(note, text=f'in "{part}", {note.text}', source=self.name) for note in own]
        every = reduce(np.union1d, edges.values())
        for part, own_edges in edges.items():
            before, after = every[every < own_edges[0]], every[every > own_edges[-1]]
            if before.size or after.size:
                self._note(
                    f'"{part}" lacks the youngest or the oldest ages, and was taken to have nobody there.',
                    Kind.AGES_MISSING,
                )
                edges[part] = np.concatenate([before, own_edges, after])
                counts[part] = np.pad(counts[part], (before.size, after.size))
        shared = reduce(np.intersect1d, edges.values())
        if shared.size < every.size:
            self._note("the parts have different age groups, so the groups that they share were used.", Kind.AGE_LABELS)
        labels = tuple(map(age_label, shared[:-1], shared[1:]))
        if are_bare and shared[-2] == every[-2]:  # a last group that was not written as open is not made so
            labels = (*labels[:-1], f"{shared[-2]:g}")
        return labels, {part: counts[part] @ grouping(edges[part][:-1], shared[:-1]) for part in parts}


def _are_counts(series: AgeValues) -> bool:
    """Answers on kin may be proportions or means under the heading of a count. No mean reaches 15 children."""
    heading = series.heading
    if heading.measure in known.COUNTS_OF_KIN:
        return not heading.per_person and (np.nan_to_num(series.values).max() >= 15 or not series.has_fractions)
    return heading.measure in known.COUNTS and not heading.per_person


@cache
def _subsets(count: int) -> Array:
    """A row of ones and zeros for each way to choose two or more of so many parts."""
    return floats([chosen for chosen in product((0, 1), repeat=count) if sum(chosen) > 1])


def _totals_among(figures: Array) -> Iterator[int]:
    """The rows of (part, age) that are the sum of others. Of two parts, either may be half of the whole."""
    if len(figures) < 3:
        return
    running = np.vstack([np.zeros(figures.shape[1]), figures.cumsum(axis=0)])
    for n, own in enumerate(figures):
        sums = [running[[-1]] - own]
        if figures.shape[1] > 1:  # a single figure is too often such a sum by chance
            sums.append(running[n + 3 : n + _NEIGHBOURS] - running[n + 1])  # of the next few
            sums.append(running[n] - running[max(n - _NEIGHBOURS, 0) : max(n - 1, 0)])  # of a few before it
        # Offices round small counts to fives, which a hundredth of the usual count allows for.
        rounding = 0.01 * np.abs(own).mean()
        is_total = np.isclose(np.vstack(sums), own, rtol=SLACK, atol=rounding).all(axis=1).any()
        if not is_total and len(figures) <= _FEW_PARTS and figures.shape[1] > 1:
            # Among thousands of subsets some are near by chance, so these must agree to within the rounding alone.
            of_subsets = _subsets(len(figures) - 1) @ np.delete(figures, n, axis=0)
            is_total = np.isclose(of_subsets, own, rtol=0, atol=min(rounding, 5)).all(axis=1).any()
        if is_total and own.any():
            yield n
