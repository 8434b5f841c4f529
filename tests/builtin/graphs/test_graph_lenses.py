import numpy as np
import pytest
from scipy.linalg import expm

import topokern as tk
from topokern.plugin import adjusted_rand
from topokern_builtin.adjacency import as_adjacency
from topokern_builtin.lenses.graphs import counts, node_functions, walks
from topokern_builtin.lenses.graphs.base import SHARES
from topokern_builtin.lenses.graphs.communities import Communities
from topokern_builtin.lenses.graphs.nodes import Hubs, RandomWalks, Remoteness, Triangles

nx = pytest.importorskip("networkx")

PIECES = nx.disjoint_union(nx.gnm_random_graph(30, 60, 1), nx.lollipop_graph(4, 3))
PIECES.add_node(37)


def bars_of(graph, lens):
    found = tk.persistence([graph], lenses=[lens], n_jobs=1)[0]
    return dict(zip((name.partition("/")[2] for name in found.names), found, strict=True))


def test_node_functions_are_those_of_networkx():
    item, closeness = as_adjacency(PIECES), nx.closeness_centrality(PIECES, wf_improved=False)
    laplacian = nx.normalized_laplacian_matrix(PIECES).toarray()
    for lens, expected in (
        (Hubs(), np.log1p([degree for _, degree in PIECES.degree])),
        (Triangles(), list(nx.clustering(PIECES).values())),
        (Remoteness(), [each and 1 / each for each in closeness.values()]),
        (RandomWalks(time=2), expm(-2 * laplacian).diagonal()),
    ):
        np.testing.assert_allclose(lens.values(item), expected, atol=1e-9)


def test_weighted_clustering_follows_its_definition():
    ties = nx.to_numpy_array(nx.les_miserables_graph())
    ties /= ties.max()
    pairs = ties.sum(axis=1) ** 2 - (ties**2).sum(axis=1)
    expected = (ties @ ties @ ties).diagonal() / np.maximum(pairs, 1e-9)
    np.testing.assert_allclose(Triangles().values(as_adjacency(ties)), expected, atol=1e-9)


def test_a_spider_has_a_branch_for_each_leg():
    spider = nx.Graph()
    for leg in range(5):
        nx.add_path(spider, ["body", *((leg, joint) for joint in range(4))])
    assert len(bars_of(spider, "remoteness")["peaks"]) == 5


def test_a_ring_with_a_tail_has_one_cycle_from_its_least_degree_to_its_greatest():
    bars = bars_of(nx.tadpole_graph(6, 2), "hubs")
    np.testing.assert_allclose(bars["cycles"], np.log([[3, 4]]))
    np.testing.assert_allclose(bars["levels"][:, 1], np.quantile(np.log([2, *[3] * 6, 4]), SHARES))


def test_a_regular_graph_has_no_rounding_bars():
    bars = bars_of(nx.petersen_graph(), "random_walks")
    assert len(bars["cycles"]) == len(bars["peaks"]) == 0
    # Its eigenvalues are 0, 2/3 five times and 5/3 four times.
    values = RandomWalks().values(as_adjacency(nx.petersen_graph()))
    np.testing.assert_allclose(values, (1 + 5 * np.exp(-2) + 4 * np.exp(-5)) / 10)


def test_each_community_is_a_long_bar_and_is_located():
    graph = nx.ring_of_cliques(4, 8)
    bars = bars_of(graph, "communities")["modes"]
    expected = np.linalg.eigvalsh(nx.normalized_laplacian_matrix(graph).toarray())
    np.testing.assert_allclose(bars[:, 0], expected[: len(bars)], atol=1e-9)
    assert (bars[:, 0] < 0.5).sum() == 4
    barbell = as_adjacency(nx.barbell_graph(6, 0))
    (side,) = Communities().locate(barbell, "graph", "modes", np.array([[0.05, 1]]))
    assert sorted(side) in (list(range(6)), list(range(6, 12)))


def test_the_spectrum_of_a_long_ring_follows_the_arcsine_law():
    levels = bars_of(nx.cycle_graph(100), "communities")["levels"][:, 1]
    np.testing.assert_allclose(levels, 1 - np.cos(np.pi * SHARES), atol=1e-3)


@pytest.mark.parametrize(
    "graph",
    [
        nx.barabasi_albert_graph(400, 2, 0),
        nx.gnm_random_graph(400, 400, 0),
        nx.planted_partition_graph(4, 100, 0.1, 0.005, 0),
        nx.star_graph(400),
        nx.empty_graph(400),
    ],
)
def test_the_estimates_for_large_graphs_are_near_the_exact_values(graph, monkeypatch):
    def described(item):
        return (
            walks.heat_signature(item, 3),
            walks.spectrum_quantiles(item, SHARES),
            walks.slowest_modes(item, 12).rates,
            node_functions.mean_path_lengths(item),
        )

    exact = described(as_adjacency(graph))
    monkeypatch.setattr(walks, "EXACT_NODES", 0)
    monkeypatch.setattr(node_functions, "EXACT_WORK", 0)
    for estimate, truth in zip(described(as_adjacency(graph)), exact, strict=True):
        assert np.abs(estimate - truth).mean() <= 0.04 * truth.mean() + 1e-3


def with_tail(graph, length):
    nx.add_path(graph, [0, *range(-length, 0)])
    return graph


@pytest.mark.parametrize(
    "graph",
    [
        nx.path_graph(400),
        nx.grid_2d_graph(8, 50, periodic=(True, False)),
        nx.random_labeled_tree(400, seed=0),
        with_tail(nx.random_regular_graph(6, 250, 0), 150),
        nx.disjoint_union(nx.ladder_graph(100), nx.ring_of_cliques(40, 5)),
    ],
    ids=["path", "tube", "tree", "tail", "two pieces"],
)
def test_every_estimate_holds_on_long_thin_graphs(graph, monkeypatch):
    item, laplacian = as_adjacency(graph), nx.normalized_laplacian_matrix(graph).toarray()
    rates, vectors = np.linalg.eigh(laplacian)
    steps = nx.floyd_warshall_numpy(graph)
    means = steps.sum(axis=1, where=steps < np.inf) / ((steps < np.inf).sum(axis=1) - 1)
    monkeypatch.setattr(walks, "EXACT_NODES", 399)
    monkeypatch.setattr(node_functions, "EXACT_WORK", 0)
    for count in (12, 30):
        found = walks.slowest_modes(item, count)
        np.testing.assert_allclose(found.rates, rates[:count], rtol=0.01, atol=1e-10)
        np.testing.assert_allclose(
            (found.vectors * (laplacian @ found.vectors)).sum(0), found.rates, atol=1e-9
        )
    np.testing.assert_allclose(walks.heat_signature(item, 3), vectors**2 @ np.exp(-3 * rates), 0.01)
    np.testing.assert_allclose(node_functions.mean_path_lengths(item), means, 0.06)
    np.testing.assert_allclose(node_functions.mean_path_lengths(item / 2), 2 * means, 0.06)


def test_a_long_path_has_its_closed_form_eigenvalues():
    rates = bars_of(nx.path_graph(3000), "communities")["modes"][:, 0]
    np.testing.assert_allclose(rates, 1 - np.cos(np.pi * np.arange(12) / 2999), rtol=1e-3)


def test_eigenvalues_that_do_not_converge_are_refused(monkeypatch):
    monkeypatch.setattr("topokern_builtin.lenses.graphs.modes._MOST_ROUNDS", 1)
    with pytest.raises(tk.InputError, match=r"communities.*do not converge"):
        bars_of(nx.path_graph(900), "communities")


def test_what_reports_count_and_mark_is_what_networkx_finds():
    graph = nx.disjoint_union(PIECES, nx.barbell_graph(3, 4))
    item, cycles = as_adjacency(graph), nx.cycle_basis(graph)
    assert counts.rings(item) == len(cycles)
    assert set(*counts.nodes_on_rings(item)) == {node for cycle in cycles for node in cycle}
    assert 3 * counts.triangles(item) == sum(nx.triangles(graph).values())
    assert set(*counts.nodes_on_triangles(item)) == {x for x, n in nx.triangles(graph).items() if n}


@pytest.mark.parametrize("scale", [1e-300, 1e-30, 1, 1e30, 1e300])
def test_degenerate_graphs_give_finite_bars(scale):
    graphs = [[[0]], np.zeros((3, 3)), np.ones((2, 2)), np.ones((4, 4)), np.diag([1, 1e-8, 1], 1)]
    items = [scale * np.array(graph) for graph in graphs]
    for found in tk.persistence(items, kind="graph", lenses="default", n_jobs=1):
        assert all(np.isfinite(bars).all() for bars in found)


def test_a_graph_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setenv("TOPOKERN_MAX_GRAPH_SIZE", "100")
    with pytest.raises(tk.InputError, match=r"item 0: .* 210 nodes and edges .*--lens plain"):
        tk.persistence([nx.complete_graph(20)], lenses="default")


def test_families_of_one_density_and_many_sizes_are_told_apart(rng):
    makers = (
        lambda n: nx.gnm_random_graph(n, 2 * n, n),
        lambda n: nx.barabasi_albert_graph(n, 2, n),
        lambda n: nx.watts_strogatz_graph(n, 4, 0.1, n),
    )
    graphs = [make(int(n)) for make in makers for n in rng.integers(50, 100, 8)]
    model = tk.TopologicalKMeans(3, random_state=0, n_jobs=1).fit(graphs)
    assert adjusted_rand(model.labels_, np.repeat(range(3), 8)) > 0.85
