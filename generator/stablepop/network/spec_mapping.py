"""A spec that is given as a mapping, turned into TOML so that its dataset carries a spec like any other."""

import os
from collections.abc import Mapping
from typing import Any

import msgspec

from stablepop.errors import StablepopError
from stablepop.inputs.source import Frame, listed, source_path, unwrapped
from stablepop.models.fertility import Fertility
from stablepop.models.mortality import Mortality


def _keys_of(model: Mortality | Fertility) -> dict[str, Any]:
    """The table of a spec that gives the same life table or fertility."""
    chosen = model._chosen
    files = [unwrapped(source) for source in chosen.sources]
    table = {
        "family" if isinstance(model, Mortality) else "pattern": list(chosen.names),
        "file": [file for file, _ in files],
        "select": dict(chosen.select or {}),
        "columns": {heading: meaning for _, columns in files for heading, meaning in columns.items()},
    }
    stated = model._chosen.stated if isinstance(model, Fertility) else None
    return {key: value for key, value in table.items() if value} | dict(chosen.given) | dict([stated] if stated else [])


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, range):
        return list(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "__float__"):
        return float(value)
    raise TypeError(f"{value!r} has no TOML form")


def as_toml(spec: Mapping[str, Any]) -> tuple[str, dict[str, Frame]]:
    """The text, and the data frames by the file names that stand for them in it."""
    document, frames = dict(spec), dict[str, Frame]()
    if isinstance(model := document.get("mortality"), Mortality):
        document.setdefault("sex_ratio_at_birth", model.sex_ratio_at_birth)
    try:
        for section in ("mortality", "fertility"):
            if isinstance(table := document.get(section), Mortality | Fertility):
                table = document[section] = _keys_of(table)
            files = table.get("file") if isinstance(table, Mapping) else None
            if table and files is not None and not isinstance(files, str):
                names = []
                for number, source in enumerate(listed(files), start=1):
                    if (path := source_path(source)) is None:
                        frames[name := f"{section}-{number}/table.csv"] = source  # type: ignore[assignment]
                    names.append(name if path is None else str(path))
                document[section] = {**table, "file": names}
        return msgspec.toml.encode(document, enc_hook=_plain).decode(), frames
    except UnicodeEncodeError as error:
        raise StablepopError("spec: a path or a text in it is not UTF-8, so no spec can hold it. Rename it.") from error
    except (TypeError, StablepopError) as error:
        raise StablepopError(f"spec: {str(error).removesuffix('.')}.") from error
