"""The posterior of parameters and resolutions together, by Markov chain Monte Carlo."""

import zlib
from functools import partial
from typing import NamedTuple

import numpy as np

from ....core.lanes import DOUBLE_LANES
from ....simulation.generator import simulation_seeds
from ....storage.steps import Arrays
from ..context import RunContext
from ..model import IMPOSSIBLE, TopologyModel
from ..priors import PriorTransform
from ..rearrangement import moves_a_sweep, scattered
from ..topology import in_polytomy, splits
from .diagnostics import clade_rhat_ess, rhat_ess
from .importance import Draws, sample_posterior
from .mixture import Mixture

CHAINS = 4
#: The chains run in epochs of `_STEPS` steps, and are checked and saved after each. The proposal
#: of the parameters is fitted anew in the warm-up epochs, which are then discarded.
_WARM_EPOCHS, _FEWEST_EPOCHS, _MOST_EPOCHS = 4, 12, 60
_STEPS, _FEWEST_STEPS = 50, 5
#: The chains of one data set pass over at most this many cells: minutes on two cores.
_CELLS_IN_ALL = 4e10
#: A pair of trees with a smaller share of the answer gets chains too short for R-hat, and is
#: judged by its effective size alone.
_SHARE_FOR_R_HAT = 0.1
#: What `Chains.unsettled` covers, after the model's parameters.
DIAGNOSED = ("the likelihood", "the resolutions")


class Chains(NamedTuple):
    """`hosts` and `symbionts` are by draw. `unsettled` marks what the chains disagree on.

    Draws with the same clades stand together, so that an even choice among them keeps their shares.
    """

    draws: Draws
    hosts: np.ndarray
    symbionts: np.ndarray
    effective: float
    unsettled: np.ndarray


def run_chains(model: TopologyModel, context: RunContext, enough: float) -> Chains:
    """Until the chains agree and are worth `enough` independent draws, or the work is used up."""
    trees = model.trees
    cells = trees.cells * (1 + trees.has_spreads) * (3 if model.root_is_unknown else 1)
    passes = context.share * _CELLS_IN_ALL / cells / CHAINS
    steps = _STEPS * min(1, 10 * context.share)
    steps = int(max(min(steps, passes / _FEWEST_EPOCHS / 4), _FEWEST_STEPS))
    moves = int(max(min(moves_a_sweep(trees), passes / _FEWEST_EPOCHS / steps), 1))
    most_epochs = int(np.clip(passes / steps / (moves + 1), _FEWEST_EPOCHS, _MOST_EPOCHS))
    starts = (scattered(trees, context.generator("start", chain)) for chain in range(CHAINS))
    states = [{"hosts": one.host[None], "symbionts": one.symbiont[None]} for one in starts]
    epochs: list[list[Arrays]] = []
    for number in range(most_epochs):
        if number < _WARM_EPOCHS:
            quiet = RunContext(
                context.seed, threads=context.threads, place=(*context.place, number)
            )
            proposal = _proposal(model, states[number], epochs[1:][-1:], quiet)
        epoch = partial(_epoch, model, proposal, (steps, moves), context, number, states)
        epochs.append(context.each(f"chains, epoch {number}", epoch, CHAINS, dict, shown=False))
        states = [{name: values[-1:] for name, values in one.items()} for one in epochs[-1]]
        done = f"{(number + 1) * CHAINS * steps * moves:,} moves"
        if number + 1 >= _FEWEST_EPOCHS:
            chains = _gathered(epochs[max(_WARM_EPOCHS, len(epochs) // 3) :], model.prior)
            if chains.effective >= enough and context.share < _SHARE_FOR_R_HAT:
                chains.unsettled[:] = False
            if chains.effective >= enough and not chains.unsettled.any():
                break
        context.show("polytomies", (number + 1) / max(_FEWEST_EPOCHS + 1, number + 2), done)
    context.show("polytomies", 1, done)
    return chains


def _at_state(model: TopologyModel, state: Arrays) -> TopologyModel:
    host, symbiont = (state[side][-1].astype(np.int32) for side in ("hosts", "symbionts"))
    return model.on(model.trees._replace(host=host, symbiont=symbiont))


def _proposal(
    model: TopologyModel, state: Arrays, recent: list[list[Arrays]], context: RunContext
) -> Mixture:
    """A proposal for the parameters, fitted to their posterior on one chain's trees.

    The points of all chains in the `recent` epochs widen it to suit other resolutions.
    """
    draws = sample_posterior(_at_state(model, state), context, 60, 256)
    points, weights = [draws.points], [draws.weights]
    for chain in (chain for epoch in recent for chain in epoch):
        points.append(chain["points"])
        weights.append(np.full(len(points[-1]), 1 / len(points[-1]) / CHAINS))
    return Mixture.fitted(np.vstack(points), np.concatenate(weights), context.generator("fit"))


def _epoch(
    model: TopologyModel,
    proposal: Mixture,
    sizes: tuple[int, int],
    context: RunContext,
    number: int,
    states: list[Arrays],
    chain: int,
) -> Arrays:
    (steps, moves), state = sizes, states[chain]
    rng = context.generator("epoch", number * CHAINS + chain)
    points = proposal.draw(rng, steps * DOUBLE_LANES)
    points[0] = state["points"][0] if "points" in state else proposal.centres[0]
    vectors = model.prior.vectors(points)
    log_ratios = np.maximum(model.prior.log_density(points, vectors), IMPOSSIBLE)
    log_ratios -= proposal.log_density(points)
    by_step, seed = log_ratios.reshape(steps, DOUBLE_LANES), simulation_seeds(rng, 1)[0]
    trace = _at_state(model, state).sweep(vectors, by_step, moves, seed)
    clades = [
        _open_clades(trace.hosts, False),
        -_open_clades(trace.symbionts, model.root_is_unknown),  # the sign tells the trees apart
    ]
    return trace._asdict() | {"points": points[trace.chosen], "clades": np.hstack(clades)}


def _gathered(epochs: list[list[Arrays]], prior: PriorTransform) -> Chains:
    def joined(name: str) -> np.ndarray:
        return np.concatenate([epoch[chain][name] for chain in range(CHAINS) for epoch in epochs])

    points, logs = joined("points"), joined("log_likelihoods")
    vectors, size = prior.vectors(points), len(logs)
    effective, unsettled = rhat_ess(
        np.column_stack([vectors, logs]).reshape(CHAINS, size // CHAINS, -1)
    )
    unsettled[-1] |= logs.min() <= IMPOSSIBLE
    clades = np.sort(joined("clades"), axis=1)
    of_clades, clades_differ = clade_rhat_ess(clades.reshape(CHAINS, size // CHAINS, -1))
    order = np.lexsort(clades.T)
    return Chains(
        Draws(points[order], vectors[order], logs[order], np.full(size, 1 / size)),
        joined("hosts")[order],
        joined("symbionts")[order],
        min(effective, of_clades),
        np.append(unsettled, clades_differ),
    )


def _open_clades(topologies: np.ndarray, is_unrooted: bool) -> np.ndarray:
    """By draw: a hash of the tips under each node that belongs to a polytomy."""
    nodes, tips = np.flatnonzero(in_polytomy(topologies[0])), topologies.shape[1] // 2
    if not len(nodes):
        return np.empty((len(topologies), 0), np.int64)
    found = [
        [zlib.crc32(own[node].to_bytes(tips // 8 + 1)) for node in nodes.tolist()]
        for own in (splits(topology, is_unrooted) for topology in topologies)
    ]
    return np.array(found, np.int64)
