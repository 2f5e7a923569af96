"""Links as pairs or as a matrix, in text and in workbooks."""

import itertools
import warnings

import openpyxl
import pytest
from input_samples import (
    HOST,
    HOSTS,
    LINKS,
    PAIRS,
    SYMBIONT,
    assert_is_sample,
    joined,
    matrix_rows,
    read_quietly,
    saved,
    transposed,
)

from amocoala_pyabc import InputError, read

HOST_FIRST = [pair[::-1] for pair in PAIRS]
MATRIX = matrix_rows()
SEPARATORS = [",", ";", "\t", " ", "|", ", ", "   ", " \t "]


def quoted(rows):
    return [[f'"{cell}"' for cell in row] for row in rows]


def spaced(rows):
    return [[cell.replace("_", " ") for cell in row] for row in rows]


def without_corner(rows):
    return [rows[0][1:], *rows[1:]]


def numbered(rows):
    return [[str(number), *row] for number, row in enumerate(rows, start=1)]


LAYOUTS = {
    "symbiont first": PAIRS,
    "host first": HOST_FIRST,
    "header": [("Parasite", "Host"), *PAIRS],
    "free header": [("Rodents", "Lice"), *HOST_FIRST],
    "repeated pairs": PAIRS + PAIRS[:3],
    "quoted pairs": quoted([("louse", "rodent"), *PAIRS]),
    "pairs with spaces": spaced(HOST_FIRST),
    "pairs in capitals": [[cell.upper() for cell in pair] for pair in PAIRS],
    "pairs with row names": quoted([("host", "parasite"), *numbered(HOST_FIRST)]),
    "pairs with counts": [("host", "parasite", "n"), *[(*pair, "12") for pair in HOST_FIRST]],
    "pairs with places": [("louse", "site", "host"), *[(s, "Lyon", h) for s, h in PAIRS]],
    "hosts across the row": [[s, *sorted(hosts)] for s, hosts in LINKS.items()],
    "long form": [(h, s, str(int(h in LINKS[s]))) for h in HOSTS for s in LINKS],
    "matrix": MATRIX,
    "symbionts in rows": transposed(MATRIX),
    "named corner": matrix_rows(corner="Species"),
    "corner of two words": matrix_rows(corner="Host species"),
    "short header": without_corner(MATRIX),
    "short header, quoted": quoted(without_corner(transposed(MATRIX))),
    "matrix with spaces": spaced(MATRIX),
    "matrix with row numbers": [["", "host", *LINKS], *numbered(MATRIX[1:])],
    "counts": matrix_rows(yes="17"),
    "fractions": matrix_rows(yes="2.5e-3", no="0.00"),
    "truth values": matrix_rows(yes="TRUE", no="FALSE"),
    "crosses": matrix_rows(yes="x", no="-"),
    "missing values": matrix_rows(no="NA"),
    "totals": [*([*row, "2" if row[0] else "Total"] for row in MATRIX), ["Total", *"21126"]],
}
FRAMES = {
    "bare": "{}",
    "title": "Table S2. Lice of rodents (after Smith, 1990)\n\n{}",
    "comments": "# collected in 2019\n# not checked\n{}# end\n",
    "blank lines": "\n \n{}\n\n\t\n",
}


def read_links(folder, content, **options):
    return read_quietly(HOST, SYMBIONT, saved(folder, content), **options)


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([int(cell) if cell.isdecimal() else cell or None for cell in row])
    book.save(folder / "links.xlsx")
    return folder / "links.xlsx"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_with_any_separator_and_frame(tmp_path, layout):
    for separator, frame in itertools.product(SEPARATORS, FRAMES.values()):
        text = frame.format(joined(LAYOUTS[layout], separator))
        assert read_links(tmp_path, text).links == LINKS, text


@pytest.mark.parametrize("layout", [name for name in LAYOUTS if "quoted" not in name])
def test_layout_in_a_workbook_below_a_title(tmp_path, layout):
    rows = [[cell.strip('"') for cell in row] for row in LAYOUTS[layout]]
    path = workbook(tmp_path, links=[["Table S2"], [], *(["", *row] for row in rows)])
    assert_is_sample(read_quietly(HOST, SYMBIONT, path))


@pytest.mark.parametrize(
    "text",
    [
        joined(PAIRS, ":"),
        joined(PAIRS, " : "),
        joined(spaced(PAIRS), ":"),
        " ".join(map(":".join, PAIRS)),
        ", ".join(map(": ".join, spaced(PAIRS))),
        ",\n".join(map(": ".join, PAIRS)) + ";",
        joined(PAIRS, " -> "),
        joined([(s, ", ".join(sorted(hosts))) for s, hosts in LINKS.items()], "\t"),
        joined(quoted([(s, ",".join(sorted(hosts))) for s, hosts in LINKS.items()])),
        joined(PAIRS[:3]) + joined(PAIRS[3:], "\t"),
        joined([(*pair, "", "") for pair in PAIRS]) + ",,,\n",
        joined([[f"'{cell}'" for cell in pair] for pair in PAIRS]),
        "sep=;\n" + joined(MATRIX, ";"),
        joined(matrix_rows(yes="0,25", no="0,00"), ";"),
        joined(matrix_rows(yes="0,25", no="0"), "\t"),
        joined(matrix_rows(yes="1,0", no="0,0"), " "),
        joined(matrix_rows(yes='"0,25"', no='"0,0"')),
        joined(matrix_rows(yes="X", no="")),
        joined(matrix_rows(yes="\uff11")),
        joined(matrix_rows(yes="1\u202f200"), ";"),
        joined([[*row, ""] for row in MATRIX], ";"),
        joined([["", *row, ""] for row in [MATRIX[0], ["---"] * 5, *MATRIX[1:]]], "|"),
        joined(MATRIX[:3] + MATRIX[:1] + MATRIX[3:]),
        joined(MATRIX) + "Source: field notes, 2019\n",
    ],
)
def test_other_ways_to_type_links(tmp_path, text):
    assert_is_sample(read_links(tmp_path, text))


@pytest.mark.parametrize(
    ("layout", "how"),
    [
        ("symbiont first", "pairs, with symbionts in column 1, hosts in column 2, and no header."),
        (
            "pairs with places",
            "pairs, with symbionts in column 1 ('louse'), hosts in column 3 ('host'), and the "
            "header in line 1. Passed over column 2 ('site').",
        ),
        ("matrix", "a matrix, with hosts in column 1 and symbionts in line 1."),
        ("symbionts in rows", "a matrix, with symbionts in column 1 and hosts in line 1."),
    ],
)
def test_an_ordinary_table_says_how_it_was_read_and_gives_no_warning(tmp_path, layout, how):
    with warnings.catch_warnings(action="error"):
        data = read(HOST, SYMBIONT, saved(tmp_path, joined(LAYOUTS[layout])))
    assert data.changes == (f"Read the links as {how}",)


@pytest.mark.parametrize("at", range(len(PAIRS)))
def test_a_misspelt_pair_is_refused_wherever_it_stands(tmp_path, at):
    rows = [(s + "x" * (n == at), h) for n, (s, h) in enumerate(PAIRS)]
    with pytest.raises(InputError, match=rf"line {at + 1}; did you mean '{PAIRS[at][0]}'"):
        read_links(tmp_path, joined(rows))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["Rattus_rattus", "0", "1", "0"], "line 3: this line has 4 cells"),
        (["Rattus_rattus", "0", "1", "0", "0", "1"], "line 3: this line has 6 cells"),
        (["Rattus_rattus", "0", "1?", "0", "0"], "line 3: cannot tell whether '1[?]'"),
        (["Rattus_rattus", "0", "-1", "0", "0"], "line 3: cannot tell whether '-1'"),
        (["", "0", "1", "0", "0"], "line 3: a link has no row label"),
    ],
)
def test_a_doubtful_matrix_row_is_refused(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        read_links(tmp_path, joined([*MATRIX[:2], row, *MATRIX[3:]]))


def test_two_lists_side_by_side_are_not_read_as_one(tmp_path):
    rows = [left + right for left, right in zip(PAIRS[:3], PAIRS[3:], strict=True)]
    with pytest.raises(InputError, match="column 3 names tips"):
        read_links(tmp_path, joined(rows))


def test_a_blank_that_may_mean_ditto_loses_no_link(tmp_path):
    rows = [PAIRS[0], ("", PAIRS[1][1]), *PAIRS[2:]]
    with pytest.raises(InputError, match="row 2: the cell before 'Mus_musculus' is blank"):
        read_quietly(HOST, SYMBIONT, workbook(tmp_path, Data=rows))


def test_a_tip_listed_with_no_partner_is_reported(tmp_path):
    data = read_links(tmp_path, joined([*HOST_FIRST, ("Sorex_araneus", "NA")]))
    assert data.links == LINKS
    assert data.changes[0] == "Skipped the lines of the links that hold no pair: 7."


def test_a_column_may_repeat_the_labels_of_another(tmp_path):
    assert_is_sample(read_links(tmp_path, joined([(h, h.upper(), s) for s, h in PAIRS])))


@pytest.mark.parametrize("gap", ["", "NA"])
def test_a_gap_among_zeros_is_reported(tmp_path, gap):
    data = read_links(tmp_path, joined([*MATRIX[:-1], ["Sorex_araneus", "0", "0", "0", gap]]))
    assert data.links == LINKS and "missing values" in data.changes[0]


def test_a_matrix_without_labels_is_refused(tmp_path):
    with pytest.raises(InputError, match="label"):
        read_links(tmp_path, joined([row[1:] for row in MATRIX[1:]]))


def test_unknown_taxa_without_links_do_no_harm(tmp_path):
    rows = matrix_rows({**LINKS, "Pediculus": set()}, [*HOSTS, "Homo"])
    assert_is_sample(read_links(tmp_path, joined(rows)))


class TestSharedLabels:
    TREE = "((a,b),c);"
    CYCLE = (("a", "b"), ("b", "c"), ("c", "a"))

    def read(self, folder, rows, separator=",", **options):
        path = saved(folder, joined(rows, separator))
        return read_quietly(self.TREE, self.TREE, path, **options).links

    @pytest.mark.parametrize("as_matrix", [False, True])
    def test_two_readings_that_differ_need_the_option(self, tmp_path, as_matrix):
        matrix = matrix_rows({"a": "c", "b": "a", "c": "b"}, "abc")
        rows = matrix if as_matrix else self.CYCLE
        with pytest.raises(InputError, match="--first-column host"):
            self.read(tmp_path, rows)
        assert self.read(tmp_path, rows, first_column="host")["a"] == {"c"}
        assert self.read(tmp_path, rows, first_column="symbiont")["a"] == {"b"}

    def test_two_readings_that_agree_need_none(self, tmp_path):
        assert self.read(tmp_path, ["aa", "bc", "cb"]) == {"a": {"a"}, "b": {"c"}, "c": {"b"}}

    def test_a_header_or_a_colon_tells_the_order(self, tmp_path):
        assert self.read(tmp_path, [("Host", "Parasite"), *self.CYCLE])["a"] == {"c"}
        assert self.read(tmp_path, [("Parasite", "Host"), *self.CYCLE])["a"] == {"b"}
        assert self.read(tmp_path, self.CYCLE, ":")["a"] == {"b"}


@pytest.mark.parametrize("shape", [list, transposed, without_corner])
def test_tips_that_are_numbers_are_not_taken_for_values(tmp_path, shape):
    links = {"1": {"10"}, "2": {"10", "30"}, "3": {"20"}}
    path = saved(tmp_path, joined(shape(matrix_rows(links, ["10", "20", "30"]))))
    assert read_quietly("((10,20),30);", "((1,2),3);", path).links == links


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize("top", ["", "Table 1\n", "Table 1\nLice{}Rodents\n"])
def test_pairs_of_numbers_are_not_taken_for_a_matrix(tmp_path, top, separator):
    text = top.format(separator) + joined(["61", "23", "32", "38"], separator)
    data = read_quietly("((3,8),(2,1));", "((6,2),3);", saved(tmp_path, text))
    assert data.links == {"6": {"1"}, "2": {"3"}, "3": {"2", "8"}}


def test_a_label_that_spaces_make_ambiguous_is_refused(tmp_path):
    trees = "(Sorex,Sorex_1);", "(x,y);"
    with pytest.raises(InputError, match="line 2: 'Sorex 1' may be one label or several cells"):
        read_quietly(*trees, saved(tmp_path, "x Sorex\ny Sorex 1\n"))
    data = read_quietly(*trees, saved(tmp_path, "x y\nSorex 1 0\nSorex_1 0 1\n"))
    assert data.links == {"x": {"Sorex"}, "y": {"Sorex_1"}}


def test_the_sheet_with_the_links_is_found_and_named(tmp_path):
    path = workbook(tmp_path, Notes=[["Collected", "2019"]], Data=MATRIX)
    data = read_quietly(HOST, SYMBIONT, path)
    assert_is_sample(data)
    assert data.changes[0] == "Read the links from the sheet 'Data' of links.xlsx."


def test_two_sheets_of_links_are_refused(tmp_path):
    with pytest.raises(InputError, match="'Old', 'New' all name hosts"):
        read_quietly(HOST, SYMBIONT, workbook(tmp_path, Old=PAIRS, New=MATRIX))


def test_a_formula_with_no_saved_result_is_not_read_as_zero(tmp_path):
    with pytest.raises(InputError, match="row 2, column 2: this formula has no saved result"):
        read_quietly(HOST, SYMBIONT, workbook(tmp_path, Data=matrix_rows(yes="=1+0")))


def test_a_damaged_workbook_is_refused(tmp_path):
    with pytest.raises(InputError, match="is damaged"):
        read_links(tmp_path, workbook(tmp_path, Data=MATRIX).read_bytes()[:-200])
