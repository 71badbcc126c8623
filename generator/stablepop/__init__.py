"""Networks of model stable populations, and the demographic methods built on them.

The names in `__all__` are the public API. Each is imported on first use, so that the command starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

from stablepop._version import __version__
from stablepop.errors import StablepopError, StablepopWarning

if TYPE_CHECKING:
    from stablepop.analysis.decompose import (
        AgeingDecomposition,
        GrowthDecomposition,
        IntercohortDecomposition,
        SurvivalDecomposition,
        decompose_ageing,
        decompose_growth,
        decompose_intercohort,
        decompose_survival,
    )
    from stablepop.analysis.estimate.deaths import estimate_e0_change
    from stablepop.analysis.estimate.pair import estimate_from_pair
    from stablepop.analysis.estimate.result import Estimate, Interval
    from stablepop.analysis.estimate.run import estimate, estimate_all
    from stablepop.analysis.indirect.children import indirect_children
    from stablepop.analysis.indirect.common import IndirectEstimate
    from stablepop.analysis.indirect.parents import indirect_parents
    from stablepop.analysis.inspection.report import Inspection
    from stablepop.analysis.inspection.run import inspect_file
    from stablepop.analysis.potential import Potential, potential
    from stablepop.analysis.projection import Projection, project
    from stablepop.analysis.ranking import rank_families
    from stablepop.analysis.solve import (
        AgeSolutions,
        Compatibility,
        MortalitySolutions,
        Solutions,
        check_compatibility,
        solve_ages,
        solve_deaths,
        solve_mortality,
    )
    from stablepop.analysis.stable_table import StableTable, stable_table
    from stablepop.analysis.tables import life_table, read_census
    from stablepop.charts import plot, plot_network, plot_pyramid, report
    from stablepop.exports.export import export
    from stablepop.models.fertility import Fertility
    from stablepop.models.mortality import Mortality
    from stablepop.models.stable_population import StablePopulation
    from stablepop.network.generate import Network, generate
    from stablepop.network.registration import register
    from stablepop.published.book import BookTable, book_table, book_tables
    from stablepop.published.stolnitz import StolnitzTable, stolnitz_table
    from stablepop.published.verification import Verification, verify
    from stablepop.release.build import Built, build
    from stablepop.release.dataset import Dataset, open_dataset
    from stablepop.release.diff.run import Diff, diff

__all__ = [
    "AgeSolutions",
    "AgeingDecomposition",
    "BookTable",
    "Built",
    "Compatibility",
    "Dataset",
    "Diff",
    "Estimate",
    "Fertility",
    "GrowthDecomposition",
    "IndirectEstimate",
    "Inspection",
    "IntercohortDecomposition",
    "Interval",
    "Mortality",
    "MortalitySolutions",
    "Network",
    "Potential",
    "Projection",
    "Solutions",
    "StablePopulation",
    "StableTable",
    "StablepopError",
    "StablepopWarning",
    "StolnitzTable",
    "SurvivalDecomposition",
    "Verification",
    "__version__",
    "book_table",
    "book_tables",
    "build",
    "check_compatibility",
    "decompose_ageing",
    "decompose_growth",
    "decompose_intercohort",
    "decompose_survival",
    "diff",
    "estimate",
    "estimate_all",
    "estimate_e0_change",
    "estimate_from_pair",
    "export",
    "generate",
    "indirect_children",
    "indirect_parents",
    "inspect_file",
    "life_table",
    "open_dataset",
    "plot",
    "plot_network",
    "plot_pyramid",
    "potential",
    "project",
    "rank_families",
    "read_census",
    "register",
    "report",
    "solve_ages",
    "solve_deaths",
    "solve_mortality",
    "stable_table",
    "stolnitz_table",
    "verify",
]

_MODULES = {
    "analysis.decompose": (
        "AgeingDecomposition",
        "GrowthDecomposition",
        "IntercohortDecomposition",
        "SurvivalDecomposition",
        "decompose_ageing",
        "decompose_growth",
        "decompose_intercohort",
        "decompose_survival",
    ),
    "analysis.estimate.deaths": ("estimate_e0_change",),
    "analysis.estimate.run": ("estimate", "estimate_all"),
    "analysis.estimate.pair": ("estimate_from_pair",),
    "analysis.estimate.result": ("Estimate", "Interval"),
    "analysis.indirect.children": ("indirect_children",),
    "analysis.indirect.common": ("IndirectEstimate",),
    "analysis.indirect.parents": ("indirect_parents",),
    "analysis.potential": ("Potential", "potential"),
    "analysis.projection": ("Projection", "project"),
    "analysis.ranking": ("rank_families",),
    "analysis.solve": (
        "AgeSolutions",
        "Compatibility",
        "MortalitySolutions",
        "Solutions",
        "check_compatibility",
        "solve_ages",
        "solve_deaths",
        "solve_mortality",
    ),
    "analysis.tables": ("life_table", "read_census"),
    "charts": ("plot", "plot_network", "plot_pyramid", "report"),
    "analysis.inspection.report": ("Inspection",),
    "analysis.inspection.run": ("inspect_file",),
    "models.fertility": ("Fertility",),
    "models.mortality": ("Mortality",),
    "models.stable_population": ("StablePopulation",),
    "network.generate": ("Network", "generate"),
    "network.registration": ("register",),
    "published.book": ("BookTable", "book_table", "book_tables"),
    "published.stolnitz": ("StolnitzTable", "stolnitz_table"),
    "published.verification": ("Verification", "verify"),
    "release.build": ("Built", "build"),
    "release.dataset": ("Dataset", "open_dataset"),
    "release.diff.run": ("Diff", "diff"),
    "analysis.stable_table": ("StableTable", "stable_table"),
    "exports.export": ("export",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(importlib.import_module(f"stablepop.{module}"), name)
        raise AttributeError(f"module 'stablepop' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __all__
