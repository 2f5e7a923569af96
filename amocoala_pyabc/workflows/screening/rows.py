"""The analysis of one clade of a screen."""

from typing import Any

from ...core.errors import InputError, Stalled
from ...data.tanglegram import Tanglegram
from ...methods.reconciliation.brief import congruence_draws, counts_of_events
from ...methods.signal.p_values import sequential_p_value
from ...methods.signal.run import sequential_paco
from .settings import ScreenSettings


def row_of(settings: ScreenSettings, data: Tanglegram) -> dict[str, Any]:
    """It depends on nothing else, so neither other clades nor workers can change it."""
    shuffles = settings.reconciliation.shuffles
    try:
        r2, p_value, of_paco = sequential_paco(data, settings.signal)
        counts, warnings = counts_of_events(data, settings.reconciliation)
    except (InputError, Stalled) as error:
        return {"problem": str(error)}
    row = {"paco_r2": r2, "paco_p_value": p_value, "counts": counts, "notes": of_paco + warnings}
    if shuffles:
        draws = congruence_draws(data, settings.reconciliation)
        row["congruence_p_value"] = sequential_p_value(draws, shuffles)
    return row
