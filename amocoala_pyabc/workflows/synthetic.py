"""The output folder of `amocoala simulate`."""

from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.files import write_text
from ..data.tanglegram import Tanglegram
from ..engine.progress import progress_display
from ..io.writing import nexus_text
from ..parts.presets import preset_named
from ..simulation.histories import histories
from ..simulation.simulator import Simulator
from .output_folder import output_folder


def write_synthetic(
    data: Tanglegram,
    folder: Path,
    *,
    theta: Any,
    count: int,
    seed: int,
    min_symbionts: int,
    preset: str = "standard",
    rules: str | None = None,
    progress: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Write `count` simulated tanglegrams, and return one row about each."""
    simulator = Simulator(data, rules=rules or preset_named(preset).rules, **options)
    simulations, rows = islice(histories(simulator, theta, seed, min_symbionts), count), []
    with output_folder(folder), progress_display(progress, only_if_long=True) as display:
        for number, one in enumerate(simulations, 1):
            name = f"synthetic_{number:0{len(str(count))}}.nex"
            write_text(folder / name, nexus_text(one.tanglegram))
            rows.append({"file": name, "seed": seed, "symbionts": one.tree.n_tips, **one.events})
            display.show("Simulating", number / count, f"{number:,} of {count:,} tanglegrams")
    return pd.DataFrame(rows)
