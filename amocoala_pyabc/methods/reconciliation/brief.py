"""The counts of events and the congruence test alone, for one of many data sets.

Nothing is stored and no history is chosen to be shown. The numbers are those of a whole run, but
for the counts on uncertain trees, which a whole run spreads over more vectors of the posterior.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ...data.tanglegram import Tanglegram
from ..estimate import MANY_ASSOCIATIONS
from .context import RunContext, in_tasks
from .inference.posterior import ENOUGH
from .parsimony.congruence import CongruenceTest
from .problem import problem_of
from .sampling import find_cheapest, fit_models, models_for
from .settings import ReconciliationSettings
from .summary.shown_history import count_intervals


class Brief(NamedTuple):
    #: The mean and the 90% interval of each kind of event.
    counts: dict[str, tuple[float, int, int]]
    warnings: list[str]
    #: The answer of the timing test, if dates were used.
    timing: str | None


def reconcile_briefly(data: Tanglegram, settings: ReconciliationSettings) -> Brief:
    models = models_for(problem := problem_of(data, settings))
    context, warnings = RunContext(settings.seed, counts_only=True), models.warnings
    if data.multiple_associations > MANY_ASSOCIATIONS * data.n_symbionts:
        warnings.append(
            "With so many multiple associations, cospeciations tend to be undercounted."
        )
    if settings.costs:
        cheapest, _ = find_cheapest(problem, context)
        counts, timing = cheapest.counts, None
        if not cheapest.searches_agree.all():
            warnings.append(
                "The searches over polytomies disagree, so a cheaper history may exist."
            )
    else:
        samples, _, posterior, dating = fit_models(problem, models, context)
        counts, timing = samples.counts, dating.timing if dating else None
        if posterior.unsettled or posterior.effective_sample_size < ENOUGH:
            warnings.append("The posterior did not converge well, so the counts are rough.")
        if posterior.is_too_coarse:
            warnings.append("The slices of time are too coarse, so the counts are rough.")
    rows = zip(counts.mean(axis=0).tolist(), *count_intervals(counts).tolist(), strict=True)
    return Brief(dict(zip(models.chosen.kinds, rows, strict=True)), warnings, timing)


def congruence_draws(data: Tanglegram, settings: ReconciliationSettings) -> Iterator[np.ndarray]:
    """Endless batches that say of each shuffle whether it is as congruent as the data."""
    context = RunContext(settings.seed)
    test = CongruenceTest(problem_of(data, settings), context.generator("resolutions"))
    size = len(in_tasks(np.arange(1000), test.cells)[0])
    for number in count():
        yield test.is_as_extreme(test.shuffles(context.generator("shuffles", number), size))
