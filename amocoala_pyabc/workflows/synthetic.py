"""The output folder of `amocoala simulate`."""

from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.files import empty_folder, write_text
from ..data.tanglegram import Tanglegram
from ..io.writing import nexus_text
from ..parts.presets import preset_named
from ..simulation.histories import histories
from ..simulation.simulator import Simulator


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
    **options: Any,
) -> pd.DataFrame:
    """Write `count` simulated tanglegrams, and return one row about each."""
    simulator = Simulator(data, rules=rules or preset_named(preset).rules, **options)
    rows = []
    for number, one in enumerate(
        islice(histories(simulator, theta, seed, min_symbionts), count), 1
    ):
        if number == 1:  # only now are all the options known to work
            empty_folder(folder)
        name = f"synthetic_{number:0{len(str(count))}}.nex"
        write_text(folder / name, nexus_text(one.tanglegram))
        rows.append({"file": name, "seed": seed, "symbionts": one.tree.n_tips, **one.events})
    return pd.DataFrame(rows)
