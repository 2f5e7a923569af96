"""Coverage for a user's own process of one parameter, beside that of its exact posterior."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyabc
from scipy.stats import binom

import amocoala_pyabc as amo
from amocoala_pyabc.data.tanglegram import from_indices

from .measuring import Row

#: A tenth of the default simulations.
SIZES = {"particles": 200, "simulations": 2000}


def coverage() -> Iterator[Row]:
    """The learner has the built-in statistics alone, none of which is sufficient."""
    data = amo.load("demo")
    hosts, tips = data.host, np.arange(data.n_hosts)

    def straying(parameters: dict[str, float], rng: np.random.Generator) -> amo.Tanglegram:
        """Symbionts mirror the hosts, but each is on a random host with the chance `strays`."""
        moves = rng.random(len(tips)) < parameters["strays"]
        found_on = np.where(moves, rng.choice(tips, len(tips)), tips)
        return from_indices(hosts, hosts, np.column_stack([tips, found_on]))

    def exact(one: amo.Tanglegram, _seed: int) -> pd.DataFrame:
        grid, moved = np.linspace(0, 1, 1001), np.count_nonzero(np.diff(one.link_indices))
        weights = binom.pmf(moved, len(tips), grid * (1 - 1 / len(tips)))
        return pd.DataFrame({"strays": grid, "weight": weights})

    prior = pyabc.Distribution(strays=pyabc.RV("uniform", 0, 1))
    for name, method in {"exact": exact, "calibrated": "calibrated"}.items():
        found = amo.calibrate(
            data, method=method, simulator=straying, prior=prior, seed=1, threads=1, **SIZES
        )
        yield {
            "posterior": name,
            "truths": len(found.trials),
            "inside the 90% interval": float(found.coverage["strays"]),
            "its width": float((found.trials["high_strays"] - found.trials["low_strays"]).mean()),
            "error": found.error,
            "of a constant guess": found.constant_error,
            "warnings": len(found.warnings),
        }
