"""Networks of model stable populations, and the demographic methods built on them.

The names in `__all__` are the public API. Each is imported on first use, so that the command starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

from stablepop._version import __version__
from stablepop.errors import StablepopError, StablepopWarning

if TYPE_CHECKING:
    from stablepop.analysis.decompose import (
        decompose_ageing,
        decompose_growth,
        decompose_intercohort,
        decompose_survival,
    )
    from stablepop.analysis.estimate.deaths import estimate_e0_change
    from stablepop.analysis.estimate.everyday import estimate, estimate_all
    from stablepop.analysis.estimate.pair import estimate_from_pair
    from stablepop.analysis.potential import potential
    from stablepop.analysis.projection import project
    from stablepop.analysis.solve import check_compatibility, solve_ages, solve_deaths, solve_mortality
    from stablepop.charts import plot, plot_network, plot_pyramid, report
    from stablepop.exports.export import export
    from stablepop.network.generate import generate
    from stablepop.published.book import book_table
    from stablepop.published.verification import verify
    from stablepop.release.build import build
    from stablepop.release.dataset import open_dataset
    from stablepop.release.tables import life_table

__all__ = [
    "StablepopError",
    "StablepopWarning",
    "__version__",
    "book_table",
    "build",
    "check_compatibility",
    "decompose_ageing",
    "decompose_growth",
    "decompose_intercohort",
    "decompose_survival",
    "estimate",
    "estimate_all",
    "estimate_e0_change",
    "estimate_from_pair",
    "export",
    "generate",
    "life_table",
    "open_dataset",
    "plot",
    "plot_network",
    "plot_pyramid",
    "potential",
    "project",
    "report",
    "solve_ages",
    "solve_deaths",
    "solve_mortality",
    "verify",
]

_MODULES = {
    "analysis.decompose": (
        "decompose_ageing",
        "decompose_growth",
        "decompose_intercohort",
        "decompose_survival",
    ),
    "analysis.estimate.deaths": ("estimate_e0_change",),
    "analysis.estimate.everyday": ("estimate", "estimate_all"),
    "analysis.estimate.pair": ("estimate_from_pair",),
    "analysis.potential": ("potential",),
    "analysis.projection": ("project",),
    "analysis.solve": ("check_compatibility", "solve_ages", "solve_deaths", "solve_mortality"),
    "charts": ("plot", "plot_network", "plot_pyramid", "report"),
    "network.generate": ("generate",),
    "published.book": ("book_table",),
    "published.verification": ("verify",),
    "release.build": ("build",),
    "release.dataset": ("open_dataset",),
    "exports.export": ("export",),
    "release.tables": ("life_table",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(importlib.import_module(f"stablepop.{module}"), name)
        raise AttributeError(f"module 'stablepop' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __all__
