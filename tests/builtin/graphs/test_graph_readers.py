import io
import shutil

import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite

import topokern as tk

nx = pytest.importorskip("networkx")

MTX = "%%MatrixMarket matrix coordinate real general\n"
PATH = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
WEIGHTED = [[0, 0.5, 0], [0.5, 0, 2], [0, 2, 0]]
TU = {
    "A": "1, 2\n2, 1\n2, 3\n3, 2\n5, 6\n",
    "graph_indicator": "1\n1\n1\n2\n3\n3\n",
    "graph_labels": "-1\n1\n1\n",
    "node_labels": "0\n1\n2\n3\n4\n5\n",
    "node_attributes": "0.5, 1\n" * 6,
    "edge_labels": "0\n" * 5,
}


def matrix_in(path, **options):
    (item,) = tk.load(path, **options).items
    return item.toarray().tolist()


def tu_folder(write, **changes):
    for part, text in (TU | changes).items():
        write(f"set/X_{part}.txt", text)
    return write("set/README.txt", "About this set").parent


def test_a_tu_folder_whole_zipped_or_by_its_edges(write):
    folder = tu_folder(write)
    zipped = shutil.make_archive(folder.parent / "packed", "zip", folder.parent, "set")
    for data in (tk.load(folder), tk.load(zipped), tk.load(folder / "X_A.txt", kind="graph")):
        assert (data.kind, data.names, data.labels) == ("graph", ["1", "2", "3"], ["-1", "1", "1"])
        assert [item.toarray().tolist() for item in data.items] == [PATH, [[0]], [[0, 1], [1, 0]]]
        assert data.items[2].values["label"].tolist() == [4, 5]
        assert data.items[2].values["attribute_1"].tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"A": "1, 2\n2, 7\n"}, "row 2 names node 7, but the graph indicator has nodes 1 to 6"),
        ({"A": "1, 2\n3, 4\n"}, "row 2 joins nodes of two graphs"),
        ({"graph_labels": "1\n1\n"}, "X_graph_labels.txt has 2 rows for 3 graphs"),
        ({"node_labels": "1\n1\nx\n1\n1\n1\n"}, "X_node_labels.txt: line 3.* 'x' is not a number"),
    ],
)
def test_a_broken_tu_folder_is_explained(write, changes, cause):
    with pytest.raises(tk.InputError, match=cause):
        tk.load(tu_folder(write, **changes))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0 1\n1 2\n", PATH),
        ("# FromNodeId\tToNodeId\n9\t10\n10\t9\n10\t700\n9\t10\n700\t700\n", PATH),
        ("ann,bob\nbob,cy\n", PATH),
        ("node1,node2\nnode2,node3\n", PATH),
        ("node_1,node_2\n0,1\n1,2.0\n", PATH),
        ("Source,Target,Type\nann,bob,Undirected\nbob,cy,Undirected\n", PATH),
        ("u,v\n0,1\n1,2\n", PATH),
        ("0 1 0.5\n1 2 2\n", WEIGHTED),
        ("0 1 0.5\n1 2 1\n1 2 1\n", WEIGHTED),
        ("My network\n\nweight;from;to\n0,5;a;b\n2;b;c\n", WEIGHTED),
        (",source,target,length\n0,a,b,2\n1,b,c,0.5\n", WEIGHTED),
        ('"from" "to" "weight"\n"1" "a" "b" 0.5\n"2" "b" "c" 2\n', WEIGHTED),
        ("0 1 {'c': 1, 'weight': np.float64(0.5)}\n1 2 {'weight': 2, 'c': 3}\n", WEIGHTED),
        ("(0, 0) (0, 1) {}\n(0, 1) (0, 2) {}\n", PATH),
        ("0,0.5,0\n0.5,0,2\n0,2,0\n", WEIGHTED),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", PATH),
        (",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", PATH),
        (",c,a,b,notes\na,0,0,1,x\nb,1,1,0,y\nc,0,0,1,z\n", PATH),
        ("a b c\na 0 1 0\nb 1 0 1\nc 0 1 0\n", PATH),
        ("ann,b b\nb\xa0b,cy\n", PATH),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", PATH),
        ("(0, 0) (0, 1)\n(0, 1) (0, 2)\n", PATH),
        ("('a', (1, 2)),b,0.5\nb,c,2\n", WEIGHTED),
        ("a a\tb b\t{}\nb b\tc c\t{}\n", PATH),
        (
            "a a,b b,{'length': 2, 'hops': 7}\nb b,c c,{'length': 0.5}\n".replace(
                "5}", "5, 'hops': 1}"
            ),
            WEIGHTED,
        ),
        ("0 1 {}\n1 2 {}\n1 2 {}\n", PATH),
        ("a binds b\nb blocks c\n", PATH),
        ("head,relation,tail\na,binds,b\nb,blocks,c\n", PATH),
        ("1 pp 2 0.5\n2 pp 3 2\n", WEIGHTED),
        ("v1 v1.0\nv1.0 v2\n", PATH),
        ("3\n0 1\n1 2\n", PATH),
        ("from,to,fibre length (mm)\na,b,2\nb,c,0.5\n", WEIGHTED),
    ],
)
def test_a_table_with_kind_graph(write, text, expected):
    assert matrix_in(write("graph.csv", text), kind="graph") == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,1,0,1,0,0,1\n" * 5, "has 5 rows of 7 cells: too wide for a list of edges"),
        ("site,oak,elm,ash\nbog,?,2,1\nfen,5,1,0\n", "is no clean matrix"),
        ("site,oak,elm\nbog,0,2\nfen,5,1\nTotal,5,3\n", "'Total' for its last row"),
        (",A,B,C\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "the names above and beside it differ"),
        ("source,weight\na,1.5\nb,2\n", "line 2: an edge needs two columns for its ends"),
    ],
)
def test_a_table_that_is_no_graph_is_not_taken_for_edges(write, text, cause):
    with pytest.raises(tk.InputError, match=cause):
        tk.load(write("graph.csv", text), kind="graph")


@pytest.mark.parametrize(
    ("text", "shape", "note"),
    [
        ("7 007\n007 8\n", (3, 2), "names such as '007' and '7' were read as different nodes"),
        ("Oslo Bern\nBern OSLO\n", (3, 2), "names such as 'OSLO' and 'Oslo'"),
        ("a b 0.5\nq\nb c 2.5\nz\n", (5, 2), "read as nodes with no edges"),
        ("site,oak,elm\nbog,0,2\nfen,5,1\nmoor,3,\n", (5, 4), "from its rows to its columns"),
        ("oak elm ash\nbog 0 2 1\nfen 5 1 0\nmoor 3 0 0\n", (6, 5), "from its rows to its columns"),
    ],
)
def test_names_are_neither_merged_nor_made_of_counts(write, text, shape, note):
    data = tk.load(write("graph.txt", text), kind="graph")
    assert data.shapes == [shape]
    assert any(note in each for each in data.notes)


def test_tu_s_edge_attributes_are_weights_only_when_asked_for(write):
    folder = tu_folder(write, edge_attributes="9, 0.5\n9, 0.5\n9, 2\n9, 2\n9, 1\n")
    assert tk.load(folder).items[0].toarray().tolist() == PATH
    assert "--variable 1" in tk.load(folder).notes[0]
    assert tk.load(folder, variable="2").items[0].toarray().tolist() == WEIGHTED
    with pytest.raises(tk.InputError, match="numbered 1 to 2"):
        tk.load(folder, variable="3")


def test_an_attribute_of_two_types_is_text_with_gaps(tmp_path):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: "hub", 1: np.nan, 2: "leaf"}, "role")
    nx.write_graphml(graph, tmp_path / "a.graphml")
    assert tk.load(tmp_path / "a.graphml")[0].categories["role"].tolist() == ["hub", "", "leaf"]


@pytest.mark.parametrize("field", ["real", "integer"])
def test_fortran_s_exponents_are_read(write, field):
    text = f"{MTX}% Dated\n3 3 2\n1 2 5.0D-01\n2 3 0.2d1\n".replace("real", field)
    assert matrix_in(write("a.mtx", text)) == WEIGHTED


def test_a_large_mtx_is_refused_before_it_is_read(write, monkeypatch):
    monkeypatch.setattr("topokern.plugin.Source.text", None)
    with pytest.raises(tk.InputError, match="above the limit"):
        tk.load(write("a.mtx", f"{MTX}9 9 900000000\n" + "1 2 3\n" * 20_000))


@pytest.mark.parametrize("top", ["", "# Nodes: many\n", "900 2000\n", "07 7\n"])
def test_a_long_list_is_read_as_a_short_one_is(write, rng, monkeypatch, top):
    lines = (f"{a}\t{b}" for a, b in rng.integers(900, size=(2000, 2)))
    path = write("a.edges", top.replace("0 ", "0\t").replace("7 ", "7\t") + "\n".join(lines))
    quick = tk.load(path)
    monkeypatch.setattr("topokern_builtin.readers.edge_lists._LONG", np.inf)
    careful = tk.load(path)
    assert (quick[0] != careful[0]).nnz == 0
    assert quick.notes == careful.notes


def test_one_long_table_holds_many_graphs(write):
    path = write("all.csv", "net,class,from,to\nx,p,1,2\ny,q,1,2\nx,p,2,3\n")
    data = tk.load(path, kind="graph", id_column="net", label_column="class")
    assert (data.names, data.labels, data.shapes) == (["x", "y"], ["p", "q"], [(3, 2), (2, 1)])


def test_columns_leave_out_a_time(write):
    assert matrix_in(write("a.edges", "0 1 1700000000\n1 2 1700000009\n"), columns="1,2") == PATH


@pytest.mark.parametrize("suffix", ["edgelist", "graphml", "npz", "mtx"])
def test_what_libraries_write_is_read(tmp_path, suffix):
    club, path = nx.karate_club_graph(), tmp_path / f"club.{suffix}"
    matrix = nx.to_scipy_sparse_array(club)
    {
        "edgelist": lambda: nx.write_edgelist(club, path),
        "graphml": lambda: nx.write_graphml(club, path),
        "npz": lambda: sparse.save_npz(path, matrix),
        "mtx": lambda: mmwrite(path, matrix),
    }[suffix]()
    assert matrix_in(path) == matrix.toarray().tolist()


def test_graphml_defaults_and_node_attributes(write):
    text = """<graphml>
      <key id="w" for="edge" attr.name="Weight" attr.type="double"><default>2</default></key>
      <key id="q" for="node" attr.name="charge" attr.type="int"><default>0</default></key>
      <graph edgedefault="undirected">
        <edge source="a" target="b"><data key="w">0.5</data></edge><edge source="c" target="b"/>
        <node id="a"/><node id="b"><data key="q">-1</data></node><node id="c"/>
      </graph></graphml>"""
    (item,) = tk.load(write("a.graphml", text.encode("utf-16"))).items
    assert (item.toarray().tolist(), item.values["charge"].tolist()) == (WEIGHTED, [0, -1, 0])


def _npz_with_a_wild_index():
    stream = io.BytesIO()
    np.savez(stream, format=b"csr", shape=(2, 2), data=[1], indices=[10**8], indptr=[0, 1, 1])
    return stream.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.edges", "0 1\n1 2\n2\n", "line 3: column 2 of the edge is missing"),
        ("a.edges", "0 1 1\n1 2 nan\n", "line 2: the value 'nan' is missing"),
        ("a.graphml", '<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>', "an XML entity"),
        ("a.graphml", "<graphml><graph>", "is not well-formed XML"),
        ("a.graphml", '<graphml><graph><edge source="a"/></graph></graphml>', "does not list"),
        ("a.mtx", "%MatrixMarket matrix coordinate real general\n2 2 9000\n", "too short"),
        ("a.mtx", f"{MTX}2 2 9000000000\n", "above the limit"),
        ("a.mtx", f"{MTX}2 2 1\n1 2 1,5", "line 3: '1 2 1,5' holds what is no number"),
        ("a.edges", "Le Mans Tours\nTours Blois\n", "line 1: has 3 words"),
        ("a.edges", "Le Mans Tours {}\n", "line 1: names 3 nodes"),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 2", "is square"),
        ("a.npz", _npz_with_a_wild_index(), "is not a sparse matrix"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_bad_file_is_explained(write, name, content, cause):
    with pytest.raises(tk.InputError, match=f"{name}: .*{cause}"):
        tk.load(write(name, content))


def test_mutag_has_its_published_counts(real_data):
    data = tk.load(real_data / "MUTAG")
    assert (len(data), data.labels.count("1")) == (188, 125)
    assert np.sum(data.shapes, axis=0).tolist() == [3371, 3721]
