import os
import subprocess
import sys

import pytest
from conftest import FIXTURES


@pytest.mark.parametrize("encoding", ["cp1252", "cp1252:surrogateescape"])
def test_a_name_that_the_console_cannot_print_is_escaped(tmp_path, encoding):
    (path := tmp_path / "\u8671.nex").write_bytes(
        (FIXTURES / "synthetic" / "synthetic12.nex").read_bytes()
    )
    command = [sys.executable, "-m", "amocoala_pyabc.cli", "check", path]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": encoding}
    )
    assert done.returncode == 0, done.stderr
    assert rb"\u8671.nex" in done.stdout
