"""The package as a user installs it."""

import shutil
import subprocess
import sys
from pathlib import Path

import amocoala_pyabc as amo

ROOT = Path(__file__).parents[1]
MISTAKES = 'amo.infre\namo.infer(amo.load("demo"), draws="many")\n'


def test_mypy_knows_every_public_name_of_the_wheel_and_catches_mistakes(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "amocoala_pyabc", source / "amocoala_pyabc", ignore=ignored)
    for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", site, source], check=True, capture_output=True)
    reveals = "".join(f"reveal_type(amo.{name})\n" for name in amo.__all__)
    (tmp_path / "script.py").write_text(f"import amocoala_pyabc as amo\n{MISTAKES}{reveals}")
    said = subprocess.run(
        [sys.executable, "-m", "mypy", "--cache-dir", ROOT / ".mypy_cache/user", "script.py"],
        cwd=tmp_path,
        env={"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    ).stdout
    errors = [line for line in said.splitlines() if ": error: " in line]
    assert len(errors) == 2 and '"infre"' in errors[0] and '"draws"' in errors[1]
    assert said.count("Revealed type is") == len(amo.__all__) and 'is "Any"' not in said


def test_help_loads_no_heavy_library():
    code = (
        "import sys; from amocoala_pyabc.cli import main; main(['--help'], standalone_mode=False); "
        "sys.exit(', '.join({'numba', 'numpy', 'pandas', 'pyabc'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
