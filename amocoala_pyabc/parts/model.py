"""The simulator as a pyABC model."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

from pyabc import Model, ModelResult, Parameter
from pyabc.inference.smc import identity

from ..core.errors import AmoCoalaWarning, InputError
from ..core.events import EVENTS, as_theta
from ..data.tanglegram import Tanglegram
from ..distance.metrics import FAILED_DISTANCE
from ..engine.seeding import Stream, generator_from_global_state
from ..simulation.generator import simulation_seeds
from ..simulation.simulator import Simulator, TreeBatch
from ..simulation.spreads import SpreadTable
from .presets import ATTEMPTS_FACTOR, TREES
from .scoring import Effort, Job, batch_statistics

# A normal kernel fitted to all four events is singular. Its draws miss a sum of 1 by more than
# rounding does, but by less than the second number.
_ROUNDING, _SINGULAR_KERNEL_ERROR = 1e-13, 1e-6
_BLOCK = 250


class SeededJob(NamedTuple):
    """How our samplers run a model on many vectors at once, each with a seed of its own."""

    run: Job
    stream: Stream
    #: Proposals are drawn this many at a time, so it is part of what a seed gives.
    block: int
    why_vectors_fail: str


class SeededModel(Model, ABC):
    @abstractmethod
    def _job(self, summarise: Callable[[Any], dict]) -> SeededJob: ...


class CophylogenyModel(SeededModel):
    """For one vector, `trees` symbiont trees simulated on the host tree of `data`.

    The vector fails, and is never accepted, if `attempts_factor` times as many attempts do not
    give them. Unless `exact_failures` is set, it fails as soon as that is all but certain.
    pyABC stores the `name`, and shows it when there are several models.
    """

    def __init__(
        self,
        data: Tanglegram,
        *,
        rules: str = "program",
        trees: int = TREES,
        root_probability: float = 1.0,
        size_factor: float = 2.0,
        attempts_factor: int = ATTEMPTS_FACTOR,
        exact_failures: bool = False,
        spreads: SpreadTable | None = None,
        name: str | None = None,
    ) -> None:
        if not isinstance(name, str | None):
            raise InputError(f"A model's name must be text, not {name!r}.")
        super().__init__(name or f"AmoCoala, {rules} rules")
        self._effort = Effort.checked(trees, attempts_factor, exact_failures)
        self._simulator = Simulator(
            data,
            rules=rules,
            root_probability=root_probability,
            size_factor=size_factor,
            spreads=spreads,
        )

    def sample(self, pars: Parameter) -> TreeBatch:
        seed = simulation_seeds(generator_from_global_state(), 1)[0]
        return self._simulator.batch(as_theta(pars), seed, *self._effort)

    def summary_statistics(
        self, t: int, pars: Parameter, sum_stat_calculator: Callable[[Any], dict]
    ) -> ModelResult:
        _require_summary_step(sum_stat_calculator)
        if (
            t > 0
            and _ROUNDING < abs(sum(pars[event] for event in EVENTS) - 1) < _SINGULAR_KERNEL_ERROR
        ):
            warnings.warn(
                "The transition perturbs four probabilities that must sum to 1, so the weights "
                "may be wrong. Use amo.WideTransition, or wrap it in amo.SimplexTransition.",
                AmoCoalaWarning,
                stacklevel=1,
            )
        batch = self.sample(pars)
        return ModelResult(sum_stat=sum_stat_calculator(batch) | {"failed": float(batch.failed)})

    def accept(self, *args: Any, **kwargs: Any) -> ModelResult:
        result = super().accept(*args, **kwargs)
        if result.sum_stat["failed"]:
            result.distance, result.accepted = FAILED_DISTANCE, False
        return result

    def _job(self, summarise: Callable[[Any], dict]) -> SeededJob:
        _require_summary_step(summarise)
        if type(self).sample is not CophylogenyModel.sample:
            raise InputError(
                "Our samplers call the compiled simulator directly, so they would skip this "
                "model's own sample method. Give pyabc.ABCSMC one of pyABC's samplers."
            )
        run = batch_statistics(self._simulator, self._effort, summarise)
        return SeededJob(run, Stream.PUBLISHED, _BLOCK, self._why_vectors_fail())

    def _why_vectors_fail(self) -> str:
        data, max_tips = self._simulator.data, self._simulator.max_tips
        cause = f"A vector fails when most of its trees grow past {max_tips} tips."
        if data.n_hosts > data.n_symbionts:
            cause += (
                f" Here the host tree ({data.n_hosts} tips) is larger than the symbiont tree "
                f"({data.n_symbionts}), so a lineage that starts at its root soon outgrows that."
            )
        return (
            f"{cause} Allow larger trees with --size-factor, let the first lineage start lower "
            "with --root-probability 0.5, or drop hosts without symbionts with --prune-hosts."
        )


def _require_summary_step(summarise: Callable[[Any], dict]) -> None:
    if summarise is identity:
        raise InputError(
            "The model returns a batch of trees, which pyABC cannot store. Give pyabc.ABCSMC "
            "summary_statistics=CophylogenyDistance(data).summary_statistics."
        )
