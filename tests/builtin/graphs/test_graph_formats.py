"""One graph or matrix, written by each format's usual library, is one item."""

import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite, savemat
from scipy.spatial.distance import pdist, squareform

import topokern as tk

nx = pytest.importorskip("networkx")
pd = pytest.importorskip("pandas")

NAMINGS = (int, lambda k: f"{k % 4:0{1 + k // 4}}", lambda k: divmod(k, 3), lambda k: f"St {k}")
LISTS = {
    "edgelist": lambda graph, path: nx.write_edgelist(graph, path, delimiter="\t"),
    "graphml": nx.write_graphml,
    "csv": lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path),
}
TABLES = {
    "csv": pd.DataFrame.to_csv,
    "xlsx": pd.DataFrame.to_excel,
    "parquet": pd.DataFrame.to_parquet,
}
ARRAYS = {
    "npy": np.save,
    "txt": np.savetxt,
    "mat": lambda path, matrix: savemat(path, {"matrix": matrix}),
    "npz": lambda path, matrix: sparse.save_npz(path, sparse.csr_array(matrix)),
    "mtx": lambda path, matrix: mmwrite(path, sparse.coo_array(matrix)),
    "dense.mtx": mmwrite,
}


def diagrams(items, kind):
    (found,) = tk.persistence(items, kind=kind, lenses="default", n_jobs=1)
    kept = [bars[np.ptp(bars, axis=1) > 1e-5] for bars in found]
    return found.names, np.concatenate([np.sort(bars, axis=0) for bars in kept])


def matrix_forms(folder, matrix, order):
    """Files and a data frame. Named columns are in the given order."""
    names = [f"n{k}" for k in range(len(matrix))]
    frame = pd.DataFrame(matrix, names, names).iloc[:, order]
    yield [frame]
    for ending, save in TABLES.items():
        save(frame, folder / f"named.{ending}")
        yield folder / f"named.{ending}"
    for ending, save in ARRAYS.items():
        save(folder / f"matrix.{ending}", matrix)
        yield folder / f"matrix.{ending}"


def assert_alike(forms, first, kind):
    names, bars = diagrams([first], kind)
    for form in forms:
        found = diagrams(form if isinstance(form, list) else tk.load(form, kind=kind), kind)
        assert found[0] == names, form
        np.testing.assert_allclose(found[1], bars, atol=1e-5, err_msg=str(form))


@pytest.mark.parametrize(("seed", "title"), list(enumerate([None, "weight", "length", "fibres"])))
def test_a_graph_has_the_same_diagrams_from_every_format(tmp_path, seed, title):
    rng = np.random.default_rng(seed)
    graph = nx.relabel_nodes(
        nx.connected_watts_strogatz_graph(12, 4, 0.4, seed=seed), NAMINGS[seed]
    )
    amounts = {edge: float(rng.uniform(0.5, 3)) for edge in graph.edges}
    nx.set_edge_attributes(graph, amounts if title else {}, title)
    matrix = nx.to_numpy_array(graph, weight=title)
    matrix[matrix > 0] **= -1 if title == "length" else 1
    forms = [
        [graph],
        [nx.to_pandas_edgelist(graph)],
        *matrix_forms(tmp_path, matrix, rng.permutation(12)),
    ]
    for ending, save in LISTS.items():
        save(graph, tmp_path / f"edges.{ending}")
        forms.append(tmp_path / f"edges.{ending}")
    assert_alike(forms, matrix, "graph")


def test_distances_have_the_same_diagrams_from_every_format(tmp_path, rng):
    condensed = pdist(rng.normal(size=(14, 3)))
    matrix = squareform(condensed)
    lower = "\n".join(",".join(map(str, row[:k])) for k, row in enumerate(matrix))
    (tmp_path / "a.lower_distance_matrix").write_text(lower)
    forms = [
        [condensed],
        tmp_path / "a.lower_distance_matrix",
        *matrix_forms(tmp_path, matrix, rng.permutation(14)),
    ]
    assert_alike(forms, matrix, "distances")


@pytest.mark.parametrize("ending", LISTS)
def test_an_option_picks_the_weight_in_every_format(tmp_path, ending):
    path = tmp_path / f"a.{ending}"
    LISTS[ending](nx.Graph([("a", "b", {"calls": 3, "road_length": 4, "texts": 5})]), path)

    def weight(**options):
        return tk.load(path, kind="graph", **options)[0][0, 1]

    assert weight(variable="texts") == weight(columns="texts") == 5
    assert weight(columns=["source", "target", "road_length"]) == 0.25
    assert weight(variable="none") == weight(columns="source,target") == 1
    with pytest.raises(tk.InputError, match="'faxes'"):
        weight(variable="faxes")


def test_several_amounts_or_one_with_zeros_are_not_taken_for_weights():
    for attributes in ({"calls": 3, "texts": 5}, {"aromatic": 0}):
        with pytest.warns(tk.TopokernWarning, match="was read without weights"):
            found = tk.persistence([nx.Graph([(0, 1, attributes)])], n_jobs=1)
        assert found[0][0].tolist() == [[0, 1]]
