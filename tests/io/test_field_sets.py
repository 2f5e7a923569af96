"""Public data sets as their authors saved them, against the counts in their index."""

import pytest
from input_samples import read_quietly

from amocoala_pyabc import InputError

UNMATCHED = "matrix/warbler_mites_unmatched"


def test_every_set_has_the_stated_counts(field_index):
    assert len(field_index) >= 49
    for name, row in field_index.items():
        if name == UNMATCHED:
            continue
        needs_repair = row["binary"] == "no" or "not in tree" in row["quirks"]
        if "not in tree" in row["quirks"]:
            with pytest.raises(InputError, match="--repair"):
                read_quietly(*row["files"])
        data = read_quietly(*row["files"], repair=needs_repair)
        links, extra = int(row["associations_both_in_trees"]), int(row["multiple_both_in_trees"])
        expected = int(row["host_leaves"]), links - extra, links, extra
        found = data.n_hosts, data.n_symbionts, data.n_links, data.multiple_associations
        assert found == expected, name
        if n_dropped := int(row["symbiont_leaves"]) - data.n_symbionts:
            assert f"Dropped {n_dropped} symbionts" in " ".join(data.changes), name


@pytest.mark.parametrize("repair", [False, True])
def test_links_that_match_nothing_are_refused_with_both_kinds_of_label(field_index, repair):
    shows = r"(?s)no link joins.*symbiont tree: 'Amerodectes_.*tips of that tree are 'NOPA_"
    with pytest.raises(InputError, match=shows):
        read_quietly(*field_index[UNMATCHED]["files"], repair=repair)


@pytest.mark.parametrize("name", ["Hantaviruses2013", "PocketGopherChewingLice2002"])
def test_jane_and_corepa_give_the_same_links(field_index, name):
    def links(folder):
        data = read_quietly(*field_index[f"{folder}/{name}"]["files"])
        return {f"{s}:{h}".lower().replace("_", " ") for s in data.links for h in data.links[s]}

    assert links("jane_nexus") == links("corepa_nexus")
