"""Known vectors, each with a tanglegram simulated from it."""

from collections.abc import Callable

import numpy as np

from ..core import checks
from ..core.errors import RunError
from ..data.tanglegram import Tanglegram
from ..parts.dirichlet import RowPrior
from ..simulation import ghosts
from ..simulation.generator import simulation_seeds
from ..simulation.simulator import Simulator
from .settings import SimulatorSettings

#: Gives a vector, by name unless it is (pc, pd, ps, pl), and its tanglegram.
Truths = Callable[[np.random.Generator], tuple[np.ndarray | dict[str, float], Tanglegram]]
_ATTEMPTS_AT_ONCE = 100
_MOST_ATTEMPTS = 500_000
_MOST_OWN_ATTEMPTS = 20_000


def simulator_truths(
    data: Tanglegram, settings: SimulatorSettings, fewest: int, rules: str = "program"
) -> Truths:
    """Each attempt has a new vector from the prior, until one gives a tree of a usable size.

    That selects by the data alone, which leaves a correct posterior calibrated.
    """
    from ..parts.proposals import rows_of

    prior = rows_of(settings.prior)
    simulator = Simulator(data, rules=rules, root_probability=settings.root_probability)
    tips = checks.whole_number("min_symbionts", fewest, 2, simulator.max_tips), simulator.max_tips

    def draw(rng: np.random.Generator) -> tuple[np.ndarray, Tanglegram]:
        work = simulator.workspace()
        for _ in range(_MOST_ATTEMPTS // _ATTEMPTS_AT_ONCE):
            thetas = prior.draw(rng, _ATTEMPTS_AT_ONCE)
            seeds = simulation_seeds(rng, _ATTEMPTS_AT_ONCE)
            forest, rows, _ = simulator.grow(work, thetas, seeds, trees=1, tips=tips)
            if len(rows):
                tree = ghosts.labelled_tree(data, forest.nodes)
                return thetas[rows[0]], ghosts.tanglegram(data, tree, "synthetic")
        raise RunError(
            f"None of {_MOST_ATTEMPTS:,} attempts gave a tree of {tips[0]} to {tips[1]} tips. "
            "Lower --min-symbionts, or try --root-probability 0.5."
        )

    return draw


def own_truths(
    simulate: Callable[[np.ndarray, int], Tanglegram | None], prior: RowPrior, fewest: int
) -> Truths:
    """The same for a user's own simulator."""
    fewest = checks.whole_number("min_symbionts", fewest, 2)

    def draw(rng: np.random.Generator) -> tuple[dict[str, float], Tanglegram]:
        for _ in range(_MOST_OWN_ATTEMPTS):
            [theta] = prior.draw(rng, 1)
            data = simulate(theta, int(rng.integers(2**63)))
            if data is not None and data.n_symbionts >= fewest:
                return dict(zip(prior.names, theta.tolist(), strict=True)), data
        raise RunError(
            f"None of {_MOST_OWN_ATTEMPTS:,} attempts gave a tanglegram of {fewest} symbionts or "
            "more. Lower min_symbionts, or narrow the prior to where your simulator succeeds."
        )

    return draw
