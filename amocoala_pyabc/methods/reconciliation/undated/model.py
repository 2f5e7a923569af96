"""The undated model, as the sampler and the report see it."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ....core import checks
from ....core.errors import InputError
from ....core.events import EVENTS, as_theta
from ....core.lanes import DOUBLE_LANES
from ....core.phrases import in_words
from ....core.weighted import quantiles
from ....data.tanglegram import Tanglegram
from ....simulation.generator import STATE
from ..context import RunContext, in_tasks
from ..model import Model, Sweep, TopologyModel
from ..priors import Limits, OwnPriors
from ..problem import Problem
from ..rearrangement import make_moves
from ..settings import ReconciliationSettings
from .histories import UndatedBacktracker
from .likelihood import Likelihood, Values, weights_in_lanes
from .prior import DEFAULTS, Defaults, UndatedPrior
from .resolution_moves import run_sweep
from .scaled_float import SCALED_FLOAT
from .scaled_tables import classes_for, fill_for_vector
from .simulation import UndatedSimulator
from .tables import make_tables
from .weights import LIMITS, OF_SPREADS, PARAMETERS

# Vectors so far below the best carry no weight, and need no exact value.
_NEGLIGIBLE_LOG = 100.0


class UndatedBase(Model):
    """What the undated model shares with its version that has predictors."""

    name = "undated"
    parameters = PARAMETERS

    def __init__(
        self, problem: Problem, limits: Limits, defaults: Defaults, of_spreads: Mapping[str, float]
    ) -> None:
        """`of_spreads` has the values of more parameters that play no part without spreads."""
        super().__init__(problem)
        unused = {} if self.trees.has_spreads else {**dict.fromkeys(OF_SPREADS, 0.0), **of_spreads}
        self.own_priors, self._limits = OwnPriors(problem.own_priors, limits, unused), limits
        self.prior = UndatedPrior(problem.settings.event_prior, self.own_priors, defaults)
        self.root_is_unknown = problem.root_is_unknown

    @abstractmethod
    def _likelihood(self, every_root: bool) -> Likelihood: ...

    @classmethod
    def is_chosen_by(cls, settings: ReconciliationSettings) -> bool:
        return True

    @classmethod
    def description(cls, data: Tanglegram, settings: Mapping[str, object]) -> str:
        spreads = ", with vertical and horizontal spreads" * (data.multiple_associations > 0)
        return (
            f"Its model of cospeciation, duplication, host switch and loss{spreads} resembles that "
            "of Sinaimeri et al. (2022), but the reconciliation is this package's own method and "
            "no part of their article."
        )

    def log_likelihoods(self, vectors: np.ndarray, context: RunContext) -> np.ndarray:
        tasks, likelihood = in_tasks(vectors, self.cells), self._likelihood(self.root_is_unknown)
        parts = context.map(partial(likelihood.in_lanes, self.trees), tasks)
        values = Values(*map(np.concatenate, zip(*parts, strict=True)))
        return likelihood.refined(self.trees, vectors, values, _NEGLIGIBLE_LOG)

    def vector_of(self, named: Any) -> list[float]:
        given = list(named.keys()) if hasattr(named, "keys") else []
        if missing := [name for name in self.parameters if name not in given]:
            raise InputError(
                f"The parameters lack {', '.join(missing)}. Give a mapping or a DataFrame with all "
                f"of {', '.join(self.parameters)}; {in_words(OF_SPREADS)} are 0 if no symbiont can "
                "have two hosts."
            )
        limits = self._limits.items()
        others = [checks.number(name, checks.plain(named[name]), *ends) for name, ends in limits]
        return [*as_theta([named[event] for event in EVENTS]), *others]

    def exact_log_likelihoods(self, vectors: np.ndarray) -> np.ndarray:
        rooted = self._likelihood(False)
        return rooted.refined(self.trees, vectors, rooted.in_lanes(self.trees, vectors))

    def typical_vectors(self, vectors: np.ndarray, weights: np.ndarray) -> np.ndarray:
        mean = super().typical_vectors(vectors, weights)
        long_tailed = self.by_name(vectors)["horizontal"]
        self.by_name(mean)["horizontal"][:] = quantiles(long_tailed[:, None], weights, 0.5)
        return mean

    def root_chances(self, vector: np.ndarray) -> np.ndarray:
        logs = self._likelihood(self.root_is_unknown).by_root(self.trees, vector)
        chances = np.exp(logs - logs.max())
        return chances / chances.sum()


class UndatedModel(UndatedBase, TopologyModel):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, LIMITS, DEFAULTS, {})
        self._kept = Likelihood(self.trees, self.root_is_unknown)

    def _likelihood(self, every_root: bool) -> Likelihood:
        return self._kept if every_root == self._kept.every_root else Likelihood(self.trees)

    def backtracker(self, vector: np.ndarray) -> UndatedBacktracker:
        tables = make_tables(self.trees, SCALED_FLOAT, classes_for(self.trees, vector), keep="all")
        fill_for_vector(self.trees, tables, vector, False)
        return UndatedBacktracker(self.trees, tables)

    def simulator(self) -> UndatedSimulator:
        return UndatedSimulator(self.trees)

    def sweep(
        self, vectors: np.ndarray, log_ratios: np.ndarray, moves: int, seed: np.uint64
    ) -> Sweep:
        trees, steps = self.trees, len(log_ratios)
        topologies = (np.empty((steps, *t.shape), np.int16) for t in (trees.host, trees.symbiont))
        trace = Sweep(np.empty(steps, np.int64), np.empty(steps), *topologies)
        run_sweep(
            trees._replace(host=trees.host.copy(), symbiont=trees.symbiont.copy()),
            self._kept.tables(vectors),
            self.root_is_unknown,
            weights_in_lanes(vectors, trees.host_nodes),
            log_ratios,
            np.empty((4, max(trees.host_nodes, DOUBLE_LANES))),
            make_moves(trees, self.root_is_unknown),
            moves,
            seed,
            np.zeros(1, STATE),
            trace,
        )
        return trace
