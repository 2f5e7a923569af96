"""Which clades of one large tree a screen takes."""

import pytest

from amocoala_pyabc import InputError
from amocoala_pyabc.io.clades import read_clades
from amocoala_pyabc.io.reading import reading_options

# The tips in capitals are reference genomes, which have no host.
TREE = "(((((a,b),(c,A)),B),(C,D)),((d,(E,F)),(e,(f,g))));"


def sizes_of(sizes):
    links = dict(zip("abcdefg", "xyzxyzx", strict=True))
    found = read_clades("((x,y),z);", TREE, links, reading_options({}), sizes, min_hosts=2)
    return {clade.name: clade.data.n_symbionts for clade in found.clades}


def test_only_linked_tips_count_and_no_clade_repeats_another():
    assert sizes_of((3, 4)) == {"node17": 3, "node21": 4, "node24": 3}
    assert sizes_of((5, 7)) == {"node14": 7}
    with pytest.raises(InputError, match="8 to 13 tips with a host; the whole tree has 7"):
        sizes_of((8, 13))
