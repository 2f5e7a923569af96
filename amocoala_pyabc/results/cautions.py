"""What a reader should be told before trusting an answer, in plain sentences."""

from collections.abc import Iterator

from ..core.events import EVENT_NAMES, EVENTS
from ..core.phrases import in_words
from ..data.tanglegram import Tanglegram
from .estimates import CalibratedEstimate, PublishedEstimate

MISFIT_P_VALUE = 0.05
FEWEST_EFFECTIVE_DRAWS = 200
# In units of the learned summary's own error; a round of a well-fitting model ends near 1.
WIDEST_EPSILON = 2.0
# Multiple associations for each symbiont. docs/calibrated.md has the coverage on either side.
MANY_ASSOCIATIONS = 0.5


def about_published(published: PublishedEstimate) -> Iterator[str]:
    size, effective = len(published.accepted), published.effective_sample_size
    if effective < size / 4:
        yield (
            f"The published scheme's {size} weighted vectors count as only {effective:.0f}. "
            "Draw more with -N, or use a wider kernel."
        )


def about_calibrated(calibrated: CalibratedEstimate, data: Tanglegram) -> Iterator[str]:
    if data.multiple_associations > MANY_ASSOCIATIONS * data.n_symbionts:
        yield (
            "With this many multiple associations, spreads copy much of your own symbiont tree "
            "into each simulation. The calibrated intervals can then be too narrow, and lean from "
            "cospeciation toward loss. Measure that with `amocoala calibrate`."
        )
    if calibrated.fit_p_value is not None and calibrated.fit_p_value < MISFIT_P_VALUE:
        yield (
            "The model rarely produces data like yours (posterior predictive p = "
            f"{calibrated.fit_p_value:.2g}), so its probabilities may not describe what happened."
        )
    if calibrated.finished and calibrated.epsilons[-1] > WIDEST_EPSILON:
        yield (
            "The calibrated method could not resolve the posterior: its nearest simulations stay "
            f"{calibrated.epsilons[-1]:.1f} standard errors from your data, where under 1 is "
            "usual. Its intervals are rough; more --simulations may help."
        )
    if calibrated.effective_sample_size < FEWEST_EFFECTIVE_DRAWS:
        yield (
            f"The calibrated posterior rests on {calibrated.effective_sample_size:.0f} effective "
            f"draws, under the {FEWEST_EFFECTIVE_DRAWS} that steady intervals need. "
            "Raise --particles and --simulations."
        )


def about_both(published: PublishedEstimate, calibrated: CalibratedEstimate) -> Iterator[str]:
    mean, interval = published.mean, calibrated.interval(0.9)
    outside = [
        name
        for event, name in zip(EVENTS, EVENT_NAMES, strict=True)
        if not interval["low"][event] <= mean[event] <= interval["high"][event]
    ]
    if outside:
        yield (
            "The published scheme's mean lies outside the calibrated 90% interval for "
            f"{in_words(outside)}."
        )
