"""Quality and cost on typed points: python -m tests.benchmarks.tissues"""

import numpy as np
from scipy.spatial import KDTree

import topokern as tk
from tests.benchmarks.commands import checkout, compared, seconds
from tests.benchmarks.harness import main, measure, table
from tests.support import ROOT
from topokern.plugin import ItemRecord, adjusted_rand

SETS = ("flu", "tumours", "damond")


def coded(items):
    names = np.unique(np.concatenate([item.categories["type"] for item in items]))
    return [np.searchsorted(names, item.categories["type"]) for item in items], len(names)


def enrichment(points, codes, n_types, rng):
    """The z-scores of the edges between each two types in the graph of six nearest neighbours."""
    others = KDTree(points).query(points, 7)[1][:, 1:]

    def counts(codes):
        return np.bincount((n_types * codes[:, None] + codes[others]).ravel(), None, n_types**2)

    shuffled = np.array([counts(rng.permutation(codes)) for _ in range(100)])
    return (counts(codes) - shuffled.mean(axis=0)) / np.maximum(shuffled.std(axis=0), 1e-9)


def typed_points(folder):
    """Each peer gets the best of its usual scalings, under k-means or the default clustering."""
    from scipy.spatial.distance import cdist
    from sklearn.cluster import KMeans
    from sklearn.preprocessing import scale

    from tests.benchmarks.quality import Trials
    from topokern.results.cautions import structure_of
    from topokern_builtin.clustering import Neighbourhoods

    def row(name):
        trials, rng = Trials(tk.load(folder / name)), np.random.default_rng(0)
        items, count = list(trials.data.items), trials.count
        codes, n_types = coded(items)
        shares = np.array([np.bincount(each, None, n_types) / len(each) for each in codes])
        scores = np.array(
            [enrichment(*pair, n_types, rng) for pair in zip(items, codes, strict=True)]
        )

        def both_ways(x):
            gram = np.exp(-(apart := cdist(x, x)) / np.median(apart))
            yield trials.mean(lambda s: KMeans(count, n_init=10, random_state=s).fit_predict(x))
            yield trials.mean(
                lambda s: Neighbourhoods().cluster(gram, count, np.random.default_rng(s))
            )

        bare, automatic = (
            Trials(tk.load(folder / name, type_column="none")),
            trials.fit(0, n_clusters="auto"),
        )
        found = [
            trials.mean(lambda s: trials.fit(s).labels),
            trials.mean(lambda s: trials.fit(s, lenses="default", selector="equal").labels),
            bare.mean(lambda s: bare.fit(s).labels),
            max(ari for x in (shares, np.sqrt(shares), scale(shares)) for ari in both_ways(x)),
            max(ari for x in (scores, scale(scores)) for ari in both_ways(x)),
        ]
        chosen = f"{trials.score(automatic.labels):.2f} ({automatic.problem.n_clusters} of {count})"
        return [name, *(f"{x:.2f}" for x in found), chosen, structure_of(trials.fit(0))[0]]

    header = ["typed points", "default", "equal", "no types", "proportions", "enrichment"]
    table([*header, "auto K", "structure"], (row(x) for x in SETS if (folder / x).is_dir()))


def damond(folder, against="1e36606"):
    """The whole command, against the release that read no types. The first run compiles."""
    if (folder / "damond").is_dir():
        job = ["cluster", (folder / "damond").resolve(), "-k", 3, "--no-cache"]
        with checkout(against) as earlier:
            turns = [[seconds(source, *job) for source in (ROOT, earlier)] for _ in range(2)]
        best = compared("`damond`", *np.min(turns, axis=0))
        table(["`topokern cluster`", "this checkout", against, "ratio"], [best])


def image(rng, n_cells, walled):
    """Thirty types of falling abundance. The commonest two are mixed, or keep to their sides."""
    points, abundance = rng.random((n_cells, 2)) * np.sqrt(n_cells), 1 / np.arange(3, 33)
    codes = rng.choice(30, n_cells, p=abundance / abundance.sum())
    if walled:
        rows = np.flatnonzero(codes < 2)
        codes[rows[points[rows, 0].argsort()]] = np.sort(codes[rows])
    return ItemRecord(points, {"type": np.array([f"type {k}" for k in range(30)])[codes]}).item()


def fit_of_images(n_images, n_cells):
    rng, truth = np.random.default_rng(0), np.arange(n_images) % 2

    def fit(items):
        return tk.TopologicalKMeans(2, random_state=0, n_jobs=-1).fit_predict(items)

    fit([image(rng, 1500, walled) for walled in truth[:4]])
    items = [image(rng, n_cells, walled) for walled in truth]
    return lambda: adjusted_rand(truth, fit(items))


def large_images(folder, n_images=50, sizes=(12_500, 50_000)):
    def row(n_cells):
        found = measure(fit_of_images, n_images, n_cells)
        return [
            f"{n_cells:,}",
            f"{found.seconds:.0f} s",
            f"{found.peak_mb:,.0f} MB",
            f"{found.value:.2f}",
        ]

    table([f"cells in each of {n_images} images", "time", "peak memory", "ARI"], map(row, sizes))


QUALITY = {"typed_points": typed_points}
SPEED = {"damond": damond, "large_images": large_images}

if __name__ == "__main__":
    main(QUALITY | SPEED, __doc__)
