"""What a failed check of fit means, in words."""

import pandas as pd

from ...predictive_check import shown

MEANINGS = {
    "empty_hosts": "the share of hosts with no symbiont",
    "most_on_a_host": "the most symbionts on one host",
    "hosts_per_symbiont": "the mean number of hosts of a symbiont",
    "sister_distance": "the mean number of branches between the hosts of sister symbionts",
    "distance_correlation": "the correlation of distances in the two trees",
    "median_age": "the median age of a symbiont split over the root's",
    "range_distance": "the mean number of branches between two hosts of one symbiont",
}
GROUPS = dict.fromkeys(MEANINGS, "history")
GROUPS |= {"empty_hosts": "sampling", "most_on_a_host": "sampling", "range_distance": "ranges"}

_TOO_EVEN = (
    "The symbionts are spread more evenly over the hosts than the model allows, as when a study "
    "keeps only hosts that have a symbiont, or one symbiont from each. The model takes that for "
    "cospeciation, so its count holds where cospeciation is common, and is too high where it is "
    "rare. That is no reason to discard the run. Keep the hosts that were examined and had no "
    "symbiont, and claim cospeciation only on the timing test, which needs two dated trees."
)
_TOO_UNEVEN = (
    "The symbionts crowd on fewer hosts than the model allows, as when some hosts were searched "
    "harder than others. The model takes crowding for duplications and empty hosts for losses, so "
    "those counts may be too high. Leave out hosts that were never examined, and merge tips that "
    "are samples of one symbiont."
)
_HISTORY = (
    "One set of rates for the whole tree does not reproduce how your symbionts split and switch, "
    "so the intervals of the counts may be too narrow. Look in the history for a clade or a period "
    "that differs from the rest, reconcile such clades apart, and trust what the runs share."
)
_RANGES = (
    "The hosts of one symbiont are {} than the model allows, in which a horizontal spread reaches "
    "every host alike. So it may mistake one kind of spread for the other, and miscount losses. "
    "Quote the sum of the vertical and horizontal spreads, and not each."
)


def reasons(table: pd.DataFrame, hosts: int) -> list[str]:
    return [_reason(str(name), row, hosts) for name, row in _to_blame(table).iterrows()]


def advice(table: pd.DataFrame) -> list[str]:
    worst = _to_blame(table).drop_duplicates("group")
    return [_advice(row["group"], row["gap"] < 0) for _, row in worst.iterrows()]


def _to_blame(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that are off; else those outside the model's range; else the oddest given the rest.

    Empty hosts are named whenever they are outside it. `gap` is above 0 where a value is too high.
    """
    is_outside = ~table["observed"].between(table["low"], table["high"])
    if table["off"].any():
        is_outside &= table["off"] | (table.index == "empty_hosts")
    if is_outside.any():
        return table.assign(gap=table["observed"] - table["median"])[is_outside]
    oddest = table["z_given_the_rest"].abs().idxmax()
    return table.assign(gap=table["z_given_the_rest"]).loc[[oddest]]


def _reason(name: str, row: pd.Series, hosts: int) -> str:
    values = [row[column] for column in ("observed", "low", "high")]
    if name == "empty_hosts":
        values = [round(share * hosts) for share in values]
    observed, low, high = map(shown, values)
    if observed in (low, high):
        observed, low, high = (f"{value:g}" for value in values)
    if row["low"] <= row["observed"] <= row["high"]:
        return (
            f"No statistic is far off on its own, but {row['meaning']} is "
            f"{'higher' if row['gap'] > 0 else 'lower'} than the others would suggest."
        )
    expected = f"the model expects {low if low == high else f'{low} to {high}'}"
    if name == "empty_hosts":
        subject = f"{observed if values[0] else 'None'} of your {hosts:,} hosts"
        return (
            f"{subject} {'are' if values[0] > 1 else 'is'} empty; {expected} to have no symbiont."
        )
    return f"In your data {row['meaning']} is {observed}; {expected}."


def _advice(group: str, is_low: bool) -> str:
    if group == "sampling":
        return _TOO_EVEN if is_low else _TOO_UNEVEN
    if group == "ranges":
        return _RANGES.format("closer relatives" if is_low else "farther apart")
    return _HISTORY
