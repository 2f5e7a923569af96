"""The output folder of `amocoala run`."""

import json
import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from ..core.errors import AmoCoalaWarning, InputError, RunError, Stalled
from ..core.outputs import OutputFolder
from ..data.tanglegram import Tanglegram
from ..figures.ages import ages
from ..figures.canvas import rendered
from ..figures.fit import fit
from ..figures.sheet import history_pdf
from ..io.history_files import annotated_nexus_text, recphyloxml_text
from ..io.labels import csv_text
from ..methods.interface import Running
from ..methods.reconciliation.estimate import findings_of
from ..methods.registry import METHODS, methods_in
from ..report import page
from ..results.result import Result, database_of, estimates_of, open_result, tables_of
from ..storage.database import FILE_NAME, Database
from .analysis import analyse, plan_for
from .output_folder import clear, is_our_database, output_folder
from .signal_folder import signal_files

_COMMON = ("accepted.csv", "summary.json", "report.html")
# How the files begin in the folders of releases up to 1.1, which have no checksums. These
# patterns describe stored files, so they never change and a new output needs none.
_VECTORS = rb"pc,pd,ps,pl,(weight,distance|tip_activity,reach,)"
_SIGNATURES = {
    "accepted.csv": _VECTORS,
    "posterior.csv": _VECTORS,
    "clusters.csv": rb"cluster,size,weight,pc,pd,ps,pl\r?\n",
    "summary.json": rb'\{\s*"preset": [^,]+,\s*"seed": \d+,\s*"warnings"',
    "report.html": rb"\s*<!DOCTYPE html>.{0,500}<title>AmoCoala report",
    "events.csv": rb"node,tip_a,tip_b,cospeciation,duplication,switch,[a-z,]+,in_input\r?\n",
    "hosts.csv": rb"node,tip_a,tip_b,frequency,in_input\r?\n",
    "switches.csv": rb"donor,recipient,expected\r?\n",
    "spreads.csv": rb"symbiont,host,horizontal_spread\r?\n",
    "roots.csv": rb"node,tip_a,tip_b,probability\r?\n",
    "history.xml": rb"<\?xml[^>]+>\s<recPhylo>\s<spTree>\s<phylogeny>\s<clade>\s<name>H\.*1<",
    "symbiont.tre": rb"#NEXUS.*\ttree symbionts = \[&R\] .*\)\[&name=",
    "history.pdf": rb"%PDF(?!.*/CreationDate).*/Creator \(Matplotlib",
}


def rewrite_report(run: Path) -> Path:
    """Write report.html again beside a run, which is named by its folder or its database."""
    result = open_result(run)
    path = database_of(result).path
    folder = OutputFolder(path.parent, [path], _SIGNATURES)
    folder.check(["report.html"])
    folder.write("report.html", page.report_html(result, {}))
    return folder.path / "report.html"


def run_into(
    folder: Path,
    data: Tanglegram | Callable[[int | None], Tanglegram],
    method: str | None,
    options: Mapping[str, Any],
    running: Running,
    *,
    inputs: Sequence[Path] = (),
    resume: bool = False,
    overwrite: bool = False,
) -> Result:
    """Analyse `data` and write the outputs after each method, even if it stalls.

    `data` may be a function that reads them, given the seed of the run that is resumed.
    """
    database, stored = Database(folder / FILE_NAME), dict[str, Any]()
    if resume and is_our_database(database.path):
        stored = Database.open(Path(os.path.realpath(database.path))).get("settings", {})
    choices = filter(None, [method or stored.get("method", "all"), stored.get("method")])
    chosen = {name for choice in choices for name in methods_in(choice)}
    names = [*_COMMON, *(name for m in METHODS if m in chosen for name in METHODS[m].outputs)]
    how: dict[str, Any] = {"resume": resume, "overwrite": overwrite, "signatures": _SIGNATURES}
    with output_folder(folder, names, inputs, state=FILE_NAME, **how) as files:
        data, outputs = data(stored.get("seed")) if callable(data) else data, _Outputs(files, names)
        plan = plan_for(data, database, method, options, resume=resume, usual="all")
        try:
            result = analyse(data, database, plan, running, partial(clear, files), outputs.write)
        except RunError as error:
            if error.result:
                with suppress(RunError):  # the first error says more
                    outputs.write(error.result)
            # A default run ends with exit code 0 if both ABC methods finish, as scripts expect.
            if not (method is None and isinstance(error, Stalled) and _has_both(error.result)):
                raise
            result = error.result
        outputs.write(result)
    return result


def _has_both(result: Result) -> bool:
    return all(one and one.finished for one in (result.published, result.calibrated))


class _Outputs:
    """Writes all that a run has so far, but draws nothing twice.

    The files `checked` had to be free for the run to start. Any other is left out if a file of
    the user's has its name, which must not cost them the run.
    """

    def __init__(self, folder: OutputFolder, checked: Sequence[str]) -> None:
        self._folder, self._checked = folder, checked
        self._has_history = self._has_signal = False
        self._drawn: page.Drawn = {}

    def write(self, result: Result) -> None:
        for name, content in self._files(result) if estimates_of(result) else ():
            try:
                self._folder.check([] if name in self._checked else [name])
            except InputError as error:
                warnings.warn(f"Left out {name}. {error}", AmoCoalaWarning, stacklevel=1)
            else:
                self._folder.write(name, content)

    def _files(self, result: Result) -> Iterator[tuple[str, str | bytes]]:
        yield from ((name, csv_text(table)) for name, table in tables_of(result).items())
        yield "summary.json", json.dumps(result.summary(), indent=2) + "\n"
        yield "report.html", page.report_html(result, self._drawn)
        if result.reconciliation and not self._has_history:
            history, self._has_history = findings_of(result.reconciliation).history, True
            yield "history.xml", recphyloxml_text(history)
            yield "symbiont.tre", annotated_nexus_text(history, result.data.symbiont)
            yield "history.pdf", history_pdf(result)
            if result.reconciliation.dates:
                yield "ages.pdf", rendered(partial(ages, result), "pdf")
            if result.reconciliation.fit is not None:
                yield "fit.pdf", rendered(partial(fit, result, method="reconciliation"), "pdf")
        if not self._has_signal:
            self._has_signal = True
            yield from signal_files(result.data, result.signal)
