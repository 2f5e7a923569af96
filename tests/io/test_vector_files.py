import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from amocoala_pyabc import InputError
from amocoala_pyabc.cli import main
from amocoala_pyabc.io.vectors import read_vectors

REFERENCE = Path(__file__).parents[1] / "fixtures" / "reference"
VECTORS = [[0.1, 0.2, 0.3, 0.4], [0.7, 0.05, 0.25, 0]]

SPELLINGS = {
    "plain": "0.1,0.2,0.3,0.4\n0.7,0.05,0.25,0",
    "unknown header": "a,b,c,d,e\r\n0.1,0.2,0.3,0.4,9\r\n0.7,0.05,0.25,0,9\r\n",
    "pyABC's order": "pc,pd,pl,ps\n0.1,0.2,0.4,0.3\n0.7,0.05,0,0.25\n",
    "index column": ",w,par_pl,par_ps,par_pd,par_pc\n0,1,.4,.3,.2,.1\n1,1,0,.25,5e-2,.7\n",
    "R's short header": '"pc" "pd" "ps" "pl"\n"1" 0.1 0.2 0.3 0.4\n"2" 0.7 0.05 0.25 0\n',
    "decimal commas": "Run 3;;;\n;;;\nPC;PD;PS;PL\n0,1;0,2;0,3;0,4\n;;;\n0,7;0,05;0,25;0\n",
    "quoted decimal commas": '"0,1","0,2","0,3","0,4"\r"0,7","0,05","0,25",0\r',
    "aligned": "# seed 1 of 20\n  0.1   0.2  0.3 0.4\n# next\n  0.7  0.05 0.25   0\n",
    "percent": "10%\t20%\t30%\t40%\n70 %\t5 %\t25 %\t0 %\n",
    "joined files": "pc,pd,ps,pl\n0.1,0.2,0.3,0.4\npc,pd,pl,ps\n0.7,0.05,0,0.25\n",
    "Java cluster": (
        "----\t-Cosp-\t-Dupl-\t-Swit-\t-Loss-\t-Dist-\n"
        "12\t0.1000\t0.2000\t0.3000\t0.4000\t0.3806\n"
        "7\t0.7000\t0.0500\t0.2500\t0.0000\t0.4172\n"
        "Summar\t------\t------\t------\t------\t------\n"
        "Mean\t0.4000\t0.1250\t0.2750\t0.2000\t0.3989\n"
    ),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_vectors(tmp_path, spelling, encoding):
    (tmp_path / "v.csv").write_bytes(SPELLINGS[spelling].encode(encoding))
    assert read_vectors(tmp_path / "v.csv") == pytest.approx(np.array(VECTORS))


def test_rounded_rows_are_normalised(tmp_path):
    (tmp_path / "v.csv").write_text("0.33,0.33,0.33,0\n")
    assert read_vectors(tmp_path / "v.csv")[0] == pytest.approx([1 / 3, 1 / 3, 1 / 3, 0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("pc,pd,ps,pl\n\n0.3,0.3,0.3,0.3\n", r"v.csv, line 3: .* sum to 1.2"),
        ("0.6,0.5,-0.1,0\n", "line 1: .* negative"),
        ("0.1,0.2,O.3,0.4\n0.1,0.2,0.3,0.4\n", r"line 1: ps \(column 3\) is 'O.3'"),
        ("0.1,0.2,0.3,0.4\nnan,nan,nan,nan\n", "line 2: pc"),
        ("0.5,0.25,0.25\n", r"pl \(column 4\) is missing"),
        ("pc,pd,pl,distance\n0.1,0.2,0.3,0.4\n", "0 columns for ps"),
        ("pc,pd,ps,pl\n", "holds no vectors"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, content, message):
    (tmp_path / "v.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        read_vectors(tmp_path / "v.csv")


@given(st.text('01.,;\t "\n%e-pcdsl#', max_size=60))
def test_mangled_text_gives_vectors_on_the_simplex_or_our_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "mangled.csv"
    path.write_text("0.1,0.2,0.3,0.4\n" + content)
    try:
        vectors = read_vectors(path)
    except InputError:
        return
    assert (vectors >= 0).all()
    assert vectors.sum(axis=1) == pytest.approx(1)


def test_the_java_programs_scores_are_read():
    path = REFERENCE / "java" / "AP.tsv"
    expected = pd.read_csv(path, sep="\t").iloc[:, :4].to_numpy()
    assert read_vectors(path) == pytest.approx(expected, abs=1e-3)


def test_the_command_prints_rs_clusters_in_the_order_given(tmp_path):
    for line in (REFERENCE / "clusters.jsonl").read_text().splitlines():
        case = json.loads(line)
        np.savetxt(tmp_path / "v.tsv", case["vectors"], delimiter="\t")
        printed = CliRunner().invoke(main, ["cluster", str(tmp_path / "v.tsv")]).stdout
        table = pd.read_csv(io.StringIO(printed))
        assert table.pop("cluster").tolist() == case["labels"]
        assert table.to_numpy() == pytest.approx(np.array(case["vectors"]), abs=1e-3)


def test_the_command_exits_with_2_on_a_missing_file(tmp_path):
    outcome = CliRunner().invoke(main, ["cluster", str(tmp_path / "absent.csv")])
    assert outcome.exit_code == 2
    assert "absent.csv" in outcome.stderr
