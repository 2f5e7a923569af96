"""What a parsimony tool needs to use a run's costs: its input files, and commands to paste."""

import os
import re
import shlex
import sys
import textwrap
import warnings
from pathlib import Path

import pandas as pd

from ..core.errors import AmoCoalaWarning, RunError
from ..core.files import write_text
from ..io.repairs import single_host
from ..io.writing import capybara_text, empress_texts, label_warnings, nexus_text
from .costs import EXPLANATIONS, TOOL_NAMES, event_costs
from .result import Result, database_of

# The number of optimal reconciliations can be astronomical.
_MOST_RECONCILIATIONS = 100
_PLAIN_ON_WINDOWS = re.compile(r"[\w.:\\/-]+")
_ADVICE = {
    "amocoala": "Each line finds the histories of least cost, with every link kept.",
    "jane": "Run with Jane's script. -C asks for node-based costs; if your Jane does not know "
    "-C, leave it out, as that version always uses them.",
    "capybara": "Run after `pip install capybara-cophylogeny`. Each line writes up to "
    f"{_MOST_RECONCILIATIONS} optimal reconciliations to the last file it names.",
    "empress": "Run with eMPRess's script. Each line writes a median reconciliation to the last "
    "file it names.",
}


def prepare_for_tool(result: Result, tool: str) -> str:
    """Write the tool's input into a folder beside the run's database; return costs and commands."""
    table, folder = event_costs(result, tool), database_of(result).path.parent.absolute() / tool
    inputs = _write_inputs(result, tool, folder)
    commands = [
        f"# {estimate}\n{shell_line(command(tool, costs, inputs, folder / _file_stem(estimate)))}"
        for estimate, costs in table.iterrows()
    ]
    paragraphs = [
        table.rename_axis(None).to_string(),
        textwrap.fill(EXPLANATIONS[tool], 88),
        textwrap.fill(_ADVICE[tool], 88),
        "\n".join(commands),
    ]
    if sys.platform == "win32" and re.search("[%$`]", os.fspath(folder)):
        warnings.warn(
            f"Windows shells act on %, $ and ` even in quotes, and {folder} has one. Move the run "
            "to another folder before you paste these commands.",
            AmoCoalaWarning,
            stacklevel=2,
        )
    return "\n\n".join(paragraphs)


def command(tool: str, costs: pd.Series, inputs: list[Path], output_stem: Path) -> list[str]:
    files, numbers = [os.fspath(path) for path in inputs], [f"{cost:g}" for cost in costs]
    if tool == "amocoala":
        output = os.fspath(output_stem)
        return ["amocoala", "reconcile", *files, "--costs", ",".join(numbers), "-o", output]
    if tool == "jane":
        return ["jane-cli.sh", "-C", "-c", *numbers, *files]
    if tool == "capybara":
        script = (
            "import sys, capybara.enumerator as e; e.run(*sys.argv[1:], task=1, "
            f"cost_vector=({', '.join(numbers)}), maximum={_MOST_RECONCILIATIONS})"
        )
        return ["python", "-c", script, *files, f"{output_stem}.txt"]
    flags = [word for pair in zip(("-d", "-t", "-l"), numbers, strict=True) for word in pair]
    return ["python", "empress_cli.py", "reconcile", *files, *flags, "--csv", f"{output_stem}.csv"]


def shell_line(words: list[str]) -> str:
    """The words as one line to paste into this system's shell."""
    if sys.platform != "win32":
        return shlex.join(words)
    # `subprocess.list2cmdline` would leave & and ^ bare, which cmd.exe acts on. No path on
    # Windows holds a double quote.
    return " ".join(word if _PLAIN_ON_WINDOWS.fullmatch(word) else f'"{word}"' for word in words)


def _file_stem(estimate: object) -> str:
    return str(estimate).replace(" ", "-")


def _write_inputs(result: Result, tool: str, folder: Path) -> list[Path]:
    data, notes = result.data, []
    if tool not in ("jane", "amocoala") and data.multiple_associations:
        data = single_host(data, result.seed)
        notes.append(f"{TOOL_NAMES[tool]} takes one host a symbiont. {data.changes[-1]}")
    if tool == "empress":
        texts = empress_texts(data)
    else:
        texts = {"input.nex": (capybara_text if tool == "capybara" else nexus_text)(data)}
    if tool != "amocoala":
        notes += label_warnings(data, "nexus" if tool == "jane" else tool)
    try:
        folder.mkdir(exist_ok=True)
        for name, text in texts.items():
            if not os.path.lexists(path := folder / name):
                write_text(path, text)
            elif path.read_bytes() != text.encode():
                notes.append(
                    f"{path} differs from this run's data and was left as it is. "
                    "Move it away to have it written again."
                )
    except (OSError, RunError) as error:
        # The costs are still worth having from a folder that is only readable.
        notes.append(
            f"The input for {TOOL_NAMES[tool]} could not be written to {folder} ({error}). "
            "Make it with `amocoala convert`, and put its path into the commands."
        )
    for note in notes:
        warnings.warn(note, AmoCoalaWarning, stacklevel=2)
    return [folder / name for name in texts]
