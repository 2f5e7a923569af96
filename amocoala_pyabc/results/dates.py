"""What the dates say, or could say, in the words that the terminal and the report share."""

from ..data.tanglegram import Tanglegram
from ..io.description import describe_lengths
from ..methods.reconciliation import wording
from ..methods.reconciliation.estimate import ReconciliationEstimate, findings_of


def timing_answer(found: ReconciliationEstimate) -> tuple[str, str]:
    """Did hosts and symbionts split at the same time? A verdict, and the counts behind it."""
    return wording.timing_answer(findings_of(found))


def dates_hint(data: Tanglegram) -> str:
    """For a run without dates: what the lengths look like, if some `--dates` fits them."""
    lengths = describe_lengths(data)
    return " ".join(lengths.sentences) if lengths.dates else ""
