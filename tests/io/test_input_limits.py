"""The largest input reads without recursion, and anything larger is refused."""

import zipfile

import pytest
from input_samples import HOST, SYMBIONT, jane_tree_text, read_quietly, saved

from amocoala_pyabc import InputError, Tanglegram
from amocoala_pyabc.io.limits import MAX_FILE_BYTES, MAX_TIPS
from amocoala_pyabc.io.writing import nexus_text


def ladder(prefix, n_tips):
    steps = "".join(f",{prefix}{tip}:1):1" for tip in range(1, n_tips))
    return "(" * (n_tips - 1) + f"{prefix}0:1{steps};"


@pytest.fixture(scope="module")
def largest():
    links = {f"s{tip}": f"h{tip}" for tip in range(MAX_TIPS)}
    return Tanglegram(ladder("h", MAX_TIPS), ladder("s", MAX_TIPS), links)


@pytest.mark.parametrize("write", [nexus_text, jane_tree_text])
def test_a_fully_unbalanced_tree_at_the_limit(tmp_path, largest, write):
    assert largest.host.depth.max() == MAX_TIPS - 1
    assert read_quietly(saved(tmp_path, write(largest))) == largest


def test_rooting_a_fully_unbalanced_tree(largest):
    data = read_quietly(
        largest.host.to_ete(),
        largest.symbiont,
        largest.links,
        midpoint="host",
        symbiont_outgroup="s0",
    )
    assert abs(data.host.tip_count[data.host.left[0]] - MAX_TIPS // 2) <= 1
    assert data.symbiont.clade(data.symbiont.left[0]) == ("s0",)


def test_one_tip_too_many_is_refused():
    with pytest.raises(InputError, match="limit of 5,000 tips"):
        read_quietly(ladder("h", MAX_TIPS + 1), "(x,y);", {"x": "h0", "y": "h1"})


def test_endless_brackets_are_refused(tmp_path):
    with pytest.raises(InputError, match="limit of 5,000 tips"):
        read_quietly(saved(tmp_path, "(" * 200_000), "(x,y);", {"x": "a"})


def test_one_byte_too_many_is_refused(tmp_path):
    with (tmp_path / "large.nex").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_quietly(tmp_path / "large.nex")


def test_a_workbook_counts_as_it_unpacks(tmp_path, monkeypatch):
    monkeypatch.setattr("amocoala_pyabc.io.limits.MAX_FILE_BYTES", 10**6)
    with zipfile.ZipFile(tmp_path / "links.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * (10**6 + 1))
    with pytest.raises(InputError, match="once unpacked, holds more than the limit"):
        read_quietly(HOST, SYMBIONT, tmp_path / "links.xlsx")


def test_an_endless_line_of_links_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 2, column 1: this line has over 100,000 cells"):
        read_quietly(HOST, SYMBIONT, saved(tmp_path, "a b\n" + "a " * 100_001))
