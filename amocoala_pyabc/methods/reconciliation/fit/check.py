"""Simulates data sets from the posterior, each from where a sampled history starts."""

import math

import numpy as np

from ....simulation.generator import simulation_seeds
from ..context import RunContext
from ..simulation import ForwardSimulator
from ..topology import TreePair
from .result import FEWEST_REPLICATES, Fit, symbiont_range
from .statistics import Statistics, observed_statistics, statistics_of

REPLICATES = 400
_TASKS = 8
#: A history gets this many attempts at a tree of the right size, and a replicate so many histories.
_ATTEMPTS_A_HISTORY, _HISTORIES_A_REPLICATE = 25, 4


def check_fit(
    simulator: ForwardSimulator,
    trees: TreePair,
    vectors: np.ndarray,
    start_hosts: np.ndarray,
    start_ages: np.ndarray | None,
    context: RunContext,
) -> Fit:
    """Compare `trees` with what `simulator` makes of the posterior.

    The arrays have a row for each sampled history: its vector, the node of `trees.host` on whose
    branch its root splits and, with dates, the age of that split. The model has spreads only if the
    data do, so a replicate must then have one too.
    """
    symbionts, each = len(trees.first_link) - 1, math.ceil(REPLICATES / _TASKS)
    tips = symbiont_range(symbionts)
    ages = np.zeros(len(vectors)) if start_ages is None else start_ages

    def replicates_of(task: int) -> list[tuple[float, ...]]:
        rng, tries = context.generator("fit", task), each * _HISTORIES_A_REPLICATE
        found: list[tuple[float, ...]] = []
        rows, seeds = rng.integers(len(vectors), size=tries), simulation_seeds(rng, tries)
        for row, seed in zip(rows.tolist(), seeds, strict=True):
            start = start_hosts[row], ages[row]
            made = simulator.simulate(
                vectors[row], seed, tips, _ATTEMPTS_A_HISTORY, start, trees.has_spreads
            )
            if made:
                own = statistics_of(simulator.hosts, made.parents, made.linked, made.given_ages)
                found.append((len(made.linked), *own))
                if len(found) == each:
                    break
        return found

    rows: list[tuple[float, ...]] = []
    for task, found in enumerate(context._replace(client=None).map(replicates_of, range(_TASKS))):
        context.show("check of fit", task / _TASKS, f"{len(rows):,} data sets")
        rows += found
        if len(rows) / (task + 1) < FEWEST_REPLICATES / _TASKS / 2:  # it will not get enough
            break
    context.show("check of fit", 1, f"{len(rows):,} data sets")
    unused = [] if trees.has_spreads else ["hosts_per_symbiont", "range_distance"]
    unused += [] if simulator.gives_ages else ["median_age"]
    # Rounding lets equal values tie, in whatever order their sums were taken.
    table = np.round([(symbionts, *observed_statistics(simulator.hosts, trees)), *rows], 6)
    columns = dict(zip(("symbionts", *Statistics._fields), table.T.tolist(), strict=True))
    return Fit(
        hosts=len(trees.host) // 2,
        observed={name: values[0] for name, values in columns.items() if name not in unused},
        simulated={name: values[1:] for name, values in columns.items() if name not in unused},
    )


def warm_up_fit(simulator: ForwardSimulator, trees: TreePair, vector: np.ndarray) -> None:
    """Compile the kernels of the check, given any vector of the model."""
    simulator.simulate(vector, np.uint64(0), (1, 2), _ATTEMPTS_A_HISTORY)
    observed_statistics(simulator.hosts, trees)
