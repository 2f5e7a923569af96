"""The size of report.html, and how soon its interactive history answers in Chromium."""

import shutil
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import amocoala_pyabc as amo

from .measuring import Row
from .reconciliation import WOLBACHIA

# Each ends when the next frame is painted, and gives milliseconds.
_PAINTED = "requestAnimationFrame(() => setTimeout(() => arguments[0](performance.now() - start)))"
_LOAD = "const start = 0;"
_CLICK = "const start = performance.now(); document.querySelector('[data-action={}]').click();"


def in_a_browser(data: Path, work: Path) -> Iterator[Row]:
    """Medians of three visits."""
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    for flag in ("headless", "no-sandbox", "disable-dev-shm-usage", "window-size=1366,900"):
        options.add_argument(f"--{flag}")
    service = webdriver.ChromeService(shutil.which("chromedriver"))
    steps = {"ready": _LOAD, "open all": _CLICK.format("open"), "reset": _CLICK.format("all")}
    for name, result in _results(data):
        amo.write_report(result, page := work / "report.html")
        seconds: dict[str, list[float]] = {step: [] for step in steps}
        with webdriver.Chrome(options, service) as browser:
            for _ in range(3):
                browser.get(page.resolve().as_uri())
                for step, script in steps.items():
                    seconds[step].append(browser.execute_async_script(script + _PAINTED) / 1000)
        medians = {f"{step}, s": statistics.median(times) for step, times in seconds.items()}
        yield {"data": name, "page MB": page.stat().st_size / 1e6, **medians}


def _results(data: Path) -> Iterator[tuple[str, Any]]:
    yield "Wolbachia", amo.reconcile(amo.read(data / WOLBACHIA), seed=1, shuffles=0)
    clades = [f"t{tip}" for tip in range(2000)]
    links = {tip.upper(): clades[at if at % 5 else 7 * at % 2000] for at, tip in enumerate(clades)}
    while len(clades) > 1:
        clades = [*clades[2:], f"({clades[0]},{clades[1]})"]
    large = amo.Tanglegram(f"{clades[0]};", f"{clades[0].upper()};", links)
    yield "2,000 tips", amo.reconcile(large, costs=(0, 1, 2, 1), histories=100, shuffles=0, seed=1)
