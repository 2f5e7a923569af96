"""Where a table could be read in several ways, it is read in the right one or refused."""

import contextlib

import openpyxl
import pandas as pd
import pytest
from input_samples import read_quietly, saved
from random_tables import random_case

from amocoala_pyabc import InputError

WORDS = "((vole,rat),(shrew,hare));", "((Pilax_alba,Pilax_nigra),Cteno_minor);"
NUMBERS = "((1,2),(3,4));", WORDS[1]
SHARED = ("((ash,elm),oak);",) * 2


def read(folder, trees, text, **options):
    """@A, @B and @C stand for the symbionts, and a bar for the end of a line."""
    for letter, name in zip("ABC", ["Pilax_alba", "Pilax_nigra", "Cteno_minor"], strict=True):
        text = text.replace(f"@{letter}", name)
    return read_quietly(*trees, saved(folder, text.replace("|", "\n")), **options)


def hosts_of(data):
    return " ".join("+".join(sorted(hosts)) for hosts in data.links.values())


@pytest.mark.parametrize("seed", range(0, 500, 100))
def test_random_tables_give_their_links_or_a_refusal(tmp_path, seed):
    n_read = 0
    for case in map(random_case, range(seed, seed + 100)):
        sources = case.host, case.symbiont, saved(tmp_path, case.text)
        try:
            links = read_quietly(*sources).links
            n_read += 1
        except InputError:
            assert not case.is_plain, case.text
            links = read_quietly(*sources, **case.columns).links
        assert links == case.links, case.text
    assert n_read >= 90


def test_repair_takes_only_the_unknown_link_out_of_random_tables(tmp_path):
    n_read = 0
    for seed in range(200):
        case = random_case(seed, with_unknown=True)
        with contextlib.suppress(InputError):
            path = saved(tmp_path, case.text)
            assert read_quietly(case.host, case.symbiont, path, repair=True).links == case.links
            n_read += 1
    assert n_read >= 170


@pytest.mark.parametrize(
    "text",
    [
        "bird,louse|vole,@A|rat,@B|hare,@B|shrew,@C",
        "Host species  Parasite species|vole @A|rat @B|hare @B|shrew @C",
        "Rodent species,Sucking louse|vole,@A|rat,@B|hare,@B|shrew,@C",
        "rodent,louse,2019|vole,@A,|rat,@B,x|hare,@B,|shrew,@C,x",
        "parasite:host|@A:vole|@B:rat|@B:hare|@C:shrew",
        "Source: the field books of 2019|@A:vole|@B:rat|@B:hare|@C:shrew",
        "hare,@B|rat,@B|rodent,louse|shrew,@C|vole,@A",
        "host,parasite|vole,@A|rat,@B|Host,Parasite|hare,@B|shrew,@C",
        "host 1,host 2,parasite|vole,NA,@A|rat,hare,@B|shrew,,@C",
        "parasite,main host,other hosts|@A,vole,none|@B,rat,hare|@C,shrew,NA",
        "@A vole|@B rat and hare|@C shrew",
        "@A\tvole|@B\trat & hare|@C\tshrew",
        "vole,@A,F|rat,@B,F|hare,@B,F|shrew,@C,F",
        "vole,@A,N|rat,@B,S|hare,@B,N|shrew,@C,N",
        "vole,@A,2011|rat,@B,NA|hare,@B,2014|shrew,@C,NA",
        "host,parasite,plot|vole,@A,0|rat,@B,1|hare,@B,0|shrew,@C,2",
        "host,parasite,Bemerkung|vole,@A,-|rat,@B,alt|hare,@B,NA|shrew,@C,-",
        "vole,@A,Y|rat,@B,Y|hare,@B,Y|shrew,@C,Y|hare,@C,N",
        "vole,@A,2|rat,@B,1|hare,@B,NA|shrew,@C,1|hare,@C,0",
        "host,parasite,examined,infected|vole,@A,9,1|rat,@B,9,2|hare,@B,4,1|shrew,@C,4,4|hare,@C,4,0",
        "host,parasite,n,positive|vole,@A,9,1|rat,@B,9,2|hare,@B,4,1|shrew,@C,4,4|hare,@C,4,0",
        "host,parasite,year,n|vole,@A,NA,1|rat,@B,2011,2|hare,@B,NA,1|shrew,@C,NA,4|hare,@C,2011,0",
        "host,parasite,found|vole,@A,1/9|rat,@B,2/9|hare,@B,1/4|shrew,@C,4/4|hare,@C,0/4",
        "vole:@A|rat:@B|hare:@B;@B|shrew:@C",
        ",@A,@B,@C|,9,12,7|vole,1,0,0|rat,0,1,0|hare,0,1,0|shrew,0,0,1",
        ",@A,@B,@C|,(n=9),(n=12),(n=7)|vole,1,0,0|rat,0,1,0|hare,0,1,0|shrew,0,0,1",
        ",@A,@B,@C,N|vole,1,0,0,8|rat,0,1,0,8|hare,0,1,0,3|shrew,0,0,1,2|No. sequenced,4,4,4,",
        ",@A,,@B,,@C,|,n,pos,n,pos,n,pos|vole,9,1,9,0,9,0|rat,9,0,9,1,9,0|hare,9,0,9,1,9,0|"
        "shrew,9,0,9,0,9,1",
        ",tested,,,infected,,|host,@A,@B,@C,@A,@B,@C|vole,9,9,9,1,0,0|rat,9,9,9,0,1,0|"
        "hare,9,9,9,0,1,0|shrew,9,9,9,0,0,1",
        "host,what,@A,@B,@C|vole,examined,9,9,9|vole,infected,1,0,0|rat,infected,0,1,0|"
        "hare,infected,0,1,0|shrew,examined,9,9,9|shrew,infected,0,0,1",
        "hare,0,1,0|host,@A,@B,@C|rat,0,1,0|shrew,0,0,1|vole,1,0,0",
        "host,Fallen,@A,@B,@C|vole,7,x,,|rat,3,,x,|hare,1,,x,|shrew,9,,,x",
        "@A,vole,-|@B,rat,hare|@C,shrew,-",
        "host,parasite,lice|vole,@A,3|rat,@B,1|hare,@B,2|shrew,@C,1|hare,@C,0",
        "@A,@B,@C,|1,0,0,vole|0,1,0,rat|0,1,0,hare|0,0,1,shrew",
        "@A @B @C|1 0 0 vole|0 1 0 rat|0 1 0 hare|0 0 1 shrew",
        "@A @B @C host|1 1 0 0 vole|2 0 1 0 rat|3 0 1 0 hare|4 0 0 1 shrew",
        "@A,host,@B,@C|1,vole,0,0|0,rat,1,0|0,hare,1,0|0,shrew,0,1",
        "host,a,b,c,d,@A,@B,@C|vole,u,v,w,z,1,0,0|rat,u,v,w,z,0,1,0|hare,u,v,w,z,0,1,0|"
        "shrew,u,v,w,z,0,0,1",
    ],
)
def test_tables_that_are_read(tmp_path, text):
    data = read(tmp_path, WORDS, text)
    assert hosts_of(data) == "vole hare+rat shrew"
    assert "swapped" not in " ".join(data.changes)


@pytest.mark.parametrize(
    "text",
    [
        "bird,louse,n|1,@A,3|2,@B,3|4,@B,1|3,@C,2",
        "parasite,n_hosts,host|@A,2,1|@B,1,2|@B,1,4|@C,4,3",
        "parasite,host,Zahl|@A,1,3|@B,2,3|@B,4,1|@C,3,2",
        "parasite,host1,host2|@A,1,NA|@B,2,4|@C,3,NA",
        "host parasite|1 3 @C|2 1 @A|3 2 @B|4 4 @B",
        "host,parasite|1,@A,3|2,@B,3|3,@C,2|4,@B,1",
        ",0,1|0,3,@C|1,1,@A|2,2,@B|3,4,@B",
        "X1,X2|1,@A|2,@B|4,@B|3,@C",
        "Sample id Host species Parasite|4 1 @A|1 2 @B|2 4 @B|3 3 @C",
        "id,host,@A,@B,@C|1,3,0,0,2|2,1,4,0,0|3,2,0,1,0|4,4,0,3,0",
        "n,2,4,1,3|,1,2,3,4|@A,1,0,0,0|@B,0,1,0,1|@C,0,0,1,0",
        ",X1,X2,X3,X4|@A,1,0,0,0|@B,0,1,0,1|@C,0,0,1,0",
    ],
)
def test_headings_find_the_numbered_hosts(tmp_path, text):
    assert hosts_of(read(tmp_path, NUMBERS, text)) == "1 2+4 3"


@pytest.mark.parametrize(
    "text",
    [
        "host,ash,elm,oak|louse,,,|ash,0,1,0|elm,0,0,1|oak,1,0,0",
        ",parasite,ash,elm,oak|host,,,,|ash,,0,0,1|elm,,1,0,0|oak,,0,1,0",
        ",host,,|,ash,elm,oak|ash,0,1,0|elm,0,0,1|oak,1,0,0",
        "host ash elm oak|parasite species|ash 0 1 0|elm 0 0 1|oak 1 0 0",
        "ash,elm|elm,oak|parasite,host|oak,ash",
    ],
)
def test_named_sides_orient_shared_labels(tmp_path, text):
    assert hosts_of(read(tmp_path, SHARED, text)) == "elm oak ash"


@pytest.mark.parametrize(
    ("trees", "text", "message", "remedy", "hosts"),
    [
        (NUMBERS, "@A,1,3|@B,2,3|@C,3,2", "column 3 names tips", {"host_column": 2}, "1 2 3"),
        (NUMBERS, "@A,1,3|@B,2,|@C,3,", "column 3 names", {"host_column": [2, 3]}, "1+3 2 3"),
        (
            NUMBERS,
            "id,host,parasite|1,one,@A|2,two,@B|3,three,@C",
            "Not in the host tree: 'one'",
            {"host_column": "ID"},
            "1 2 3",
        ),
        (
            NUMBERS,
            "p,q,@A,@B,@C|1,2,1,0,0|2,3,0,1,0|3,1,0,0,1",
            "'q'",
            {"host_column": "q"},
            "2 3 1",
        ),
        (
            WORDS,
            "parasite,host,sister|@A,vole,rat|@B,rat,vole|@C,shrew,hare",
            r"column 3 \('sister'\) names tips",
            {"host_column": "host"},
            "vole rat shrew",
        ),
        (
            WORDS,
            "host,parasite,Tiefe|vole,@A,12|rat,@B,0|shrew,@C,NA",
            "line 3: column 3 .* may mean that this pair is no link",
            {"host_column": 1, "symbiont_column": "2"},
            "vole rat shrew",
        ),
        (
            WORDS,
            ",@A,@A,@B,@B,@C,@C|,all,ill,all,ill,all,ill|vole,9,1,9,0,9,0|rat,9,0,9,1,9,1",
            "more than one column, 'all' and 'ill'",
            {"symbiont_column": "ill"},
            "vole rat rat",
        ),
        (
            WORDS,
            "vole,@A|hare,|rat,@B|shrew,@C",
            "cell after 'hare' is blank",
            {"repair": True},
            "vole rat shrew",
        ),
        (
            WORDS,
            "stoat,Pilax_rubra|vole,@A|rat,@B|shrew,@C",
            r"'stoat' \(line 1",
            {"host_column": "stoat"},
            "vole rat shrew",
        ),
        (SHARED, "ash:elm;oak|elm:oak|oak:ash", "both ways", {"host_column": 1}, "oak ash ash+elm"),
    ],
)
def test_a_refusal_has_a_remedy(tmp_path, trees, text, message, remedy, hosts):
    with pytest.raises(InputError, match=message):
        read(tmp_path, trees, text)
    assert hosts_of(read(tmp_path, trees, text, **remedy)) == hosts


@pytest.mark.parametrize(
    ("trees", "text", "options", "message"),
    [
        (WORDS, "host,parasite|stoat,trix|vole,@A|rat,@B", {}, r"'trix' \(line 2"),
        (WORDS, "stoat,trix,Lyon|vole,@A,Graz|rat,@B,Lyon", {}, r"'trix' \(line 1"),
        (WORDS, "bat,Trix_obesa|vole,@A|rat,@B", {}, r"'bat' \(line 1"),
        (WORDS, "stoat,Trix_obesa|vole,@A|rat,@B", {}, r"'stoat' \(line 1"),
        (WORDS, "voles,trix|vole,@A|rat,@B", {}, r"'voles' \(line 1"),
        (NUMBERS, "9,trix|1,@A|2,@B", {}, r"'9' \(line 1"),
        (WORDS, "@A vole|   rat|@B hare", {}, "line 2: the cell .* 'rat' is blank"),
        (WORDS, "vole,1,0,0|rat,0,1,0|hare,0,0,1", {}, "no column labels"),
        (WORDS, "@A,@B,@C|1,0,0|0,1,0|1,0,1", {}, "no row labels"),
        (NUMBERS, "1,0,0|0,1,0|1,0,1", {}, "no (row|column) labels"),
        (WORDS, ",@A,@B,Trix_obesa|vole,1,0,4|rat,0,1,2", {}, "lacks: 'Trix_obesa'"),
        (("(M,N);", WORDS[1]), ",@A,@B|n,7,9|M,1,1", {}, "'n' may label a tip or sample sizes"),
        (("((1,2),3);", "((1,2),(3,4));"), "host,parasite|1,1|2,2|4,3", {}, "lacks: '4'"),
        (SHARED, "host,parasite|ash,elm|parasite,host|elm,oak", {}, "line 3: this header"),
        (("(a-1,a+1);", WORDS[1]), ",a.1,b|@A,1,0|@B,1,0", {}, "could be 'a-1', 'a.1'"),
        (SHARED, "ash;elm,oak|elm;ash,oak", {}, "either commas or semicolons"),
        (WORDS, "vole,@A|rat,@B", {"host_column": "bird"}, "no columns that fit --host-column"),
        (WORDS, "vole,@A|rat,@B", {"host_column": 3}, "no columns that fit"),
        (WORDS, "vole,@A|rat,@B", {"host_column": 1, "symbiont_column": 1}, "its own column"),
        (WORDS, "vole,@A|rat,@B", {"host_column": 0}, "host_column, if no heading, must be"),
        (WORDS, "vole,@A|rat,@B", {"host_column": 1, "first_column": "symbiont"}, "contradicts"),
    ],
)
def test_tables_that_are_refused(tmp_path, trees, text, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, trees, text, **options)


def test_a_header_that_could_be_a_link_is_warned_of(tmp_path):
    data = read(tmp_path, ("(vole,rat);", "(pilax,cteno);"), "stoat,trix|vole,pilax|rat,cteno")
    assert "'stoat' with 'trix'" in data.changes[0]


def test_rows_below_the_first_thousand_are_read_alike(tmp_path):
    text = "vole,@A,F|" * 1000 + "rat,@B,T|shrew,@C,T|hare,@A,T"
    assert hosts_of(read(tmp_path, WORDS, text)) == "hare rat shrew"


def test_merged_cells_repeat_a_tip_but_not_a_title(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Lice"], ["vole", "Pilax_alba"], [None, "Pilax_nigra"], ["rat"]]:
        book.active.append(row)
    for area in ("A1:B1", "A2:A3", "B3:B4"):
        book.active.merge_cells(area)
    book.save(tmp_path / "links.xlsx")
    assert hosts_of(read_quietly(*WORDS, tmp_path / "links.xlsx")) == "vole rat+vole"


def test_columns_can_be_named_in_a_frame_but_not_in_a_mapping():
    frame = pd.DataFrame({"p": [1, 2], "q": [2, 3], "r": ["Pilax_alba", "Pilax_nigra"]})
    data = read_quietly(*NUMBERS, frame, host_column="q")
    assert hosts_of(data) == "2 3" and "Passed over column 1 ('p')" in data.changes[-1]
    with pytest.raises(InputError, match="is no table"):
        read_quietly(*NUMBERS, {"Pilax_alba": "1", "Pilax_nigra": "2"}, host_column=1)


@pytest.mark.parametrize("missing", ["NA", "n/a", "-", "."])
@pytest.mark.parametrize("heading", ["prevalence", "mean intensity", "count"])
def test_a_measure_that_was_not_reported_is_not_a_zero(tmp_path, heading, missing):
    text = f"host,parasite,{heading}|vole,@A,3|rat,@B,{missing}|hare,@B,0|shrew,@C,2"
    data = read(tmp_path, WORDS, text)
    assert hosts_of(data) == "vole rat shrew" and "Took 1 pair with no value" in data.changes[1]


def test_in_a_table_of_all_pairs_no_value_is_no_link(tmp_path):
    text = "host,parasite,count|vole,@A,3|vole,@B,NA|rat,@A,|rat,@B,2"
    assert hosts_of(read(tmp_path, WORDS, text)) == "vole rat"


@pytest.mark.parametrize("heading", ["migratory", "nachtaktiv", "found in Europe", "rodent"])
@pytest.mark.parametrize(("yes", "no"), [("yes", "no"), ("1", "0"), ("TRUE", "FALSE")])
@pytest.mark.parametrize("more", ["|shrew,@C,{no}", "|shrew,@A,{no}|shrew,@B,{no}"])
def test_a_trait_in_yes_and_no_never_cancels_links(tmp_path, heading, yes, no, more):
    text = f"host,parasite,{heading}|vole,@A,{yes}|vole,@B,{yes}" + more.format(no=no)
    with pytest.raises(InputError, match=f"column 3 .'{heading}'. holds"):
        read(tmp_path, WORDS, text)
    data = read(tmp_path, WORDS, text, host_column="host", symbiont_column="parasite")
    assert data.n_links == text.count("|")


def test_a_result_of_a_test_still_cancels_links(tmp_path):
    text = "host,parasite,PCR positive|vole,@A,yes|vole,@B,no|rat,@B,yes|shrew,@A,no"
    assert hosts_of(read(tmp_path, WORDS, text)) == "vole rat"


def test_a_biom_table_is_read_once_it_is_exported_as_the_refusal_advises(tmp_path):
    with pytest.raises(InputError, match=r"HDF5, as a BIOM table is.*--to-tsv"):
        read_quietly(*WORDS, saved(tmp_path, b"\x89HDF\r\n\x1a\n\0\0"))
    text = "# Constructed from biom file|#OTU ID\tvole\trat|@A\t3.0\t0.0|@B\t0.0\t1.0"
    assert hosts_of(read(tmp_path, WORDS, text)) == "vole rat"
