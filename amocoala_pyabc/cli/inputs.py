"""The INPUT argument and the reading options that several commands share."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..core.checks import seed_or_new

if TYPE_CHECKING:
    from ..data.tanglegram import Tanglegram

# Each key is a keyword of `read`.
_OPTIONS: dict[str, dict[str, Any]] = {
    "repair": {
        "is_flag": True,
        "help": "Ignore links to unknown taxa, and take a root with three children or more for a "
        "polytomy.",
    },
    "host_outgroup": {
        "metavar": "TIP",
        "multiple": True,
        "help": "Root the host tree on this tip. Repeat it for a clade.",
    },
    "symbiont_outgroup": {
        "metavar": "TIP",
        "multiple": True,
        "help": "Root the symbiont tree on this tip. Repeat it for a clade.",
    },
    "midpoint": {
        "type": click.Choice(["host", "symbiont", "both"]),
        "help": "Root this tree halfway along its longest path.",
    },
    "symbiont_root": {
        "type": click.Choice(["unknown"]),
        "help": "Have the reconciliation weigh all rootings of the symbiont tree.",
    },
    "collapse_length": {
        "type": float,
        "metavar": "X",
        "help": "Turn inner branches of length X or less into polytomies.",
    },
    "collapse_support": {
        "type": float,
        "metavar": "X",
        "help": "Turn inner branches with support below X into polytomies; 70 and 0.7 are alike.",
    },
    "burn_in": {
        "metavar": "AMOUNT",
        "help": "Drop this share (0.25 or 25%) or number of trees from the start of a sample.  "
        "[default: 25% of a chain, else 0]",
    },
    "prune_hosts": {
        "is_flag": True,
        "help": "Drop the hosts that have no symbiont. This can raise the count of cospeciations.",
    },
    "first_column": {
        "type": click.Choice(["host", "symbiont"]),
        "help": "What the first column of the links names, where the labels cannot tell.",
    },
    "host_column": {
        "metavar": "COLUMN",
        "multiple": True,
        "help": "The column of the links that names hosts, by heading or number from 1.",
    },
    "symbiont_column": {
        "metavar": "COLUMN",
        "multiple": True,
        "help": "The same for symbionts. Repeat either for several columns.",
    },
    "encoding": {
        "metavar": "NAME",
        "help": "Code page of the files that are not Unicode, such as cp1250.",
    },
}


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
        options = {name: others.pop(name) for name in _OPTIONS}
        return command(*args, source=Source(inputs, options), **others)

    decorated: Callable[..., Any] = with_source
    for name, settings in reversed(_OPTIONS.items()):
        decorated = click.option(f"--{name.replace('_', '-')}", **settings)(decorated)
    metavar = " ".join(names) or "INPUT..."
    return click.argument("inputs", metavar=metavar, nargs=-1, required=True)(decorated)
