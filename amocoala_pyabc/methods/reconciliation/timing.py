"""The timing test: do the ages show cospeciation, beyond what shapes and sampling suggest?"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...core.weighted import quantiles
from ...simulation.layout import COSPECIATION
from .dated.model import AgesAloneModel, DatedModel
from .model import Model
from .problem import Problem
from .record import Dating
from .samples import Samples
from .summary.shown_history import count_intervals

CANNOT_TELL, NO_EVIDENCE, OFFSET, SOME, MOST = (
    "cannot tell",
    "no evidence",
    "offset",
    "some",
    "most",
)
_SIGMAS_OF_AN_OFFSET = 3

#: Samples another model on the same trees. The name sets its steps apart.
Fitter = Callable[[Model, str], Samples]


def judge_dates(
    problem: Problem, model: DatedModel, samples: Samples, fit: Fitter, with_free_error: bool
) -> Dating:
    """The timing test and, if the files state the dating error, the counts without that."""
    columns = model.by_name(samples.vectors)
    both = np.column_stack([columns["age_ratio"], columns["age_noise"]])
    ratio, noise = quantiles(both, samples.weights, 0.5).tolist()
    found = Dating(NO_EVIDENCE, problem.age_error, problem.age_error_is_stated, ratio, noise)
    refinement = int(samples.refinement.max())
    if problem.settings.dates != "shared":
        found.timing = CANNOT_TELL
    elif (fewest := _fewest_cospeciations(samples)) > 0:
        if abs(model.prior.ratio_score(np.log(ratio))) > _SIGMAS_OF_AN_OFFSET:
            found.timing = OFFSET
        else:
            # Much of the slices' error cancels in the ratio of two likelihoods.
            alone = fit(AgesAloneModel(problem).refined(max(refinement // 2, 1)), "ages alone")
            found.ages_alone_counts = alone.counts.tolist()
            if fewest := min(fewest, _fewest_cospeciations(alone)):
                found.timing = MOST if fewest > (problem.symbiont.n_tips - 1) / 2 else SOME
    if with_free_error and problem.age_error_is_stated and "age_noise" not in problem.own_priors:
        free = replace(problem, age_error=None, noise_scale=np.ones_like(problem.noise_scale))
        found.free_error_counts = fit(DatedModel(free), "free error").counts.tolist()
    return found


def _fewest_cospeciations(samples: Samples) -> int:
    """The lower end of the 90% interval."""
    return int(count_intervals(samples.counts)[0, COSPECIATION])
