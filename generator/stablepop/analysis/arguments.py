"""Checks on the arguments that the analyses share."""

from stablepop.errors import check_range
from stablepop.models import keys

_USUAL_RANGES = {
    "years": (1, 1000),
    "mortality_years": (0, 1000),
    "fertility_years": (0, 1000),
    "start_year": (-9999, 9999),
    "rates_year": (1500, 2499),
    "open_age": (5, 115),
    "population": (1e-6, 1e12),
}


def check_numbers(**values: float | None) -> None:
    """Each must lie in the range that it has in every analysis, which for mortality and fertility is a spec's."""
    for name, value in values.items():
        if name in _USUAL_RANGES:
            check_range(*_USUAL_RANGES[name], **{name: value})
        else:
            keys.check_numbers(**{name: value})
