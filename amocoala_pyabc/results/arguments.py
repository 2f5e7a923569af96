"""Checks of the results that users pass to plots, costs and reports."""

from typing import Any

from ..core.errors import InputError
from ..methods.reconciliation.estimate import ReconciliationEstimate, findings_of
from ..methods.registry import METHODS
from ..methods.signal.estimate import Signal
from .result import Result, estimates_of

#: The methods, by their attribute in `Result`, with the one to quote first.
METHOD_TITLES = {name: method.title for name, method in reversed(METHODS.items())}


def require_result(result: Any) -> Result:
    if not isinstance(result, Result):
        raise InputError(
            f"A Result is needed, not {type(result).__name__}. Get one from infer or open_result."
        )
    return result


def answers(result: Result) -> dict[str, Any]:
    """The outcome of each method that has estimated the probabilities, by name."""
    found = estimates_of(require_result(result))
    return {m: found[m] for m in METHOD_TITLES if m in found and found[m]._has_probabilities}


def require_reconciliation(result: Result) -> ReconciliationEstimate:
    if found := require_result(result).reconciliation:
        return found
    raise InputError(
        "This needs the reconciliation, which this run does not have. Use reconcile, or "
        'resume the run with method="reconciliation".'
    )


def require_dated(result: Result) -> ReconciliationEstimate:
    if (found := require_result(result).reconciliation) and found.dates:
        return found
    raise InputError(
        'This plot needs a reconciliation with dates. Use reconcile with dates="shared", '
        '"relative" or "host".'
    )


def require_signal(source: Result | Signal) -> Signal:
    if isinstance(source, Signal):
        return source
    if found := require_result(source).signal:
        return found
    why = source.summary()["signal_left_out"]
    raise InputError(f"This plot shows PACo, which this run does not have. {why}")


def require_answers(result: Result) -> dict[str, Any]:
    if found := answers(result):
        return found
    if result.calibrated:
        raise InputError(
            "This needs the probabilities of AmoCoala's model, and this run used a simulator of "
            "your own. Its parameters are in result.calibrated and plots.estimates."
        )
    if result.reconciliation and (findings := findings_of(result.reconciliation)).posterior:
        raise InputError(
            f"The {findings.model.name} model has no pc, pd, ps and pl. See the "
            "reconciliation's counts, or run it with the undated model."
        )
    if result.reconciliation:
        raise InputError(
            "This run has only histories of least cost, and no probabilities. Run it without costs."
        )
    raise InputError("This run has not finished a round, so it has no answer yet. Resume it first.")


def require_published(result: Result) -> Any:
    if published := answers(result).get("published"):
        return published
    raise InputError(
        "This plot shows the published scheme, which has not finished a round in this run. "
        'Run it with method="published" or "both".'
    )
