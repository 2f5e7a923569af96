"""The calibrated method's CPU time at its defaults, beside another install's."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from .measuring import Row

ROOT = Path(__file__).parents[1]
PUBLIC = (
    "coala_nexus/RH/RH.nex",
    "coala_nexus/blattabacterium/blattabacterium.nex",
    "coala_nexus/COG4965/COG4965.nex",
    "coala_nexus/tglgenerator_Dataset3/Dataset3-1.tgl",
)
#: The number of rounds varies with the seed.
SEEDS = (1, 2)

# It uses the public interface alone, so that any release can run it.
_TIMED_RUNS = """
import json, sys, time
import amocoala_pyabc as amo
data, options = amo.read(sys.argv[1]), {"method": "calibrated", "threads": 1}
amo.infer(amo.load("demo"), seed=1, particles=20, simulations=100, **options)
started = time.process_time()
runs = [amo.infer(data, seed=seed, **options).calibrated for seed in json.loads(sys.argv[2])]
print(json.dumps({
    "size": f"{data.n_hosts} x {data.n_symbionts}",
    "CPU s": (time.process_time() - started) / len(runs),
    "rounds": sum(len(run.epsilons) for run in runs) / len(runs),
}))
"""


def by_data_set(work: Path, field: Path | None, against: Path | None) -> Iterator[Row]:
    """Without the time to import and to load compiled code."""
    public = [field / name for name in PUBLIC] if field else []
    for file in (ROOT / "tests/fixtures/synthetic/synthetic40.nex", *public):
        row = {"data": file.stem} | _timed(work, file, ROOT)
        if against:
            other = _timed(work, file, against)
            row |= {"other, CPU s": other["CPU s"], "other, rounds": other["rounds"]}
            row["ratio"] = other["CPU s"] / row["CPU s"]
        yield row


def _timed(work: Path, file: Path, install: Path) -> Row:
    """`install` is a Python, or a folder to import from."""
    python, folder = (sys.executable, install.absolute()) if install.is_dir() else (install, "")
    command = [python, "-c", _TIMED_RUNS, file.absolute(), json.dumps(SEEDS)]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return json.loads(subprocess.check_output(command, cwd=work, env=environment))
