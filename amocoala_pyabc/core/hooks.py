"""What Python asks of a value itself, though a later folder does it. `__init__` says which."""

from pkgutil import resolve_name
from typing import Any

PROVIDERS: dict[str, str] = {}


def call(hook: str, *arguments: Any) -> Any:
    return resolve_name(PROVIDERS[hook])(*arguments)
