"""`simulate`, from any of the models, and the output folder of `amocoala simulate`."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any
from warnings import warn

import pandas as pd

from ..core import checks
from ..core.docstrings import documented
from ..core.errors import AmoCoalaWarning, InputError
from ..core.events import EVENTS
from ..core.files import write_text
from ..core.phrases import in_words
from ..data.tanglegram import Tanglegram
from ..engine.progress import progress_display
from ..io.labels import csv_text
from ..io.writing import nexus_text
from ..methods.reconciliation.models import MODELS
from ..parts.presets import preset_named
from ..simulation.histories import AMOCOALA, Simulation, histories
from ..simulation.simulator import Simulator, require_tanglegram
from ..simulation.spreads import SpreadTable
from . import model_simulations
from .output_folder import output_folder

_PARAMETERS = {AMOCOALA: EVENTS} | {model.name: tuple(model.parameters) for model in MODELS[::-1]}
#: What a row of a result's vectors holds beside its parameters.
_OTHER_COLUMNS = (
    *("weight", "distance", "log_likelihood", "log_prior", "cluster", "size"),
    *("vertical_spreads", "horizontal_spreads", "round", "position", "accepted"),
)


@documented()
def simulate(
    data: Tanglegram,
    parameters: Any = None,
    *,
    model: str = AMOCOALA,
    seed: int | None = None,
    min_symbionts: int | None = None,
    size_factor: float = 2.0,
    rules: str | None = None,
    root_probability: float | None = None,
    spreads: SpreadTable | None = None,
    theta: Any = None,
) -> Simulation:
    """Simulate a symbiont tree with a known history on the host tree of `data`.

    Parameters:
        parameters: For AmoCoala's model, (pc, pd, ps, pl), in that order or by name. For the
            others, a mapping with the names of `log_likelihood`, such as a reconciliation's `mean`.
            The dated model's ages are exact unless `age_noise` is given, and its symbionts have
            one host each unless `lag` is above 0.
        model: "amocoala", the model of the ABC methods; or the reconciliation's "undated" or
            "dated" one. The last needs a dated host tree.
        min_symbionts: A smaller tree is tried again. Default: 1 for AmoCoala's model, else 2.
        size_factor: So is a tree with over this many times the symbionts of `data`. The
            reconciliation's models go by its hosts or by `min_symbionts`, if those are more.
        rules: Of AmoCoala's model: "program", the default, or "article".
        root_probability: Of AmoCoala's model: below the default of 1, the first lineage may start
            under the hosts' root.
        spreads: Of AmoCoala's model: a `SpreadTable`. Default: that of `data`.
        theta: Another name for `parameters`.

    Returns:
        A `Simulation`, with its `tanglegram`, the counts in `events` and, from the reconciliation's
        models, the true event and age of each split in `splits`.

    Example:
        >>> rates = dict(duplication_rate=0.002, switch_rate=0.01, extinction_rate=0.005)
        >>> named = dict(rates, follow=0.8, near=1, sampled=0.9, age_noise=0.2)
        >>> made = amo.simulate(amo.load("demo-dated"), named, model="dated", min_symbionts=10)
        >>> len(made.splits) == made.tanglegram.n_symbionts - 1
        True
    """
    if (parameters is None) == (theta is None):
        raise InputError("Give the parameters once, as in simulate(data, (0.6, 0.1, 0.1, 0.2)).")
    options = {"rules": rules, "root_probability": root_probability, "spreads": spreads}
    given = {name: value for name, value in options.items() if value is not None}
    named, seed = theta if parameters is None else parameters, checks.seed_or_new(seed)
    _check_names(named, model, may_be_a_row=model == AMOCOALA)
    return next(_simulations(data, named, model, seed, min_symbionts, size_factor, **given))


def _simulations(
    data: Tanglegram,
    parameters: Any,
    model: str,
    seed: int,
    min_symbionts: int | None,
    size_factor: float = 2.0,
    **options: Any,
) -> Iterator[Simulation]:
    """An endless series. The `options` are those of AmoCoala's model."""
    require_tanglegram(data)
    if min_symbionts is None:
        min_symbionts = 1 if model == AMOCOALA else 2
    if model == AMOCOALA:
        options.setdefault("rules", preset_named(options.pop("preset", "standard")).rules)
        simulator = Simulator(data, size_factor=size_factor, **options)
        return histories(simulator, parameters, seed, min_symbionts)
    if options:
        raise InputError(
            f"Only AmoCoala's model takes {in_words(list(options))}. Leave that out for the "
            f"{model} model."
        )
    return model_simulations.simulations(data, parameters, model, seed, min_symbionts, size_factor)


def _check_names(parameters: Any, model: str, *, may_be_a_row: bool = False) -> None:
    """A row of a user's own table may have columns that are parameters of no model."""
    checks.choice("model", model, _PARAMETERS)
    own, names = _PARAMETERS[model], list(parameters.keys()) if hasattr(parameters, "keys") else []
    if not (unknown := [str(name) for name in names if name not in (*own, *_OTHER_COLUMNS)]):
        return
    others = [other for other in _PARAMETERS if set(unknown) & set(_PARAMETERS[other])]
    fault = f"The model {model!r} has no {in_words(unknown)}. Its parameters are {in_words(own)}."
    if others:
        best = max(others, key=lambda other: len(set(names) & set(_PARAMETERS[other])))
        raise InputError(f'{fault} Choose model="{best}" (--model {best}), or give only those.')
    if not may_be_a_row:
        raise InputError(f"{fault} Give only those.")
    warn(f"{fault} Only those were used.", AmoCoalaWarning, stacklevel=3)


def write_synthetic(
    data: Tanglegram,
    folder: Path,
    parameters: Any,
    *,
    model: str,
    count: int,
    progress: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Write `count` simulated tanglegrams and their true events, and return one row about each."""
    _check_names(parameters, model)
    simulations, rows, splits = _simulations(data, parameters, model, **options), [], []
    with output_folder(folder), progress_display(progress, only_if_long=True) as display:
        for number, one in enumerate(islice(simulations, count), 1):
            name = f"synthetic_{number:0{len(str(count))}}.nex"
            write_text(folder / name, nexus_text(one.tanglegram, lengths=model == "dated"))
            rows.append(
                {"file": name, "seed": one.seed, "symbionts": one.tree.n_tips, **one.events}
            )
            if one.splits is not None:
                splits.append(one.splits.assign(file=name)[["file", *one.splits]])
            display.show("Simulating", number / count, f"{number:,} of {count:,} tanglegrams")
        if splits:
            write_text(folder / "true_events.csv", csv_text(pd.concat(splits)))
    return pd.DataFrame(rows)
