"""The HTML of the report and of notebook cells. Every value is escaped."""

import re
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ...core.events import EVENTS
from ...core.phrases import rounded
from ...data.tanglegram import uncertainty_of
from ...figures.style import COLOURS, LOOKS, TITLES
from ...io.description import describe_lengths
from ...methods.reconciliation.estimate import findings_of
from ...results.arguments import METHOD_TITLES
from ...results.dates import timing_answer
from ..signal_wording import null_phrase, verdict


def render(template: str, **values: Any) -> str:
    html = _environment().get_template(template).render(**values)
    # A file name that is not valid Unicode could not be saved.
    return html.encode(errors="replace").decode()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__name__, ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        EVENTS=EVENTS, TITLES=TITLES, COLOURS=COLOURS, LOOKS=LOOKS, METHOD_TITLES=METHOD_TITLES
    )
    environment.globals.update(
        verdict=verdict, null_phrase=null_phrase, timing_answer=timing_answer
    )
    environment.globals.update(
        rounded=rounded,
        describe_lengths=describe_lengths,
        findings_of=findings_of,
        uncertainty_of=uncertainty_of,
    )
    environment.filters.update(code_marked=_code_marked, folded=_folded, opening=_opening)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _code_marked(text: str) -> Markup:
    """A message, with the commands that it names between backticks, and `--dates`, set as code."""
    code = r"`(amocoala \w+)`|(--dates(?: shared| relative| host)?)"
    return Markup(re.sub(code, r"<code>\1\2</code>", str(escape(text))))


def _folded(sections: Markup, unless: bool = False) -> Markup:
    """Each section shows its heading alone until it is clicked."""
    section = r'(<section id="[\w-]+">)\s*(<h2>.*?</h2>)(.*?)</section>'
    fold = r"\1<details><summary>\2</summary>\3</details></section>"
    return sections if unless else Markup(re.sub(section, fold, str(sections), flags=re.DOTALL))


def _opening(warning: str) -> tuple[str, str]:
    """Its first sentence, or what precedes a list of names; and the rest."""
    end = re.search(r"""\. (?=[A-Z])|: (?=['"])""", warning)
    return (warning[: end.end() - 1], warning[end.end() :]) if end else (warning, "")
