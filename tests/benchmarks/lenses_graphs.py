"""Quality and growth on graphs, matrices and neurons: python -m tests.benchmarks.lenses_graphs"""

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

import topokern as tk
from tests.benchmarks.harness import main, measure, table
from tests.support import ROOT
from topokern_builtin.adjacency import edges_of, from_edges

BARE_GRAPHS = ["hubs", "random_walks", "remoteness", "triangles", "communities"]
WHOLE_CELLS = ["branches", "arbor", "proportions"]
SIZES = (1_000, 10_000, 100_000)


def neurons_plugin():
    tk.register(ROOT / "plugins" / "topokern_neurons" / "topokern_neurons.py")
    return __import__("_topokern_neurons.neuron", fromlist=["Neuron"])


def labelled_graphs(folder):
    """ARI with no labels, and the accuracy of a support vector machine with four fifths of them."""
    from sklearn.cluster import KMeans
    from sklearn.feature_extraction import DictVectorizer
    from sklearn.model_selection import RepeatedStratifiedKFold, cross_val_score
    from sklearn.preprocessing import scale
    from sklearn.svm import SVC

    from tests.benchmarks.peers.graphs import subtree_gram, weisfeiler_lehman
    from tests.benchmarks.quality import Trials

    def row(name):
        data = tk.load(folder / name)
        trials, items = Trials(data), list(data.items)
        counts = DictVectorizer(sparse=False).fit_transform(
            Counter(x.categories["type"]) for x in items
        )
        means = [[each.mean() for each in x.values.values()] for x in items]

        def accuracy(values, kernel="precomputed"):
            folds = RepeatedStratifiedKFold(n_splits=5, n_repeats=5, random_state=0)
            return cross_val_score(SVC(C=10, kernel=kernel), values, data.labels, cv=folds).mean()

        scores = [
            trials.mean(lambda seed: trials.fit(seed).labels),
            trials.mean(lambda seed: trials.fit(seed, lenses=BARE_GRAPHS).labels),
            trials.mean(lambda seed: KMeans(trials.count, random_state=seed).fit_predict(counts)),
            trials.mean(lambda seed: weisfeiler_lehman(items, trials.count, seed, True)),
            accuracy(trials.fit(0, lenses="default", selector="equal").block),
            accuracy(scale(np.hstack([counts, means])), "rbf"),
            accuracy(subtree_gram(items)),
        ]
        return [name, *(f"{score:.2f}" for score in scores)]

    header = ["set", "default", "bare graph", "label counts", "WL"]
    header += ["SVM: default", "SVM: counts and means", "SVM: WL"]
    table(header, (row(x) for x in ("cuneiform", "MUTAG", "enzymes") if (folder / x).is_dir()))


def typed_neurons(folder):
    from tests.benchmarks.peers.neurons import PEERS
    from tests.benchmarks.quality import Trials

    def row(name, data):
        trials, items = Trials(data), list(data.items)
        dendrites = [{"name": lens, "neurites": "dendrites"} for lens in WHOLE_CELLS]
        scores = [
            *(
                trials.mean(lambda seed, x=lenses: trials.fit(seed, lenses=x).labels)
                for lenses in ("default", WHOLE_CELLS, dendrites)
            ),
            trials.by_size(),
            *(trials.mean(lambda s, f=f: f(items, trials.count, s)) for f in PEERS.values()),
        ]
        return [name, *(f"{score:.2f}" for score in scores)]

    neurons_plugin()
    sets = {x: tk.load(folder / x) for x in ("markram",) if (folder / x).is_dir()}
    sets |= {f"{x}, held-out half": data.take(slice(1, None, 2)) for x, data in sets.items()}
    header = ["set", "default", "whole cells", "dendrites alone", "size alone", *PEERS]
    table(header, (row(*each) for each in sets.items()))


def random_graph(size, rng):
    return from_edges(size, rng.integers(size, size=(3 * size, 2))), {"lenses": "default"}


def connected_graph(size, rng):
    """A random tree and twice as many other edges. In one piece, no eigenvalue comes free."""
    tree = np.column_stack([np.arange(1, size), rng.integers(np.arange(1, size))])
    ends = np.vstack([tree, rng.integers(size, size=(2 * size, 2))])
    return from_edges(size, ends), {"lenses": "default"}


def labelled_graph(size, rng):
    graph, options = connected_graph(size, rng)
    fields = {"type": rng.integers(30, size=size).astype(str), "a": rng.random(size)}
    return from_edges(size, edges_of(graph), None, fields), options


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
    module = neurons_plugin()
    parents = np.maximum(np.arange(size) - rng.geometric(0.9, size), -1)
    return module.Neuron(rng.normal(size=(size, 3)).cumsum(axis=0), parents), {"lenses": "default"}


def seeing(make, size):
    def prepared(count):
        item, options = make(count, np.random.default_rng(0))
        return lambda: len(tk.persistence([item], n_jobs=1, **options))

    # Large enough for every estimate's loops to be loaded.
    prepared(2500)()
    return prepared(size)


def loading(path):
    tk.load(path)
    return lambda: len(tk.load(path))


def _growth(first, jobs, repeats):
    def row(name, job):
        found = [measure(*job(size), repeats=repeats) for size in SIZES]
        cells = [f"{each.seconds:.3f} s, {each.added_mb:.0f} MB" for each in found]
        return [name, *cells, f"{found[-1].seconds / found[-2].seconds:.1f}"]

    header = [first, *(f"{size:,} nodes" for size in SIZES), "last over middle"]
    table(header, (row(*each) for each in jobs.items()))


def lenses(_):
    cases = {
        "random graph, 3 edges a node": random_graph,
        "the same in one piece": connected_graph,
        "with 30 types and an attribute": labelled_graph,
        "long ring, 3 edges a node": long_ring,
        "matrix of 10 times as many entries": matrix,
        "neuron": neuron,
    }
    _growth("Item", {x: lambda n, f=make: (seeing, f, n) for x, make in cases.items()}, 2)


def reading(_):
    import networkx as nx
    from scipy.io import mmwrite

    writers = {
        "edges": lambda path, graph: np.savetxt(path, edges_of(graph), "%d"),
        "edgelist": lambda path, graph: nx.write_edgelist(nx.Graph(graph), path),
        "mtx": mmwrite,
        "graphml": lambda path, graph: nx.write_graphml(nx.Graph(edges_of(graph).tolist()), path),
    }
    with tempfile.TemporaryDirectory() as folder:

        def job(ending, size):
            path = Path(folder) / f"{size}.{ending}"
            writers[ending](path, random_graph(size, np.random.default_rng(0))[0])
            return loading, path

        _growth("Loading", {f".{x}": lambda n, x=x: job(x, n) for x in writers}, 2)


QUALITY = {"labelled graphs": labelled_graphs, "typed neurons": typed_neurons}
SPEED = {"graph lenses": lenses, "graph loading": reading}

if __name__ == "__main__":
    main(QUALITY | SPEED, __doc__)
