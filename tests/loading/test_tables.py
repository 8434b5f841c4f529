import numpy as np
import pytest

import topokern as tk
from tests.loading.samples import POINTS, lines

BODY = lines("{},{},{}")
CLEAN = "x,y,z\n" + BODY
INDEXED = "".join(f"{k},{line}\n" for k, line in enumerate(BODY.split()))
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "code page": ("x (µm),y (µm),z (µm)\n" + BODY).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "thousands points": GERMAN.replace("1000", "1.000"),
    "thousands commas": CLEAN.replace("1000.5", '"1,000.5"'),
    "quoted decimal commas": '"' + GERMAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "title": "Scan 7, left side\n\n" + CLEAN,
    "title and no header": "Scan of a part\n" + BODY,
    "export details": "Exported,2026-01-02,\nRows,4,\n,,\n" + CLEAN,
    "units row": "x,y,z\nmm,mm,mm\n" + BODY,
    "group row": "position,position,height\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n") + ",,\n  \n",
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "typographic minus": CLEAN.replace("-", "−"),
    "numpy comment header": "# z y x\n" + lines("{2} {1} {0}"),
    "a remark of three words": "# time series data\n" + lines(),
    "padded with tabs": lines("{},\t{},\t{}"),
    "columns reversed": "X3,X2,X1\n" + lines("{2},{1},{0}"),
    "extra columns": "name,x,y,z,weight\n" + lines("p,{},{},{},3.5"),
    "pandas defaults": ",0,1,2\n" + INDEXED,
    "pandas with no index": "0,1,2\n" + BODY,
    "r row names": "a,b,c\n" + INDEXED,
    "r repeated names": "X,X.1,X.2\n" + BODY,
    "a subject column": "subject,a,b,c\n" + lines("7,{},{},{}"),
    "bare index": INDEXED,
    "time and text": "time (s),a,b,c,note\n" + lines("0.5,{},{},{},ok"),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_clean_result(way, write):
    np.testing.assert_array_equal(
        tk.load(write("é a/cloud (2).CSV", SAVED_AS[way])).items[0], POINTS
    )


@pytest.mark.parametrize("way", ["bare index", "title", "code page"])
def test_whatever_is_left_out_or_assumed_gets_a_note(way, write):
    with pytest.warns(tk.TopokernWarning):
        assert tk.load(write("a.csv", SAVED_AS[way])).notes


@pytest.mark.parametrize(
    ("content", "message", "settled", "first_row"),
    [
        ("1,234\t2,500\n3,100\t4,200\n", "line 1: .*--decimal", {"decimal": ","}, [1.234, 2.5]),
        ("1,234\t2,500\n3,100\t4,200\n", "line 1: .*--decimal", {"decimal": "."}, [1234, 2500]),
        ("value\n1,5\n2,25\n", "line 2: .*--decimal", {"decimal": ","}, [1.5]),
        ("0,1\n0.5,0.5\n1,0\n", "line 1: .*--header", {"header": 0}, [0, 1]),
        ("shape,subject,x\na,p,1\na,q,2\nb,p,3\n", "--id-column", {"id_column": "shape"}, [1]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(
    content, message, settled, first_row, write
):
    path = write("a.csv", content)
    with pytest.raises(tk.InputError, match=f"a.csv: .*{message}"):
        tk.load(path)
    assert tk.load(path, **settled).items[0][0].tolist() == first_row


@pytest.mark.parametrize("cell", ["", "n/a", "#N/A", "#DIV/0!", "about 0.5", "(0.5)", "1_0", "inf"])
@pytest.mark.parametrize("header", ["", "x,y,z\n"])
def test_a_bad_cell_in_the_first_row_is_never_taken_for_a_header(header, cell, write):
    with pytest.raises(tk.InputError, match=f"line {1 + bool(header)}, column"):
        tk.load(write("a.csv", header + BODY.replace("0.5", cell, 1)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y,z\n", "a header but no rows"),
        ("file,label\na,cat\nb,dog\n", "no column of coordinates.*--labels"),
        (CLEAN + "1,2\n", "line 6, column 'z'"),
        (CLEAN + "1,2,3,4\n", "line 6: has 4 cells"),
        ("x,y,z\n" + lines("{},{},"), "line 2, column 'z'"),
        ("id,x,y\na,1,2\na,3,4\nTotal,4,6\n", "line 4: 'Total' is a summary row"),
        ("id,label,x\na,p,1\na,q,2\nb,p,1\n", "line 3: a is labelled both 'p' and 'q'"),
    ],
)
def test_bad_tables_name_the_line(content, message, write):
    with pytest.raises(tk.InputError, match=message):
        tk.load(write("a.csv", content))


def test_a_long_table_splits_by_id_and_series_follow_their_time(write):
    path = write("long.csv", "t,Class,id,u,v\n2,p,é,1,2\n1,q,#7,3,4\n1,p,e\u0301,5,6\n2,q,#7,7,8\n")
    data = tk.load(path)
    assert (data.names, data.labels) == (["é", "#7"], ["p", "q"])
    assert data.items[0].tolist() == [[1, 2], [5, 6]]
    assert tk.load(path, kind="series").items[0].tolist() == [[5, 6], [1, 2]]
    assert tk.load(path, columns=["v", 1]).items[1].tolist() == [[4, 1], [8, 2]]


def test_a_bare_clock_is_no_channel(write, rng):
    content = "\n".join(f"{k / 10} {value}" for k, value in enumerate(rng.random(12)))
    assert tk.load(write("a.txt", content), kind="series").shapes == [(12, 1)]
    assert "like a time" in tk.load(write("a.txt", content)).notes[0]


def test_a_wide_table_of_series_needs_its_layout(write, rng):
    header = ",".join(["name", "label", *(f"t{k}" for k in range(20))])
    body = [",".join([name, "p", *map(str, rng.random(20))]) for name in "ab"]
    path = write("wide.csv", "\n".join([header, *body]))
    with pytest.raises(tk.InputError, match="--layout"):
        tk.load(path, kind="series")
    data = tk.load(path, layout="rows")
    assert (data.names, data.labels, data.shapes) == (["a", "b"], ["p", "p"], [(20, 1)] * 2)


def test_an_encoding_can_be_given(write):
    path = write("a.csv", "id,x\nкот,1\nкот,2\nпёс,3\n".encode("cp1251"))
    assert "--encoding" in tk.load(path).notes[0]
    assert tk.load(path, encoding="cp1251").names == ["кот", "пёс"]


def test_a_series_in_each_column_follows_its_dates(write):
    content = "date,a,b\n2026-01-02,2.5,7\n2026-01-01,1.5,9\n2026-01-03,0.5,\n"
    data = tk.load(write("a.csv", content), layout="columns")
    assert data.names == ["a", "b"]
    assert [item.ravel().tolist() for item in data.items] == [[1.5, 2.5, 0.5], [9, 7]]


def test_two_id_columns_join(write):
    path = write("a.csv", "subject,trial,x\na,1,5\na,2,6\nb,1,7\na,1,8\n")
    assert tk.load(path, id_column="subject,trial").names == ["a/1", "a/2", "b/1"]


@pytest.mark.parametrize(
    ("offset", "length", "note"), [(1000, 9, "left out"), (0, 10, "--header 1")]
)
def test_a_lone_zero_above_a_series(offset, length, note, write, rng):
    data = tk.load(write("a.csv", "\n".join(map(str, [0, *offset + rng.normal(size=9)]))))
    assert data.shapes == [(length, 1)]
    assert note in data.notes[0]


def test_a_dropout_in_a_series_gets_a_note(write):
    assert "closed up" in tk.load(write("a.csv", "a,b\n1,5\n,\n3,2\n"), kind="series").notes[0]


def test_tables_of_bars(write):
    data = tk.load(write("a.csv", "diagram,hom_dim,birth,death\np,1,0,0.5\np,1,0,1\nq,0,0,2\n"))
    assert (data.names, data.shapes) == (["p", "q"], [(0, 2), (1,)])
    assert "all is H0" in tk.load(write("a.csv", "grade,birth,death\n1,0,1\n")).notes[0]
    assert tk.load(write("a.csv", "birth,death\n")).shapes == [(0,)]


def test_loaded_items_keep_their_kind_in_a_plain_list(write, rng):
    path = write("a.csv", "\n".join(f"{a},{b}" for a, b in rng.random((30, 2))))
    for kind in ("series", "image"):
        data = tk.load(path, kind=kind)
        model = tk.TopologicalKMeans(1).fit([data.items[0]])
        assert model.result_.settings["kind"] == kind
