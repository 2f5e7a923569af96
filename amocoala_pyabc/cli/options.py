"""The options that several commands share. Each is None unless given, and then a keyword."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from ..methods.interface import Running
from ..methods.registry import DECLARED
from ..workflows.screening.settings import DECLARED as OF_SCREEN


class Numbers(click.ParamType):
    """Numbers separated by commas."""

    name = "numbers"

    def __init__(self, count: int | None = None) -> None:
        self.count = count

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[float, ...]:
        try:
            numbers = tuple(float(part) for part in value.split(","))
        except ValueError:
            self.fail(f"{value!r} is not a list of numbers separated by commas.", param, ctx)
        if self.count not in (None, len(numbers)):
            self.fail(f"{value!r} has {len(numbers)} numbers, not {self.count}.", param, ctx)
        return numbers


def _as_prior(_ctx: Any, _param: Any, value: tuple[float, ...] | None) -> Any:
    if value is None:
        return None
    from ..parts.dirichlet import PlainDirichlet

    return PlainDirichlet(*value)


def _as_tuple(_ctx: Any, _param: Any, values: tuple[Any, ...]) -> tuple[Any, ...] | None:
    return values or None


def as_mapping(_ctx: Any, _param: Any, values: tuple[str, ...]) -> dict[str, float] | None:
    found = {}
    for value in values:
        name, _, number = (part.strip() for part in value.rpartition("="))
        if name in found:
            raise click.BadParameter(f"{name} is given twice. Give it once.")
        with suppress(ValueError):
            found[name] = float(number)
        if not name or name not in found:
            raise click.BadParameter(f"{value!r} is not a name and a number, as in NAME=0.5.")
    return found or None


def _option(name: str, declared: Mapping[str, Any]) -> Callable[..., Any]:
    """The flag that a setting declares."""
    kind, help = declared["kind"], declared["help"]
    default = declared.get("shown", declared["default"])
    how = {"type": kind, "metavar": declared.get("metavar"), "is_flag": kind is bool}
    if kind is tuple:
        how["type"] = Numbers(4 if name == "prior" else None)
        how["callback"] = _as_prior if name == "prior" else None
    elif isinstance(kind, list):
        how["type"] = click.Choice(kind)
    if declared.get("repeatable"):
        how |= {"multiple": True, "callback": _as_tuple}
        how |= {"type": str, "callback": as_mapping} if kind is dict else {}
    if default is not None and kind is not bool:
        shown = ",".join(map(str, default)) if isinstance(default, tuple) else default
        help += f"  [default: {shown}]"
    return click.option(*declared["flags"].split(), name, default=None, help=help, **how)


_OPTIONS = {name: _option(name, how) for name, how in DECLARED.items() if how["flags"]} | {
    "threads": click.option(
        "--threads", type=int, help="Threads to work on.  [default: all cores]"
    ),
    "client": click.option(
        "--dask", "client", metavar="ADDRESS", help="Work on this Dask scheduler."
    ),
    "quiet": click.option("-q", "--quiet", is_flag=True, help="Show no progress."),
}
ANALYSIS_OPTIONS = tuple(_OPTIONS)
RUNNING_OPTIONS = ("threads", "client", "quiet")
_OPTIONS |= {name: _option(name, how) for name, how in OF_SCREEN.items() if how["flags"]} | {
    "output": click.option(
        "-o", "--output", type=Path, metavar="DIR", required=True, help="Folder for the results."
    ),
    "resume": click.option(
        "--resume", is_flag=True, help="Go on with the run in DIR, with its settings."
    ),
    "overwrite": click.option(
        "--overwrite", is_flag=True, help="Replace the run in DIR, and no other file."
    ),
}
FOLDER_OPTIONS = ("output", "resume", "overwrite")


def take_running(options: dict[str, Any]) -> Running:
    """Take the options that change no result out of `options`."""
    return Running(options.pop("threads"), options.pop("client"), None, not options.pop("quiet"))


def shared_options(*names: str) -> Callable[..., Any]:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for name in reversed(names):
            command = _OPTIONS[name](command)
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
