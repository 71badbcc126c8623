"""Checks on the arguments that the analyses share."""

from stablepop.core.life_table import SEX_RATIOS
from stablepop.errors import check_range
from stablepop.models.call_inputs import AMOUNTS

_USUAL_RANGES = {
    "years": (1, 1000),
    "mortality_years": (0, 1000),
    "fertility_years": (0, 1000),
    "start_year": (-9999, 9999),
    "rates_year": (1500, 2499),
    "open_age": (5, 115),
    "population": (1e-6, 1e12),
    "sex_ratio_at_birth": SEX_RATIOS,
    "target_e0": (10, 110),
    **AMOUNTS,
    "target_grr": AMOUNTS["grr"],
    "target_tfr": AMOUNTS["tfr"],
    "death_rate": (0, 1),
}


def check_numbers(**values: float | None) -> None:
    """`check_range`, with the range that each name has in every analysis."""
    for name, value in values.items():
        check_range(*_USUAL_RANGES[name], **{name: value})
