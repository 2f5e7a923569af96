"""The settings of the calibrated posterior."""

from dataclasses import dataclass

from ...core import checks
from ..settings import SimulatorSettings, setting


@dataclass
class CalibratedSettings(SimulatorSettings):
    particles: int = setting(500, "--particles", int, "Draws of the calibrated posterior.")
    simulations: int = setting(20_000, "--simulations", int, "Tanglegrams in a calibrated round.")

    def __post_init__(self) -> None:
        super().__post_init__()
        self.particles = checks.whole_number("particles", self.particles, 10, 20_000)
        self.simulations = checks.whole_number("simulations", self.simulations, 2 * self.particles)
