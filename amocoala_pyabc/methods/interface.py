"""What every method offers: its settings, a run into the database, and an estimate read from it."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from .settings import Settings

if TYPE_CHECKING:
    from ..data.tanglegram import Tanglegram
    from ..engine.compiling_ahead import WarmUp
    from ..engine.journal import Journal
    from ..storage.database import Database
    from .estimate import Estimate
    from .truths import Truths


class Running(NamedTuple):
    """Where and how visibly a run works. None of it changes a result."""

    threads: int | None = None
    client: Any = None
    sampler: Any = None
    progress: bool = False


class Run(NamedTuple):
    """`go_on` starts from whatever the database holds. The user is told the `warnings` first.

    On a first run, another process calls the `warm_ups` to compile the method's kernels early.
    """

    go_on: Callable[["Journal"], None]
    warnings: Sequence[str] = ()
    warm_ups: Sequence["WarmUp"] = ()


class Method(NamedTuple):
    """The folder `name`, whose `run` and `estimate` load on first use, as `--help` reads this."""

    name: str
    title: str
    settings: type[Settings]
    outputs: tuple[str, ...]  # the files whose names must be free for a run to start
    takes_sampler: bool = False
    goes_first: bool = False  # it is quick, so its answer should not wait for the others

    def prepare(self, data: "Tanglegram", settings: Settings, running: Running) -> Run:
        """Refuse what cannot work. Nothing is written yet."""
        return self._module("run").prepare(data, settings, running)

    def truths(self, data: "Tanglegram", settings: Settings, fewest: int) -> "Truths":
        """Data sets of `fewest` symbionts or more, from the model that the method assumes."""
        return self._module("run").truths(data, settings, fewest)

    def estimate(self, database: "Database") -> "Estimate | None":
        """None until the run has an answer."""
        return self._module("estimate").read(database)

    def _module(self, name: str) -> Any:
        return import_module(f".{self.name}.{name}", __package__)
