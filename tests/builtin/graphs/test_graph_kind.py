import pickle

import numpy as np
import pytest
from scipy import sparse

import topokern as tk
from topokern_builtin.filtrations.paths import Paths
from topokern_builtin.kinds.graph import Graph

nx = pytest.importorskip("networkx")
check = Graph().check


@pytest.mark.parametrize(
    "form", ["coo_matrix", "csc_array", "dok_array", "lil_matrix", "dia_array"]
)
def test_every_form_gives_one_item(form):
    club = nx.karate_club_graph()
    dense = nx.to_numpy_array(club)
    for value in (club, dense, getattr(sparse, form)(dense), np.triu(dense), check(club)):
        assert isinstance(check(value), sparse.csr_array)
        assert np.array_equal(check(value).toarray(), dense)


def test_directions_loops_and_parallel_edges():
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(
        [(0, 1, 1), (0, 1, 2), (1, 0, 2), (1, 1, 9), (1, 2, 0), (2, 0, -4)]
    )
    assert check(graph).toarray().tolist() == [[0, 3, -4], [3, 0, 0], [-4, 0, 0]]
    assert check(graph).nnz == 4
    with pytest.warns(tk.TopokernWarning, match="item 0 has negative weights"):
        found = tk.persistence([graph, abs(check(graph))], lenses="default", n_jobs=1)
    np.testing.assert_equal(*map(list, found))


def test_numeric_node_attributes_ride_along():
    graph = nx.path_graph("abc")
    nx.set_node_attributes(graph, {"a": 1, "b": 2.5, "c": True}, "charge")
    nx.set_node_attributes(graph, "C", "element")
    nx.set_node_attributes(graph, {"a": 1}, "partial")
    item = check(pickle.loads(pickle.dumps(check(graph))))
    assert {name: each.tolist() for name, each in item.values.items()} == {"charge": [1, 2.5, 1]}


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (sparse.eye(2, 3), r"an adjacency matrix is square; got shape \(2, 3\)"),
        (nx.Graph(), "has no nodes"),
        ([[0, np.nan], [1, 0]], "the weight between nodes 0 and 1 .* is NaN"),
        (nx.Graph([("a", "b", {"weight": "heavy"})]), "the edge 'a' to 'b' has weight 'heavy'"),
        (sparse.coo_array((10**9, 10**9)), "1,000,000,000 points .* above the limit"),
    ],
)
def test_a_bad_graph_is_named(value, cause):
    with pytest.raises(tk.InputError, match=f"item 1: {cause}"):
        tk.persistence([nx.path_graph(2), value], kind="graph")


def test_a_ring_fills_at_a_third_of_its_length():
    ring = nx.to_scipy_sparse_array(nx.cycle_graph(12))
    found = tk.persistence([ring, 4 * ring], n_jobs=1)
    assert [each[1].tolist() for each in found] == [[[1, 4]], [[0.25, 1]]]


def test_crumbs_do_not_hide_a_large_ring():
    graph = nx.disjoint_union(nx.empty_graph(300), nx.cycle_graph(600))
    ((birth, death),) = Paths(n_nodes=40).diagrams(check(graph), "graph", 1)[1]
    assert birth <= 20
    assert 200 <= death <= 220


def test_separate_pieces_lie_twice_the_longest_path_apart():
    graph = nx.disjoint_union(nx.path_graph(4), nx.path_graph(2))
    assert sorted(tk.persistence([graph])[0][0][:, 1]) == [1, 1, 1, 1, 6]


def test_a_ring_is_drawn_round():
    points = Graph().sketch(check(nx.cycle_graph(20)), 100).points
    radii = np.linalg.norm(points - points.mean(axis=0), axis=1)
    assert np.ptp(radii) < 0.02 * radii.mean()


@pytest.mark.parametrize(
    "graph", [nx.empty_graph(1), nx.empty_graph(5), nx.complete_graph(40), nx.ladder_graph(200)]
)
def test_a_sketch_joins_only_neighbours(graph):
    sketch = Graph().sketch(check(graph), 50)
    assert np.isfinite(sketch.points).all()
    assert len(sketch.points) == min(50, len(graph))
    assert all(graph.has_edge(*line) for line in sketch.places[sketch.lines])
