"""Host traits and matrices as people save them, and the predictors that they give."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from input_samples import read_quietly

from amocoala_pyabc import InputError
from amocoala_pyabc.cli import main
from amocoala_pyabc.data.predictors import Predictors
from amocoala_pyabc.io.predictors import predictor_files, read_predictors
from amocoala_pyabc.io.reading import as_tree

TREE = as_tree("((Mus_m:1,rat:1):2,(vole:2.5,(hare:2,pika:2):0.5):0.5);")
HOSTS = list(TREE.tip_names)
REGIONS = ["west", "east", "east;west", "north", "west"]
MASSES = [20.5, 1300.0, 31.25, 2500.5, 150.0]
TRAITS = [["host", "region", "mass"], *map(list, zip(HOSTS, REGIONS, MASSES, strict=True))]
PLACES = np.array([0, 7.5, 1.25, 3, 12])
DISTANCES = abs(PLACES - PLACES[:, None])
MATRIX = [
    ["", *HOSTS],
    *([host, *row] for host, row in zip(HOSTS, DISTANCES.tolist(), strict=True)),
]
OFF_DIAGONAL = ~np.eye(5, dtype=bool)


def centred(pairs, scaled=True):
    known = pairs[OFF_DIAGONAL & ~np.isnan(pairs)]
    return np.nan_to_num((pairs - known.mean()) / (known.std() if scaled else 1)) * OFF_DIAGONAL


SHARED = np.array([[bool({*a.split(";")} & {*b.split(";")}) for a in REGIONS] for b in REGIONS])
OF_TRAITS = np.array(
    [centred(SHARED * 1.0, scaled=False), centred(abs(np.subtract.outer(MASSES, MASSES)))]
)


def saved(folder, rows, form="commas", name="table"):
    path = folder / f"{name}.csv"
    if form == "xlsx":
        book = openpyxl.Workbook()
        book.active.append(["Notes on the study"])
        sheet = book.create_sheet("data")
        for row in rows:
            sheet.append(row)
        book.save(path := folder / f"{name}.xlsx")
        return path
    mark = {"commas": ",", "semicolons": ";", "decimal commas": ";", "tabs": "\t", "spaces": " "}

    def cell(value):
        is_comma = form == "decimal commas" and isinstance(value, float)
        text = str(value).replace(".", "," if is_comma else ".")
        return f'"{text}"' if mark[form] in text or (form == "spaces" and not text) else text

    path.write_text("\r\n".join(mark[form].join(map(cell, row)) for row in rows))
    return path


FORMS = ["commas", "semicolons", "decimal commas", "tabs", "spaces", "xlsx"]
LAYOUTS_OF_TRAITS = {
    "plain": TRAITS,
    "title and note": [["Table S1, region and mass"], [], *TRAITS, [], ["Source: our survey"]],
    "blank corner": [["", "Region", "MASS"], *TRAITS[1:]],
    "write.table": [TRAITS[0][1:], *TRAITS[1:]],
    "write.csv": [["", *TRAITS[0]], *([n, *row] for n, row in enumerate(TRAITS[1:], 1))],
    "hosts last": [row[::-1] for row in TRAITS],
    "other hosts first": [TRAITS[0], ["stoat", "south", 200.0], *TRAITS[:0:-1]],
    "a row a region": [*TRAITS[:3], ["vole", "East", 31.25], ["vole", "west", "NA"], *TRAITS[4:]],
    "loose labels": [TRAITS[0], ["mus m", *TRAITS[1][1:]], *TRAITS[2:]],
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("rows", LAYOUTS_OF_TRAITS.values(), ids=LAYOUTS_OF_TRAITS)
def test_traits_give_the_same_however_they_are_saved(tmp_path, rows, form):
    found = read_predictors(TREE, saved(tmp_path, rows, form), ["region", "mass"])
    assert found.names == ("region", "mass", "host_distance")
    assert found.matrices[:2] == pytest.approx(OF_TRAITS)


def triangle(keeps):
    rows = enumerate(MATRIX[1:])
    return [[row[0], *(x if keeps(i, j) else "" for j, x in enumerate(row[1:]))] for i, row in rows]


LOWER, UPPER = triangle(lambda i, j: j < i), triangle(lambda i, j: j > i)
LAYOUTS_OF_MATRIX = {
    "plain": MATRIX,
    "title and note": [["Distances, in km"], ["host", *HOSTS], *MATRIX[1:], ["Source: a map"]],
    "write.table": [HOSTS, *MATRIX[1:]],
    "rows in another order": [MATRIX[0], *MATRIX[:0:-1]],
    "row names last": [row[::-1] for row in MATRIX],
    "no row names": [HOSTS, *(row[1:] for row in MATRIX[1:])],
    "numbered rows": [MATRIX[0], *([n, *row[1:]] for n, row in enumerate(MATRIX[1:], 1))],
    "another host": [
        [*MATRIX[0], "stoat"],
        *([*r, 9.0] for r in MATRIX[1:]),
        ["stoat", *[9.0] * 6],
    ],
    "lower": [MATRIX[0], *LOWER],
    "upper": [MATRIX[0], *UPPER],
    "R's dist": [HOSTS[:-1], *([x for x in row if x != ""] for row in LOWER[1:])],
    "ragged upper": [MATRIX[0], *([x for x in row if x != ""] for row in UPPER)],
    "lower, no row names": [HOSTS, *(row[1:] for row in LOWER)],
    "with its diagonal": [HOSTS, *(row[1:] for row in triangle(lambda i, j: j <= i))],
    "upper, no row names": [HOSTS, *(row[1:] for row in UPPER)],
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("rows", LAYOUTS_OF_MATRIX.values(), ids=LAYOUTS_OF_MATRIX)
def test_a_matrix_gives_the_same_however_it_is_saved(tmp_path, rows, form):
    found = read_predictors(TREE, None, [saved(tmp_path, rows, form, "km")])
    assert found.names == ("km", "host_distance") and not found.warnings
    assert found.matrices[0] == pytest.approx(centred(DISTANCES))


@pytest.mark.parametrize("with_names", [True, False])
def test_tips_may_be_numbers(tmp_path, with_names):
    tree, steps = as_tree("((1,2),(3,(4,5)));"), abs(np.arange(5.0) - np.arange(5)[:, None])
    rows = [[n, *row][not with_names :] for n, row in enumerate(steps.astype(int).tolist(), 1)]
    matrix = saved(tmp_path, [range(1, 6), *rows], name="steps")
    traits = saved(tmp_path, [["rank", "host"], *zip([2, 1, 5, 4, 3], range(1, 6), strict=True)])
    found = read_predictors(tree, traits, [matrix, "rank"])
    assert found.matrices[0] == pytest.approx(centred(steps))
    assert found.predictors[1].values.ravel().tolist() == [2, 1, 5, 4, 3]


@given(st.permutations(range(5)), st.permutations(range(5)), st.integers(0, 24))
def test_rows_are_donors_and_a_missing_value_is_the_mean(rows, columns, gap):
    values = np.random.default_rng(gap).normal(size=(5, 5))
    values.flat[gap] = np.nan
    frame = pd.DataFrame(values, HOSTS, HOSTS).iloc[list(rows), list(columns)]
    found = read_predictors(TREE, None, {"flow": frame})
    assert found.matrices[0] == pytest.approx(centred(values))
    assert ("1 ordered pair of hosts" in " ".join(found.warnings)) == OFF_DIAGONAL.flat[gap]


def test_frames_and_series():
    frame = pd.DataFrame(TRAITS[1:], columns=TRAITS[0])
    indexed = frame.set_index("host")
    lists = indexed["region"].str.split(";")
    for traits, predictors in [
        (frame, ["region", "mass"]),
        (indexed, {"region": lists, "mass": "mass"}),
        (None, {"region": indexed[["region"]], "mass": indexed["mass"]}),
    ]:
        found = read_predictors(TREE, traits, predictors)
        assert found.matrices[:2] == pytest.approx(OF_TRAITS)
        assert found.categories == {"region": tuple(tuple(r.split(";")) for r in REGIONS)}
    codes = pd.Series([1, 2, 1, 2, 3], HOSTS, "category", "code")
    for found in (
        read_predictors(TREE, None, {"code": codes}),
        read_predictors(TREE, codes.to_frame(), "code"),
    ):
        assert found.kinds["code"] == "categories"


def with_trait(folder, cells, predictors="x", tree=TREE, **options):
    rows = [["host", "x"], *zip(HOSTS, cells, strict=False)]
    return read_predictors(tree, saved(folder, rows), predictors, **options)


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,5", "1.300,5", "2", "1,234", "\u22123"], [1.5, 1300.5, 2, 1.234, -3]),
        (["1.5", "1,300.5", "2 000", "1,234", "3%"], [1.5, 1300.5, 2000, 1234, 3]),
    ],
)
def test_the_other_cells_tell_what_a_comma_means(tmp_path, cells, numbers):
    assert with_trait(tmp_path, cells).predictors[0].values.ravel().tolist() == numbers


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("aaaaa", "the same for all pairs"),
        ([3, 3, 3, 3, 3], "the same for all pairs"),
        ("abcde", "different for every host"),
        ([1, 2, "NA", "?", ""], "no value for 3 of the 5 hosts.*'vole', 'hare', 'pika'"),
        (["NA"] * 5, "no value for 5 of the 5 hosts"),
        ([1, 2, "ca. 3", 4, 5], "line 4: 'ca. 3' is not a number"),
        (["a", "a", "b\x1b", "b", "b"], "line 4: .* holds a line break or a control character"),
        ([1, 2, "inf", 4, 5], "line 4: 'inf' is not a number"),
        ([1, 2, "1,300", 4, 5], "line 4: the comma in '1,300' may mark decimals or thousands"),
    ],
)
def test_traits_that_are_refused(tmp_path, cells, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}"):
        with_trait(tmp_path, cells)


@pytest.mark.parametrize(
    ("rows", "predictors", "message"),
    [
        (TRAITS, "diet", "'diet' is neither a column nor a file.*columns 'region', 'mass'"),
        (TRAITS, None, "needs --predictor COLUMN or --within.*columns 'region', 'mass'"),
        (TRAITS, ["mass", "mass"], "name of its own"),
        (TRAITS, "host_distance", "added by itself"),
        (TRAITS, [pd.Series()], "its name in a mapping"),
        (TRAITS, {"x": DISTANCES}, "path or a DataFrame with the hosts' names"),
        (TRAITS[1:], "mass", "has no header"),
        ([*TRAITS, ["rat", "east", 7]], "mass", "line 7: 'rat' has a second number"),
        ([*TRAITS, ["", "east", 7]], "region", "line 7: the host is blank"),
        ([*TRAITS, ["rat", "east", "west", 7]], "region", "line 7: this line has more cells"),
        ([["host", "x", "x"], *TRAITS[1:]], "x", "several columns headed 'x'"),
        ([TRAITS[0], ["stoat", "east", 1]], "mass", "none of its labels is a tip.*'stoat'"),
    ],
)
def test_tables_and_arguments_that_are_refused(tmp_path, rows, predictors, message):
    with pytest.raises(InputError, match=message):
        read_predictors(TREE, saved(tmp_path, rows), predictors)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([HOSTS, *(row[1:] for row in MATRIX[1:-1])], "5 columns and 4 rows"),
        ([*MATRIX, MATRIX[2]], "line 7: 'rat' comes twice"),
        ([*MATRIX[:-1], ["pika", 1, "far", 3, 4, 0]], "line 6: 'far' is not a number"),
        ([*MATRIX[:-1], [*MATRIX[-1], 3]], "line 6: 6 values stand under 5 labels"),
        ([MATRIX[0], *triangle(lambda i, j: i == j + 1)], "over half of the pairs"),
        (TRAITS, "no square matrix.*--host-traits FILE"),
    ],
)
def test_matrices_that_are_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read_predictors(TREE, None, [saved(tmp_path, rows)])


def test_warnings(tmp_path):
    rows = [*TRAITS[:-1], ["pikka", "west", 3]]
    [warning] = read_predictors(TREE, saved(tmp_path, rows), "mass").warnings
    assert "no value for 1 host: 'pika' (the table has 'pikka')" in warning
    masses = pd.Series(MASSES, HOSTS)
    [warning] = read_predictors(TREE, None, {"g": masses, "kg": masses / 1000}).warnings
    assert "'g' and 'kg' are nearly the same (correlation 1.00)" in warning
    assert "North America" in with_trait(tmp_path, ["EU", "EU", "SA", "NA", "SA"]).warnings[0]
    lower = pd.DataFrame(np.tril(DISTANCES), HOSTS, HOSTS)
    assert "0 in one direction" in read_predictors(TREE, None, {"km": lower}).warnings[0]


@pytest.mark.parametrize("ending", ["", ":1"])
def test_host_distance_needs_real_lengths(tmp_path, ending):
    tree = as_tree("((Mus_m@,rat@)@,(vole@,(hare@,pika@)@)@);".replace("@", ending))
    found = with_trait(tmp_path, MASSES, tree=tree)
    assert found.names == ("x",) and "no real branch lengths" in found.warnings[0]


def test_within_takes_one_category_a_host(tmp_path):
    found = with_trait(tmp_path, [7, 2, 7, 2, 9], None, within="x")
    assert found.groups.tolist() == [1, 0, 1, 0, 2] and found.within == "x"
    assert found.names == () and found.matrices.shape == (0, 5, 5) and not found.warnings
    with pytest.raises(InputError, match="none for 'pika', and several for 'vole'"):
        with_trait(tmp_path, REGIONS[:4], None, within="x")
    with pytest.raises(InputError, match=r"'x' is no column\. For a column, give its table"):
        read_predictors(TREE, within="x")


def test_the_record_and_a_part_of_the_hosts(tmp_path):
    traits = saved(tmp_path, [[*row, group] for row, group in zip(TRAITS, "gaabab", strict=True)])
    given = traits, ["region", "mass", saved(tmp_path, MATRIX, name="km")], "g"
    found = read_predictors(TREE, *given)
    stored = Predictors.of_record(json.loads(json.dumps(found.record(), allow_nan=False)))
    assert stored == found and stored.notes == found.notes and stored.categories == found.categories
    assert np.array_equal(stored.matrices, found.matrices)
    assert read_predictors(TREE, traits, ["region", "mass"], "g") != found
    assert predictor_files(*given[:2]) == [traits, tmp_path / "km.csv"]

    clade = as_tree("((pika:1,rat:1):2,(vole:2,Mus_m:2):1);")
    part, alone = read_predictors(HOSTS, *given).on(clade), read_predictors(clade, *given)
    assert np.array_equal(part.matrices, alone.matrices) and part.categories == alone.categories
    with pytest.raises(InputError, match="'region' is the same for all"):
        found.on(as_tree("(pika,(vole,Mus_m));"))


def test_check_shows_how_each_was_read():
    arguments = "check dataset:demo-regions --host-traits dataset:demo-regions --within diet"
    arguments += " --predictor region --predictor mass"
    text = CliRunner().invoke(main, arguments.split()).stdout
    assert "'region' from column 2 ('region') of demo-regions.csv: 4 categories for 32" in text
    found = json.loads(CliRunner().invoke(main, [*arguments.split(), "--json"]).stdout)
    kinds = {"region": "categories", "mass": "numbers", "host_distance": "matrix"}
    assert found["predictors"]["kinds"] == kinds and found["predictors"]["within"] == "diet"


def test_public_sets_are_read_as_saved(field_data):
    def read(name, traits, *predictors):
        folder = field_data.parent / "field-predictors" / name
        files = (next(folder.glob(f"{part}.*")) for part in ("host", "symbiont", "links"))
        sources = [folder / each if each.endswith(".csv") else each for each in predictors]
        return read_predictors(read_quietly(*files).host, traits and folder / traits, sources)

    found = read("bats_bartonella", "HostFam.csv", "Region", "overlaparea.csv")
    pair = found.hosts.index("Myotis.daubentonii"), found.hosts.index("Myotis.mystacinus")
    assert found.predictors[1].values[pair] == 0.244922409
    assert [one.has_value.sum() for one in found.predictors] == [66, 66, 69]
    assert len(read("mammals_fleas", "links.csv", "Region").predictors[0].categories) == 51
    assert not read("eurobats_bartonella", None, "table_batroosting.csv").warnings
    with pytest.raises(InputError, match=r"none of its labels is a tip.*'Eptesicus nilssonii'"):
        read("eurobats_bartonella", None, "Bat_species_overlap_pct.csv")
