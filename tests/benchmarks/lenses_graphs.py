"""How the lenses of graphs, matrices and neurons grow: python -m tests.benchmarks.lenses_graphs"""

import sys

import numpy as np
from scipy.spatial.distance import cdist

import topokern as tk
from tests.benchmarks.harness import main, measure, table
from tests.support import ROOT
from topokern_builtin.adjacency import from_edges


def random_graph(size, rng):
    return from_edges(size, rng.integers(size, size=(3 * size, 2))), {"lenses": "default"}


def long_ring(size, rng):
    """Each node is tied to three of the next ten."""
    nodes = np.arange(size).repeat(3)
    ends = np.column_stack([nodes, (nodes + rng.integers(1, 11, len(nodes))) % size])
    return from_edges(size, ends), {"lenses": "default"}


def matrix(size, rng):
    points = rng.normal(size=(round((10 * size) ** 0.5), 3))
    lenses = ["eccentricity", "extremities", "isolation"]
    return cdist(points, points), {"kind": "distances", "lenses": lenses}


def neuron(size, rng):
    path = ROOT / "plugins" / "topokern_neurons" / "topokern_neurons.py"
    module = sys.modules[tk.register(path)[0].__module__]
    parents = np.maximum(np.arange(size) - rng.geometric(0.9, size), -1)
    return module.Neuron(rng.normal(size=(size, 3)).cumsum(axis=0), parents), {"lenses": "default"}


def job(make, size):
    def prepared(count):
        item, options = make(count, np.random.default_rng(0))
        return lambda: len(tk.persistence([item], n_jobs=1, **options))

    prepared(1000)()
    return prepared(size)


def lenses(_):
    sizes = (1_000, 10_000, 100_000)
    cases = {
        "random graph, 3 edges a node": random_graph,
        "long ring, 3 edges a node": long_ring,
        "matrix of 10 times as many entries": matrix,
        "neuron": neuron,
    }

    def cell(make, size):
        found = measure(job, make, size)
        return f"{found.seconds:.2f} s, {found.added_mb:.0f} MB"

    rows = ([name, *(cell(make, size) for size in sizes)] for name, make in cases.items())
    table(["Item", *(f"{size:,} nodes" for size in sizes)], rows)


if __name__ == "__main__":
    main({"lenses": lenses}, __doc__)
