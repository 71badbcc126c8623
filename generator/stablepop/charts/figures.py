"""Matplotlib figures in one style, and their files. Matplotlib is imported when first needed."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from stablepop.charts.style import FAINT, GREY, INK, Pen
from stablepop.errors import StablepopError, check_range, warn_unused
from stablepop.release.files import write_whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.text import Text

Out = str | os.PathLike[str] | None

FONT_SIZE = 8.5
_USUAL_DPI = 300
# Files hold no date, so that the same picture gives the same bytes.
_FORMATS: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_STYLE: dict[Any, Any] = {
    "font.size": FONT_SIZE,
    "text.parse_math": False,
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": FONT_SIZE + 0.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": FAINT,
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "figure.titleweight": "bold",
    "figure.labelsize": FONT_SIZE,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "stablepop",
}


def check_picture(out: Out) -> None:
    """Refuse a picture that could not be made, before any work is done for it."""
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise StablepopError("pictures need Matplotlib. Install it with: pip install matplotlib") from None
    if out is not None and Path(out).suffix.lower()[1:] not in _FORMATS:
        raise StablepopError(f"{os.fspath(out)}: the name of a picture must end in .png, .svg or .pdf.")


def _wrap(text: Text, width: float) -> None:
    """Break a text into lines of at most `width` pixels. Matplotlib's own wrapping reads `$` as mathematics."""
    lines: list[str] = []
    for word in text.get_text().split():
        text.set_text(longer := " ".join([*lines[-1:], word]))
        if text.get_window_extent().width <= width:
            lines[-1:] = [longer]
        else:
            lines.append(word)
    text.set_text("\n".join(lines))


@contextmanager
def picture(out: Out, title: str | None, dpi: float) -> Iterator[Figure]:
    """Yield an empty figure, and write it to `out` if the block succeeds."""
    check_picture(out)
    check_range(30, 1200, dpi=dpi)
    kind = "" if out is None else Path(out).suffix.lower()[1:]
    warn_unused(f"on a .{kind} file" if kind else "where no file is written", dpi=kind != "png" and dpi != _USUAL_DPI)
    from matplotlib import style
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]):
        figure = Figure(layout="constrained")
        FigureCanvasAgg(figure)
        heading = figure.suptitle(plain(title)) if title else None
        yield figure
        if heading:
            _wrap(heading, 0.97 * figure.bbox.width)
        if out is not None:
            figure.savefig(drawn := io.BytesIO(), format=kind, dpi=dpi, metadata=_FORMATS[kind])
            write_whole(Path(out), drawn.getvalue())


def plain(text: str) -> str:
    """A user's text on one line, without the control characters that SVG cannot hold."""
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())


def stroke(pen: Pen) -> dict[str, Any]:
    """A pen as the keywords of `Axes.plot`."""
    return {"color": pen.colour, "linestyle": (0, pen.dashes) if pen.dashes else "-", "linewidth": pen.width}


def legend_below(axes: Axes, columns: int = 2) -> None:
    """A legend under the title of the horizontal axis, where it can hide nothing."""
    from matplotlib.transforms import offset_copy

    below = offset_copy(axes.transAxes, cast("Figure", axes.figure), y=-30, units="points")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=columns)


def plain_numbers(axes: Axes, which: str) -> None:
    """Write the ticks of the "x" or "y" axis in full, with no common factor in the corner."""
    getattr(axes, f"{which}axis").set_major_formatter(lambda value, _: f"{value:z,.10g}".replace("-", "−"))
