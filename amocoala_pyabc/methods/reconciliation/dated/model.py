"""The dated model, as the sampler and the report see it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from ....core import checks
from ....core.errors import InputError
from ....core.events import DATED_KINDS
from ....core.lanes import DOUBLE_LANES
from ....core.phrases import in_words
from ....data.tanglegram import Tanglegram
from ..context import RunContext, in_tasks
from ..histories import Histories
from ..model import Backtracker, Model
from ..priors import OwnPriors
from ..problem import Problem
from ..settings import ReconciliationSettings
from ..topology import PARENT, TreePair
from .checks import check_dates
from .histories import LARGEST_TABLES, DatedBacktracker, table_bytes
from .likelihood import inside_pass
from .matching import matched_ratios
from .parameters import LIMITS, PARAMETERS, RATES, DatedPrior, unused
from .simulation import DatedSimulator
from .slices import cut_into_slices
from .tables import symbionts_of

#: Slices for each e-fold of age, and the share of one lineage's time between splits below which
#: they are all about as wide.
SLICES_AN_E_FOLD, _EVEN_BELOW = 6.0, 0.1
#: Slices are thin enough if doubling them moves log-likelihoods by no more than these.
_SPREAD_OF_ERRORS, _ERROR_A_SPLIT = 0.35, 0.03
_FINEST, _MOST_CELLS_TO_REFINE, _REFINEMENT_FOR_USERS = 16, 6e6, 4
_CANDIDATE_VECTORS = 10
#: Ages are rounded to this many digits of the hosts' root, so that their unit changes nothing.
_DIGITS = 9
_MODES = {
    "shared": "The two trees were dated in one unit",
    "relative": "The symbionts' ages were known up to a common factor",
    "host": "Only the host tree's dates were used",
}


class DatedModel(Model):
    name = "dated"
    parameters = PARAMETERS
    kinds = DATED_KINDS
    vectors_at_once = DOUBLE_LANES
    prior: DatedPrior

    #: Above 1, time is cut into that many times more slices.
    refinement = 1.0
    _costly_cells: float = 100_000

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._dates, self._age_error = str(problem.settings.dates), problem.age_error
        self._noise_scale = problem.noise_scale
        fixed = unused(self._dates, self.trees.has_spreads)
        self.own_priors = OwnPriors(problem.own_priors, LIMITS, fixed)
        self.warnings = check_dates(problem)
        self.laid_out()

    @classmethod
    def is_chosen_by(cls, settings: ReconciliationSettings) -> bool:
        return settings.dates is not None

    @classmethod
    def description(cls, data: Tanglegram, settings: Mapping[str, object]) -> str:
        traits = ["cospeciation", "unsampled symbionts", "switches that may prefer related hosts"]
        traits += ["symbionts that spread over several hosts"] * (data.multiple_associations > 0)
        return (
            "We used its dated model, a duplication-transfer-loss (DTL) model in continuous time "
            f"(cf. Sz\u00f6ll\u0151si et al. 2012) with {in_words(traits)}. "
            f"{_MODES[str(settings['dates'])]}."
        )

    def on(self, trees: TreePair) -> Self:
        other = super().on(trees)
        return other if trees is self.trees else other.laid_out()

    def laid_out(self) -> Self:
        """Cut time into slices and set the prior, for `trees` and `refinement`."""
        trees, dates = self.trees, self._dates
        self._unit, symbiont_root = trees.host_ages.max(), trees.symbiont_ages.max()
        if not (self._unit and (symbiont_root or dates == "host")):
            raise InputError("A tree of the sample has no branch lengths, and --dates needs them.")
        host_ages, ages = _rounded(trees.host_ages / self._unit), None
        pace = fastest = _pace(trees.host, host_ages)
        oldest = youngest_root = 1.0
        if dates != "host":
            ages = _rounded(trees.symbiont_ages / symbiont_root)
            ages *= float(f"{symbiont_root / self._unit:.{_DIGITS}g}") if dates == "shared" else 1
            pace = _pace(trees.symbiont, ages)
            fastest, oldest, youngest_root = max(fastest, pace), max(ages.max(), 1), ages.max()
        self.given_ages = None if ages is None else ages * self._unit
        ratios = [] if ages is None else matched_ratios(trees, host_ages, ages)
        self.prior = DatedPrior(dates, self._age_error, pace / self._unit, self.own_priors, ratios)
        self._origins = min(2 * oldest / 1000, youngest_root / 10), 2 * oldest
        # Slices should be no wider than the error of the ages.
        density = SLICES_AN_E_FOLD * self.refinement * np.clip(0.2 / (self._age_error or 1), 1, 3)
        # Without their ages, the symbionts may be as young as the youngest origin.
        even_below = 2 * self._origins[0] if ages is None else _EVEN_BELOW / fastest
        # Few host splits each get a boundary of their own; many share them.
        merged = min(1, len(host_ages) / 300) / self.refinement
        self._slices, self._times = cut_into_slices(
            trees.host,
            host_ages,
            self._origins,
            lambda t: density * np.log1p(t / even_below),
            merged,
        )
        self._symbionts = symbionts_of(trees, ages, self._noise_scale)
        self.can_be_refined = self.refinement < _FINEST and self.cells < _MOST_CELLS_TO_REFINE
        self.is_costly = self.cells > self._costly_cells
        return self

    def require_room(self) -> None:
        if self.table_bytes > LARGEST_TABLES:
            hosts, symbionts = len(self.trees.host) // 2, len(self.trees.symbiont) // 2
            raise InputError(
                f"With {hosts:,} hosts and {symbionts:,} symbionts, the dated model's tables would "
                f"take {math.ceil(self.table_bytes / 1e6):,} MB for each thread, over its limit of "
                f"{LARGEST_TABLES / 1e6:,.0f} MB, which is enough for about 2,000 of each. Analyse "
                "clades of the trees apart, or leave out --dates."
            )

    @property
    def cells(self) -> int:
        return int(self._slices.first_cell[-1]) * len(self._symbionts.plan)

    @property
    def table_bytes(self) -> int:
        return table_bytes(self._slices, self._symbionts)

    def _in_slice_units(self, vectors: np.ndarray) -> np.ndarray:
        powers = [(name in RATES) - (name == "lag") for name in PARAMETERS]
        return vectors * self._unit ** np.array(powers)

    def log_likelihoods(self, vectors: np.ndarray, context: RunContext) -> np.ndarray:
        # Half the usual size, so that threads can share a small round evenly.
        tasks = in_tasks(self._in_slice_units(vectors), 2 * self.cells)
        return np.concatenate(list(context.map(self._log_likelihoods, tasks)))

    def _log_likelihoods(self, vectors: np.ndarray) -> np.ndarray:
        return inside_pass(self._slices, self._symbionts, vectors)

    def vector_of(self, named: Any) -> list[float]:
        given = {key: named[key] for key in named.keys()} if hasattr(named, "keys") else {}  # noqa: SIM118
        fixed = unused(self._dates, True)
        values = unused(self._dates, self.trees.has_spreads) | given | fixed
        if missing := [name for name in PARAMETERS if name not in values]:
            raise InputError(
                f"The parameters lack {', '.join(missing)}. With dates, give a mapping or a "
                f"DataFrame with {', '.join(PARAMETERS)}."
            )
        return [
            fixed[name]
            if name in fixed
            else checks.number(name, checks.plain(values[name]), *limits)
            for name, limits in LIMITS.items()
        ]

    def exact_log_likelihoods(self, vectors: np.ndarray) -> np.ndarray:
        return self.refined(_REFINEMENT_FOR_USERS).log_likelihoods(vectors, RunContext(0))

    def refined(self, factor: int) -> Self:
        finer = super().on(self.trees)
        finer.refinement *= factor
        return finer.laid_out() if factor > 1 else finer

    def discretisation_error(
        self, vectors: np.ndarray, log_likelihoods: np.ndarray, context: RunContext
    ) -> tuple[float, float]:
        """An error that varies moves the posterior, and a large one moves the histories too."""
        errors = log_likelihoods - self.refined(2).log_likelihoods(vectors, context)
        splits = max(len(self.trees.symbiont) // 2 - 1, 20)
        worst = max(errors.std() / _SPREAD_OF_ERRORS, abs(errors.mean()) / splits / _ERROR_A_SPLIT)
        # The error is of second order, so doubling the slices removes three quarters of it.
        return worst, errors.mean() * 4 / 3

    def backtracker(self, vector: np.ndarray) -> DatedBacktracker:
        """Of one vector, or of several rows."""
        layout, vectors = (self._slices, self._times, self._symbionts), np.atleast_2d(vector)
        return DatedBacktracker(self.trees, *layout, self._in_slice_units(vectors), self._unit)

    def histories(self, vectors: np.ndarray, seeds: Sequence[np.ndarray]) -> list[Histories]:
        return self.backtracker(vectors).sample_each(seeds)

    def typical_backtracker(self, vectors: np.ndarray, weights: np.ndarray) -> Backtracker:
        return self.backtracker(self.typical_vectors(vectors, weights))

    def typical_vectors(self, vectors: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Spread over the posterior, since the mean of two modes may fit neither."""
        order, places = (
            np.argsort(self.by_name(vectors)["follow"]),
            np.arange(_CANDIDATE_VECTORS) + 0.5,
        )
        shares = np.cumsum(weights[order]) / weights.sum()
        return vectors[order[np.searchsorted(shares, places / _CANDIDATE_VECTORS)]]

    def simulator(self) -> DatedSimulator:
        origins = self._origins[0] * self._unit, self._origins[1] * self._unit
        return DatedSimulator(self.trees, origins, self._dates != "host")


class AgesAloneModel(DatedModel):
    """The likelihood of the ages, given the shapes and the links. Histories are the full model's.

    It is the dated likelihood over the same without the ages, so who was sampled cancels, and so
    does how well the shapes match.
    """

    #: The timing test rests on a tail of this posterior, which bolder rounds make too light.
    _costly_cells = math.inf

    def _log_likelihoods(self, vectors: np.ndarray) -> np.ndarray:
        shapes = inside_pass(self._slices, self._symbionts._replace(has_ages=False), vectors)
        return super()._log_likelihoods(vectors) - np.where(shapes > -np.inf, shapes, np.inf)

    def discretisation_error(
        self, vectors: np.ndarray, log_likelihoods: np.ndarray, context: RunContext
    ) -> tuple[float, float]:
        """It keeps the slices that it was given, to suit the full model's posterior."""
        return 0.0, 0.0


def _rounded(ages: np.ndarray) -> np.ndarray:
    return ages.round(_DIGITS)


def _pace(topology: np.ndarray, ages: np.ndarray) -> float:
    """The splits of a tree over its total length."""
    lengths = np.append(ages, ages.max())[topology[:-1, PARENT]] - ages
    return float((len(ages) // 2) / lengths.sum())
