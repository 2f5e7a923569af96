"""First runs, which compile, and later ones, beside another install.

The two installs take turns, because a machine's speed drifts by more than the differences.
"""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .measuring import Row, Usage, process

_COMMAND = "from amocoala_pyabc.cli import main; main()"
_THREE_FILES = ("host.nwk", "symbiont.nwk", "links.csv")
_FEW_SIMULATIONS = ["-N", 50, "-M", 5, "-t", 0.2, "--particles", 10, "--simulations", 100]


def first_runs(work: Path, against: Path | None, turns: int = 3) -> Iterator[Row]:
    """Each command with an empty cache, and then again. `--dates` is timed here alone."""
    dated = "reconcile dataset:demo-dated"
    for command in ("reconcile dataset:demo", "run dataset:demo", dated, f"{dated} --dates shared"):
        installs = [None, against] if against and "dated" not in command else [None]
        times = [[_twice(one, command.split(), work) for one in installs] for _ in range(turns)]
        for at, cache in enumerate(("empty", "warm")):
            yield {"command": command, "cache": cache} | _compared(np.array(times)[:, :, at])


def whole_commands(work: Path, data: Path, against: Path | None, turns: int) -> Iterator[Row]:
    """Default commands on large trees, and a first run. Each install has a cache of its own."""
    wolbachia = [data / "field/coala_nexus/Wolbachia/Wolbachia.nex"]
    birds = [data / "field-dated/birds_mites" / name for name in _THREE_FILES]
    dated, shared = [data / "synthetic/dated200.nex"], ["--dates", "shared"]
    # Each has a quick command that compiles its kernels, and its number of turns.
    on_birds, run = ["reconcile", *birds, *shared], ["run", *wolbachia]
    commands: dict[str, tuple[list[Any], list[Any], int]] = {
        "reconcile on Wolbachia": (["reconcile", *wolbachia], ["reconcile", *wolbachia], turns),
        "reconcile --dates shared on birds_mites": (on_birds, on_birds, turns),
        "reconcile --dates shared on dated200": (["reconcile", *dated, *shared], on_birds, 1),
        "run on Wolbachia": (run, run + _FEW_SIMULATIONS, 1),
    }
    installs = [None, against] if against else [None]
    caches = [str(work / f"cache{number}") for number in range(len(installs))]
    for name, (words, to_compile, own_turns) in commands.items():
        times = [
            [
                _run(one, command, work, NUMBA_CACHE_DIR=cache)
                for one, cache in zip(installs, caches, strict=True)
            ]
            for command in [to_compile, *[words] * own_turns]
        ]
        yield {"command": name} | _compared(np.array(times[1:]))
    first = [
        [_twice(one, ["reconcile", "dataset:demo"], work)[0] for one in installs]
        for _ in range(turns)
    ]
    yield {"command": "reconcile on the demo, empty cache"} | _compared(np.array(first))


def _twice(install: Path | None, words: Sequence[Any], work: Path) -> list[Usage]:
    with tempfile.TemporaryDirectory() as cache:
        return [_run(install, words, work, NUMBA_CACHE_DIR=cache) for _ in range(2)]


def _run(install: Path | None, words: Sequence[Any], work: Path, **variables: str) -> Usage:
    """`install` is a Python, a folder to import from, or None for this checkout."""
    python: Any = sys.executable
    if install is None or install.is_dir():
        folder = install or Path(__file__).parents[1]
        if not (folder / "amocoala_pyabc").is_dir():
            raise SystemExit(f"{folder} holds no folder amocoala_pyabc.")
        variables["PYTHONPATH"] = str(folder)
    else:
        python, variables["PYTHONPATH"] = install, ""
    with tempfile.TemporaryDirectory(dir=work) as output:
        options = "-o", output, "--seed", 1
        return process(python, "-P", "-c", _COMMAND, *words, *options, environment=variables)


def _compared(usage: np.ndarray) -> Row:
    """Medians, from usage by turn and install. The ratios are ours over the other's."""
    ours, *others = (Usage(*one) for one in np.median(usage, axis=0).tolist())
    row = ours.row() | dict.fromkeys(["other s", "other CPU s", "ratio", "CPU ratio"], "")
    for other in others:
        row |= {"other s": other.seconds, "other CPU s": other.cpu_seconds}
        row |= {"ratio": ours.seconds / other.seconds}
        row |= {"CPU ratio": ours.cpu_seconds / other.cpu_seconds}
    return row
