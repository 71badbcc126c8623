"""The pages of the site that are not files here: the README, and the reference of the API and the commands."""

from pathlib import Path

import click
from mkdocs.structure.files import File

import stablepop
from stablepop.cli.main import main
from stablepop.cli.show import stable_command

ROOT = Path(__file__).parents[1]
COMMANDS = "# Commands\n\nThis is each command's `--help`. To search for an option, leave out its leading dashes.\n"


def helps(command, name, parent=None):
    """The help of a command and of those under it, each below a heading."""
    context = click.Context(command, parent, name, terminal_width=78, **command.context_settings)
    depth = max(len(context.command_path.split()), 2)
    yield f"\n{'#' * depth} {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"
    for each in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from helps(command.get_command(context, each), each, context)
    if name == "show":
        yield from helps(stable_command(), "stable", context)


def on_files(files, config):
    readme = (ROOT / "README.md").read_text(encoding="utf-8").replace("(docs/", "(").replace('"docs/', '"')
    names = sorted((name for name in stablepop.__all__ if not name.startswith("_")), key=str.casefold)
    calls = "\n\n".join(f"::: {getattr(stablepop, name).__module__}.{name}" for name in names)
    pages = {
        "index.md": readme.replace("(LICENSE)", "(LICENSE.txt)"),
        "LICENSE.txt": (ROOT / "LICENSE").read_text(encoding="utf-8"),
        "CITATION.cff": (ROOT / "CITATION.cff").read_text(encoding="utf-8"),
        "reference/python.md": f"# Calls and results\n\nImport each from `stablepop`.\n\n{calls}\n",
        "reference/commands.md": COMMANDS + "".join(helps(main, "stablepop")),
    }
    for path, content in pages.items():
        files.append(File.generated(config, path, content=content))
    return files
