"""From the truth of some populations to their censuses."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stablepop.core.arrays import Array, Index
from stablepop.core.census_errors import Chance, Counts, Misreporting, later_with_chance, with_chance
from stablepop.network.census.design import EXPECTED_SIZE, FATHERS, CensusDesign

_AT_ONCE = 100_000  # age groups of the censuses that are drawn together. Released datasets rest on it


@dataclass(frozen=True, eq=False)
class Censuses:
    population: Index
    """Each one's place among the populations that were given."""
    number: Index
    """Its place among the censuses of its population."""
    columns: dict[str, Array]
    counts: Counts


def _expected(terms: Counts, errors: dict[str, Array], misreporting: Misreporting, size: Array) -> Counts:
    """`terms` and the `errors` are each census's own."""
    of_ages = {name: errors[name] for name in ("heaping", "age_exaggeration")}
    of_people = of_ages | {"missed_children": errors["missed_children"]}
    counts = {}
    for name, each in terms.items():
        if name in ("deaths", "deaths_between"):
            reported, share = misreporting.reported(each, of_ages), errors["death_completeness"]
        else:
            reported = misreporting.reported(each, of_people)
            share = errors["later_coverage" if name == "later_population" else "coverage"]
        counts[name] = reported * (size * share)[:, None, None]
    # No rounding may make more of the kin than there are people, or children born.
    for name in ("mother_alive", "father_alive"):
        counts[name] = np.minimum(counts[name], counts["population"])
    dead = np.maximum(counts["children_born"] - counts["children_surviving"], 0)
    counts["children_born"] = counts["children_surviving"] + dead * (1 - errors["omitted_dead_children"][:, None, None])
    return counts


def censuses(
    design: CensusDesign,
    misreporting: Misreporting,
    terms: Counts,
    figures: dict[str, Array],
    drawn: dict[str, Array] | None,
    first_id: int,
) -> Iterator[Censuses]:
    """All the censuses of some populations, a part at a time.

    `terms`, `figures` and in a sample the `drawn` axes have the populations on their first axis. With the seed,
    `first_id` fixes the chance.
    """
    total, each = len(terms["population"]) * design.per_population, design.per_population
    step = max(_AT_ONCE // (2 * misreporting.breaks.size), 1)
    for start in range(0, total, step):
        population, number = np.divmod(np.arange(start, min(start + step, total)), each)
        if drawn is None:
            values = design.grid.at(number // design.replicates)
        else:
            values = {name: column[population] for name, column in drawn.items()}
        errors, fathers = design.completed(values), values[FATHERS].astype(int)
        own = {name: column[population] for name, column in terms.items() if name != "father_alive"}
        own["father_alive"] = terms["father_alive"][population, fathers]
        size = np.nan_to_num(errors["size"], nan=EXPECTED_SIZE)
        counts = _expected(own, errors, misreporting, size)
        if "size" in values:
            chance, expected = Chance(design.seed, first_id, start), counts
            counts = with_chance(expected, size, chance)
            if design.interval:
                later_size = size * own["later_population"][:, :, 0].sum((1, 2))
                counts |= later_with_chance(expected, later_size, design.interval, chance)
        columns = {name: column[population] for name, column in figures.items()}
        columns["mean_age_of_fathers"] = figures["mean_age_of_fathers"][population, fathers]
        yield Censuses(population, number, columns | errors | {"replicate": number % design.replicates}, counts)
