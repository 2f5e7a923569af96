"""Completing a public function's docstring from the declarations of its settings."""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_COMMON = {
    "data": "A `Tanglegram`, from `read` or `load`.",
    "result": "A `Result`, from `reconcile`, `infer` or `open_result`.",
    "ax": "The matplotlib axis to draw on. Default: that of a new figure.",
    "seed": "Makes the result repeatable. Default: a new one.",
    "threads": "Threads to work on. They change no result. Default: all cores.",
    "client": "A Dask client or the address of a scheduler, in place of threads.",
    "sampler": "One of pyABC's samplers, for the published scheme. It does not follow the seed.",
    "db": "The file or folder in which to store the run. Default: a temporary file.",
    "resume": "Go on with the stored run. An option that is left out keeps its stored value.",
    "progress": "Show progress.",
}


def documented(*declared: Mapping[str, Mapping[str, Any]]) -> Callable[[Function], Function]:
    """Put the parameters that the docstring leaves out before its "Returns:".

    Each is described by the first of `declared` that has it, or else in the common words.
    """

    def complete(function: Function) -> Function:
        text, entries = inspect.getdoc(function) or "", []
        start, returns, end = text.partition("Returns:")
        about, _, own = start.partition("Parameters:")
        written = dict(re.findall(r"^    \**(\w+): (.*(?:\n {8}.*)*)", own, re.MULTILINE))
        for name in inspect.signature(function).parameters:
            how = next((_described(one[name]) for one in declared if name in one), None)
            if words := written.get(name) or how or _COMMON.get(name):
                entry = " ".join([f"{name}:", *words.split()])
                entries += textwrap.wrap(
                    entry, 92, subsequent_indent="    ", break_on_hyphens=False
                )
        parameters = textwrap.indent("\n".join(entries), "    ")
        function.__doc__ = f"{about}Parameters:\n{parameters}\n\n{returns}{end}"
        return function

    return complete


def _described(setting: Mapping[str, Any]) -> str:
    kind, default = setting.get("kind"), setting.get("shown", setting.get("default"))
    words = [setting.get("doc") or setting["help"]]
    if isinstance(kind, list):
        words.append(f"One of {', '.join(f'`{choice!r}`' for choice in kind)}.")
    if default not in (None, ()) and kind is not bool:
        words.append(f"Default: {default}.")
    return " ".join(words)
