"""How e0 and the GRR move in `[time]`: from an onset, at a set pace or to a final value in a set time."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, floats
from stablepop.core.transitions import s_curve, towards
from stablepop.network.axes import Axis
from stablepop.network.spec import Spec

E0_KEYS = ("e0_gain", "e0_onset", "e0_duration", "final_e0")
GRR_KEYS = ("grr_decline", "grr_onset", "grr_duration", "final_grr")


def transition_axes(spec: Spec, keys: tuple[str, str, str, str]) -> dict[str, Axis]:
    """The axes of `E0_KEYS` or of `GRR_KEYS`."""
    pace, onset, duration, final = keys
    axes, way = spec.axes(*(f"time.{key}" for key in keys)), spec.one_of("time", (pace, duration))
    for key in (final, onset):
        if key in axes and way is None:
            raise spec.error(f"time.{key} needs time.{pace}, the pace of the change, or time.{duration}, its length.")
    if way == duration and final not in axes:
        raise spec.error(f"time.{duration} needs time.{final}, the value at which the change ends.")
    return axes


def recorded(spec: Spec, keys: tuple[str, ...]) -> list[str]:
    """Those of the keys that a dataset has columns for: all that are given, but for one final value that all share."""
    given = {key: value for key in keys if (value := spec.value(f"time.{key}")) is not None}
    return [key for key, value in given.items() if not (key.startswith("final_") and isinstance(value, float))]


def e0_path(start: Array, values: Mapping[str, Array], year: ArrayLike) -> Array:
    elapsed = np.maximum(floats(year) - values.get("e0_onset", 0), 0)
    if "e0_duration" in values:
        return s_curve(start, values["final_e0"], elapsed / values["e0_duration"])
    return towards(start, start + values["e0_gain"] * elapsed, values.get("final_e0"))


def grr_path(start: Array, values: Mapping[str, Array], year: ArrayLike) -> Array:
    elapsed = np.maximum(floats(year) - values.get("grr_onset", 0), 0)
    if "grr_duration" in values:
        return s_curve(start, values["final_grr"], elapsed / values["grr_duration"])
    return towards(start, start * (1 - values.get("grr_decline", 0.0)) ** elapsed, values.get("final_grr"))
