"""Pictures and the report."""

from stablepop.charts.network import plot_network
from stablepop.charts.page.assembly import report
from stablepop.charts.pyramids import plot_pyramid
from stablepop.charts.results import plot

__all__ = ["plot", "plot_network", "plot_pyramid", "report"]
