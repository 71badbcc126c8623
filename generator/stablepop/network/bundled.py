"""The specs that come with the package, which go by their names."""

from pathlib import Path

ANNEXES = ("annex-ii", "annex-iii-fertility", "annex-iii-growth", "annex-iv-upward", "annex-iv-downward")
"""Those of the 1968 manual, which are built when no spec is named."""


def bundled_specs() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    folder = package / "specs" if (package / "specs").is_dir() else package.parents[1] / "specs"
    found = {path.stem: path for path in sorted(folder.glob("*.toml"))}
    return {name: found[name] for name in (*ANNEXES, *found)}
