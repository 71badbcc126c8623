"""What `potential` returns."""

from dataclasses import dataclass

import polars as pl

from stablepop.display import Result


@dataclass(frozen=True, eq=False, repr=False)
class Potential(Result):
    """What an age structure holds in store. What needs a life table or a fertility is None without it.

    Populations are of `sex`: the females where the census gives them, as in the 1968 manual.
    """

    growth_potential: float
    """The gross stationary population over the present one. 1.0 is none."""
    sex: str
    """The sex that the populations count."""
    population: float
    """The size of the census."""
    gross_stationary_population: float
    """The final size at replacement fertility, if nobody died before 50 and e0 were 80."""
    gross_stationary_time: float
    """The year in which the limit populations of nearly stationary rates all have the gross size."""
    weights: pl.DataFrame
    """G(a): `age_start, age_end, adopted` and, with a life table, `exact` (at `r`, or else at 0)."""
    net_stationary_population: float | None = None
    """The final size at replacement fertility, under the life table that was given."""
    net_stationary_time: float | None = None
    """The year in which the limit populations of nearly stationary rates all have the net size."""
    momentum: float | None = None
    """The whole census's final size over its present one, if fertility moved at once to replacement."""
    envelope: pl.DataFrame | None = None
    """For each `r`, the limit `population` and `births` at time 0, `mean_age` (α), `reduced_mean_age` (γ),
    and the `contact_time` and `contact_population` at which the population's line touches the envelope."""
    r: float | None = None
    """The intrinsic growth rate of the life table and the fertility."""
    limit: pl.DataFrame | None = None
    """By `sex`, the limit `population` and its yearly `births`, `growth` and `deaths`, at time 0."""
    maximum_r: float | None = None
    """The growth rate of this fertility if no woman died before her childbearing ended."""
    bundle: pl.DataFrame | None = None
    """This fertility with life tables from one end of the family to the other: their `level`, `e0_female` and `r`,
    the limit `population` and `births` at time 0, and the `population_at_pivot`."""
    pivot_time: float | None = None
    """The year in which the populations of the bundle lie closest together."""
    pivot_population: float | None = None
    """The geometric mean of their sizes at `pivot_time`."""
    sex_stated: bool = True
    """False if the census does not say whom it counts. It is then taken to be of both sexes."""

    @property
    def summary(self) -> pl.DataFrame:
        """The single figures, as one row."""
        return pl.DataFrame([{name: value for name, value in vars(self).items() if isinstance(value, str | float)}])
