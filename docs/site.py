"""The pages of the site that are not files here: the README, and the reference of the API and the commands."""

from pathlib import Path

from mkdocs.structure.files import File

import stablepop

ROOT = Path(__file__).parents[1]
COMMANDS = """# Commands

::: mkdocs-click
    :module: stablepop.cli.main
    :command: main
    :prog_name: stablepop
    :depth: 1
"""


def on_files(files, config):
    readme = (ROOT / "README.md").read_text(encoding="utf-8").replace("(docs/", "(").replace('"docs/', '"')
    names = sorted((name for name in stablepop.__all__ if not name.startswith("_")), key=str.casefold)
    calls = "\n\n".join(f"::: {getattr(stablepop, name).__module__}.{name}" for name in names)
    pages = {
        "index.md": readme.replace("(LICENSE)", "(LICENSE.txt)"),
        "LICENSE.txt": (ROOT / "LICENSE").read_text(encoding="utf-8"),
        "CITATION.cff": (ROOT / "CITATION.cff").read_text(encoding="utf-8"),
        "reference/python.md": f"# Calls and results\n\nImport each from `stablepop`.\n\n{calls}\n",
        "reference/commands.md": COMMANDS,
    }
    for path, content in pages.items():
        files.append(File.generated(config, path, content=content))
    return files
