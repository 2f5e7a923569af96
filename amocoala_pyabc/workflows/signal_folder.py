"""The files of PACo and ParaFit: in the folder of `amocoala signal`, and in that of a run."""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from ..data.tanglegram import Tanglegram, counts, notable
from ..figures.canvas import fits_helvetica, rendered
from ..figures.residuals import residuals
from ..figures.tanglegram import draw_tanglegram
from ..io.labels import csv_text
from ..methods.signal.estimate import Signal
from ..report.page import signal_html
from .output_folder import clear, output_folder

_FILES = ("summary.json", "report.html", "tanglegram.pdf", "residuals.pdf", "signal_links.csv")


def signal_files(data: Tanglegram, found: Signal | None) -> Iterator[tuple[str, str | bytes]]:
    """The name and content of each file. Without a signal there is only the tanglegram."""
    labels = data.host.tip_names + data.symbiont.tip_names
    pdf = partial(rendered, kind="pdf", in_helvetica=fits_helvetica(labels))
    yield "tanglegram.pdf", pdf(partial(draw_tanglegram, data, found, None))
    if found:
        yield "residuals.pdf", pdf(partial(residuals, found))
        yield "signal_links.csv", csv_text(found.links)


def signal_into(
    path: Path, inputs: Sequence[Path], overwrite: bool, test: Callable[[], Signal]
) -> Signal:
    """Write what `test` finds."""
    with output_folder(path, _FILES, inputs, overwrite=overwrite) as folder:
        found = test()
        summary = {
            "seed": found.seed,
            "warnings": notable(found.data.changes) + found.warnings,
            "data": counts(found.data),
            "signal": found.summary(),
        }
        clear(folder)
        folder.write("summary.json", json.dumps(summary, indent=2) + "\n")
        for name, content in signal_files(found.data, found):
            folder.write(name, content)
        folder.write("report.html", signal_html(found, summary))
    return found
