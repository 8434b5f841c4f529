"""The classifier beside other methods: python -m tests.benchmarks.classifying"""

import importlib
import tempfile
from unittest import mock

import numpy as np
from sklearn.cluster import KMeans
from sklearn.linear_model import RidgeClassifierCV
from sklearn.preprocessing import scale
from sklearn.semi_supervised import LabelSpreading
from sklearn.svm import SVC

import topokern as tk
from tests.benchmarks.harness import main, measure, table
from tests.benchmarks.jobs import crossed_classes
from tests.support import ROOT
from topokern.execution.runtime import Runtime
from topokern.method import folds, supervised
from topokern.method.geometry import squared_distances
from topokern.method.neighbours import neighbour_graph, neighbour_ranks
from topokern.method.settings import Settings
from topokern.method.training import train_space

DRAWS = 10
# Each field's method, and its sets. A pattern stands for several.
FIELDS = {
    "MiniRocket": ["series/*", "spoken_digits", "more-series/*"],
    "Laplace spectrum": [
        *("mcgill-meshes", "molars", "meshes", "mcgill-1000", "poses-350", "poses-full"),
        *("firstmm", "walking", "immune_cells"),
    ],
    "Hu moments": ["kimia99", "mpeg7", "osteosarcoma"],
    "Local binary patterns": ["outex10"],
    "Weisfeiler–Lehman with node labels": ["MUTAG", "PROTEINS_full", "enzymes", "cuneiform"],
    "NeuroM morphometrics": ["fly_medulla", "markram"],
    "proportions of types": ["flu", "tumours", "damond"],
    "radial distribution": ["atoms/silicon", "atoms/ice", "atoms/cofs", "atoms/proteins"],
    "Morgan fingerprints": ["atoms/ligands"],
    "persistence images": ["adams_n1_H1", "shrec10_hks"],
    "shape measures": ["red-cells"],
}
# The classifier was settled before any of these was scored.
SET_ASIDE = {
    *("ArrowHead", "ECG200", "Lightning7", "OSULeaf", "cwru", "molars", "mcgill-meshes", "mpeg7"),
    *("osteosarcoma", "PROTEINS_full", "markram", "flu", "tumours", "damond", "ice", "cofs"),
    *("proteins", "shrec10_hks", "red-cells"),
}


def peer(module):
    return importlib.import_module(f"tests.benchmarks.peers.{module}")


def features_of(field, folder, data):
    items = list(data)
    if field == "MiniRocket":
        return scale(peer("minirocket").features(items))
    if field == "proportions of types":
        types = np.unique(np.concatenate([item.categories["type"] for item in items]))
        return np.sqrt([[np.mean(x.categories["type"] == each) for each in types] for x in items])
    if field == "radial distribution":
        return peer("atoms").radial_distribution(items)
    if field == "Morgan fingerprints":
        return peer("atoms").morgan([folder / name for name in data.names])
    if field == "persistence images":
        from gudhi.representations import PersistenceImage

        bars = [np.vstack(each) for each in tk.persistence(data)]
        width = np.ptp(np.vstack(bars)) / 20
        return PersistenceImage(width, lambda bar: bar[1]).fit_transform(bars)
    if field == "shape measures":
        return scale(np.log(list(map(shape_measures, items))))
    if field == "Laplace spectrum":
        # The spectrum of a large cloud takes minutes, and its low end needs no more points.
        rng = np.random.default_rng(0)
        items = [
            x if len(getattr(x, "faces", ())) else rng.permutation(np.asarray(x))[:2000]
            for x in items
        ]
    # The others are the features that the clustering benchmark hands to k-means.
    modules = ("shapes", "silhouettes", "textures", "graphs", "neurons")
    cluster = next(peer(x).PEERS[field] for x in modules if field in peer(x).PEERS)
    with mock.patch.object(KMeans, "fit_predict", lambda _, features: np.asarray(features)):
        return cluster(items, 2, 0)


def shape_measures(volume):
    """A solid's volume, sphericity, solidity and the spread along each of its axes."""
    from scipy.spatial import ConvexHull
    from skimage.measure import marching_cubes, mesh_surface_area

    mask = np.asarray(volume) > np.ptp(volume) / 2
    vertices, faces, *_ = marching_cubes(np.pad(mask, 1) * 1.0, 0.5)
    size, area = mask.sum(), mesh_surface_area(vertices, faces)
    axes = np.linalg.eigvalsh(np.cov(np.nonzero(mask)))
    return [size, size ** (2 / 3) / area, size / ConvexHull(vertices).volume, *axes]


def channels_of(folder, data):
    """Each channel's Gram matrix, and the weights that a clustering would give them."""
    settings = Settings.of(n_clusters=len(set(data.labels)), n_landmarks="all")
    with Runtime() as runtime:
        trained = train_space(settings, data, None, 0, runtime)
        return trained.problem.grams, trained.weighed(settings, runtime).kernel.weights


def methods(grams, weights, features, truth, field):
    """Each takes the labelled rows, and gives every row a class."""
    count, rows = truth.max() + 1, np.arange(len(truth))
    diagonals = [gram.diagonal() for gram in grams]
    known = supervised.Comparisons(grams, diagonals, rows, Settings().combiner)
    mean = np.mean(grams, axis=0)
    ranks = neighbour_ranks(squared_distances(np.tensordot(weights, grams, 1)))
    graph = neighbour_graph(ranks, max(2, len(truth) / count / 7))

    def svm(shown):
        machine = SVC(C=10, kernel="precomputed").fit(mean[np.ix_(shown, shown)], truth[shown])
        return machine.predict(mean[:, shown])

    def spreading(shown):
        spreader = LabelSpreading(kernel=lambda *_: graph.copy(), alpha=0.7, max_iter=100)
        return spreader.fit(rows[:, None], np.where(np.isin(rows, shown), truth, -1)).transduction_

    def theirs(shown):
        model = RidgeClassifierCV(np.logspace(-3, 3, 10)) if field == "MiniRocket" else SVC(C=10)
        return model.fit(features[shown], truth[shown]).predict(features)

    def ours(shown):
        return supervised.learn(known, shown, truth[shown], count)[2].argmax(axis=1)

    # Ridge regression and this machine see only distances, so fewer columns lose nothing.
    values, vectors = np.linalg.eigh((centred := features - features.mean(axis=0)) @ centred.T)
    features = vectors * np.sqrt(values.clip(0))
    return ours, svm, spreading, theirs


def few_labels(truth):
    """Five of each class, or half of a class of fewer than ten."""
    for seed in range(DRAWS):
        rng = np.random.default_rng(seed)
        members = [rng.permutation(np.flatnonzero(truth == c)) for c in np.unique(truth)]
        yield np.concatenate([own[: min(5, (len(own) + 1) // 2)] for own in members])


def accuracy(method, truth, splits):
    right = [np.delete(method(shown) == truth, shown) for shown in splits]
    return np.concatenate(right).mean()


def scores_of(field, folder):
    data = tk.load(folder, **{"kind": "diagrams"} if field == "persistence images" else {})
    truth, features = (
        np.unique(data.labels, return_inverse=True)[1],
        features_of(field, folder, data),
    )
    ours, svm, spreading, theirs = methods(*channels_of(folder, data), features, truth, field)
    fold_of = folds.folds_of(truth, None, len(truth), 0)
    few, most = list(few_labels(truth)), [np.flatnonzero(fold_of != k) for k in np.unique(fold_of)]
    return [
        *(accuracy(method, truth, few) for method in (ours, svm, spreading, theirs)),
        *(accuracy(method, truth, most) for method in (ours, svm, theirs)),
        np.bincount(truth).max() / len(truth),
    ]


def classifier(data):
    for plugin in ("neurons", "atoms"):
        tk.register(ROOT / "plugins" / f"topokern_{plugin}" / f"topokern_{plugin}.py")
    scores, series = {}, []

    def rows():
        for field, patterns in FIELDS.items():
            for folder in (path for each in patterns for path in sorted(data.glob(each))):
                scores[folder.name] = scores_of(field, folder)
                series.extend([folder.name] * (field == "MiniRocket"))
                name = folder.name + " †" * (folder.name in SET_ASIDE)
                yield [name, *(f"{x:.2f}" for x in scores[folder.name]), field]
        for title, names in (("series", series), ("†", SET_ASIDE), ("all", scores)):
            if chosen := [scores[name] for name in names if name in scores]:
                means = (f"**{x:.3f}**" for x in np.mean(chosen, axis=0))
                yield [f"**mean of {len(chosen)}, {title}**", *means, ""]

    few = ["5 labels: ours", "SVM", "spreading", "field's"]
    table(["set", *few, "all: ours", "SVM", "field's", "largest class", "field's method"], rows())


def honest_folds(data):
    """What the report says, with random folds, with groups left out, and of shuffled labels."""

    def row(name, group):
        items = tk.load(data / name, metadata=data / "metadata" / f"{name}.csv")
        model, rng = (
            tk.TopologicalClassifier(cache=folder, random_state=0),
            np.random.default_rng(0),
        )
        shuffled = [model.fit(items, rng.permutation(items.labels)).accuracy_ for _ in range(5)]
        figures = model.fit(items).accuracy_, model.fit(items, groups=group).accuracy_
        chance = 1 / len(model.classes_)
        return [name, *(f"{x:.2f}" for x in (*figures, np.mean(shuffled), chance)), group]

    sets = {"spoken_digits": "speaker", "damond": "donor"}
    with tempfile.TemporaryDirectory() as folder:
        rows = (row(*each) for each in sets.items() if (data / each[0]).is_dir())
        table(
            ["set", "random folds", "groups left out", "shuffled labels", "chance", "group"], rows
        )


def many_classified(count, labels):
    bars, truth = crossed_classes(count, np.random.default_rng(0))
    model = tk.TopologicalClassifier(kind="diagrams", random_state=0)
    model.fit(bars[:30], truth[:30])
    shown = np.where(np.arange(count) < labels, truth, np.nan)

    def job():
        model.fit(bars, shown)
        return (
            np.mean(model.transduction_[labels:] == truth[labels:])
            if labels < count
            else model.accuracy_
        )

    return job


def classify_many(data, sizes=(10_000, 100_000)):
    def row(count, labels):
        found = measure(many_classified, count, labels)
        cost = f"{found.seconds:.1f} s", f"{found.peak_mb:,.0f} MB"
        return [f"{count:,}", f"{labels:,}", *cost, f"{found.value:.2f}"]

    rows = (row(count, labels) for count in sizes for labels in (20, count))
    table(["items", "labels", "time", "peak memory", "accuracy"], rows)


QUALITY = {"classifier": classifier, "honest_folds": honest_folds}
SPEED = {"classify_many": classify_many}

if __name__ == "__main__":
    main(QUALITY | SPEED, __doc__)
