"""The settings of PACo and ParaFit."""

from dataclasses import dataclass

from ...core import checks
from ...core.errors import InputError
from ..host_traits import TraitSettings
from ..settings import setting

#: What a draw of each null model does, to complete "each of which ...".
NULLS = {
    "hosts": "permuted the host tips",
    "r0": "gave each host its number of symbionts at random",
    "c0": "gave each symbiont its number of hosts at random",
    "quasiswap": "kept every host's and every symbiont's number of links",
}
#: Linked hosts, and linked symbionts.
FEWEST_TIPS = 3
CORRECTIONS = ("cailliez", "lingoes", "sqrt")


@dataclass
class SignalSettings(TraitSettings):
    seed: int = setting(None, "--seed", int, "Makes the result repeatable.", shown="a new one")
    null: str = setting(
        "hosts",
        "--null",
        list(NULLS),
        "How random links are drawn. All but hosts can find signal in duplications alone.",
    )
    correction: str = setting(
        "cailliez", "--correction", list(CORRECTIONS), "How path lengths are made Euclidean."
    )
    permutations: int = setting(999, "--permutations", int, "Random draws for PACo and ParaFit.")

    def __post_init__(self) -> None:
        self.seed = checks.seed_or_new(self.seed)
        checks.choice("null", self.null, NULLS)
        checks.choice("correction", self.correction, CORRECTIONS)
        self.permutations = checks.whole_number("permutations", self.permutations, 1, 1_000_000)
        self.check_traits()
        if self.within is not None and self.null != "hosts":
            raise InputError(
                f"--within permutes hosts, so it cannot go with the null {self.null}. Leave one of "
                "them out."
            )
