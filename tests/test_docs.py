"""The code in the manual and the notebooks runs as printed, offline."""

import doctest
import inspect
import re
import shlex
from pathlib import Path

import click
import matplotlib
import nbformat
import pytest
from calling import amocoala
from nbclient import NotebookClient

import amocoala_pyabc as amo
from amocoala_pyabc.cli import COMMANDS, main

ROOT = Path(__file__).parents[1]
TUTORIAL = ROOT / "docs/tutorial.md"
REFERENCE = ROOT / "docs/reference.md"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "paper_replication/README.md"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def name_of(path):
    return str(path.relative_to(ROOT))


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") and p != TUTORIAL], ids=name_of
)
def test_the_python_of_a_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")
    names = {"__name__": "example"}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)


def test_the_tutorial_runs_and_its_report_says_what_it_quotes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks(TUTORIAL, "sh")).splitlines():
        assert amocoala(line.removeprefix("amocoala ")).exit_code == 0
    matplotlib.use("Agg")
    with matplotlib.rc_context():
        exec("".join(blocks(TUTORIAL, "python")), {})
    quotes = re.findall(r"^> (.*)", TUTORIAL.read_text("utf-8"), re.M)
    reports = "".join(Path(name, "report.html").read_text("utf-8") for name in ("out", "dated"))
    assert quotes and all(quote in reports for quote in quotes)
    assert Path("figure1.pdf").exists()


def test_every_command_shown_has_the_options_that_it_is_given():
    text = "\n".join(block for page in PAGES for block in blocks(page, r"(?:sh|bash|console)"))
    lines = re.findall(r"^(?:\$ )?amocoala (\w.*)", text.replace("\\\n", " "), re.M)
    assert len(lines) > 10
    for line in lines:
        name, *arguments = shlex.split(re.split(r" [|>&]", line)[0], comments=True)
        main.get_command(None, name).make_context(name, arguments)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_of_a_page_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_has_every_public_name_and_command():
    reference = REFERENCE.read_text("utf-8")
    assert [name for name in amo.__all__ if not re.search(rf"`(amo\.)?{name}`", reference)] == []
    assert [name for name in COMMANDS if f"| `{name}` |" not in reference] == []


def test_every_option_has_its_help():
    parameters = [p for name in COMMANDS for p in main.get_command(None, name).params]
    assert [p.name for p in parameters if isinstance(p, click.Option) and not p.help] == []


FUNCTIONS = [name for name in amo.__all__ if inspect.isfunction(getattr(amo, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_explains_each_parameter_and_what_it_returns(name):
    function = getattr(amo, name)
    explained = re.search(r"^Parameters:(.*)^Returns:", inspect.getdoc(function), re.S | re.M)[1]
    names = re.findall(r"^    \**(\w+): \S", explained, re.M)
    assert names == list(inspect.signature(function).parameters)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_of_a_public_function_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")
    text = inspect.getdoc(getattr(amo, name))
    example = doctest.DocTestParser().get_doctest(text, {"amo": amo}, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert tried > failed == 0


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=name_of)
def test_a_notebook_runs_at_reduced_size(path, tmp_path, monkeypatch):
    monkeypatch.setenv("AMOCOALA_QUICK", "1")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    place = {"metadata": {"path": tmp_path}}
    NotebookClient(notebook, timeout=600, kernel_name="python3", resources=place).execute()
    assert any(cell.get("outputs") for cell in notebook.cells)
