"""What a finished reconciliation stores. `docs/database.md` describes it as a format."""

from dataclasses import dataclass, field, is_dataclass
from typing import Any, Self


@dataclass
class Posterior:
    """How the sampling of the parameters went."""

    pairs: int
    evaluations: int
    effective_sample_size: float
    unsettled: list[str]
    refinement: int = 1
    is_too_coarse: bool = False
    #: In words, by parameter: for the chosen model, and for the undated one beside it.
    own_priors: dict[str, str] = field(default_factory=dict)
    first_priors: dict[str, str] = field(default_factory=dict)
    #: The Dirichlet of the four events. None for a user's own prior, and before format 4.
    event_prior: str | None = None
    #: The log marginal likelihood and its Monte Carlo error, or else why there is none.
    log_evidence: float | None = None
    log_evidence_error: float | None = None
    why_no_evidence: str | None = "An earlier release made this run. Run it again."

    def __post_init__(self) -> None:
        if isinstance(self.own_priors, list):  # format 3 has only their names
            self.own_priors = dict.fromkeys(self.own_priors, "given a prior of our own")


@dataclass
class Search:
    """How the search for the cheapest resolutions of polytomies went."""

    pairs: int
    agrees: bool


@dataclass
class Congruence:
    """The statistic of the congruence test on uncertain trees."""

    pairs: int
    mean_least_cost: float


@dataclass
class Switches:
    donor: list[int]
    recipient: list[int]
    expected: list[float]


@dataclass
class Undated:
    """Beside a dated answer: what the shapes of the trees alone give."""

    counts: list[list[int]]
    #: By symbiont node: the host split that it most often cospeciates with, and how often.
    matched_host: list[int]
    match_support: list[float]


@dataclass
class Dating:
    """The timing test, and the errors of the ages."""

    timing: str
    age_error: float | None
    age_error_is_stated: bool  # it comes from the files
    #: The medians of the posterior.
    age_ratio: float
    age_noise: float
    #: By symbiont node: the error of its age, over `age_noise`.
    noise_scale: list[float] | None = None
    ages_alone_counts: list[list[int]] | None = None
    free_error_counts: list[list[int]] | None = None


@dataclass
class Effects:
    """Of the predictors, from the fit of the undated model."""

    #: By predictor: the posterior mean, and the ends of the 90% interval.
    estimates: dict[str, list[float]]
    effective_sample_size: float


@dataclass(kw_only=True)
class Record:
    """Nodes are numbered in the preorder of `trees`. A default is what older formats imply."""

    model: str = "undated"
    trees: dict[str, Any]  # a stored `Tanglegram`
    steps: dict[str, list[Any]]  # the fields of each `Step` of the shown history
    passes_time_test: bool
    is_typical: bool | None = None
    support: list[list[float]]
    joint_support: list[float]
    frequency: list[float]
    host_frequency: list[float]
    root_chances: list[float]
    resolved_hosts: list[int]
    resolved_symbionts: list[int]
    switches: Switches
    gained: list[float]
    counts: list[list[int]]
    time_feasible_share: float
    least_cost: float
    log10_optima: float
    congruence_p_value: float | None
    congruence: Congruence | None = None
    posterior: Posterior | None = None
    search: Search | None = None
    ages: dict[str, list[float] | None] | None = None  # the fields of `Ages`
    undated: Undated | None = None
    dating: Dating | None = None
    effects: Effects | None = None
    fit: dict[str, Any] | None = None  # a stored `Fit`
    #: What each parameter means, in the order of a vector. None stands for the model's usual ones.
    parameters: dict[str, str] | None = None
    congruence_p_value_unrestricted: float | None = None

    def to_json(self) -> dict[str, Any]:
        return {name: vars(one) if is_dataclass(one) else one for name, one in vars(self).items()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        parts = {name: kind(**stored[name]) for name, kind in _PARTS.items() if stored.get(name)}
        return cls(**stored | parts)


_PARTS: dict[str, Any] = {
    kind.__name__.lower(): kind
    for kind in (Switches, Congruence, Posterior, Search, Undated, Dating, Effects)
}
