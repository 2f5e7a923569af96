"""No command writes over an input, or over a file in its folder that we did not write."""

import hashlib
import json
import os
import shutil
from contextlib import chdir
from pathlib import Path

import pytest
from calling import amocoala, assert_refused
from click.testing import CliRunner
from conftest import FIXTURES

import amocoala_pyabc as amo
from amocoala_pyabc.cli import compat
from amocoala_pyabc.core import outputs
from amocoala_pyabc.core.outputs import CHECKSUMS, OutputFolder
from amocoala_pyabc.workflows import run_folder
from amocoala_pyabc.workflows.calibration import saving

INPUTS = {
    "host.tre": "((a,b),(c,d));",
    "symbiont.tre": "((A,B),(C,D));",
    "hosts.csv": "symbiont,host\nA,a\nB,b\nC,c\nD,d\n",
}
QUICK = "--seed 1 --costs 0,1,2,1 --histories 5 --shuffles 0 --threads 1"
RECONCILE = f"reconcile {' '.join(INPUTS)} {QUICK}"
PUBLISHED = "--method published --seed 1 -N 50 -M 5 -t 0.2 --threads 1"
NOT_OURS = "which amocoala did not write"


@pytest.fixture(autouse=True)
def among_the_inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    for name, text in INPUTS.items():
        Path(name).write_text(text)
    Path("out").mkdir()


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(run_folder.page, "report_html", lambda result, drawn: "report")
    monkeypatch.setattr(run_folder, "rendered", lambda draw, kind: b"figure")


def everything():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("[!.]*")}


def assert_refused_unharmed(arguments, words):
    before = everything()
    result = amocoala(arguments)
    assert_refused(result, words)
    assert everything() == before and "--overwrite" not in result.stderr


@pytest.mark.parametrize("flag", ["", "--overwrite", "--resume"])
@pytest.mark.parametrize("folder", [".", "out/..", "new/..", "alias", "{cwd}"])
def test_a_run_spares_its_inputs_however_the_folder_is_spelled(folder, flag):
    os.symlink(".", "alias")
    command = f"{RECONCILE} -o '{folder.format(cwd=Path.cwd())}' {flag}"
    assert_refused_unharmed(command, "would replace your input")


@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize("name", ["events.csv", "run.db", CHECKSUMS])
def test_a_link_to_an_input_is_an_input(link, name):
    link(Path("hosts.csv").absolute(), f"out/{name}")
    command = f"reconcile host.tre symbiont.tre ~/hosts.csv {QUICK} -o out --overwrite"
    assert_refused_unharmed(command, "would replace your input")


@pytest.mark.parametrize("flag", ["", "--overwrite", "--resume"])
@pytest.mark.parametrize("before", ["no run", "a run", "an earlier release"])
def test_the_users_file_under_the_name_of_an_output_is_kept(before, flag, no_figures):
    if before == "a run":
        assert amocoala(f"{RECONCILE} -o out").exit_code == 0
    elif before == "an earlier release":
        shutil.copytree(FIXTURES / "folders2/finished", "out", dirs_exist_ok=True)
    for name in ("hosts.csv", "symbiont.tre"):
        shutil.copy(name, "out")
    assert_refused_unharmed(f"{RECONCILE} -o out {flag}", "hosts.csv and symbiont.tre in out")


def test_an_output_that_the_user_edited_and_a_dangling_link_are_theirs(no_figures):
    amocoala(f"{RECONCILE} -o out")
    with open("out/events.csv", "a") as file:
        file.write("my note\n")
    os.remove("out/hosts.csv")
    os.symlink("on-another-disk", "out/hosts.csv")
    assert_refused_unharmed(f"{RECONCILE} -o out --overwrite", "events.csv and hosts.csv")


def test_old_outputs_go_but_not_the_users_files_nor_those_that_are_inputs_now(no_figures):
    amocoala(f"{RECONCILE} -o out")
    shutil.copy("hosts.csv", "out")
    tree = Path("out/symbiont.tre").read_bytes()
    run = "run host.tre out/symbiont.tre hosts.csv -o out"
    for flags in (f"{PUBLISHED} --overwrite", "--resume"):
        assert amocoala(f"{run} {flags}").exit_code == 0
        assert Path("out/hosts.csv").read_text() == INPUTS["hosts.csv"]
        assert Path("out/symbiont.tre").read_bytes() == tree
        assert not Path("out/events.csv").exists()
    assert_refused_unharmed(f"{run} --resume --method reconciliation", "your input")


def test_a_foreign_database_is_kept_and_a_damaged_one_of_ours_replaced(no_figures):
    Path("out/run.db").write_bytes(b"SQLite format 3\0 of another program")
    assert_refused_unharmed(f"{RECONCILE} -o out --overwrite", "not written by")
    Path("out/run.db").write_bytes((FIXTURES / "folders2/finished/run.db").read_bytes()[:-5000])
    assert amocoala(f"{RECONCILE} -o out --overwrite").exit_code == 0


@pytest.mark.parametrize("stored", ["folders1/finished", "folders1/killed", "folders2/finished"])
def test_a_folder_of_an_earlier_release_can_be_overwritten_again_and_again(stored, no_figures):
    shutil.copytree(FIXTURES / stored, "old")
    for _ in range(2):
        assert amocoala(f"{RECONCILE} -o old --overwrite").exit_code == 0
    assert amo.open_result("old").data.n_hosts == 4


def test_the_report_replaces_neither_the_users_page_nor_the_run():
    shutil.copytree(FIXTURES / "folders1/finished", "old")
    Path("old/report.html").write_text("<!DOCTYPE html><title>Mine</title>")
    assert_refused_unharmed("report old", NOT_OURS)
    with pytest.raises(amo.InputError, match="your input"):
        amo.write_report(amo.open_result("old"), "old/run.db")
    os.replace("old/run.db", "old/report.html")
    assert_refused_unharmed("report old/report.html", "your input")


def test_a_resumed_calibration_keeps_the_users_table():
    shutil.copytree(FIXTURES / "folders1/calibrate", "old")
    Path("old/trials.csv").write_text("mine")
    sizes = "-N 100 -M 10 -t 0.2,0.5 --rejections-factor 1000"
    command = f"calibrate INPUT -o old --method published -n 4 --resume {sizes}"
    assert_refused_unharmed(command, NOT_OURS)


@pytest.mark.parametrize("flag", ["", "--overwrite"])
@pytest.mark.parametrize("output", ["hosts.csv", "new/../host.tre", "out --to matrix"])
def test_convert_spares_its_inputs(output, flag):
    os.link("hosts.csv", "out/links.csv")
    assert_refused_unharmed(f"convert {' '.join(INPUTS)} -o {output} {flag}", "your input")


def test_convert_keeps_a_backup_of_the_users_file_and_none_of_its_own():
    Path("out/links.csv").write_text("mine")
    command = f"convert {' '.join(INPUTS)} --to matrix -o out --overwrite"
    assert "links.csv.1.bak" in amocoala(command).stderr
    assert amocoala(command).stderr == ""
    assert [path.read_text() for path in Path("out").glob("*.bak")] == ["mine"]


def test_simulate_and_calibrate_take_no_folder_with_files():
    for command in ("simulate --theta 0.7,0.1,0.1,0.1", "calibrate -n 1"):
        assert_refused_unharmed(f"{command} {' '.join(INPUTS)} -o .", "new or empty folder")


def test_the_java_style_run_does_not_move_the_file_behind_its_input():
    shutil.copy(FIXTURES / "synthetic/synthetic12.nex", "in.nex.simul.round_1.csv")
    os.symlink("in.nex.simul.round_1.csv", "in.nex")
    assert_refused(CliRunner().invoke(compat.main, "-input in.nex"), "your input")


def test_a_file_that_appears_during_the_work_is_kept():
    folder = OutputFolder(Path("out"))
    folder.check(["a.csv"])
    Path("out/a.csv").write_text("mine")
    with pytest.raises(amo.RunError, match="left as it is"):
        folder.write("a.csv", "ours")
    assert Path("out/a.csv").read_text() == "mine"


def test_a_file_stays_ours_when_its_replacement_is_interrupted(monkeypatch):
    def press_ctrl_c(*_):
        raise KeyboardInterrupt

    OutputFolder(Path("out")).write("a.csv", "first")
    monkeypatch.setattr(outputs, "write_bytes", press_ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        OutputFolder(Path("out")).write("a.csv", "second")
    assert not OutputFolder(Path("out")).is_foreign("a.csv")


@pytest.mark.parametrize("damage", ["", "[1]", '{"a.csv": 1}'])
def test_with_damaged_checksums_no_file_is_taken_for_ours(damage):
    OutputFolder(Path("out")).write("a.csv", "ours")
    Path("out", CHECKSUMS).write_text(damage)
    assert OutputFolder(Path("out")).is_foreign("a.csv")


SCREEN = "screen host.tre symbiont.tre hosts.csv --clades 4,4 --seed 1 --histories 5 --threads 1"
SIGNAL = f"signal {' '.join(INPUTS)} --seed 1"


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (f"{SCREEN} --dates shared", "No clade can be used"),
        (f"{SCREEN} --min-hosts 5", "No clade can be used"),
        (f"{SCREEN} --only node5", "holds another analysis"),
        (RECONCILE, "holds another analysis"),
        (SIGNAL, "holds another analysis"),
    ],
)
def test_a_screen_outlasts_a_command_that_cannot_take_its_place(command, words, screened):
    shutil.copytree(screened, "out", dirs_exist_ok=True)
    assert_refused_unharmed(f"{command} -o out --overwrite", words)


@pytest.fixture(scope="module")
def screened(tmp_path_factory):
    folder = tmp_path_factory.mktemp("screened")
    for name, text in INPUTS.items():
        (folder / name).write_text(text)
    with chdir(folder):
        assert amocoala(f"{SCREEN} -o out").exit_code == 0
    return folder / "out"


def test_a_new_analysis_clears_the_old_one_but_not_what_convert_or_calibrate_wrote(screened):
    assert amocoala(f"{SIGNAL} -o out").exit_code == 0
    of_signal = set(os.listdir("out"))
    for target in ("empress", "matrix"):
        amocoala(f"convert {' '.join(INPUTS)} --to {target} -o out --overwrite")
    for name in saving._SIGNATURES:
        OutputFolder(Path("out")).write(name, "of a calibration")
    kept = set(os.listdir("out")) - of_signal
    assert_refused_unharmed(f"{SCREEN} --dates shared -o out --overwrite", "No clade can be used")
    assert amocoala(f"{SCREEN} -o out --overwrite").exit_code == 0
    assert len(kept) == 7 and set(os.listdir("out")) == kept | set(os.listdir(screened))


def test_checksums_that_name_a_file_elsewhere_do_not_remove_it():
    digest = hashlib.sha256(Path("host.tre").read_bytes()).hexdigest()
    Path("out", CHECKSUMS).write_text(json.dumps({"../host.tre": [digest]}))
    OutputFolder(Path("out")).remove_ours()
    assert Path("host.tre").exists()
