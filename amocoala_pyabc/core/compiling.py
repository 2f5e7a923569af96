"""The ways in which the package compiles a function with numba."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from .cache_digest import digest_of
from .errors import AmoCoalaWarning, RunError

_REMEDY = 'Install a version that this release was tested with: pip install "numba>=0.61,<0.69"'

try:
    import numba
    import numba.extending
    from numba import types
    from numba.core import cgutils
    from numba.core.caching import FunctionCache, NullCache
    from numba.core.compiler import Compiler
    from numba.core.registry import CPUDispatcher
    from numba.core.runtime import rtsys

    from .tuple_reference import by_reference
except (ImportError, AttributeError) as error:
    raise RunError(f"The installed numba cannot be used ({error}). {_REMEDY}") from error

Function = TypeVar("Function", bound=Callable[..., Any])

# numba's own annotations do not know how an intrinsic is called.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = numba.extending.intrinsic

# Compiled code never allocates: callers pass every array in. That lets us turn off numba's
# reference counting, whose atomic updates would cost more than the simulation itself.
_KERNEL = {
    "nopython": True,
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_STEP = _KERNEL | {"forceinline": True, "no_cpython_wrapper": True}
_CACHE_ERRORS = OSError, EOFError, UnpicklingError


def step(function: Function) -> Function:
    """Compile a function that only other compiled functions call; it is inlined there."""
    return cast(Function, _Dispatcher(function, {}, _STEP))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled = _Kernel(function, {}, _KERNEL)
    vars(compiled).pop("_cache", None)  # numba's empty one would hide ours
    return cast(Function, compiled)


def compact_kernel(function: Function) -> Function:
    """A kernel whose loops are not unrolled. With many short loops it compiles a third faster."""
    vars(function)["is_compact"] = True
    return kernel(function)


def by_types(choose: Callable[..., Any]) -> Callable[..., Any]:
    """A step that stands for the one that `choose` picks from the numba types of its arguments."""

    @intrinsic
    def chosen(typing_context: Any, *kinds: Any) -> Any:
        signature, call = resolve_call(typing_context, choose(*kinds), kinds)

        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return call(context, builder, cgutils.unpack_tuple(builder, arguments[0]))

        return signature.return_type(types.StarArgTuple.from_types(signature.args)), generate

    return chosen


def resolve_call(typing_context: Any, function: Any, kinds: Any) -> tuple[Any, Callable[..., Any]]:
    """The signature of a step or an intrinsic for these types, and what generates a call to it."""
    callee = typing_context.resolve_value_type(function)
    signature = typing_context.resolve_function_type(callee, tuple(kinds), {})

    def call(context: Any, builder: Any, arguments: Any) -> Any:
        return context.get_function(callee, signature)(builder, arguments)

    return signature, call


class _Dispatcher(CPUDispatcher):
    """Chooses the types that a function is compiled for."""

    def __init__(self, function: Any, local_types: Any, options: Any, compiler: Any = None) -> None:
        compiler = compiler or (lambda *arguments: _compiler_class()(*arguments))
        super().__init__(function, local_types, options, compiler)

    def typeof_pyval(self, value: Any) -> Any:
        return by_reference(super().typeof_pyval(value))

    def get_call_template(self, kinds: Any, keywords: Any) -> Any:
        """One version serves all signed integers, where numba would make one for each constant."""
        kinds = [types.unliteral(kind) for kind in kinds]
        kinds = [types.int64 if kind in types.signed_domain else kind for kind in kinds]
        return super().get_call_template(tuple(kinds), keywords)


class _Kernel(_Dispatcher):
    @cached_property
    def _cache(self) -> Any:
        """Opened at the first call, when every constant of the kernel's module has its value."""
        # numba notices changes to a kernel's own file only, so name the cache after the rest too.
        self.py_func.__qualname__ += f"_{digest_of(self.py_func.__module__)}"
        with suppress(RuntimeError):  # no folder is writable, not even the user's cache
            return _OptionalCache(self.py_func)
        return NullCache()


@cache
def _compiler_class() -> Any:
    """Ours, which is faster, if it works with the numba that is installed. Otherwise numba's."""
    try:
        from .lean_compiler import LeanCompiler

        _probe(LeanCompiler)
    except Exception as error:
        warnings.warn(
            f"Our quick way to compile fails with numba {numba.__version__} "
            f"({type(error).__name__}), so a first run takes longer. The results are the same. "
            + _REMEDY,
            AmoCoalaWarning,
            stacklevel=1,
        )
        return Compiler
    return LeanCompiler


class _ProbeTables(NamedTuple):
    source: np.ndarray
    target: np.ndarray


def _probe(compiler: Any) -> None:
    """Compile and check each thing that the lean compiler does in its own way.

    Those are steps within steps, a tuple by address, loops, branches, and reading and writing
    cells by one index or several, negative ones too, with a change of type.
    """
    last = _Dispatcher(lambda tables, row: tables.source[row, -1], {}, _STEP, compiler)
    halved = _Dispatcher(lambda tables, row: last(tables, row) / 2, {}, _STEP, compiler)

    def fill(tables: _ProbeTables, row: int) -> int:
        while row < 0:
            tables.target[row] = halved(tables, row)
            row += 1
        return row

    tables = _ProbeTables(np.arange(6, dtype=np.int16).reshape(3, 2), np.zeros(3, np.float32))
    end = _Dispatcher(fill, {}, _KERNEL, compiler)(tables, -2)
    if (end, *tables.target) != (0, 0, 1.5, 2.5):
        raise ArithmeticError("wrong machine code")


class _OptionalCache(FunctionCache):
    """numba's cache on disk, except that a full disk or a damaged file only costs a compilation."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(*_CACHE_ERRORS):
            # numba would first import all that it can compile, which takes longer than loading.
            with suppress(AttributeError, TypeError):
                rtsys.initialize(target_context)
                return self._load_overload(sig, target_context)
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except _CACHE_ERRORS as error:
            # The index is written first, and must not point to code that was never saved.
            with suppress(OSError):
                Path(self._cache_file._index_path).unlink()
            if isinstance(error, OSError):
                _warn_once(error.strerror)


@cache
def _warn_once(cause: str) -> None:
    warnings.warn(
        f"Compiled code cannot be saved ({cause}), so each run will compile it again. Free some "
        "space, or set NUMBA_CACHE_DIR to another folder.",
        AmoCoalaWarning,
        stacklevel=1,
    )


@intrinsic
def lowest_bit(_typing_context: Any, word: Any) -> Any:
    """The position of the lowest set bit of a non-zero word."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, True))

    return word(word), generate
