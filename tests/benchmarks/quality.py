"""Compares the label-free default with other ways to cluster, at the true K, over five seeds."""

import functools
import tempfile

import numpy as np
from sklearn.metrics import adjusted_rand_score

import topokern as tk
from tests.benchmarks.harness import main, table
from tests.benchmarks.jobs import crossed_classes
from topokern_builtin.generators import CircleSphereTorus, Planted, Signals

SEEDS = range(5)
OUTLIER = "outlier"
METHODS = {
    "default": {},
    "silhouette": {"selector": "silhouette"},
    "equal weights": {"selector": "equal"},
    "with labels": {"selector": "ari"},
    "landscapes": {"kernels": "landscape", "selector": "equal"},
    "images": {"kernels": "image", "selector": "equal"},
}


def noisy(level):
    return ["center", "scale", {"name": "uniform_noise", "level": level}, "random_rotation"]


def generated(generator, preprocess, outliers=0):
    def make(seed):
        rng = np.random.default_rng(seed)
        data = generator.generate(rng)
        blobs = [
            rng.normal(size=data.items[0].shape) * rng.uniform(0.3, 1, 3) for _ in range(outliers)
        ]
        items = tk.persistence([*data.items, *blobs], preprocess=preprocess, random_state=seed)
        return items, np.array(data.labels + [OUTLIER] * outliers)

    return make


def crossed(count):
    def make(seed):
        bars, truth = crossed_classes(count, np.random.default_rng(seed))
        return [list(item) for item in bars], truth.astype(str)

    return make


def real(path, preprocess=None, thinned=None, outliers=0):
    """``thinned`` keeps one in so many items of the first class."""

    @functools.cache
    def whole():
        data = tk.load(path)
        return data, tk.persistence(data, preprocess=preprocess, max_points="auto")

    def make(seed):
        (data, items), rng = whole(), np.random.default_rng(seed)
        labels = np.array(data.labels)
        first = np.flatnonzero(labels == labels[0])
        dropped = rng.permutation(first)[len(first) // (thinned or 1) :]
        kept = np.setdiff1d(np.arange(len(labels)), dropped)
        items = [items[i] for i in kept]
        if outliers:
            models = (data.items[i] for i in rng.choice(kept, outliers))
            items += tk.persistence([rng.normal(size=m.shape) * 2 * m.std(axis=0) for m in models])
        return items, np.append(labels[kept], [OUTLIER] * outliers)

    return make


def suite(data):
    sets = {}
    if data.is_dir():
        for name in ("meshes", "poses-350", "poses-full", "walking", "mcgill-1000"):
            sets[name] = real(data / name)
        sets["poses-350, unit deviation"] = real(data / "poses-350", "scale")
        sets["poses-350 and 3 outliers"] = real(data / "poses-350", outliers=3)
        sets["walking and 3 outliers"] = real(data / "walking", outliers=3)
        for ratio in (5, 10):
            sets[f"walking, {ratio}:{ratio}:1"] = real(data / "walking", thinned=ratio)
        for name in ("BasicMotions", "GunPoint", "JapaneseVowels"):
            sets[name] = real(data / "formats" / f"{name}_TRAIN.ts")
    for degree in range(3):
        for level in (0, 0.5, 1):
            sets[f"S{degree}, s = {level}"] = generated(Planted(degree=degree), noisy(level))
        for sizes in ((25, 5), (5, 25), (50, 5), (5, 50)):
            name = f"S{degree}, s = 0.5, {sizes[0] // 5}:{sizes[1] // 5}"
            sets[name] = generated(Planted(degree=degree, n_per_class=sizes), noisy(0.5))
        sets[f"S{degree}, s = 0.5 and 3 outliers"] = generated(
            Planted(degree=degree, n_per_class=20), noisy(0.5), 3
        )
    embedding = {"name": "takens", "dimension": 2, "delay": 9}
    sets["signals"] = generated(Signals(n_per_class=20), ["scale", embedding])
    sets["circle, sphere, torus, s = 2"] = generated(
        CircleSphereTorus(), {"name": "uniform_noise", "level": 2}
    )
    for count in (60, 400):
        sets[f"crossed, {count} items"] = crossed(count)
    return sets


def ari(data):
    def row(name, make, cache):
        found = []
        for seed in SEEDS:
            items, truth = make(seed)
            scored, count = truth != OUTLIER, len(set(truth) - {OUTLIER})
            models = [
                tk.TopologicalKMeans(count, **settings, random_state=seed, cache=cache).fit(
                    items, truth
                )
                for settings in METHODS.values()
            ]
            automatic = tk.TopologicalKMeans(random_state=seed, cache=cache).fit(items)
            scores = [adjusted_rand_score(truth[scored], model.labels_[scored]) for model in models]
            found.append(
                [*scores, automatic.n_clusters_ == count, not models[0].result_.has_structure]
            )
        *scores, right, warned = np.mean(found, axis=0)
        means.append(scores)
        return [
            name,
            *(f"{s:.2f}" for s in scores),
            *(f"{len(SEEDS) * s:.0f}" for s in (right, warned)),
        ]

    def rows(cache):
        yield from (row(name, make, cache) for name, make in suite(data).items())
        yield ["**mean**", *(f"**{s:.2f}**" for s in np.mean(means, axis=0)), "", ""]

    means = []
    with tempfile.TemporaryDirectory() as cache:
        table(["data", *METHODS, "K right", "warned"], rows(cache))


def weights(data):
    def hits(degree, level):
        make, count = generated(Planted(degree=degree), noisy(level)), 0
        for seed in SEEDS:
            model = tk.TopologicalKMeans(2, diagram_filter="top_k", random_state=seed).fit(
                make(seed)[0]
            )
            count += max(model.weights_, key=model.weights_.get) == f"H{degree}"
        return count

    levels = (0, 0.25, 0.5, 0.75, 1)
    table(
        ["set", *(f"s = {s}" for s in levels)],
        ([f"S{q}", *(hits(q, s) for s in levels)] for q in range(3)),
    )


def no_structure(data):
    def planted(degree):
        steps = {"preprocess": noisy(0.5)}
        return lambda rng: (
            Planted(degree=degree, n_per_class=(60, 1)).generate(rng).items[:60],
            steps,
        )

    sources = {
        "normal clouds": lambda rng: (rng.normal(size=(60, 100, 3)), {}),
        "uniform squares": lambda rng: (rng.random((60, 100, 2)), {}),
        "two blobs": planted(0),
        "circles": planted(1),
        "spheres": planted(2),
    }

    def warned(draw):
        draws = (draw(np.random.default_rng(seed)) for seed in range(20))
        fits = (tk.TopologicalKMeans(**steps, random_state=0).fit(items) for items, steps in draws)
        return sum(not model.result_.has_structure for model in fits)

    table(
        ["60 clouds of", "warned, of 20"], ([name, warned(draw)] for name, draw in sources.items())
    )


if __name__ == "__main__":
    main({f.__name__: f for f in (ari, weights, no_structure)}, __doc__)
