"""The Java program's options, and what they mean to `infer`."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...core.errors import AmoCoalaError, AmoCoalaWarning, InputError

_DONATI = 2
_JAVA_FLAGS = {
    "--root-probability": "-root",
    "--attempts-factor": "-maxtrees",
    "--rejections-factor": "-discard",
    "--size-factor": "--size-factor (of `amocoala run`)",
    "--resume": "-continue",
    "Leave an option out to keep its stored value, or start a new run elsewhere": (
        "Give the same options as before, or leave out -continue"
    ),
    "Give the same input and reading options, or start a new run elsewhere": "Leave out -continue",
}


def in_java_terms(message: str) -> str:
    """A message of the library, with its advice in this command's flags."""
    for ours, theirs in _JAVA_FLAGS.items():
        message = message.replace(ours, theirs)
    return message


@contextmanager
def errors_in_java_terms() -> Iterator[None]:
    try:
        yield
    except AmoCoalaError as error:
        raise type(error)(in_java_terms(str(error))) from error


@dataclass(frozen=True)
class JavaOptions:
    input_path: Path
    draws: int
    trees: int
    rounds: int
    tolerances: str
    perturbation: float
    a1: float | None
    a2: float | None
    alpha_cospeciation: float
    alpha_duplication: float
    alpha_switch: float
    alpha_loss: float
    metric: int
    root_probability: float
    attempts_factor: int
    rejections_factor: int
    cyclicity_test: int
    threads: int
    cluster: bool
    plot: bool
    resume: bool
    seed: int | None

    def __post_init__(self) -> None:
        if self.cyclicity_test != _DONATI:
            raise InputError(
                f"-ct {self.cyclicity_test} is not offered: switches are checked only by the "
                f"default test, {_DONATI} (Donati et al.). Leave -ct out."
            )
        self._tolerance_list()
        self._metric_weights()
        if self.alpha_loss != 1:
            warnings.warn(
                f"-al {self.alpha_loss:g} is applied to the prior, although the Java program "
                "ignores it. Leave -al out to get that program's results.",
                AmoCoalaWarning,
                stacklevel=1,
            )

    def infer_keywords(self) -> dict[str, Any]:
        from ...parts.prior import Dirichlet
        from ...parts.transitions import PairTransferTransition

        alphas = self.alpha_cospeciation, self.alpha_duplication, self.alpha_switch, self.alpha_loss
        return {
            "method": "published",
            "preset": "java",
            "draws": self.draws,
            "trees": self.trees,
            "tolerances": self._tolerance_list(),
            "prior": Dirichlet(*alphas),
            "weighted": False,
            "transition": PairTransferTransition(self.perturbation),
            "metric": self.metric,
            "metric_weights": self._metric_weights(),
            "root_probability": self.root_probability,
            "attempts_factor": self.attempts_factor,
            "rejections_factor": self.rejections_factor,
            "threads": self.threads,
            "seed": self.seed,
        }

    def _tolerance_list(self) -> tuple[float, ...]:
        try:
            values = tuple(map(float, self.tolerances.rstrip(",").split(",")))
        except ValueError:
            values = ()
        if not values or not all(0 < value < 1 for value in values):
            raise InputError(
                f"-t {self.tolerances!r} is not a list of tolerances. Give numbers between 0 and "
                "1, with commas and no spaces, such as 0.1,0.25,0.25."
            )
        if len(values) != self.rounds:
            raise InputError(
                f"-R is {self.rounds}, but -t lists {len(values)}: {self.tolerances}. "
                "Give one tolerance for each round."
            )
        return values

    def _metric_weights(self) -> tuple[float, float]:
        a1, a2 = self.a1, self.a2
        if self.metric == 1 or (a1 is None and a2 is None):
            return 0.7, 0.3
        a1 = round(1 - (a2 or 0), 12) if a1 is None else a1
        a2 = round(1 - a1, 12) if a2 is None else a2
        if not math.isclose(a1 + a2, 1):
            raise InputError(f"-a1 {a1:g} and -a2 {a2:g} must sum to 1. Change or leave out one.")
        return a1, a2
