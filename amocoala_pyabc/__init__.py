"""Cophylogeny event probabilities by approximate Bayesian computation, on pyABC."""

from importlib import import_module
from typing import Any

from ._version import __version__

# Names load on first use, because importing pyABC and numba takes seconds.
_PUBLIC = {
    "core.errors": ["AmoCoalaError", "AmoCoalaWarning", "InputError", "RunError"],
    "data.tanglegram": ["Tanglegram"],
    "io.reading": ["read"],
    "io.datasets": ["load"],
    "data.labelled": ["LabelledTree"],
    "simulation.spreads": ["SpreadTable", "spread_table"],
    "simulation.histories": ["Simulation", "simulate"],
    "distance.masst": ["masst"],
    "parts.scoring": ["score"],
    "parts.model": ["CophylogenyModel"],
    "parts.distance": ["CophylogenyDistance"],
    "parts.prior": ["Dirichlet"],
    "parts.transitions": [
        "AddNormaliseTransition",
        "PairTransferTransition",
        "SimplexTransition",
        "WideTransition",
    ],
    "parts.epsilon": ["LargestKeptEpsilon"],
    "parts.samplers": ["KeepBestSampler", "SeededSampler"],
    "methods.published.scheme": ["build_abc"],
    "results.result": ["Result", "open_result"],
    "results.costs": ["event_costs"],
    "report.page": ["write_report"],
    "workflows.analysis": ["infer"],
    "workflows.calibration.trials": ["calibrate"],
    "workflows.calibration.scores": ["Calibration"],
}
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names}

__all__ = ["__version__", "plots", *_MODULE_OF]


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module(".plots", __name__)
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULE_OF[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
