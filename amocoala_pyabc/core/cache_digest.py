"""The digest that names a kernel's cache, so that an upgrade never runs old machine code.

It covers the text of the files with compiled code, and the values of the constants that those
files can see, as numba freezes them. Other edits to a file of constants compile nothing again.
"""

import hashlib
import re
import sys
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

_RELATIVE_IMPORT = re.compile(r"^from (\.[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_COMPILES = re.compile(r"^\s*(import numba|from numba import|from \S*\.compiling import)", re.M)
_COMPILER = "lean_compiler", "lean_lowering"  # imported only when something has to be compiled


@cache
def digest_of(module: str) -> str:
    """Of a module, and of the modules of its package that it imports, directly or not."""
    found, waiting = {module}, [module]
    while waiting:
        new = _imported_by(waiting.pop()) - found
        found |= new
        waiting += new
    texts = [Path(__file__).with_stem(name).read_text("utf-8") for name in _COMPILER]
    texts += map(_compiled_content, sorted(found))
    return hashlib.sha256("".join(texts).encode()).hexdigest()[:8]


@cache
def _source(module: str) -> str:
    path = getattr(sys.modules[module], "__file__", None)
    return Path(path).read_text("utf-8") if path else ""


@cache
def _imported_by(module: str) -> set[str]:
    package, found = sys.modules[module].__package__, set()
    for relative, names in _RELATIVE_IMPORT.findall(_source(module)) if package else ():
        origin = resolve_name(relative, package)
        found |= {origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))}
    return found & sys.modules.keys()


@cache
def _compiled_content(module: str) -> str:
    """The text and the constants of a module with compiled code. Empty for any other."""
    if not _COMPILES.search(_source(module)):
        return ""
    own = vars(sys.modules[module])
    # A constant may also be read as `tables.SIZE`.
    whole = [one for one in own.values() if isinstance(one, ModuleType)]
    spaces = [own, *(vars(one) for one in whole if one.__name__ in _imported_by(module))]
    return _source(module) + "".join(
        f"{name}={frozen}\n"
        for space in spaces
        for name, value in space.items()
        if not name.startswith("__") and (frozen := _frozen(value))
    )


def _frozen(value: Any) -> str:
    """What numba would put into machine code, as text. Empty for what it would not."""
    if isinstance(value, tuple):
        return f"({','.join(map(_frozen, value))})"
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{value.shape}{value.tobytes().hex()}"
    if isinstance(value, int | float | str | np.generic | np.dtype):
        return repr(value)
    if isinstance(value, type) and issubclass(value, np.generic | tuple):
        return f"{value.__name__}{getattr(value, '_fields', '')}"
    return ""
