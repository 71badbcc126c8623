"""A spec that is given as a mapping, turned into TOML so that its dataset carries a spec like any other."""

import os
from collections.abc import Mapping
from typing import Any

import msgspec

from stablepop.errors import StablepopError
from stablepop.inputs.source import Frame, Kept, listed, source_path
from stablepop.inputs.tables.options import as_options
from stablepop.models import catalogue
from stablepop.models.declarations import Model
from stablepop.models.fertility import Fertility
from stablepop.models.mortality import Mortality
from stablepop.network.registration import as_users


def _own_model(value: Mortality | Fertility) -> Model | None:
    """The value's model, if it is the user's and no name in the catalogue leads to it."""
    model = value.system
    if model is None or not model.is_users or model in catalogue.registered.values():
        return None
    is_taken = catalogue.lookup(model.name, catalogue.of_kind(type(model), catalogue.BUILT_IN))
    return as_users(model, f"own-{model.name}" if is_taken else model.name, value.settings)


def _keys_of(value: Mortality | Fertility, own: Model | None) -> dict[str, Any]:
    """The table of a spec that gives the same life table or fertility."""
    files = value.reading.sources
    if isinstance(value, Mortality):
        kind, names, given = "family", list(value.names), value.given
    else:
        kind, given = "pattern", {**value.settings, **dict([value.stated] if value.stated else [])}
        names = [value.system.name] if value.system and value.is_named else []
    if own:  # its parameters are no keys of a spec, and have become its defaults
        names = [own.name]
        given = {key: each for key, each in given.items() if key not in (each.name for each in own.parameters)}
    table = {
        kind: names,
        "file": [file.source for file in files],
        "select": dict(value.reading.select),
        **as_options(type(value).__name__.lower(), files),
    }
    return {key: each for key, each in table.items() if each} | given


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


def as_toml(spec: Mapping[str, Any]) -> tuple[str, dict[str, Frame | Kept], dict[str, Model]]:
    """The text, and what it can only name: a `Spec`'s `frames` and `own_models`."""
    document, frames, models = dict(spec), dict[str, Frame | Kept](), dict[str, Model]()
    if isinstance(model := document.get("mortality"), Mortality):
        document.setdefault("sex_ratio_at_birth", model.sex_ratio_at_birth)
    try:
        for section in ("mortality", "fertility"):
            if isinstance(table := document.get(section), Mortality | Fertility):
                if isinstance(table, Mortality) != (section == "mortality"):
                    raise StablepopError(f"{section} cannot be a {type(table).__name__}.")
                if own := _own_model(table):
                    models[section] = own
                table = document[section] = _keys_of(table, own)
            files = table.get("file") if isinstance(table, Mapping) else None
            if table and files is not None and not isinstance(files, str):
                names = []
                for number, source in enumerate(listed(files), start=1):
                    if (path := source_path(source)) is None:
                        frames[name := f"{section}-{number}/table.csv"] = source  # type: ignore[assignment]
                    elif isinstance(source, Kept):
                        frames[str(path)] = source
                    names.append(name if path is None else str(path))
                document[section] = {**table, "file": names}
        return msgspec.toml.encode(document, enc_hook=_plain).decode(), frames, models
    except UnicodeEncodeError as error:
        raise StablepopError("spec: a path or a text in it is not UTF-8, so no spec can hold it. Rename it.") from error
    except (TypeError, StablepopError) as error:
        raise StablepopError(f"spec: {str(error).removesuffix('.')}.") from error
