"""Life tables from a force of mortality that is any function of age.

Each year is integrated by Gauss–Legendre. Where the function jumps, bends sharply or is infinite at birth, the year is
halved into panels until a polynomial follows it in each. The panels of a table depend on its own parameters alone.
"""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.polynomial import legendre

from stablepop.core.ages import OLDEST_AGE
from stablepop.core.arrays import Array, Index, floats
from stablepop.core.life_table import LifeTable
from stablepop.errors import StablepopError

OPEN_AGE = 110
AGES = np.arange(OPEN_AGE + 1.0)
# Short panels in infancy, single years, and then ever longer ones to 100,000 years, which a constant rate may need.
_EDGES = np.concatenate([[0, 1 / 16, 1 / 4, 1 / 2], np.arange(1, OLDEST_AGE), np.geomspace(OLDEST_AGE, 1e5, 18)])

_ORDER = 8
_roots, _weights = legendre.leggauss(_ORDER)
_NODES, _WEIGHTS = (_roots + 1) / 2, _weights / 2
_PROBES = floats([1e-9, 1 - 1e-9])  # just inside a panel's ends, since a function may jump on them
_to_series = np.linalg.inv(legendre.legvander(_roots, _ORDER - 1))
# From the values at the nodes: their polynomial at the probes, and its integral up to each node.
_AT_PROBES = legendre.legval(2 * _PROBES - 1, _to_series)
_UP_TO_NODES = legendre.legval(_roots, legendre.legint(_to_series, lbnd=-1)) / 2

_TOLERANCE = 3e-9  # of the hazard in one panel. Times 100 years to live and 30 such panels, it is 0.00001 years
_MOST_PANELS = 20_000
_STEEP = 8  # the hazard of a panel in which the survivors fall too fast for the nodes to follow
_EXTINCT = 30  # the cumulative hazard that leaves 1 in 10¹³
_FATAL = 1e6  # a panel's hazard where the function overflows, after everyone has died


def _rates(function: Callable[..., Array], ages: Array, parameters: Mapping[str, Array]) -> Array:
    """The function at ages (..., panel, point), for parameters (...)."""
    with np.errstate(all="ignore"):
        return function(ages, **{name: values[..., None, None] for name, values in parameters.items()})


def yearly_integrals(function: Callable[..., Array], ages: Array, parameters: Mapping[str, Array]) -> Array:
    """The integral of a smooth function over the year from each age, as (..., age)."""
    shape = np.broadcast_shapes(*(each.shape for each in parameters.values()))
    nodes = np.broadcast_to(ages[:, None] + _NODES, (*shape, ages.size, _ORDER))
    return floats(_rates(function, nodes, parameters) @ _WEIGHTS)


def _passed(hazard: Array) -> Array:
    """The cumulative hazard at the start of each panel."""
    return np.concatenate([np.zeros_like(hazard[..., :1]), hazard[..., :-1].cumsum(-1)], axis=-1)


def _refuse(fault: str, row: int, parameters: Mapping[str, Array], advice: str = "") -> StablepopError:
    values = ", ".join(f"{name} = {each[row]:g}" for name, each in parameters.items())
    return StablepopError(f"the force of mortality {fault}{f', with {values}' if values else ''}.{advice}")


def _ages(edges: Array) -> Array:
    """The nodes and then the probes of each panel."""
    return edges[:, :-1, None] + np.diff(edges)[..., None] * np.append(_NODES, _PROBES)


def _check_rates(rates: Array, ages: Array, hazard: Array, parameters: Mapping[str, Array]) -> None:
    """A formula may overflow or turn negative only at ages that no one reaches."""
    faulty = ~(np.isfinite(rates) & (rates >= 0)) & (_passed(hazard) < _EXTINCT)[..., None]
    if faulty.any():
        row = int(faulty.any((1, 2)).argmax())
        first = np.where(faulty[row], ages[row], np.inf).argmin()
        fault = "negative" if rates[row].flat[first] < 0 else "not a finite number"
        raise _refuse(f"is {fault} at age {round(ages[row].flat[first], 4):g}", row, parameters)


def _judged(rates: Array, edges: Array) -> tuple[Array, Array]:
    """Width times rate at the nodes (row, panel, node), and about how wrong each panel may make e0, as a hazard."""
    is_valid = np.isfinite(rates) & (rates >= 0)
    with np.errstate(over="ignore"):
        parts = np.diff(edges)[..., None] * np.where(is_valid, rates, 0)
    parts = np.where(is_valid, np.minimum(parts, _FATAL), _FATAL)
    at_nodes, at_probes = parts[..., :_ORDER], parts[..., _ORDER:]
    hazard = at_nodes @ _WEIGHTS
    passed = _passed(hazard)
    # An error counts where people are alive, even under a twentieth of this mortality.
    errors = np.abs(at_nodes @ _AT_PROBES - at_probes).max(-1) * np.exp(-passed / 20) / (1 + passed)
    is_steep = (hazard > _STEEP) & is_valid.all(-1)
    return at_nodes, np.where(is_steep, np.maximum(errors, np.exp(-passed)), errors)


def _panels(function: Callable[..., Array], parameters: Mapping[str, Array], rows: int) -> tuple[Array, Array]:
    """The edges (row, panel + 1), and width times rate at the nodes."""
    edges = np.tile(_EDGES, (rows, 1))
    while True:
        ages = _ages(edges)
        rates = _rates(function, ages, parameters)
        at_nodes, errors = _judged(rates, edges)
        middles = (edges[:, :-1] + edges[:, 1:]) / 2
        is_rough = (errors > _TOLERANCE) & (middles > edges[:, :-1]) & (middles < edges[:, 1:])
        is_hopeless = edges.shape[1] > _MOST_PANELS or middles[is_rough].min(initial=1) < 1e-200
        if is_hopeless or not is_rough.any():
            _check_rates(rates, ages, at_nodes @ _WEIGHTS, parameters)
        if not is_rough.any():
            return edges, at_nodes
        if is_hopeless:
            row, panel = np.argwhere(is_rough)[0]
            raise _refuse(f"changes too abruptly near age {middles[row, panel]:.4f} to be integrated", row, parameters)
        # Rows that need fewer new panels get empty ones at the end.
        added = np.sort(np.where(is_rough, middles, _EDGES[-1]))[:, : is_rough.sum(-1).max()]
        edges = np.sort(np.hstack([edges, added]))


def _by_age(values: Array, starts: Index) -> Array:
    """Sums over the panels (..., panel) of each age group, whose first panels are `starts` (..., age)."""
    offsets = np.arange(0, values.size, values.shape[-1]).reshape(*values.shape[:-1], 1)
    firsts = starts + offsets
    return floats(np.add.reduceat(values.ravel(), firsts.ravel()).reshape(firsts.shape))


def hazard_tables(
    function: Callable[..., Array], log_hazard_ratio: Array, parameters: Mapping[str, Array]
) -> LifeTable:
    """The tables of exp(`log_hazard_ratio`) · function(age, **parameters). All the arrays broadcast to (..., sex)."""
    shape = np.broadcast_shapes(*(np.shape(each) for each in parameters.values()))
    by_row = {name: np.broadcast_to(each, shape).ravel() for name, each in parameters.items()}
    edges, at_nodes = _panels(function, by_row, int(np.prod(shape)))
    hazard = at_nodes @ _WEIGHTS
    if (is_open := hazard.sum(-1) < _EXTINCT).any():
        advice = " Some people are still alive at age 100,000, so it must stay higher at old ages."
        raise _refuse("never closes the table", int(is_open.argmax()), by_row, advice)

    # Survival is counted from the start of each age group, so that it keeps its meaning where few are left.
    starts = np.stack([np.searchsorted(row, AGES) for row in edges])
    groups = np.minimum(edges[:, :-1], OPEN_AGE).astype(int)
    passed = _passed(hazard)
    before = passed - np.take_along_axis(np.take_along_axis(passed, starts, -1), groups, -1)
    within = np.clip(at_nodes @ _UP_TO_NODES, 0, hazard[..., None])

    def shaped(values: Array) -> Array:
        return values.reshape(*shape, *values.shape[1:])

    ratio = np.exp(log_hazard_ratio)[..., None]
    in_panel = ratio * shaped(hazard)
    share_lived = np.exp(-ratio[..., None] * shaped(within)) @ _WEIGHTS
    share_lived = np.where(in_panel > 3 * _STEEP, 1 / np.maximum(in_panel, 1), share_lived)  # as at a constant rate
    years = _by_age(shaped(np.diff(edges)) * share_lived * np.exp(-ratio * shaped(before)), starts.reshape(*shape, -1))
    yearly = _by_age(in_panel, starts.reshape(*shape, -1))[..., :-1]

    dying = -np.expm1(-yearly)
    # With fewer deaths than this, nax would be the quotient of two rounding errors.
    lived = np.where(dying > 1e-9, (years[..., :-1] - np.exp(-yearly)) / np.maximum(dying, 1e-9), 0.5)
    nax = np.concatenate([lived.clip(1e-9, 1 - 1e-9), years[..., -1:]], axis=-1)
    each_sex = np.ones((2, 1))
    return LifeTable(AGES, yearly * each_sex, nax * each_sex)
