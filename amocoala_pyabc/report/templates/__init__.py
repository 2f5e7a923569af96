"""The HTML of the report and of notebook cells. Every value is escaped."""

import re
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ...core.events import EVENTS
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
        describe_lengths=describe_lengths, findings_of=findings_of, uncertainty_of=uncertainty_of
    )
    environment.filters["code_marked"] = _code_marked
    return environment


def _code_marked(text: str) -> Markup:
    """A message, with the commands that it names between backticks, and `--dates`, set as code."""
    code = r"`(amocoala \w+)`|(--dates(?: shared| relative| host)?)"
    return Markup(re.sub(code, r"<code>\1\2</code>", str(escape(text))))
