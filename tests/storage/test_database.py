"""A run's database: what it holds, which tools open it, and which files are refused."""

import gc
import os
import pickle
import shutil
from importlib.metadata import entry_points

import matplotlib.pyplot as plt
import pandas as pd
import pyabc
import pytest
from click.testing import CliRunner
from small_runs import EVENTS, assert_same, plain_run, query, run

import amocoala_pyabc as amo


@pytest.fixture
def db(small, tmp_path):
    """A copy to spoil."""
    return shutil.copy(plain_run(small).history.db_file(), tmp_path / "run.db")


def test_a_copy_of_the_file_is_the_whole_result_and_reading_does_not_change_it(small, db):
    before, copy = db.read_bytes(), amo.open_result(db)
    assert_same(copy, plain_run(small))
    assert copy.data == small and copy.seed == 1
    assert copy.settings["trees"] == 10 and copy.settings["prior"] == "Dirichlet(1, 1, 1, 1)"
    assert copy.versions["pyabc"] == pyabc.__version__
    assert len(copy.published.scored) == copy.history.total_nr_simulations
    assert db.read_bytes() == before


def test_it_holds_no_path_of_the_machine(small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run(small, db=tmp_path, draws=10, tolerances=[0.1])
    assert tmp_path.name.encode() not in (tmp_path / "run.db").read_bytes()


def test_pyabcs_plots_draw_it(small, db):
    plt.switch_backend("agg")
    history, result = pyabc.History(f"sqlite:///{db}"), plain_run(small)
    matrix = pyabc.visualization.plot_kde_matrix(*history.get_distribution(), numx=8, numy=8)
    assert matrix.shape == (4, 4)
    [line] = pyabc.visualization.plot_epsilons(history).lines
    assert list(line.get_ydata())[1:] == result.published.epsilons[:-1]
    bars = pyabc.visualization.plot_sample_numbers(history).patches
    assert sum(bar.get_height() for bar in bars) == result.published.evaluations
    plt.close("all")


def test_abc_export_writes_its_last_round(small, db):
    [script] = entry_points(group="console_scripts", name="abc-export")
    out = db.with_name("export.csv")
    arguments = ["--db", str(db), "--out", str(out), "--format", "csv"]
    assert CliRunner().invoke(script.load(), arguments, catch_exceptions=False).exit_code == 0
    exported = pd.read_csv(out)[[f"par_{event}" for event in EVENTS]]
    assert exported.to_numpy() == pytest.approx(plain_run(small).accepted[EVENTS].to_numpy())


def set_meta(db, key, text):
    query(db, "UPDATE amocoala_meta SET value = ? WHERE key = ?", text, key)


def replace_with(db, make):
    db.unlink()
    make()


SPOILT = {
    "newer": (lambda db: set_meta(db, "format_version", "99"), "format version 99.*Upgrade"),
    "no version": (lambda db: set_meta(db, "format_version", "null"), "no format version"),
    "empty": (lambda db: db.write_bytes(b""), "was not written by"),
    "text": (lambda db: db.write_text("pc,pd,ps,pl\n" * 20), "not the database of a run"),
    "other SQLite": (
        lambda db: replace_with(db, lambda: query(db, "CREATE TABLE birds (name)")),
        "was not written by",
    ),
    "pyABC's own": (
        lambda db: replace_with(db, lambda: pyabc.History(f"sqlite:///{db}")),
        r"open it with pyabc\.History",
    ),
    "cut short": (lambda db: os.truncate(db, db.stat().st_size // 2), "is damaged"),
    "broken JSON": (lambda db: set_meta(db, "settings", '{"seed'), "is damaged"),
    "no settings": (lambda db: set_meta(db, "settings", "[]"), "is damaged"),
    "no data": (lambda db: set_meta(db, "data", "{}"), "is damaged"),
    "no list of runs": (lambda db: set_meta(db, "run_ids", "[1]"), "is damaged"),
    "no versions": (lambda db: set_meta(db, "versions", "null"), "is damaged"),
    "lost table": (lambda db: query(db, "DROP TABLE amocoala_published"), "is damaged"),
    "lost rows": (lambda db: query(db, "DELETE FROM amocoala_published WHERE t = 2"), "is damaged"),
}


@pytest.mark.parametrize(("spoil", "message"), SPOILT.values(), ids=list(SPOILT))
def test_a_file_that_is_no_run_of_ours_is_refused_and_left_alone(small, db, spoil, message):
    spoil(db)
    before = db.read_bytes()
    with pytest.raises(amo.InputError, match=f"run.db.*{message}"):
        amo.open_result(db)
    with pytest.raises(amo.InputError, match=f"run.db.*{message}"):
        amo.infer(small, db=db, resume=True, rounds=4)
    assert db.read_bytes() == before


def test_a_missing_run_is_not_created(small, tmp_path):
    with pytest.raises(amo.InputError, match="no such run"):
        amo.open_result(tmp_path)
    with pytest.raises(amo.InputError, match="resume needs the db="):
        amo.infer(small, resume=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "message"),
    [("new/why?.db", "part of a URL"), ("sqlite://", "must name a file"), ("x" * 300, "too long")],
    ids=["query", "memory", "long"],
)
def test_a_db_that_cannot_be_a_file_is_refused(small, tmp_path, monkeypatch, name, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(amo.InputError, match=message):
        run(small, db=name)
    assert not os.listdir()


def test_spaces_and_other_alphabets_may_be_in_the_path(small, tmp_path):
    db = tmp_path / "новый run #1" / "é.db"
    assert run(small, db=f"sqlite:///{db}", draws=10, tolerances=[0.5]).history.max_t == 0
    assert len(amo.open_result(db).accepted) == 5


@pytest.mark.parametrize("code", ["open({!r}, 'w')", "Dirichlet(open({!r}, 'w'))", "{!r} +"])
def test_a_stored_setting_is_never_run_as_code(small, db, code):
    witness = db.with_name("witness")
    statement = "UPDATE amocoala_meta SET value = json_set(value, '$.prior', ?) WHERE key = ?"
    query(db, statement, code.format(str(witness)), "settings")
    assert len(amo.open_result(db).accepted) == 12
    with pytest.raises(amo.InputError, match="gives its prior as"):
        amo.infer(small, db=db, resume=True)
    assert not witness.exists()


def test_a_stored_statistic_is_never_unpickled(db):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(db.with_name("witness")),)

    query(db, "UPDATE summary_statistics SET value = ?", pickle.dumps(MakesAFolder()))
    assert amo.open_result(db).summary()["published"]["finished"]
    assert not db.with_name("witness").exists()


def test_a_temporary_database_lasts_as_long_as_its_history(small):
    history = run(small, draws=10, tolerances=[0.5]).history
    gc.collect()
    path = history.db_file()
    assert len(history.get_distribution()[0]) == 5
    del history
    gc.collect()
    assert not os.path.exists(os.path.dirname(path))
