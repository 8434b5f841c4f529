import pickle
from dataclasses import dataclass
from functools import partial

import networkx as nx
import numpy as np
import pytest

import topokern as tk
from topokern.errors import ComponentError, InputError
from topokern_builtin.adjacency import as_adjacency
from topokern_builtin.lenses.shapes import VertexValues

SIDE = 9
GRID = np.array([[x, y, 0.0] for x in range(SIDE) for y in range(SIDE)])
CELLS = [[k, k + 1, k + SIDE + 1, k + SIDE] for k in range(SIDE * (SIDE - 1)) if (k + 1) % SIDE]


def hills(count, rng):
    """A sheet whose heights, and whose values, have that many peaks."""
    tops = np.array([[1, 1, 0], [7, 7, 0], [1, 7, 0]])[:count]
    heights = np.exp(-np.square(GRID[:, None] - tops).sum(axis=2) / 2) @ rng.uniform(2, 2.2, count)
    return tk.Mesh(GRID + np.outer(heights, [0, 0, 1]), CELLS, {"thickness": heights})


def altitude(item):
    """their altitude"""
    return item[:, 2]


def test_the_bars_are_those_of_gudhis_lower_star(rng):
    gudhi = pytest.importorskip("gudhi")
    values = rng.normal(size=len(GRID))
    mesh = tk.Mesh(GRID, CELLS, {"f": values})
    for bars, signed in zip(VertexValues().diagrams(mesh, "cloud"), (-values, values), strict=True):
        tree = gudhi.SimplexTree()
        for face in mesh.faces:
            tree.insert(face, -np.inf)
        for vertex, value in enumerate(signed):
            tree.assign_filtration([vertex], value)
        tree.make_filtration_non_decreasing()
        tree.compute_persistence()
        expected = np.minimum(tree.persistence_intervals_in_dimension(0), signed.max())
        assert sorted(bars.tolist()) == sorted(expected.tolist())


def test_a_seam_does_not_cut_a_peak_in_two(rng):
    mesh = hills(2, rng)
    corners = mesh.faces.ravel()
    split = tk.Mesh(mesh[corners], np.arange(len(corners)).reshape(-1, 3), {"z": mesh[corners, 2]})
    assert len(VertexValues().diagrams(split, "cloud")[0]) == 2


def test_a_graph_has_cycles_too():
    ring = nx.cycle_graph(4)
    nx.set_node_attributes(ring, dict(enumerate([1, 5, 2, 7])), "charge")
    graph = as_adjacency(ring)
    found = VertexValues().calibrate([graph], "graph").diagrams(graph, "graph")
    assert [sorted(bars.tolist()) for bars in found] == [
        [[-7, -1], [-5, -2]],
        [[1, 7], [2, 5]],
        [[1, 7]],
    ]


@pytest.mark.parametrize("lens", ["vertex_values", altitude, lambda item: item[:, 2]])
@pytest.mark.parametrize("faces", [True, False])
def test_values_cluster_meshes_and_clouds(rng, lens, faces):
    items = [hills(count, rng) for count in [1, 3] * 4]
    items = items if faces else [tk.Mesh(each, values=each.values) for each in items]
    labels = tk.TopologicalKMeans(2, lenses=[lens], n_jobs=1, random_state=0).fit_predict(items)
    assert (labels == labels[0]).tolist() == [True, False] * 4


def test_a_function_clusters_graphs():
    def degree(graph):
        return graph.sum(axis=0)

    graphs = [make(size) for size in range(9, 13) for make in (nx.path_graph, nx.wheel_graph)]
    model = tk.TopologicalKMeans(2, lenses=[degree], n_jobs=1, random_state=0).fit(graphs)
    assert set(model.weights_) == {"degree/peaks", "degree/valleys", "degree/cycles"}
    assert (model.labels_ == model.labels_[0]).tolist() == [True, False] * 4


def test_a_model_with_a_function_is_pickled_and_saved(rng, tmp_path):
    items = [hills(count, rng) for count in [1, 3] * 4]
    model = tk.TopologicalKMeans(2, lenses=[altitude], n_jobs=1, random_state=0).fit(items)
    assert (pickle.loads(pickle.dumps(model)).predict(items) == model.labels_).all()
    model.save(tmp_path / "model")
    with pytest.raises((ComponentError, InputError), match="altitude"):
        tk.load_model(tmp_path / "model")
    tk.register(altitude)
    assert (tk.load_model(tmp_path / "model").predict(items) == model.labels_).all()


def test_the_command_takes_a_ply_property(rng, write, cli, tmp_path):
    for k in range(8):
        mesh = hills(1 + 2 * (k % 2), rng)
        names = "".join(f"property float {name}\n" for name in ("x", "y", "z", "red", "Depth"))
        rows = "".join(f"{x} {y} 0 9 {z}\n" for x, y, z in mesh)
        header = f"ply\nformat ascii 1.0\nelement vertex {len(mesh)}\n{names}end_header\n"
        write(f"sheets/{k % 2}/{k}.ply", header + rows)
    run = cli(
        "cluster", tmp_path / "sheets", "-k", 2, "--lens", "vertex_values:key=Depth", "--json"
    )
    labels = run.json()["labels"]
    assert [label == labels[0] for label in labels] == [True] * 4 + [False] * 4


@pytest.mark.parametrize(
    ("values", "lens", "message"),
    [
        ({}, "vertex_values", "has no values on its vertices"),
        ({"a": GRID[:, 0], "b": GRID[:, 1]}, "vertex_values", "'a', 'b'; name one"),
        ({"a": GRID[:, 0]}, {"name": "vertex_values", "key": "c"}, "no values 'c', only 'a'"),
        ({"a": GRID[:, 0] * np.nan}, "vertex_values", "vertex 0 .* not finite"),
        ({}, lambda item: item, "each of 81 vertices"),
        ({}, {"name": "vertex_values", "cycles": True}, "cycles are for graphs"),
    ],
)
def test_unusable_values_are_refused_with_the_cause(values, lens, message):
    with pytest.raises(InputError, match=message):
        tk.persistence([tk.Mesh(GRID, CELLS, values)], lenses=[lens], n_jobs=1)


def test_a_function_promises_to_ignore_nothing(rng):
    def row_number(item):
        return np.arange(len(item))

    assert tk.register(row_number)[0].ignores == ()
    tk.testing.check_lens(row_number, [hills(2, rng)])


def test_partials_and_callable_objects_are_lenses_with_their_own_names(rng):
    def column(item, axis):
        """one coordinate"""
        return item[:, axis]

    @dataclass
    class Height:
        def __call__(self, item):
            return item[:, 2]

    lenses = [partial(column, axis=0), partial(column, axis=2), Height()]
    items = [hills(count, rng) for count in [1, 3] * 3]
    found = tk.TopologicalKMeans(2, lenses=lenses, n_jobs=1).fit(items).result_.lenses
    assert {lens.name for lens in found} == {"column_0", "column_2", "Height"}
    assert [lens.phrase for lens in found].count("one coordinate") == 2
