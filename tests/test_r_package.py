"""The R package in `r/`. Its own tests call the real command, and run the manual's example."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import click
import pytest
from conftest import missing

import amocoala_pyabc as amo
from amocoala_pyabc.cli import main

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "r"
NEEDED = ("ape", "jsonlite", "phytools", "processx", "testthat", "withr")


def run(command, **options):
    return subprocess.run(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8", **options
    )


@pytest.fixture
def r_environment(tmp_path):
    if not shutil.which("R"):
        missing("R is not installed, so the R package was not tested")
    lacking = "cat(Filter(function(p) !nzchar(system.file(package = p)), commandArgs(TRUE)))"
    if names := subprocess.check_output(["Rscript", "-e", lacking, *NEEDED], text=True):
        missing(f"R lacks {names}, so the R package was not tested")
    # R CMD check would download CRAN's index. An empty repository keeps it offline.
    index = tmp_path / "src" / "contrib" / "PACKAGES"
    index.parent.mkdir(parents=True)
    index.touch()
    profile = tmp_path / "Rprofile"
    profile.write_text(f'options(repos = c(CRAN = "{tmp_path.as_uri()}"))\n')
    return os.environ | {
        "AMOCOALA_COMMAND": str(Path(sysconfig.get_path("scripts"), "amocoala")),
        "AMOCOALA_CHECKOUT": str(ROOT),
        "AMOCOALA_REQUIRE_ALL": "1",
        "LC_ALL": "C.UTF-8",
        "R_PROFILE_USER": str(profile),
        "_R_CHECK_TESTS_NLINES_": "0",  # shows every line of a failure
    }


def test_r_cmd_check_installs_it_outside_the_checkout_and_its_tests_pass(r_environment, tmp_path):
    place = {"cwd": tmp_path, "env": r_environment}
    built = run(["R", "CMD", "build", PACKAGE], **place)
    assert built.returncode == 0, built.stdout
    [archive] = tmp_path.glob("amocoala_*.tar.gz")
    checked = run(["R", "CMD", "check", "--no-manual", archive], **place)
    assert "\nStatus: OK\n" in checked.stdout, checked.stdout
    log = (tmp_path / "amocoala.Rcheck" / "tests" / "testthat.Rout").read_text("utf-8")
    assert re.search(r"FAIL 0 \| WARN 0 \| SKIP 0 \| PASS [1-9]", log), log


def test_it_has_the_version_of_the_command():
    assert f"\nVersion: {amo.__version__}\n" in (PACKAGE / "DESCRIPTION").read_text("utf-8")


@pytest.mark.parametrize(
    ("constant", "kind"), [("SWITCHES", "is_flag"), ("(?:REPEATED|NAMED)_OPTIONS", "multiple")]
)
def test_it_knows_the_options_that_take_no_value_or_are_repeated(constant, kind):
    code = "".join(path.read_text("utf-8") for path in PACKAGE.glob("R/*.R"))
    listed = " ".join(re.findall(rf"^{constant} <- c\((.*?)\)", code, re.M | re.S))
    commands = [
        main.get_command(None, name) for name in ("reconcile", "signal", "screen", "simulate")
    ]
    options = [p for command in commands for p in command.params if isinstance(p, click.Option)]
    expected = {p.opts[-1][2:].replace("-", "_") for p in options if getattr(p, kind)}
    assert set(re.findall(r"\w+", listed)) == expected
