"""A real browser that can reach no other machine. Test modules import its fixture."""

import json
import shutil
from importlib.util import find_spec

import pytest
from result_samples import require


@pytest.fixture(scope="module")
def browser():
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    driver = shutil.which("chromedriver")
    require(
        chromium and driver and find_spec("selenium"), "needs chromium, chromedriver and selenium"
    )
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in ("headless", "no-sandbox", "disable-dev-shm-usage", "window-size=900,900"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as session:
        yield session


def visit(browser, path):
    """Open a file. Return what the console showed, and what else the page asked for."""
    browser.get("about:blank")
    for log in ("browser", "performance"):
        browser.get_log(log)
    browser.get(path.as_uri())
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    asked = [
        e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"
    ]
    others = [url for url in asked if url != path.as_uri() and not url.startswith("data:")]
    return browser.get_log("browser"), others


def each(browser, selector, value):
    script = f"return [...document.querySelectorAll(arguments[0])].map(e => {value})"
    return browser.execute_script(script, selector)


def set_medium(browser, medium):
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": medium})
