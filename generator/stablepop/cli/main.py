"""The `stablepop` command: finds subcommands, and turns errors and warnings into plain messages."""

import importlib
import io
import os
import sys
import warnings
from typing import Any

import click

from stablepop._version import __version__
from stablepop.cli.running import prepare
from stablepop.errors import StablepopError, StablepopWarning

COMMANDS = (
    "build",
    "verify",
    "diff",
    "show",
    "export",
    "inspect",
    "lifetable",
    "estimate",
    "indirect",
    "solve",
    "project",
    "potential",
    "decompose",
    "plot",
    "report",
)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


class _Commands(click.Group):
    """Each subcommand is the `command` of the module of its name."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"stablepop.cli.{cmd_name}").command
        prepare(command)
        return command

    def main(self, *args: Any, **kwargs: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # a narrow code page must not end a command
                stream.reconfigure(errors="backslashreplace")
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("default", StablepopWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except StablepopError as error:
                raise click.ClickException(str(error)) from error
            except MemoryError as error:
                advice = "Use a smaller file or fewer values, or choose part of the file with --select."
                raise click.ClickException(f"the memory ran out. {advice}") from error
            except BrokenPipeError:
                raise  # Click ends quietly when the reader of a pipe has gone.
            except OSError as error:
                place = f"{error.filename}: " if error.filename else ""
                raise click.ClickException(f"{place}{error.strerror or error}.") from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="stablepop")
def main() -> None:
    """Build networks of model stable populations, and read fertility and mortality from them.

    \b
    Example:
      stablepop build
      stablepop show A.III.1 --level 40
    """
    # The matrices are small, so BLAS threads would only delay the start and compete with ours.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
