"""The parts of a dated run on 2,000 tips a side: `python -m benchmarks.large_dated [TIPS]`.

A whole run takes hours. The peak memory is that of this process so far.
"""

import resource
import sys
import time

import numpy as np

from amocoala_pyabc.methods.reconciliation.context import RunContext
from amocoala_pyabc.methods.reconciliation.dated.model import DatedModel
from amocoala_pyabc.methods.reconciliation.problem import problem_of
from amocoala_pyabc.methods.reconciliation.settings import ReconciliationSettings
from amocoala_pyabc.simulation.generator import simulation_seeds

from .dated import _LARGE, _large


def main(tips: int = 2000) -> None:
    model = DatedModel(problem_of(_large(tips), ReconciliationSettings(dates="shared")))
    vectors, rng = np.array([_LARGE] * 8), np.random.default_rng(1)
    seeds = np.split(simulation_seeds(rng, 80), 8)
    parts = {
        "8 likelihoods": lambda: model.log_likelihoods(vectors, RunContext(0)),
        "10 histories at each of 8 vectors": lambda: model.histories(vectors, seeds),
    }
    for name, part in parts.items():
        started = time.process_time()
        part()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{name}: {time.process_time() - started:.1f} CPU s, peak {peak:,.0f} MB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
