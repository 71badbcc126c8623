"""Refit the constants of `estimate`, and print its cross-validated accuracy."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import click
import polars as pl

from fitting import validation
from fitting.records import FieldData, Histories, simulated
from fitting.training import as_text, fit
from fitting.validation import Folds, altered, counted_trials, outcomes
from stablepop.analysis.estimate.histories.constants import FILE, Constants, Fitted
from stablepop.core.mixture import Mixture
from stablepop.release.files import write_whole

ROOT = Path(__file__).parents[1]
_FOLDS = 10
_HELD = 0.82  # a little over four in five, as the settings were chosen on the same countries
_RANGED = ("tfr", "e0", "birth_rate", "death_rate")
_HEADER = (
    "| Inputs | Cases | TFR error | e0 error, years | TFR in range | e0 in range | Warned | Confidently wrong |\n"
    "|---|---:|---:|---:|---:|---:|---:|---:|"
)


def refit(field: FieldData, histories: Histories, family: str) -> tuple[Constants, Folds]:
    """The constants from every country, and from all but each fold. The errors of the folds set the ranges."""

    def constants(mixtures: Mapping[int, Mixture], widths: Mapping[int, Mapping[str, float]]) -> Constants:
        return Constants({count: Fitted(mixture, widths[count]) for count, mixture in mixtures.items()}, family)

    fits = [(countries, fit(field, histories, countries)) for countries in validation.fold_countries(field, _FOLDS)]
    plain = {count: dict.fromkeys(_RANGED, 1.0) for count in (1, 2)}
    folds = [(countries, constants(mixtures, plain)) for countries, mixtures in fits]
    widths = {count: validation.half_widths(field, folds, count, _HELD) for count in plain}
    return constants(fit(field, histories), widths), [(countries, constants(each, widths)) for countries, each in fits]


def _by_regime(name: str, rows: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    yield f"**{name}**", rows
    for regime in ("steady", "falling", "low", "other"):
        yield f"– {regime}", rows.filter(regime=regime)


def _runs(field: FieldData, folds: Folds) -> Iterator[tuple[str, pl.DataFrame]]:
    single = counted_trials(field, 1)
    main = {
        "A census and a growth rate": single,
        "The same and 5q0": counted_trials(field, 1, child_mortality=True),
        "Two censuses": counted_trials(field, 2),
        "Two censuses and 5q0": counted_trials(field, 2, child_mortality=True),
    }
    for name, trials in main.items():
        yield from _by_regime(name, outcomes(field, folds, trials))
    others = {
        "A census alone": counted_trials(field, 1, growth=False),
        "A census and 5q0": counted_trials(field, 1, growth=False, child_mortality=True),
        "The sexes together": altered(single, lambda each: replace(each, sexes=("both",), values=each.total[None])),
        "Females alone": altered(single, lambda each: replace(each, sexes=("female",), values=each.values[1:])),
        "Males alone": altered(single, lambda each: replace(each, sexes=("male",), values=each.values[:1])),
        "Ten-year groups to 60+": altered(single, lambda each: each.regroup(range(0, 61, 10))),
        "Ages 0–14, 15–59 and 60+": altered(single, lambda each: each.regroup([0, 15, 60])),
        "Two censuses over 16 years apart": validation.distant_trials(field),
        "WPP's populations of 1970, 1990 and 2010": validation.smoothed_trials(field),
        "WPP's populations of 1965 with steady high fertility": validation.steady_trials(field),
    }
    for name, trials in others.items():
        yield name, outcomes(field, folds, trials)
    yield from _by_regime("`--method continuous`", outcomes(field, folds, single, "continuous"))
    for method in ("continuous", "un1968"):
        yield f"`--method {method}`, 1965", outcomes(field, folds, validation.steady_trials(field), method)


def report(field: FieldData, folds: Folds) -> Iterator[str]:
    yield _HEADER
    for name, rows in _runs(field, folds):
        cases, tfr, e0, *shares = validation.scores(rows).values()
        cells = [name, str(cases), f"{100 * tfr:.1f} %", f"{e0:.1f}", *(f"{100 * each:.0f} %" for each in shares)]
        yield f"| {' | '.join(cells)} |"
    yield "\n| Reverse survival, years before the census | Cases | TFR error | Bias |\n|---|---:|---:|---:|"
    for before, cases, error, bias in validation.reverse_survival_errors(field, folds).iter_rows():
        yield f"| {before} to {before + 5} | {cases} | {100 * error:.1f} % | {100 * bias:+.1f} % |"


@click.command(help=__doc__)
@click.option(
    "--field-data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    default=ROOT.parent / "shared" / "field-data",
    help="The folder of censuses.csv, census_cases.csv and wpp2019/.",
)
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), default=FILE, help="By default the package's.")
def main(field_data: Path, out: Path) -> None:
    field = FieldData.read(field_data)
    constants, folds = refit(field, *simulated(str(ROOT / "specs" / "histories.toml")))
    write_whole(out, as_text(constants).encode())
    click.echo(f"Wrote {out}", err=True)
    for line in report(field, folds):
        click.echo(line)


if __name__ == "__main__":
    main()
