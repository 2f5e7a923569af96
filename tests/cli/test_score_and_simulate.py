"""`amocoala score` and `amocoala simulate`."""

import io
import os
from pathlib import Path

import pandas as pd
import pytest
from calling import amocoala, assert_refused

import amocoala_pyabc as amo

VECTORS = [(0.7, 0.1, 0.1, 0.1), (0.3, 0.1, 0.2, 0.4), (0.01, 0.97, 0.01, 0.01)]
SCORE = "score INPUT --vectors vectors.csv -M 50 --seed 1"
SIMULATE = "simulate INPUT --theta 0.6,0.1,0.1,0.2 -o out"


@pytest.fixture(autouse=True)
def in_a_folder_with_vectors(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(VECTORS).to_csv("vectors.csv", index=False, header=False)


def printed_table(arguments):
    result = amocoala(arguments)
    assert result.exit_code == 0
    return pd.read_csv(io.StringIO(result.stdout))


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--preset literal --size-factor 3", {"preset": "literal", "size_factor": 3}),
        ("--metric 4 --root-probability 0.6", {"metric": 4, "root_probability": 0.6}),
    ],
)
def test_score_prints_what_the_library_gives(small, flags, options):
    table = printed_table(f"{SCORE} {flags}")
    assert ",".join(table) == "pc,pd,ps,pl,vertical_spreads,horizontal_spreads,distance"
    expected = amo.score(small, VECTORS, trees=50, seed=1, **options)
    assert table.to_numpy() == pytest.approx(expected.to_numpy())


def test_score_gives_a_failed_vector_distance_1_and_no_spreads():
    table = printed_table(SCORE)
    assert table.iloc[2, 4:].tolist() == [0, 0, 1]
    assert table["distance"][1] < 1 and table["horizontal_spreads"][1] > 0


def test_score_depends_on_the_seed_and_not_on_the_threads():
    one, two = (amocoala(f"{SCORE} --threads {threads}").stdout for threads in (1, 2))
    assert one == two != amocoala(f"{SCORE} --seed 2").stdout


def test_simulate_writes_tanglegrams_that_read_back(small):
    table = printed_table(f"{SIMULATE} -n 10 --seed 1 --min-symbionts 5")
    assert table["file"].tolist() == sorted(os.listdir("out")) and len(table) == 10
    read = [amo.read(Path("out", name)) for name in table["file"]]
    assert [data.n_symbionts for data in read] == table["symbionts"].tolist()
    assert all(data.host == small.host and data.n_symbionts >= 5 for data in read)
    assert len(set(read)) == 10
    first = amo.simulate(small, (0.6, 0.1, 0.1, 0.2), seed=1, min_symbionts=5)
    assert read[0] == first.tanglegram
    assert table.iloc[0][list(first.events)].to_dict() == first.events


def test_simulate_prints_the_seed_it_picked():
    first = printed_table(f"{SIMULATE} -n 3")
    assert printed_table(f"{SIMULATE}2 -n 3 --seed {first['seed'][0]}").equals(first)


def test_simulate_never_writes_among_other_files():
    amocoala(f"{SIMULATE} --seed 1")
    before = Path("out/synthetic_1.nex").read_bytes()
    assert_refused(amocoala(f"{SIMULATE} --seed 2"), "out already holds files")
    assert Path("out/synthetic_1.nex").read_bytes() == before


def test_a_vector_that_gives_no_tree_exits_with_1():
    result = amocoala(f"{SIMULATE} --theta 0,0,0,1 --seed 1 --min-symbionts 22")
    assert_refused(result, "None of 100,000 attempts", exit_code=1)
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (f"{SCORE} --vectors absent.csv", "absent.csv"),
        (f"{SCORE} --vectors off.csv", "off.csv, line 2"),
        (f"{SCORE} -M 0", "trees (-M)"),
        (f"{SCORE} --metric 2", "each symbiont has one host"),
        (f"{SCORE} --seed -1", "seed must be"),
        (f"{SIMULATE} --theta 0.5,0.5,0.5,0.5", "off the simplex"),
        (f"{SIMULATE} --theta nan,0,0,1", "off the simplex"),
        (f"{SIMULATE} --theta 0.5,0.5", "2 numbers, not 4"),
        (f"{SIMULATE} -n 0", "-n"),
        (f"{SIMULATE} --min-symbionts 1000", "min_symbionts"),
        (f"{SIMULATE} -o off.csv", "off.csv is a file"),
        (f"{SIMULATE} -o {'x' * 300}", "too long"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing_behind(arguments, words):
    Path("off.csv").write_text("0.7,0.1,0.1,0.1\n0.7,0.7,0.1,0.1\n")
    assert_refused(amocoala(arguments), words)
    assert sorted(os.listdir()) == ["off.csv", "vectors.csv"]
