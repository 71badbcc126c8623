"""NumPy and the kernels for the model systems, imported on first use so that `--help` can read their declarations."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING, Any

__all__ = [
    "ages",
    "arrays",
    "construction",
    "graduation",
    "hazards",
    "life_table",
    "maternity",
    "np",
    "relational",
    "roots",
]

if TYPE_CHECKING:
    import numpy as np

    from stablepop.core import ages, arrays, construction, graduation, hazards, life_table, maternity, relational, roots
else:

    class _OnFirstUse(ModuleType):
        def __getattr__(self, name: str) -> Any:
            value = getattr(importlib.import_module(self.__name__), name)
            setattr(self, name, value)
            return value

    def __getattr__(name: str) -> ModuleType:
        if name not in __all__:
            raise AttributeError(name)
        return _OnFirstUse("numpy" if name == "np" else f"stablepop.core.{name}")
