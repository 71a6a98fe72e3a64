"""The science: polars frames and typed settings in, polars frames out.

Each function takes its settings and then its frames by keyword, and returns a `Result`. Its help
lists the columns of each frame. Other columns are ignored, and an optional one may be left out.

The names in `__all__` are public; the modules below are not. They load on first use, as JAX and
SciPy are slow to import.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import Any


def _exports() -> dict[str, str]:
    """Each name's module, from the stub that editors read. `make docs` writes it."""
    stub = ast.parse(Path(__file__).with_suffix(".pyi").read_bytes())
    imports = (line for line in stub.body if isinstance(line, ast.ImportFrom) and line.level)
    return {name.name: f".{line.module}" for line in imports for name in line.names}


_MODULES = _exports()
__all__ = sorted(_MODULES)  # pyright: ignore[reportUnsupportedDunderAll]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
