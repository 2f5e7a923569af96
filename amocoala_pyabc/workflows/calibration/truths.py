"""Known vectors, each with a tanglegram simulated from it."""

from typing import NamedTuple

import numpy as np

from ...core import checks
from ...core.errors import RunError
from ...data.tanglegram import Tanglegram
from ...engine.seeding import Stream, generator
from ...methods.settings import Settings
from ...parts.proposals import by_rows
from ...simulation import ghosts
from ...simulation.generator import simulation_seeds
from ...simulation.simulator import Simulator

_ATTEMPTS_AT_ONCE = 100
_MOST_ATTEMPTS = 500_000


class Truth(NamedTuple):
    theta: np.ndarray
    data: Tanglegram
    seed: int  # for the analysis of `data`


class Truths:
    """Each attempt has a new vector from the prior, until one gives a tree of a usable size.

    That selects by the data alone, which leaves a correct posterior calibrated.
    """

    def __init__(self, data: Tanglegram, settings: Settings, min_symbionts: int) -> None:
        self._seed, self._prior = settings.seed, by_rows(settings.prior)
        self._simulator = Simulator(
            data, rules=settings.rules, root_probability=settings.root_probability
        )
        most = self._simulator.max_tips
        self._tips = checks.whole_number("min_symbionts", min_symbionts, 2, most), most

    def draw(self, number: int) -> Truth:
        rng, simulator = generator(self._seed, Stream.TRUTHS, number), self._simulator
        work = simulator.workspace()
        for _ in range(_MOST_ATTEMPTS // _ATTEMPTS_AT_ONCE):
            thetas = self._prior._draw(rng, _ATTEMPTS_AT_ONCE)
            seeds = simulation_seeds(rng, _ATTEMPTS_AT_ONCE)
            forest, rows, _ = simulator.grow(work, thetas, seeds, trees=1, tips=self._tips)
            if len(rows):
                tree = ghosts.labelled_tree(simulator.data, forest.nodes)
                data = ghosts.tanglegram(simulator.data, tree, "synthetic")
                return Truth(thetas[rows[0]], data, int(rng.integers(10**9)))
        raise RunError(
            f"None of {_MOST_ATTEMPTS:,} attempts gave a tree of {self._tips[0]} to "
            f"{self._tips[1]} tips. Lower --min-symbionts, or try --root-probability 0.5."
        )
