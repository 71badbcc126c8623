"""Finding and reading a spec. Every complaint names the file and the key."""

import codecs
import math
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec

from stablepop.errors import KeywordError, StablepopError, spelt, suggest, warn
from stablepop.inputs.source import Frame, Kept, ReadOptions, source_path
from stablepop.models import catalogue, keys
from stablepop.models.call import Call
from stablepop.models.declarations import Family, Model
from stablepop.models.mortality import Mortality
from stablepop.network.axes import Axis
from stablepop.network.bundled import bundled_specs
from stablepop.network.frame_text import frame_text
from stablepop.network.spec_files import (
    input_file,
    is_in_dataset,
    is_plain,
    lacks_life_tables,
    registered_models,
    stored_path,
)
from stablepop.network.spec_format import Document, Range, tables

SpecLike = str | Path | Mapping[str, Any]

_READ_OPTIONS = ("columns", "header_rows", "data_rows", "add_up")
_MAX_BYTES = 10_000_000
_FOLDER_NAME = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)(\.|$))\w([\w .-]{0,58}\w)?", re.IGNORECASE)
_TYPE_WORDS = {
    "float": "a number",
    "int": "a whole number",
    "str": "text",
    "bool": "true or false",
    "array": "a list",
    "object": "a table",
}


class SpecError(StablepopError):
    """An error that already names its spec."""


class NotAtHand(SpecError):
    """A spec needs a model that its dataset does not hold. The dataset's tables can still be used."""


@dataclass(frozen=True)
class Spec:
    origin: str
    """What messages call it."""
    path: Path
    text: str
    name: str
    document: Document
    frames: Mapping[str, Frame | Kept]
    """What stands for files in a mapping: data frames, and the files of its objects as they were read."""
    own_models: Mapping[str, Model]
    """By section, the model of a mapping's object that is not in the catalogue."""
    file_from_family: bool = False
    """Whether `mortality.file` was written as `family`."""

    def error(self, message: str) -> StablepopError:
        return SpecError(f"{self.origin}: {message}")

    @contextmanager
    def blaming(self, prefix: str = "", *, section: str = "") -> Iterator[None]:
        """Put the file and a key in front of the errors of lower layers. They name the keys of `section` in full."""
        names = tables()[section].__struct_fields__ if section else ()
        try:
            with spelt({name: f"{section}.{name}" for name in names}, afresh=True):
                yield
        except SpecError:
            raise
        except StablepopError as error:
            if isinstance(error, KeywordError) and error.key in names:
                prefix = ""
            elif section and not prefix:
                prefix = f"{section}: "
            raise self.error(f"{prefix}{error}") from error

    def value(self, key: str) -> Any:
        """The value at a dotted key, or None."""
        found: Any = self.document
        for name in key.split("."):
            found = getattr(found, name, None)
        return found

    def names(self, key: str) -> list[Any]:
        """A key that takes a name or a choice, or a list of them."""
        value = self.value(key)
        names = [] if value is None else value if isinstance(value, list) else [value]
        if value is not None:
            self._check_list(key, names)
        return names

    def call(self, section: str, **models: Any) -> Call:
        """A section's files, with its selection and its meanings of columns."""
        if isinstance(family := self.own_models.get(section), Family):
            own = Mortality(family, names=[family.name], is_whole=True)
            del models["family"]
            return Call({section: own}, None, ReadOptions(), **models)
        select = {key: str(value) for key, value in self.value(f"{section}.select").items()}
        sources = list(self._sources(section).values())
        options = ReadOptions(**{key: self.value(f"{section}.{key}") for key in _READ_OPTIONS})
        if (options.header_rows, options.data_rows) != (None, None) and not all(map(source_path, sources)):
            # The dataset keeps the frame as a file, in which every row has another number.
            raise StablepopError("in a spec, rows can be stated only for a file. Take them from the frame first.")
        return Call({section: sources}, select, options, **models)

    def one_of(self, section: str, names: tuple[str, ...]) -> str | None:
        given = [key for key in names if self.value(f"{section}.{key}") is not None]
        if len(given) > 1:
            both = " and ".join(f"{section}.{key}" for key in given)
            raise self.error(f"{both} fix the same thing. Keep one of them.")
        return given[0] if given else None

    def axes(self, *names: str) -> dict[str, Axis]:
        """The axes that the spec gives among these keys, by the last part of their name."""
        axes = {key: self.axis(key) for key in names if self.value(key) is not None}
        for key, axis in axes.items():
            for number in axis.extremes().listed:
                self.check_number(key, number)
        return {key.rpartition(".")[2]: axis for key, axis in axes.items()}

    def _sources(self, section: str) -> dict[str, Path | Frame | Kept]:
        """A section's files and frames, by the paths that their copies have in a dataset."""
        for key in ("select", *_READ_OPTIONS):
            if self.value(f"{section}.{key}") and not self.value(f"{section}.file"):
                raise self.error(f"{section}.{key} applies to a file, but {section}.file is missing.")
        with self.blaming():
            return {
                stored_path(section, number, written): (
                    self.frames[written] if written in self.frames else self._file(section, number, written)
                )
                for number, written in enumerate(self.names(f"{section}.file"), start=1)
            }

    def _file(self, section: str, number: int, written: str) -> Path:
        # As in a command, a family's file may also lie in the current folder.
        if self.file_from_family and section == "mortality" and not os.path.lexists(self.path.parent / written):
            if lacks_life_tables(self.path):  # version 0.2.0 kept no copy of such a file
                if not (is_plain(written) and os.path.lexists(written)):
                    raise NotAtHand(
                        f'{self.origin}: the dataset has no copy of its family, "{written}". '
                        f"Put that file in {self.path.parent}, and name it there in the spec."
                    )
                return Path(written)
            if not is_in_dataset(self.path) and os.path.lexists(written):
                return Path(written)
        return input_file(self.path, section, number, written)

    def inputs(self) -> dict[str, Path | bytes]:
        """What a dataset must keep to be rebuilt: each file, or the text of a data frame, by the path of its copy."""
        sources = self._sources("mortality") | self._sources("fertility")
        contents: dict[str, Path | bytes] = {}
        for stored, source in sources.items():
            if isinstance(source, Kept):
                contents[stored] = source.content()
            else:
                contents[stored] = source if isinstance(source, Path) else frame_text(source)
        return contents

    def _check_list(self, key: str, values: list[Any]) -> None:
        if not values:
            raise self.error(f"{key} is empty. An axis needs at least one value.")
        if len(set(values)) < len(values):
            twice = next(a for a, b in zip(sorted(values), sorted(values)[1:], strict=False) if a == b)
            raise self.error(f"{key} lists {twice} twice.")

    def _check_finite(self, key: str, value: float) -> None:
        if not math.isfinite(value):
            raise self.error(f"{key} = {value} is not a finite number.")

    def check_number(self, key: str, value: float) -> None:
        self._check_finite(key, value)
        name = key.rpartition(".")[2]
        if name not in keys.RANGES and value <= 0:
            raise self.error(f"{key} = {value:g} must be above zero.")
        low, high = keys.RANGES.get(name, (0, math.inf))
        if not low <= value <= high:
            unit = " Rates are per person per year, not per cent or per thousand." if high <= 1 else ""
            raise self.error(f"{key} = {value:g} is outside {low:g} to {high:g}.{unit}")

    def axis(self, key: str) -> Axis:
        """The axis at a key, whose limits the caller checks."""
        value = self.value(key)
        values = [value.start, value.to] if isinstance(value, Range) else value if isinstance(value, list) else [value]
        for number in values:
            self._check_finite(key, number)
        if isinstance(value, Range):
            return self._range(key, value)
        self._check_list(key, values)
        return Axis.of(*values)

    def _range(self, key: str, given: Range) -> Axis:
        span, step, count = given.to - given.start, given.step, given.count
        if self.document.sample is not None:
            if step is not None or count is not None:
                unused = f"{key}.{'count' if step is None else 'step'}"
                warn(f"{self.origin}: {unused} has no effect, as a sample draws from the whole range or from a list.")
            return Axis(2, first=given.start, step=span, continuous=True) if span else Axis.of(given.start)
        if count is not None and step is None:
            if count < 1 or (count == 1) != (span == 0):
                raise self.error(f"{key}.count = {count} cannot run from {given.start:g} to {given.to:g}.")
            step = span / min(max(count - 1, 1), 1e300)
        elif step is not None and count is None:
            if step == 0 or not math.isfinite(step):
                raise self.error(f"{key}.step = {step:g} must be a finite number other than zero.")
            if span * step < 0:
                raise self.error(f"{key} is empty: steps of {step:g} never lead from {given.start:g} to {given.to:g}.")
            steps = min(span / step, 1e300)
            count = math.floor(steps + 1e-6) + 1
            if steps - (count - 1) > 1e-6:
                last = given.start + (count - 1) * step
                warn(f"{self.origin}: {key} ends at {last:g}, as steps of {step:g} miss {given.to:g}.")
        else:
            raise self.error(f"{key} needs either a step or a count.")
        return Axis(count, first=given.start, step=step)


def _explain(error: msgspec.ValidationError) -> str:
    """msgspec's complaint in the words of a spec."""
    problem, _, at = str(error).partition(" - at ")
    place = at.rpartition("$")[2].strip("`.").replace("[...]", "")
    inside = f"{place}." if place else ""
    if unknown := re.fullmatch(r"Object contains unknown field `(.*)`", problem, re.DOTALL):
        formats = tables()
        key, own = unknown[1], formats.get(re.sub(r"\[\d+\]", "", place), Range)
        homes = [name for name, table in formats.items() if key in table.__struct_encode_fields__]
        if homes and own is not Range and key != "name":
            advice = f"It belongs under [{homes[0]}]." if homes[0] else "It belongs above the first [table]."
        else:
            longer = [name for name in own.__struct_encode_fields__ if len(key) > 4 and name.startswith(key)]
            advice = suggest(longer[0] if longer else key, own.__struct_encode_fields__)
        return f"{inside}{key} is an unknown key. {advice}"
    if missing := re.fullmatch(r"Object missing required field `(.*)`", problem):
        return f"{inside}{missing[1]} is missing."
    if types := re.fullmatch(r"Expected `(.*)`, got `(.*)`", problem):
        wanted = " or ".join(_TYPE_WORDS[name] for name in types[1].split(" | ") if name in _TYPE_WORDS)
        found = "a decimal number" if types[2] == "float" else _TYPE_WORDS.get(types[2], types[2])
        return f"{place} must be {wanted}, not {found}."
    return f"{place}: {problem}."


def _locate(spec: str | Path) -> Path:
    path = Path(spec)
    if path.is_file():
        return path
    if str(spec) in (bundled := bundled_specs()):
        return bundled[str(spec)]
    if (path / "spec.toml").is_file():
        return path / "spec.toml"
    advice = "" if path.suffix or path.exists() else f" Nor is it a bundled spec. {suggest(str(spec), bundled)}"
    raise StablepopError(f"{spec}: there is no such spec file.{advice}")


def _read_text(path: Path) -> str:
    if path.stat().st_size > _MAX_BYTES:
        raise StablepopError(f"{path}: a spec may be {_MAX_BYTES // 10**6} MB at most.")
    data = path.read_bytes()
    try:
        text = data.decode("utf-16" if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise StablepopError(f"{path}, line {line}: this is not UTF-8 text. Save the spec as UTF-8.") from error
    return re.sub(r"\r\n?", "\n", text)


def _family_names_files(document: Document) -> bool:
    """Whether `family` is like "mine.csv", as it may be in a command. It then stands for `file`."""
    names = keys.as_names(document.mortality.family)
    is_file = [bool(Path(name).suffix) and not catalogue.lookup(name, catalogue.families()) for name in names]
    return bool(names) and all(is_file) and document.mortality.file is None


def _check_registered(path: Path, text: str) -> None:
    """A dataset's spec needs its author's models, with the defaults that they had. An edited one may do without."""
    lacking = []
    for kind, name, defaults in registered_models(path):
        model = (catalogue.families() if kind == "family" else catalogue.patterns()).get(name)
        if name in text and (model is None or model.defaults != defaults):
            values = ", ".join(f"{key}={value!r}" for key, value in defaults.items())
            lacking.append(f'the {kind} "{name}"' + (f" with {values}" if values else ""))
    if lacking:
        raise NotAtHand(
            f"{path} needs its author's own code, which the dataset does not hold: {'; '.join(lacking)}. "
            "To recompute it, first give each to stablepop.register in Python, with that name and those values."
        )


def read_spec(spec: SpecLike) -> Spec:
    """Read a TOML file, a bundled spec's name, a dataset's folder, or a mapping shaped like the TOML."""
    if isinstance(spec, Mapping):
        from stablepop.network.spec_mapping import as_toml  # it imports Polars, which a build from a file does without

        origin, path, (text, frames, own) = "spec", Path("network"), as_toml(spec)
    elif isinstance(spec, str | os.PathLike):
        path = _locate(spec)
        origin, text, frames, own = str(path), _read_text(path), {}, {}
        _check_registered(path, text)
    else:
        raise StablepopError(f"a spec is a path, a bundled spec's name or a mapping, not {type(spec).__name__}.")
    try:
        document = msgspec.convert(tomllib.loads(text), tables()[""])
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise StablepopError(f"{origin}: this is not valid TOML: {error}.") from error
    except msgspec.ValidationError as error:
        raise StablepopError(f"{origin}: {_explain(error)}") from error
    name = path.stem if document.name is None else document.name
    if not _FOLDER_NAME.fullmatch(name):
        raise StablepopError(
            f'{origin}: name = "{name}" is not a plain folder name. Use up to 60 letters, digits, "-" and "_".'
        )
    if document.name is None:  # the copy in the dataset has another file name, and must rebuild the same
        text = f'name = "{name}"\n{text}'
    if _family_names_files(document):
        mortality = msgspec.structs.replace(document.mortality, family=None, file=document.mortality.family)
        return Spec(origin, path, text, name, msgspec.structs.replace(document, mortality=mortality), frames, own, True)
    return Spec(origin, path, text, name, document, frames, own)
