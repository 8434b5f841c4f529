from collections import Counter

import numpy as np
import pytest

import topokern as tk
from topokern.plugin import ItemRecord, adjusted_rand
from topokern_builtin.adjacency import from_edges
from topokern_builtin.kinds.graph import Graph
from topokern_builtin.lenses.graphs.attributes import NodeAttributes
from topokern_builtin.lenses.graphs.by_type import quantiles
from topokern_builtin.lenses.graphs.node_types import NodeTypes
from topokern_builtin.lenses.graphs.positions import NodePositions

nx = pytest.importorskip("networkx")


def ring(size=24, **attributes):
    graph = nx.cycle_graph(size)
    for name, column in attributes.items():
        nx.set_node_attributes(graph, dict(enumerate(column)), name)
    return graph


def channels(graphs):
    names = tk.persistence(graphs, lenses="default", n_jobs=1)[0].names
    return [name for name in names if name.startswith("node_")]


def agreement(first, second):
    model = tk.TopologicalKMeans(2, random_state=0, n_jobs=1).fit([*first, *second])
    return adjusted_rand(model.labels_, [0] * len(first) + [1] * len(second))


def test_attributes_are_sorted_into_numbers_types_and_positions():
    graph = ring(3, label=[6, 8, 6], tissue=["a", "b"], pos=np.eye(3, 2), notes=[{}, {}, {}])
    record = ItemRecord.of(Graph().check(graph))
    assert {name: column.tolist() for name, column in record.fields.items()} == {
        "label": [6, 8, 6],
        "pos[0]": [1, 0, 0],
        "pos[1]": [0, 1, 0],
        "tissue": ["a", "b", ""],
        "type": ["6", "8", "6"],
    }
    assert Graph().sketch(record.item(), 10).points.tolist() == np.eye(3, 2).tolist()


def test_names_ids_and_constants_bring_no_lens(rng):
    names = [f"n{k}" for k in range(24)]
    graphs = [ring(label=rng.permutation(names), node_id=range(24), one=[1] * 24) for _ in "abc"]
    assert channels(graphs) == []


def test_mixed_and_walled_off_types_part_at_equal_counts(rng):
    mixed = [ring(element=rng.permutation(list("CN" * 12))) for _ in range(8)]
    runs = [f"{'C' * k}{'N' * 6}{'C' * (12 - k)}{'N' * 6}" for k in range(3, 11)]
    assert agreement(mixed, [ring(element=each) for each in runs]) == 1


def test_graphs_of_one_shape_part_by_their_values(rng):
    low, high = ([ring(charge=rng.normal(mean, 1, 24)) for _ in range(8)] for mean in (0, 2))
    assert agreement(low, high) == 1


def test_turned_and_moved_drawings_of_one_graph_part_by_their_outlines(rng):
    def drawn(width):
        angles = 2 * np.pi * np.arange(24) / 24
        points = np.column_stack([width * np.cos(angles), np.sin(angles)])
        turn = np.linalg.qr(rng.normal(size=(2, 2)))[0]
        return ring(pos=(points + rng.normal(0, 0.03, (24, 2))) @ turn + rng.normal(0, 50, 2))

    assert agreement(*([drawn(width) for _ in range(8)] for width in (1, 2))) == 1


def test_the_patterns_are_the_weisfeiler_lehman_labels_of_networkx(monkeypatch):
    monkeypatch.setattr("topokern_builtin.lenses.graphs.node_types._SLOTS", 10_007)
    graph = nx.lollipop_graph(4, 4)
    nx.set_node_attributes(graph, dict(enumerate("aabaaabb")), "type")
    labels = nx.weisfeiler_lehman_subgraph_hashes(graph, node_attr="type", iterations=2)
    counts = Counter(label for own in labels.values() for label in own)
    shares, pairs, patterns = tk.persistence([graph], lenses="node_types", n_jobs=1)[0]
    np.testing.assert_allclose(sorted(np.diff(patterns).ravel() * 16), sorted(counts.values()))
    np.testing.assert_allclose(np.diff(shares).ravel(), [5 / 8, 3 / 8])
    np.testing.assert_allclose(np.diff(pairs).ravel(), [0.5, 0.4, 0.1])


def test_channels_and_bars_are_bounded_however_many_labels_and_attributes(rng):
    def graph():
        fields = {f"gene {k}": rng.normal(size=600) for k in range(200)}
        fields["type"] = rng.integers(300, size=600).astype(str)
        return from_edges(600, rng.integers(600, size=(1500, 2)), None, fields)

    found = tk.persistence([graph(), graph()], lenses=["node_types", "node_attributes"], n_jobs=1)
    assert len(found[0]) == 3 + 12 + 1
    assert max(map(len, found[0])) <= 256


def test_a_new_graph_may_have_new_types_but_needs_the_numbers(rng):
    graphs = [ring(type=rng.choice(["a", "b"], 24), mass=rng.random(24)) for _ in range(4)]
    fitted = tk.DiagramTransformer(lenses=["node_types", "node_attributes"], n_jobs=1).fit(graphs)
    (found,) = fitted.transform([ring(type="az" * 12, mass=[np.nan, 1] * 12)])
    assert np.diff(found[0]).ravel().tolist() == [0.5, 0.5]
    assert all(np.isfinite(bars).all() for bars in found)
    with pytest.raises(tk.InputError, match=r"item 0: .*lacks a number 'mass'"):
        fitted.transform([ring(type="ab" * 12)])


@pytest.mark.parametrize("lens", [NodeTypes, NodeAttributes, NodePositions])
def test_a_lens_says_what_the_nodes_lack(lens):
    with pytest.raises(tk.InputError, match=f"lens '{lens.name}': needs"):
        tk.persistence([ring()], lenses=[lens()], n_jobs=1)


def test_quantiles_are_numpy_s(rng):
    for rows in (rng.random((1, 2)), rng.random((9, 3))):
        shares = np.linspace(0, 1, 7)
        np.testing.assert_allclose(quantiles(rows, shares), np.quantile(rows, shares, axis=0))
