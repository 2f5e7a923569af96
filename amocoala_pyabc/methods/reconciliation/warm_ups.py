"""Small jobs that compile the later kernels of a reconciliation, while a run compiles its first."""

from functools import partial

import numpy as np

from ...core.lanes import DOUBLE_LANES
from ...engine.compiling_ahead import WarmUp
from ...simulation.generator import simulation_seeds
from .context import RunContext
from .fit.check import warm_up_fit
from .model import Model
from .parsimony.congruence import shuffled_costs
from .settings import USUAL_COSTS, ReconciliationSettings
from .undated.histories import warm_up_spreads

#: On larger trees a second set of tables would cost memory, and compiling is a small part of a run.
_MOST_CELLS = 10_000_000


def warm_ups(model: Model, settings: ReconciliationSettings, n_hosts: int) -> list[WarmUp]:
    jobs: list[WarmUp] = []
    if model.trees.has_spreads:
        jobs.append(partial(warm_up_spreads, model.trees))
    # The undated model goes first, so there is time for another's kernels.
    if not model.samples_topologies and model.cells < _MOST_CELLS:
        jobs.append(partial(_one_history, model))
    if settings.shuffles:
        unshuffled = np.arange(n_hosts)[None]
        jobs.append(partial(shuffled_costs, [model.trees], USUAL_COSTS, unshuffled, False))
    if not settings.costs and (simulator := model.simulator()):
        vector = model.prior.sample(np.random.default_rng(0), 1)[0]
        jobs.append(partial(warm_up_fit, simulator, model.trees, vector))
    return jobs


def _one_history(model: Model) -> None:
    rng = np.random.default_rng(0)
    vectors = model.prior.sample(rng, DOUBLE_LANES)
    logs = model.log_likelihoods(vectors, RunContext(0))
    if np.isfinite(logs.max()):
        model.backtracker(vectors[logs.argmax()]).sample(simulation_seeds(rng, 1))
