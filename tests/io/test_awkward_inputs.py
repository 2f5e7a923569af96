"""Small made-up inputs, as people really keep them: each gives its links or names the cause.

In a case's `expected.json`, `links` is null if the input must be refused, `may_refuse` allows
either outcome, and a refusal must contain one of `names`. If the input is read, the warnings must
contain one of `says` and none of `never_says`.
"""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from input_samples import read_quietly

from amocoala_pyabc.cli import main

FOLDER = Path(__file__).parents[1] / "fixtures/awkward"
CASES = sorted(path.parent.relative_to(FOLDER).as_posix() for path in FOLDER.glob("*/*/*.json"))


@pytest.mark.parametrize("case", CASES)
def test_case(case, monkeypatch, tmp_path):
    monkeypatch.chdir(FOLDER / case)
    expected = json.loads(Path("expected.json").read_text())
    files = [next(Path().glob(f"{part}.*")).name for part in ("host", "symbiont", "links")]
    output = str(tmp_path / "read.nex")
    result = CliRunner().invoke(
        main, ["convert", *files, *expected["options"], "-o", output], catch_exceptions=False
    )
    if result.exit_code:
        assert expected["links"] is None or expected["may_refuse"], result.stderr
        assert result.exit_code == 2
        assert any(name.lower() in result.stderr.lower() for name in expected["names"])
        return
    data = read_quietly(output)
    assert sorted([s, h] for s in data.links for h in data.links[s]) == expected["links"]
    assert data.n_hosts == expected["hosts"]
    warnings = " ".join(result.stderr.lower().split())
    assert any(text.lower() in warnings for text in expected.get("says", [""]))
    assert not any(
        text.lower() in warnings for text in ["swapped", *expected.get("never_says", [])]
    )


def test_no_case_is_missing():
    assert len(CASES) == 60
