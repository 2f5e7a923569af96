"""Settings as the text that a database stores, and back. Nothing stored is ever executed."""

import ast
import hashlib
import inspect
import re
from contextlib import suppress
from functools import partial
from types import CodeType
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..simulation.spreads import SpreadTable
from .dirichlet import PlainDirichlet

#: Starts the description of a part that only its owner's code can rebuild.
USERS_OWN = "user's own "

_KERNELS = ("AddNormaliseTransition", "PairTransferTransition", "WideTransition")
_REBUILDABLE = ("Dirichlet", "PlainDirichlet", *_KERNELS)
_FINGERPRINTED = re.compile(rf"(?P<outline>{USERS_OWN}.*) ~(?P<fingerprint>[0-9a-f]{{12}})", re.S)
_DEEPEST = 4
_LONGEST = 200
_LIBRARIES = ("amocoala_pyabc", "pyabc", "sklearn", "abc", "builtins", "functools")


def describe(value: Any) -> Any:
    """A JSON value that changes whenever the setting does, as far as can be seen from outside."""
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, tuple):
        return list(value)
    if isinstance(value, SpreadTable):
        return {"vertical": value.vertical.tolist(), "horizontal": value.horizontal.tolist()}
    if type(value).__name__ in _REBUILDABLE and type(value).__module__.startswith(
        f"{__package__}."
    ):
        return repr(value)
    from .fingerprints import fingerprint  # late, as it imports pandas

    text = _outline(value, _DEEPEST)
    if methods := _own_methods(type(value)):
        text += f" {_digest(str([_source(method.__code__) for method in methods]))}"
    text = text if len(text) <= _LONGEST else f"{text[:_LONGEST]}... {_digest(text)}"
    return f"{USERS_OWN}{text} ~{fingerprint(value)}"


def is_same(stored: Any, described: Any) -> bool:
    """Release 1.0 stored no fingerprint, so its parts are compared by their outline alone."""
    old, new = (_FINGERPRINTED.fullmatch(str(text)) for text in (stored, described))
    if old and new:
        return old["fingerprint"] == new["fingerprint"]
    return bool(stored == (new["outline"] if new else described))


def difference(stored: Any, described: Any) -> str:
    """Completes "the setting is ..." for two descriptions that are not the same."""
    if isinstance(stored, dict) or isinstance(described, dict):
        return "a different table"
    old, new = (_FINGERPRINTED.sub(r"\g<outline>", str(text)) for text in (stored, described))
    if old == new:
        return "your own as before, but its code or a value in it or its class has changed"
    return f"{new}, and was {old}"


def rebuild(name: str, description: Any) -> Any:
    """The inverse of `describe`."""
    if isinstance(description, dict):
        return SpreadTable(description["vertical"], description["horizontal"])
    if isinstance(description, str) and description.startswith(USERS_OWN):
        raise InputError(
            f"This run's {name} is the {description}. A database holds no code, so resume it "
            f"from Python and pass the same {name}= again."
        )
    if name not in ("prior", "transition", "calibrated_transition") or description is None:
        return description
    with suppress(SyntaxError, TypeError, ValueError):
        match ast.parse(description, mode="eval").body:
            case ast.Call(ast.Name(part), args, keywords) if part in _REBUILDABLE:
                options = {str(word.arg): ast.literal_eval(word.value) for word in keywords}
                return _class_named(part)(*map(ast.literal_eval, args), **options)
    raise InputError(
        f"This run's database gives its {name} as {description!r}, which this release does not "
        "know. Upgrade amocoala-pyabc, or restore the database from a copy."
    )


def _class_named(name: str) -> Any:
    if name not in _KERNELS:
        return PlainDirichlet
    from . import transitions  # late, as it imports pyABC

    return getattr(transitions, name)


def _outline(value: Any, depth: int) -> str:
    """A text form of any object, without addresses. Stored runs hold it, so it may not change."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, bool | int | float | str):
        return repr(value)
    name = getattr(value, "__name__", type(value).__name__)
    if depth == 0 or inspect.isclass(value) or inspect.ismodule(value):
        return name
    inner = partial(_outline, depth=depth - 1)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inner, value))}]"
    if isinstance(value, set | frozenset):
        return f"{{{', '.join(sorted(map(inner, value)))}}}"
    if inspect.ismethod(value):
        return inner([value.__func__, value.__self__])
    if isinstance(value, partial):
        return inner([value.func, value.args, value.keywords])
    if inspect.isfunction(value):
        captured = [cell.cell_contents for cell in value.__closure__ or ()]
        bound = inner([value.__defaults__, value.__kwdefaults__, captured])
        return f"{name} {_digest(_source(value.__code__) + bound)}"
    fields = value if isinstance(value, dict) else getattr(value, "__dict__", {})
    return f"{name}({', '.join(f'{key}={inner(field)}' for key, field in fields.items())})"


def _own_methods(kind: type) -> list[Any]:
    """The methods that the user wrote. A library's may change without changing the setting."""
    own = (base for base in kind.__mro__ if base.__module__.split(".")[0] not in _LIBRARIES)
    members = (member for base in own for member in vars(base).values())
    return [inspect.unwrap(member) for member in members if inspect.isfunction(member)]


def _source(code: CodeType) -> str:
    # Unlike its text, the compiled form exists in any notebook and ignores the line around it.
    constants = [
        _source(value) if isinstance(value, CodeType) else _outline(value, _DEEPEST)
        for value in code.co_consts
    ]
    return f"{code.co_code.hex()}{code.co_names}{constants}"


def _digest(text: str) -> str:
    return "#" + hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]
