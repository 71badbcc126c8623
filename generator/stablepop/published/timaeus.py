"""Timæus's (1992) coefficients of the orphanhood method, fitted afresh to the censuses of his populations."""

from functools import partial

import numpy as np
import polars as pl

from stablepop.core.arrays import Array
from stablepop.models.systems.common import columns
from stablepop.network.generate import Network, generate
from stablepop.published.cells import Layout

_DECIMALS = {"a": 4, "b": 5, "c": 4, "d": 4, "r_squared": 3, "cv": 4}


def regressions(parent: str) -> dict[int, tuple[Array, Array]]:
    """For each n: the terms of the regression in each population, and the survival that they are to give."""
    network: Network = generate(f"timaeus-{parent}s")
    censuses, is_father = network.table("censuses", parameters=True), parent == "father"
    # The sexes share one life table, and its groups are of five years from 0.
    alive = (network.array("census_counts", f"{parent}_alive") / network.array("census_counts"))[:, 0]
    survivors = network.array("life_tables", "lx")[censuses["life_table_id"].to_numpy(), 0]
    found = {}
    for n, start, end in columns(f"timaeus_{parent}s", "n", "from_age", "to_age").T.astype(int).tolist():
        shares = alive[:, n // 5 - 1 : n // 5 + is_father]
        terms = np.column_stack([np.ones(censuses.height), censuses[f"mean_age_of_{parent}s"], shares])
        found[n] = terms, survivors[:, end // 5] / survivors[:, start // 5]
    return found


def _cells(parent: str) -> pl.DataFrame:
    names = [name for name in _DECIMALS if name != "d" or parent == "father"]
    printed, rows = columns(f"timaeus_{parent}s", *names).T, []
    for in_print, (n, (terms, survival)) in zip(printed, regressions(parent).items(), strict=True):
        fitted = np.linalg.lstsq(terms, survival)[0]
        error = np.mean((survival - terms @ fitted) ** 2)
        computed = [*fitted, 1 - error / survival.var(), np.sqrt(error) / survival.mean()]
        rows += [(n, name, *figures, _DECIMALS[name]) for name, *figures in zip(names, computed, in_print, strict=True)]
    return pl.DataFrame(rows, ["n", "coefficient", "computed", "printed", "decimals"], orient="row")


_NOTE = (
    "M is the parents' mean age at the births, and S(x) the share of those aged x to x + 4 whose parent is alive. cv "
    "is the root-mean-square residual over the mean survival. The regressions are fitted to the censuses of the "
    "bundled spec of this name, whose sums are finer than Timæus's."
)
LAYOUTS = {
    f"timaeus-{parent}s": Layout(title, partial(_cells, parent), (), ("n",), "coefficient", _NOTE)
    for parent, title in {
        "mother": "Timæus (1992), table 2: l(25 + n) / l(25) = a + b M + c S(n − 5)",
        "father": "Timæus (1992), table 3: l(35 + n) / l(35) = a + b M + c S(n − 5) + d S(n)",
    }.items()
}
