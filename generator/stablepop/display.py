"""How results show themselves: a short summary in a terminal, and tables in a notebook."""

import dataclasses
import html
from collections.abc import Collection, Mapping, Sized
from typing import Any, ClassVar

_LONGEST_LIST = 5


def _is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "height")


def _brief(value: Any) -> str:
    if _is_frame(value):
        return f"{value.height:,} row{'s' * (value.height != 1)}"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}"
    if isinstance(value, Sized) and not isinstance(value, str) and len(value) > _LONGEST_LIST:
        return f"{len(value):,} items"
    if isinstance(value, list | tuple):
        return ", ".join(map(_brief, value)) or "none"
    return str(value)


class Result:
    """Shows the fields of a dataclass, which is declared with `repr=False`, or else what `_shown` gives."""

    _internal: ClassVar[Collection[str]] = ()
    """Members that the package uses and programs may not rely on. They are left out of `dir` and the reference."""

    def __dir__(self) -> list[str]:
        return [name for name in super().__dir__() if name not in self._internal]

    def _shown(self) -> Mapping[str, Any]:
        assert dataclasses.is_dataclass(self)
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __repr__(self) -> str:
        parts = [f"{name} {_brief(value)}" for name, value in self._shown().items() if value is not None]
        line = f"<{type(self).__name__}: {'; '.join(parts)}>"
        return line if len(line) <= 120 else "\n  ".join([f"<{type(self).__name__}:", *parts]) + ">"

    def _repr_html_(self) -> str:
        shown = {name: value for name, value in self._shown().items() if value is not None}
        rows = "".join(
            f"<tr><th>{html.escape(name)}</th><td>{html.escape(_brief(value))}</td></tr>"
            for name, value in shown.items()
            if not _is_frame(value)
        )
        frames = [(name, value) for name, value in shown.items() if _is_frame(value) and value.height]
        tables = "".join(
            f"<details{' open' * (i == 0)}><summary>{html.escape(name)}</summary>{frame._repr_html_()}</details>"
            for i, (name, frame) in enumerate(frames)
        )
        return f"<div><b>{type(self).__name__}</b>{rows and f'<table>{rows}</table>'}{tables}</div>"
