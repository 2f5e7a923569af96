"""What steers host switches, as tables and in words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....core.phrases import in_words, rounded
from ....data.predictors import HOST_DISTANCE, Predictor, Predictors
from ....data.tanglegram import Tanglegram
from ..inference.posterior import ENOUGH
from ..record import Effects
from ..summary.stored_histories import StoredHistories
from .effects import EFFECT_SIGMA, effects_table, switches_between


class Steering:
    """Of a stored run. `data` has its shown trees."""

    def __init__(
        self,
        predictors: Predictors,
        effects: Effects,
        data: Tanglegram,
        histories: StoredHistories,
        is_dated: bool,
    ) -> None:
        self.predictors, self.effects = predictors, effects_table(predictors, effects)
        self._data, self._histories, self._is_dated = data, histories, is_dated
        self._own = [one for one in predictors.predictors if one.name != HOST_DISTANCE]
        self._effective = effects.effective_sample_size
        self._has_spreads = data.multiple_associations > 0

    def between(self, column: str) -> pd.DataFrame:
        return switches_between(self.predictors, column, self._data.host, self._histories)

    def tables(self) -> dict[str, pd.DataFrame]:
        """By the name of their file."""
        tables = {"effects.csv": self.effects.reset_index()}
        if between := {column: self.between(column) for column in self.predictors.categories}:
            stacked = pd.concat(between, names=["column", None]).reset_index("column")
            tables["between.csv"] = stacked.reset_index(drop=True)
        return tables

    @property
    def units(self) -> dict[str, str]:
        """What one unit of each effect is."""
        return {
            name: "sharing a category" if kind == "categories" else "one standard deviation"
            for name, kind in self.predictors.kinds.items()
        }

    @property
    def answer(self) -> str:
        if not (verdicts := self._verdicts()):
            return "Every effect was fixed, so none was estimated."
        found = [name for name, is_found in verdicts.items() if is_found]
        others = [name for name in verdicts if name not in found]
        said = [f"An effect was found for {in_words(found)}"] if found else []
        if others:
            said.append(f"{'none' if found else 'No effect was found'} for {in_words(others)}")
        return ", and ".join(said) + "."

    @property
    def sentences(self) -> list[str]:
        """One for each of the user's predictors."""
        return list(map(self._sentence, self._own))

    @property
    def caveats(self) -> list[str]:
        return list(self._caveats())

    @property
    def methods(self) -> str:
        """For the methods paragraph, which itself states any prior that the user gave."""
        terms = {
            "categories": "whether it shares a category of {} with the donor",
            "numbers": "its absolute difference from the donor in {}",
            "matrix": "the pair's value in {}",
        }
        listed = in_words([terms[one.kind].format(one.name) for one in self._own])
        events = "host switch or horizontal spread" if self._has_spreads else "host switch"
        text = (
            f"{'In a separate fit of the undated model, the' if self._is_dated else 'The'} weight "
            f"of each recipient of a {events} was log-linear in {listed}. "
        )
        if HOST_DISTANCE in self.predictors.names:
            text += "The path length between the two hosts was included to hold relatedness fixed. "
        return text + (
            "Predictors were centred and, but for categories, scaled to unit variance. An "
            "ancestral host took the mean of its two daughters. The default prior of an effect was "
            f"normal, with mean 0 and standard deviation {EFFECT_SIGMA:g}."
        )

    def _verdicts(self) -> dict[str, bool]:
        """For each of the user's effects that was not fixed: whether its interval leaves out 0."""
        own = self.effects.drop(HOST_DISTANCE, errors="ignore")
        own = own[own["low"] < own["high"]]
        return dict(zip(own.index, (own["low"] > 0) | (own["high"] < 0), strict=True))

    def _sentence(self, predictor: Predictor) -> str:
        name, (units, contrast) = predictor.name, _contrast(predictor)
        low, high = self.effects.loc[name, ["low", "high"]]
        if name not in (verdicts := self._verdicts()):
            return f"The effect of {name} was fixed at {low:g}."
        event = "switch or spread" if self._has_spreads else "switch"
        equal = "equal" if HOST_DISTANCE in self.predictors.names else "roughly equal"
        odds = " to ".join(_odds(units * end) for end in (low, high))
        start = "A" if verdicts[name] else f"No effect of {name} was found: a"
        return f"{start} {event} was {odds} times as likely {contrast}, at {equal} relatedness."

    def _caveats(self) -> Iterator[str]:
        verdicts = self._verdicts()
        held = ", with the other predictors held equal" * (len(self._own) > 1)
        if verdicts:
            yield f"The ranges are 90% intervals{held}."
        if any(verdicts.values()):
            yield (
                "Up to one in ten predictors with no effect is found by chance, and an effect "
                "may belong to something else that goes with the predictor."
            )
        if not all(verdicts.values()):
            yield (
                '"Not found" is weak evidence of no effect: the ancestors\' values are guessed '
                "from today's hosts, which makes effects come out too small."
            )
        if HOST_DISTANCE in self.predictors.names:
            yield (
                f"{HOST_DISTANCE} only holds relatedness fixed. It shares that work with reach, so "
                "its own effect does not say whether switches prefer near relatives."
            )
        if self._is_dated:
            yield (
                "The dated model takes no predictors, so the effects come from a fit of the "
                "undated model to the same trees."
            )
        if self._effective < ENOUGH:
            yield f"The intervals are rough: they rest on {self._effective:.0f} effective draws."


def _contrast(predictor: Predictor) -> tuple[float, str]:
    """The comparison that is easiest to quote: in units of the effect, and in words."""
    if predictor.kind == "categories":
        return 1.0, f"between hosts that share their {predictor.name}"
    pairs = predictor.pairs()
    values, deviation = np.unique(pairs[np.isfinite(pairs)]), float(np.nanstd(pairs))
    of = predictor.name if predictor.kind == "matrix" else f"difference in {predictor.name}"
    if len(values) == 2:  # such as yes and no, where a standard deviation would say little
        low, high = map(rounded, values)
        words = f"between hosts whose {of} is {high} as between those where it is {low}"
        return (values[1] - values[0]) / deviation, words
    return 1.0, f"for each rise of {rounded(deviation)} (one standard deviation) in two hosts' {of}"


def _odds(effect: float) -> str:
    """With enough digits to show on which side of 1 they are."""
    odds = float(np.exp(min(effect, 700)))
    return next((text for digits in (2, 3, 4) if (text := rounded(odds, digits)) != "1"), "1")
