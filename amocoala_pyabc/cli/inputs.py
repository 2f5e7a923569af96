"""The INPUT argument and the reading options that several commands share."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..core.checks import seed_or_new
from ..io.options import DECLARED

if TYPE_CHECKING:
    from ..data.tanglegram import Tanglegram

# Each command has a --seed of its own.
_FLAGS = {name: declared for name, declared in DECLARED.items() if name != "seed"}


@dataclass(frozen=True)
class Source:
    """INPUT and its reading options, not yet read."""

    inputs: tuple[str, ...]
    options: dict[str, Any] = field(default_factory=dict)

    def read(self, seed: int | None = None) -> "Tanglegram":
        from ..io.reading import read

        return read(*self.inputs, seed=seed, **self.options)

    def files(self) -> list[Path]:
        """What the command must not write over."""
        from ..io.datasets import locate

        paths = [locate(self.inputs[0])[0]] if len(self.inputs) == 1 else self.inputs
        return [Path(os.path.expanduser(path)) for path in paths]

    def read_for_run(self, options: dict[str, Any], stored_seed: int | None) -> "Tanglegram":
        """Settle the run's seed first, because polytomies are resolved from it."""
        options["seed"] = seed_or_new(stored_seed if options["seed"] is None else options["seed"])
        return self.read(options["seed"])


def input_options(command: Callable[..., Any], names: tuple[str, ...] = ()) -> Callable[..., Any]:
    """Add INPUT and the reading options, and pass them to `command` as one `source`.

    With `names`, there are exactly those inputs.
    """

    @wraps(command)
    def with_source(*args: Any, inputs: tuple[str, ...], **others: Any) -> Any:
        if names and len(inputs) != len(names):
            given = ", ".join(inputs[:5]) + ", ..." * (len(inputs) > 5)
            raise click.UsageError(
                f"Give exactly {' '.join(names)}, and not {given}. For many tree files, give their "
                "folder."
            )
        options = {name: others.pop(name) for name in _FLAGS}
        return command(*args, source=Source(inputs, options), **others)

    decorated: Callable[..., Any] = with_source
    for name, declared in reversed(_FLAGS.items()):
        kind, default = declared["kind"], declared.get("shown")
        decorated = click.option(
            f"--{name.replace('_', '-')}",
            type=click.Choice(kind) if isinstance(kind, list) else kind,
            is_flag=kind is bool,
            multiple="repeatable" in declared,
            metavar=declared["metavar"],
            help=declared["help"]
            + " Repeatable." * ("repeatable" in declared)
            + f"  [default: {default}]" * bool(default),
        )(decorated)
    metavar = " ".join(names) or "INPUT..."
    return click.argument("inputs", metavar=metavar, nargs=-1, required=True)(decorated)
