"""The two ways in which the package compiles a function with numba."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numba.extending

Function = TypeVar("Function", bound=Callable[..., Any])

# numba's own annotations know neither these options nor how an intrinsic is called.
_compile: Any = numba.njit
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = numba.extending.intrinsic

# Compiled code never allocates: callers pass every array in. That lets us turn off numba's
# reference counting, whose atomic updates would cost more than the simulation itself.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def step(function: Function) -> Function:
    """Compile a function that only other compiled functions call; it is inlined there."""
    compiled = _compile(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    # numba notices changes to a kernel's own file only, so name the cache after all of them.
    function.__qualname__ += f"_{_digest_of_compiled_sources()}"
    try:
        compiled = _compile(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder is writable, not even the user's cache
        compiled = _compile(**_OPTIONS)(function)
    return cast(Function, compiled)


@cache
def _digest_of_compiled_sources() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = path.read_bytes()
        if b".compiling import" in source or path.name == "compiling.py":
            digest.update(source)
    return digest.hexdigest()[:8]


@intrinsic
def lowest_bit(_typing_context: Any, word: Any) -> Any:
    """The position of the lowest set bit of a non-zero word."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, True))

    return word(word), generate
