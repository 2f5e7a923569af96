"""The manual as a site. Its sources are the whole repository, so links work in both alike."""

import re
import shutil
from pathlib import Path

import click
from sphinx.application import Sphinx

from amocoala_pyabc import __version__
from amocoala_pyabc.cli import COMMANDS, main

project = html_title = "amocoala-pyabc"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "paper_replication/README.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 6
smartquotes = False  # it would turn the two hyphens of a flag into a dash

default_role = "literal"  # docstrings mark code as Markdown does
add_module_names = False
napoleon_use_ivar = True  # or an attribute would be indexed twice
autodoc_inherit_docstrings = False
autodoc_member_order = "bysource"
# scikit-learn adds these to every transition.
autodoc_default_options = {"exclude-members": "set_fit_request, set_score_request"}
maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_copy_source = html_show_copyright = html_show_sphinx = False

_LINK = re.compile(r"\[([^]]+)\]\(([^)#:]+)\)")


def _add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """The pages in the order of the README's table, and then any that it leaves out."""
    if page != root_doc:
        return
    first_cells = re.findall(r"^\| (\[.*?) \|", source[0], re.MULTILINE)
    titles = {
        target.removesuffix(".md"): title
        for title, target in _LINK.findall(" ".join(first_cells))
        if target.endswith(".md")
    }
    entries = [f"{title} <{target}>" for target, title in titles.items()]
    entries += sorted(app.env.found_docs - {root_doc, *titles})
    source[0] += "\n".join(["", "```{toctree}", ":hidden:", *entries, "```", ""])


def _list_folders(app: Sphinx, page: str, source: list[str]) -> None:
    """A site cannot show a folder, so a link to one becomes a link to each of its files."""

    def spell_out(link: re.Match[str]) -> str:
        title, target = link.groups()
        folder = Path(app.srcdir, page).parent / target
        if not folder.is_dir():
            return link[0]
        names = sorted(path.name for path in folder.glob("[!.]*") if path.is_file())
        return f"{title}: " + ", ".join(f"[`{name}`]({target}/{name})" for name in names)

    source[0] = _LINK.sub(spell_out, source[0])


def _add_commands(app: Sphinx, page: str, source: list[str]) -> None:
    """The reference ends with each command's `--help`."""
    if page != "docs/reference":
        return
    source[0] += "\n## The options of each command\n"
    for name in COMMANDS:
        command = main.get_command(None, name)
        text = command.get_help(click.Context(command, info_name=f"amocoala {name}"))
        source[0] += f"\n### amocoala {name}\n\n```text\n{text}\n```\n"


def _open_on_the_readme(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.name == "html":
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_navigation)
    app.connect("source-read", _list_folders)
    app.connect("source-read", _add_commands)
    app.connect("build-finished", _open_on_the_readme)
