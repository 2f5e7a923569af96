"""Where the data differ from what the fitted model simulates, as a table and in words."""

import pandas as pd

from ...core.phrases import in_words
from ..predictive_check import shown
from .names import COUNTS, LIKELIHOODS, Count, meaning_of


def rows_to_show(table: pd.DataFrame) -> pd.DataFrame:
    """Rows that are off come first. Only the worst of the likelihoods is kept, after the counts."""
    likelihoods = table.index.isin(list(LIKELIHOODS))
    rows = pd.concat([table[~likelihoods], table[likelihoods][:1]])
    return rows.sort_values("off", ascending=False, kind="stable")


def reasons(table: pd.DataFrame) -> list[str]:
    """Why a check failed: a sentence for each statistic that is off, the plainest first."""
    rows = rows_to_show(table)
    if rows["off"].any():
        return [_sentence(str(name), row) for name, row in rows[rows["off"]].iterrows()]
    z = rows["z_given_the_rest"]
    odd = [
        f"{_subject(name)} is {'higher' if z[name] > 0 else 'lower'}"
        for name in z.abs().nlargest(2).index
    ]
    return [
        "No statistic is far off on its own, but their combination is: "
        f"{in_words(odd)} than the rest would suggest."
    ]


def likely_cause(table: pd.DataFrame) -> str | None:
    """A way of collecting data that the model does not imitate, if the table shows its mark."""
    empty, crowded = table.loc["hosts_with_none"], table.loc["most_on_a_host"]
    if empty["observed"] == 0 and empty["low"] > 0:
        sample = (
            "one symbiont from each host" if crowded["observed"] == 1 else "only occupied hosts"
        )
        return f"That is the mark of sampling {sample}, which the model does not imitate."
    return None


def _subject(name: str) -> str:
    is_count = isinstance(COUNTS.get(name), Count)
    return f"the number of {meaning_of(name)}" if is_count else meaning_of(name)


def _sentence(name: str, row: pd.Series) -> str:
    observed, low, high = (shown(row[column]) for column in ("observed", "low", "high"))
    expected = f"the model expects {low if low == high else f'{low} to {high}'}."
    if isinstance(count := COUNTS.get(name), Count):
        noun = count.one if row["observed"] <= 1 else count.many
        number = "no" if row["observed"] == 0 else observed
        return f"Your data have {number} {noun}{count.which}; {expected}"
    return f"In your data {meaning_of(name)} is {observed}; {expected}"
