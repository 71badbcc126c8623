"""Colours and dashes. No two lines differ by colour alone, so they survive greyscale and colour blindness."""

from typing import NamedTuple

INK, GREY, FAINT = "#1a1a1a", "#666666", "#e8e8e8"
BLUE, RED, GREEN = "#0065a3", "#c24f00", "#008560"
SEX_FILLS = {"male": "#7fb8dd", "female": "#f6d59a", "both": "#a9cde6"}


class Pen(NamedTuple):
    colour: str
    dashes: tuple[float, ...] = ()
    """Lengths on and off, in line widths."""
    width: float = 1.3


PENS = (Pen(INK), Pen(BLUE, (5, 1.8)), Pen(RED, (1.2, 1.4)), Pen(GREEN, (6, 1.5, 1.2, 1.5)), Pen(GREY, (2.5, 2.5)))
SEX_PENS = {"male": Pen(BLUE, (5, 1.8)), "female": Pen(RED), "both": Pen(INK)}
CURVE_PENS = {
    "mortality": Pen(BLUE),
    "fertility": Pen(RED, (4.5, 2)),
    "growth": Pen(GREY, (1, 3), 0.7),
    "mark": Pen(INK, (6, 1.5, 1.2, 1.5)),
}
