"""Finding and reading a spec. Every complaint names the file and the key."""

import codecs
import math
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec

from stablepop.core.life_table import SEX_RATIOS
from stablepop.errors import StablepopError, suggest, warn
from stablepop.network.axes import Axis
from stablepop.network.spec_files import input_file, stored_path
from stablepop.network.spec_format import TABLES, Document, Range

SpecLike = str | Path | Mapping[str, Any]
BUNDLED = ("annex-ii", "annex-iii-fertility", "annex-iii-growth", "annex-iv-upward", "annex-iv-downward")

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
# The lowest and highest value of each numeric key. The families and the patterns set narrower limits.
_LIMITS = {
    "sex_ratio_at_birth": SEX_RATIOS,
    "level": (-math.inf, math.inf),
    "alpha": (-5, 5),
    "beta": (0.1, 5),
    "r": (-0.3, 0.3),
    "birth_rate": (0, 0.5),
    "e0_gain": (-5, 5),
    "grr_decline": (-0.5, 0.5),
    "scale": (-100, 100),
    **dict.fromkeys(("deviation", "component_2", "component_3", "component_4", "component_5"), (-1, 1)),
}


@dataclass(frozen=True)
class Spec:
    origin: str
    """What messages call it."""
    folder: Path
    text: str
    name: str
    document: Document

    def error(self, message: str) -> StablepopError:
        return StablepopError(f"{self.origin}: {message}")

    @contextmanager
    def blaming(self, prefix: str) -> Iterator[None]:
        """Put the file and a key in front of the errors of lower layers."""
        try:
            yield
        except StablepopError as error:
            raise self.error(f"{prefix}{error}") from error

    def value(self, key: str) -> Any:
        """The value at a dotted key, or None."""
        found: Any = self.document
        for name in key.split("."):
            found = getattr(found, name, None)
        return found

    def names(self, key: str) -> list[str]:
        """A key that takes a text or a list of them."""
        value = self.value(key)
        names = [] if value is None else [value] if isinstance(value, str) else list(value)
        if value is not None:
            self._check_list(key, names)
        return names

    def selection(self, section: str) -> dict[str, str]:
        if self.value(f"{section}.select") and not self.value(f"{section}.file"):
            raise self.error(f"{section}.select chooses rows of a file, but {section}.file is missing.")
        return {key: str(value) for key, value in self.value(f"{section}.select").items()}

    def one_of(self, section: str, keys: tuple[str, ...]) -> str | None:
        given = [key for key in keys if self.value(f"{section}.{key}") is not None]
        if len(given) > 1:
            both = " and ".join(f"{section}.{key}" for key in given)
            raise self.error(f"{both} fix the same thing. Keep one of them.")
        return given[0] if given else None

    def axes(self, *keys: str) -> dict[str, Axis]:
        """The axes that the spec gives among these keys, by the last part of their name."""
        return {key.rpartition(".")[2]: self._axis(key) for key in keys if self.value(key) is not None}

    def files(self, section: str) -> dict[str, Path]:
        """A section's input files, by the paths that their copies have in a dataset."""
        entries = list(enumerate(self.names(f"{section}.file"), start=1))
        with self.blaming(""):
            return {stored_path(section, *each): input_file(self.folder, section, *each) for each in entries}

    def inputs(self) -> dict[str, Path | bytes]:
        """What a dataset must keep to be rebuilt: each file, or the text of a data frame, by the path of its copy."""
        return {**self.files("mortality"), **self.files("fertility")}

    def _check_list(self, key: str, values: list[Any]) -> None:
        if not values:
            raise self.error(f"{key} is empty. An axis needs at least one value.")
        if len(set(values)) < len(values):
            twice = next(a for a, b in zip(sorted(values), sorted(values)[1:], strict=False) if a == b)
            raise self.error(f"{key} lists {twice} twice.")

    def check_number(self, key: str, value: float) -> None:
        low, high = _LIMITS.get(key.rpartition(".")[2], (0, math.inf))
        if not math.isfinite(value):
            raise self.error(f"{key} = {value} is not a finite number.")
        if low == 0 and value <= 0:
            raise self.error(f"{key} = {value:g} must be above zero.")
        if not low <= value <= high:
            unit = " Rates are per person per year, not per cent or per thousand." if high < 1 else ""
            raise self.error(f"{key} = {value:g} is outside {low:g} to {high:g}.{unit}")

    def _axis(self, key: str) -> Axis:
        value = self.value(key)
        values = [value.start, value.to] if isinstance(value, Range) else value if isinstance(value, list) else [value]
        for number in values:
            self.check_number(key, number)
        if isinstance(value, Range):
            return self._range(key, value)
        self._check_list(key, values)
        return Axis.of(*values)

    def _range(self, key: str, given: Range) -> Axis:
        span, step, count = given.to - given.start, given.step, given.count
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
        key, own = unknown[1], TABLES.get(re.sub(r"\[\d+\]", "", place), Range)
        homes = [name for name, table in TABLES.items() if key in table.__struct_encode_fields__]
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


def _bundled_folder() -> Path:
    package = Path(__file__).parents[1]
    return package / "specs" if (package / "specs").is_dir() else package.parents[1] / "specs"


def _locate(spec: str | Path) -> Path:
    path = Path(spec)
    if path.is_file():
        return path
    if str(spec) in BUNDLED:
        return _bundled_folder() / f"{spec}.toml"
    if (path / "spec.toml").is_file():
        return path / "spec.toml"
    advice = "" if path.suffix or path.exists() else f" Nor is it a bundled spec. {suggest(str(spec), BUNDLED)}"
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


def _as_toml(spec: Mapping[str, Any]) -> str:
    """A mapping as TOML, so that its dataset carries a spec like any other."""

    def plain(value: Any) -> Any:
        if hasattr(value, "tolist"):
            return value.tolist()
        if isinstance(value, range):
            return list(value)
        if isinstance(value, Path):
            return str(value)
        raise TypeError(f"{value!r} has no TOML form")

    try:
        return msgspec.toml.encode(dict(spec), enc_hook=plain).decode()
    except TypeError as error:
        raise StablepopError(f"spec: {error}.") from error


def read_spec(spec: SpecLike) -> Spec:
    """Read a TOML file, a bundled spec's name, a dataset's folder, or a mapping shaped like the TOML."""
    if isinstance(spec, Mapping):
        origin, path, text = "spec", Path("network"), _as_toml(spec)
    else:
        path = _locate(spec)
        origin, text = str(path), _read_text(path)
    try:
        document = msgspec.convert(tomllib.loads(text), Document)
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
    return Spec(origin, path.parent, text, name, document)
