"""The three named choices of simulator rules, distance and kernel, and the shared defaults."""

from typing import NamedTuple

from ..core import checks

METRIC_WEIGHTS = (0.7, 0.3)
TREES = 1000
TOLERANCES = (0.1, 0.25, 0.25)
ATTEMPTS_FACTOR = 5
REJECTIONS_FACTOR = 10


class Preset(NamedTuple):
    rules: str
    metric: str | int
    transition: str


PRESETS = {
    "standard": Preset("program", "standard", "AddNormaliseTransition"),
    "java": Preset("program", 4, "PairTransferTransition"),
    "literal": Preset("article", "literal", "AddNormaliseTransition"),
}


def preset_named(name: str) -> Preset:
    checks.choice("preset", name, PRESETS)
    return PRESETS[name]
