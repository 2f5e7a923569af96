"""What a model of the reconciliation offers. `inference/` and `summary/` know it by this alone."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ...core.events import KINDS
from ...data.history import Step
from ...data.tanglegram import Tanglegram
from ...simulation.generator import simulation_seeds
from .context import RunContext
from .histories import Histories, unfold
from .priors import OwnPriors, PriorTransform
from .problem import Problem
from .settings import ReconciliationSettings
from .simulation import ForwardSimulator
from .topology import TreePair

#: The history that is shown is the best of about this many.
CANDIDATES = 200
#: Stands for a log-likelihood of minus infinity where differences of two are taken.
IMPOSSIBLE = -1e300


class Candidates(NamedTuple):
    """Histories to choose the shown one from. The lowest `penalties` go first, then support."""

    histories: Histories
    penalties: np.ndarray
    steps: Callable[[int], list[Step]]  # of one of them, by its position


class Backtracker(ABC):
    """Samples histories of `trees` from the filled tables of one vector, or of one set of costs."""

    trees: TreePair

    @abstractmethod
    def sample(self, seeds: np.ndarray) -> Histories:
        """One history for each seed."""

    def candidates(self, rng: np.random.Generator, threads: int = 1) -> Candidates:
        """`threads` may share the work, and never change the result."""
        histories = self.sample(simulation_seeds(rng, CANDIDATES))
        return Candidates(
            histories, np.zeros(CANDIDATES), lambda best: unfold(self.trees, histories.nodes[best])
        )

    def more_candidates(self, rng: np.random.Generator, threads: int = 1) -> Candidates:
        """Asked for while no candidate has typical counts."""
        return self.candidates(rng, threads)


class Model(ABC):
    """A model on one pair of trees. Making one refuses data and settings that it cannot use."""

    #: Stored with a run.
    name: ClassVar[str]
    #: What each parameter means, in the order of a vector.
    parameters: Mapping[str, str]
    #: The kinds of event that a history counts.
    kinds: ClassVar[tuple[str, ...]] = KINDS
    #: If false, the undated model resolves polytomies for it.
    samples_topologies: ClassVar[bool] = False
    #: How many vectors `histories` takes in about the time of one.
    vectors_at_once: ClassVar[int] = 1

    prior: PriorTransform
    own_priors = OwnPriors({}, {}, {})
    #: If so, the model weighs every root of the symbionts, and has `root_chances`.
    root_is_unknown: bool = False
    #: By symbiont node and in the unit of the host tree, if the model uses them.
    given_ages: np.ndarray | None = None
    #: Whether twice as fine steps would still fit in time and memory.
    can_be_refined: bool = False
    #: Whether likelihoods take so long that the sampler should go by smaller, bolder rounds.
    is_costly: bool = False

    def __init__(self, problem: Problem) -> None:
        self.trees, self.warnings = problem.trees, list[str]()

    @classmethod
    @abstractmethod
    def is_chosen_by(cls, settings: ReconciliationSettings) -> bool: ...

    @classmethod
    @abstractmethod
    def description(cls, data: Tanglegram, settings: Mapping[str, object]) -> str:
        """Sentences for a methods paragraph, given the stored settings."""

    @abstractmethod
    def log_likelihoods(self, vectors: np.ndarray, context: RunContext) -> np.ndarray:
        """One for each row. A value far below the best may be an upper bound."""

    @abstractmethod
    def backtracker(self, vector: np.ndarray) -> Backtracker: ...

    def histories(self, vectors: np.ndarray, seeds: Sequence[np.ndarray]) -> list[Histories]:
        """For each vector, one history for each of its own seeds."""
        return [self.backtracker(one).sample(own) for one, own in zip(vectors, seeds, strict=True)]

    def typical_backtracker(self, vectors: np.ndarray, weights: np.ndarray) -> Backtracker:
        """It offers the candidates for the history to show, given the posterior."""
        return self.backtracker(self.typical_vectors(vectors, weights)[0])

    def simulator(self) -> ForwardSimulator | None:
        """Runs the model forwards. Without one, its fit is not checked."""
        return None

    def root_chances(self, vector: np.ndarray) -> np.ndarray:
        """The chance of a root above each symbiont node."""
        raise NotImplementedError

    def by_name(self, vectors: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(self.parameters, vectors.T, strict=True))

    def on(self, trees: TreePair) -> Self:
        """The same model on other trees with the same tips."""
        other = copy.copy(self)
        other.trees = trees
        return other

    def require_room(self) -> None:  # noqa: B027
        """Refuse trees that are too large to sample histories of."""

    def refined(self, factor: int) -> Self:
        """The same with `factor` times finer steps, if the likelihood is computed in steps."""
        return self

    def discretisation_error(
        self, vectors: np.ndarray, log_likelihoods: np.ndarray, context: RunContext
    ) -> tuple[float, float]:
        """At vectors from the posterior: as a multiple of what is acceptable, and as a mean."""
        return 0.0, 0.0

    def vector_of(self, named: Any) -> list[float]:
        """Check the parameters that a user has given by name."""
        return [float(named[name]) for name in self.parameters]

    def exact_log_likelihoods(self, vectors: np.ndarray) -> np.ndarray:
        """As exact as they can be, for users. Only the main trees count."""
        return self.log_likelihoods(vectors, RunContext(0))

    @property
    def cells(self) -> int:
        """What the time of one likelihood grows with."""
        return self.trees.cells

    @property
    def table_bytes(self) -> int:
        """The memory that one backtracker takes."""
        return 80 * self.cells

    def typical_vectors(self, vectors: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The vectors, given the posterior, at which to look for a history to show."""
        return np.average(vectors, axis=0, weights=weights)[None]


class Sweep(NamedTuple):
    """A stretch of one Markov chain, by step."""

    chosen: np.ndarray  # the row of the proposed vectors that the chain is at
    log_likelihoods: np.ndarray
    hosts: np.ndarray
    symbionts: np.ndarray


class TopologyModel(Model):
    """A model that also weighs the resolutions of polytomies."""

    samples_topologies = True

    @abstractmethod
    def sweep(
        self, vectors: np.ndarray, log_ratios: np.ndarray, moves: int, seed: np.uint64
    ) -> Sweep:
        """Run a Markov chain over resolutions and vectors, from `trees` and the first vector.

        `log_ratios` has a row for each step, with the log of prior over proposal density of each
        vector that the step may move to. A step makes `moves` attempts to change the trees.
        """
