"""Warnings of a plan that can be computed, but may not be what its author meant. They are judged at its corners."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.core.plausibility import warn_of_model_tables
from stablepop.errors import StablepopError, warn
from stablepop.models.keys import logit_of
from stablepop.network.plan import Plan
from stablepop.network.populations import run_populations

Ends = tuple[Array, Array, Array]
"""Of some paths: where they start, a number whose sign is the way that they move, and where they are to end."""


def _e0_ends(corners: Plan) -> Iterator[Ends]:
    for series in (segment.mortality for segment in corners.segments):
        values = series.grid.take(range(series.grid.size))
        yield series.starting_e0(values), values["e0_gain"], values["final_e0"]


def _grr_ends(corners: Plan) -> Iterator[Ends]:
    for block in corners.blocks():
        batch = block.segment.mortality.batch(block.rows, corners.table_years)
        for _, _, piece in run_populations(corners, block, batch):
            # One final value that all paths share has no column.
            final = piece.values.get("final_grr", corners.spec.value("time.final_grr"))
            yield piece.values["initial_grr"], -piece.values["grr_decline"], floats(final)


def _warn_of_ends_behind(corners: Plan, pace: str, final: str, paths: Iterator[Ends]) -> None:
    spec = corners.spec
    if spec.value(f"time.{pace}") is None or spec.value(f"time.{final}") is None:
        return
    for each in paths:
        start, way, end = np.broadcast_arrays(*each)
        if (behind := (end - start) * np.sign(way) < -1e-9).any():
            warn(
                f"{spec.origin}: time.{final} = {end[behind][0]:g} lies behind the start of {start[behind][0]:.4g}, "
                f"since time.{pace} leads {'up' if way[behind][0] > 0 else 'down'} from there. Such a path stays flat."
            )
            return


def _warn_of_tables(corners: Plan) -> None:
    """The user's own tables were judged when they were read."""
    for series in (segment.mortality for segment in corners.segments):
        if series.family or logit_of(None, series.grid.axes):
            tables, _ = series.tables(range(series.grid.size), corners.table_years[[0, -1]])
            name = f"the {series.family.name} family" if series.family else "Brass's logit"
            warn_of_model_tables(tables, f"{corners.spec.origin}: {name}")


def _warn_of_mixed_ages(plan: Plan) -> None:
    first = plan.segments[0]
    other = next((each for each in plan.segments if not np.array_equal(each.ages, first.ages)), None)
    if other is None or plan.tables == ("populations",):
        return
    groups = " and ".join(
        f"{each.ages.size} from {each.ages[0]:g} to {each.ages[-1]:g}+ in {each.mortality.name}"
        for each in (first, other)
    )
    advice = ""
    if first.ages[0] == other.ages[0]:
        shared = min(each.ages[-1] for each in plan.segments) // 5 * 5
        advice = f" To give them all the same groups, add open_age = {shared:g} above the first [table]."
    warn(f"{plan.spec.origin}: the life tables differ in their age groups: {groups}.{advice}")


def warn_of_plan(plan: Plan) -> None:
    _warn_of_mixed_ages(plan)
    spec, corners = plan.spec, plan.corners()
    growth_rate = next((key for key in ("r", "growth_rate") if spec.value(f"fertility.{key}") is not None), None)
    if growth_rate and plan.migration is not None:
        warn(
            f"{spec.origin}: fertility.{growth_rate} sets intrinsic_r, the growth that fertility and mortality give "
            "by themselves. The column r is the actual growth rate, which includes the migration."
        )
    # A corner that cannot be computed is refused by the run itself, if the run comes to it.
    with suppress(StablepopError):
        _warn_of_tables(corners)
        _warn_of_ends_behind(corners, "e0_gain", "final_e0", _e0_ends(corners))
        _warn_of_ends_behind(corners, "grr_decline", "final_grr", _grr_ends(corners))
