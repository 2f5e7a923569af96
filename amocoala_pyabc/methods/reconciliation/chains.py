"""The posterior of parameters and resolutions together, by Markov chains.

A step holds eight vectors: the current one and seven proposed. It moves branches within polytomies
by the summed weight of all eight, at the cost of one, and then keeps one vector by its weight.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.compiling import kernel, step
from ...core.lanes import DOUBLE_LANES, lane, load, store, with_lane
from ...simulation.generator import STATE, below, reseed, simulation_seeds, uniform
from ...storage.steps import Arrays
from .convergence import diagnose
from .effort import Effort
from .importance import Draws, sample_posterior
from .likelihood import Likelihood, one_pass, weights_in_lanes
from .mixture import Mixture
from .model import N_WEIGHTS
from .shapes import count_soft, is_movable, move, move_at_random, sibling
from .space import Space
from .work import Problem, Work

CHAINS = 4
_WARM_EPOCHS, _FEWEST_EPOCHS, _MOST_EPOCHS = 4, 12, 60
_STEPS, _FEWEST_STEPS = 50, 5
#: The chains of one data set pass over at most this many cells: minutes on two cores.
_CELLS_IN_ALL = 4e10
_IMPOSSIBLE = -1e300


class Chains(NamedTuple):
    """`hosts` and `symbionts` have the shapes of each draw."""

    draws: Draws
    hosts: np.ndarray
    symbionts: np.ndarray
    effective: float
    unsettled: np.ndarray


class _Trace(NamedTuple):
    chosen: np.ndarray  # the proposal, as step x lanes + lane
    log_likelihoods: np.ndarray
    hosts: np.ndarray
    symbionts: np.ndarray


def run_chains(
    likelihood: Likelihood, problem: Problem, space: Space, effort: Effort, enough: float
) -> Chains:
    passes = effort.share * _CELLS_IN_ALL / likelihood.cost / CHAINS
    steps = _STEPS * min(1, 10 * effort.share)
    steps = int(max(min(steps, passes / _FEWEST_EPOCHS / 4), _FEWEST_STEPS))
    moves = 2 * (count_soft(problem.host) + count_soft(problem.symbiont))
    moves = int(max(min(moves, passes / _FEWEST_EPOCHS / steps), 1))
    most_epochs = int(np.clip(passes / steps / (moves + 1), _FEWEST_EPOCHS, _MOST_EPOCHS))
    states = [_scattered(problem, effort.generator("start", chain)) for chain in range(CHAINS)]
    epochs: list[list[Arrays]] = []
    for number in range(most_epochs):
        if number < _WARM_EPOCHS:
            quiet = Effort(effort.seed, threads=effort.threads, place=(*effort.place, number))
            proposal = _proposal(likelihood, space, states[number], epochs[1:][-1:], quiet)
        epoch = partial(_epoch, likelihood, space, proposal, (steps, moves), effort, number, states)
        epochs.append(effort.each(f"epoch {number}", epoch, CHAINS, shown=False))
        states = [{name: values[-1:] for name, values in one.items()} for one in epochs[-1]]
        done = f"{(number + 1) * CHAINS * steps * moves:,} moves"
        if number + 1 >= _FEWEST_EPOCHS:
            chains = _gathered(epochs[max(_WARM_EPOCHS, len(epochs) // 3) :], space)
            if chains.effective >= enough and (effort.share < 1 or not chains.unsettled.any()):
                break
        effort.show("polytomies", (number + 1) / max(_FEWEST_EPOCHS + 1, number + 2), done)
    effort.show("polytomies", 1, done)
    return chains


def _scattered(problem: Problem, rng: np.random.Generator) -> Arrays:
    host, symbiont = problem.host.copy(), problem.symbiont.copy()
    for shape, seed in zip((host, symbiont), simulation_seeds(rng, 2), strict=True):
        _scatter(shape, seed, np.zeros(1, STATE))
    return {"hosts": host[None], "symbionts": symbiont[None]}


def _problem_of(likelihood: Likelihood, state: Arrays) -> Problem:
    host, symbiont = (state[side][-1].astype(np.int32) for side in ("hosts", "symbionts"))
    return likelihood.problem._replace(host=host, symbiont=symbiont)


def _proposal(
    likelihood: Likelihood, space: Space, state: Arrays, recent: list[list[Arrays]], effort: Effort
) -> Mixture:
    """From the posterior on one chain's trees, and from where all the chains have just been."""
    draws = sample_posterior(likelihood, _problem_of(likelihood, state), space, effort, 60, 256)
    points, weights = [draws.points], [draws.weights]
    for chain in (chain for epoch in recent for chain in epoch):
        points.append(chain["points"])
        weights.append(np.full(len(points[-1]), 1 / len(points[-1]) / CHAINS))
    return Mixture.fitted(np.vstack(points), np.concatenate(weights), effort.generator("fit"))


def _epoch(
    likelihood: Likelihood,
    space: Space,
    proposal: Mixture,
    sizes: tuple[int, int],
    effort: Effort,
    number: int,
    states: list[Arrays],
    chain: int,
) -> Arrays:
    (steps, moves), state = sizes, states[chain]
    rng, problem = (
        effort.generator("epoch", number * CHAINS + chain),
        _problem_of(likelihood, state),
    )
    points = proposal.draw(rng, steps * DOUBLE_LANES)
    points[0] = state["points"][0] if "points" in state else proposal.centres[0]
    vectors = space.vectors(points)
    log_ratios = np.maximum(space.log_prior(points, vectors), _IMPOSSIBLE)
    log_ratios -= proposal.log_density(points)
    shapes = (np.empty((steps, *s.shape), np.int16) for s in (problem.host, problem.symbiont))
    trace = _Trace(np.empty(steps, np.int64), np.empty(steps), *shapes)
    _run(
        problem,
        likelihood.work(vectors),
        likelihood.every_root,
        weights_in_lanes(vectors, problem.host_nodes),
        log_ratios.reshape(steps, DOUBLE_LANES),
        np.empty((4, max(problem.host_nodes, DOUBLE_LANES))),
        moves,
        simulation_seeds(rng, 1)[0],
        np.zeros(1, STATE),
        trace,
    )
    return trace._asdict() | {"points": points[trace.chosen]}


def _gathered(epochs: list[list[Arrays]], space: Space) -> Chains:
    def joined(name: str) -> np.ndarray:
        return np.concatenate([epoch[chain][name] for chain in range(CHAINS) for epoch in epochs])

    points, logs = joined("points"), joined("log_likelihoods")
    vectors, size = space.vectors(points), len(logs)
    effective, unsettled = diagnose(
        np.column_stack([vectors, logs]).reshape(CHAINS, size // CHAINS, -1)
    )
    unsettled[-1] |= logs.min() <= _IMPOSSIBLE
    draws = Draws(np.zeros(size, int), points, vectors, logs, np.full(size, 1 / size))
    return Chains(draws, joined("hosts"), joined("symbionts"), effective, unsettled)


@kernel
def _scatter(shape: np.ndarray, seed: np.uint64, random: np.ndarray) -> None:
    reseed(random, seed)
    for _ in range(20 * len(shape)):
        node = below(random, len(shape) - 1)
        if is_movable(shape, node):
            move_at_random(shape, node, random)


@kernel
def _run(
    problem: Problem,
    work: Work,
    every_root: bool,
    weights: np.ndarray,
    log_ratios: np.ndarray,
    scratch: np.ndarray,
    moves: int,
    seed: np.uint64,
    random: np.ndarray,
    trace: _Trace,
) -> None:
    """Lane 0 of each step takes the vector that the last one kept."""
    reseed(random, seed)
    current, moved, arcs = scratch[2], scratch[3], len(work.arcs)
    for number in range(len(weights)):
        ratios, total = log_ratios[number], 0.0
        for attempt in range(moves + 1):
            shape, node, beside = problem.host, 0, 0
            while attempt:
                node = below(random, arcs + len(work.order))
                shape, node = (
                    (problem.host, node) if node < arcs else (problem.symbiont, node - arcs)
                )
                if is_movable(shape, node):
                    beside = sibling(shape, node)
                    move_at_random(shape, node, random)
                    break
            if attempt and sibling(shape, node) == beside:
                continue
            one_pass(problem, work, every_root, weights[number], scratch, moved)
            new_total = _log_total(work, moved, ratios)
            if attempt and math.log(uniform(random)) > new_total - total:
                move(shape, node, beside)
                continue
            total = new_total
            for version in range(DOUBLE_LANES):
                current[version] = moved[version]
        kept, remaining = 0, uniform(random)
        for version in range(DOUBLE_LANES):
            remaining -= math.exp(current[version] + ratios[version] - total)
            if remaining < 0:
                kept = version
                break
        trace.chosen[number] = number * DOUBLE_LANES + kept
        if number and not kept:
            trace.chosen[number] = trace.chosen[number - 1]
        trace.log_likelihoods[number] = current[kept]
        _copy(problem.host, trace.hosts[number])
        _copy(problem.symbiont, trace.symbionts[number])
        if number + 1 < len(weights):
            log_ratios[number + 1, 0] = ratios[kept]
            for row in range(N_WEIGHTS):
                value = lane(load(weights[number], row), kept)
                store(weights[number + 1], row, with_lane(load(weights[number + 1], row), 0, value))


@step
def _log_total(work: Work, log_likelihoods: np.ndarray, log_ratios: np.ndarray) -> float:
    largest, total = -np.inf, 0.0
    for version in range(DOUBLE_LANES):
        if work.is_lost[version]:
            log_likelihoods[version] = _IMPOSSIBLE
        largest = max(largest, log_likelihoods[version] + log_ratios[version])
    for version in range(DOUBLE_LANES):
        total += math.exp(log_likelihoods[version] + log_ratios[version] - largest)
    return largest + math.log(total)


@step
def _copy(shape: np.ndarray, into: np.ndarray) -> None:
    for node in range(shape.shape[0]):
        for column in range(shape.shape[1]):
            into[node, column] = shape[node, column]
