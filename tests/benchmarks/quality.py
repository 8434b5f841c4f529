"""How often the default is right, with no labels, beside other ways to cluster the same sets."""

import importlib
from collections import defaultdict

import numpy as np
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

import topokern as tk
from tests.benchmarks.harness import main, sections_of, table
from tests.benchmarks.jobs import crossed_classes
from tests.benchmarks.one_group import SOURCES
from tests.support import ROOT
from topokern.components.resolver import kind_named
from topokern.execution.cache import MemoryStore, NoStore
from topokern.execution.runtime import Runtime
from topokern.loading.python_objects import as_dataset
from topokern.method import pipeline
from topokern.method.settings import Settings
from topokern.results.cautions import structure_of
from topokern_builtin.generators import CircleSphereTorus, Planted, Signals

SEEDS = range(5)
OUTLIER = "outlier"
METHODS = {
    "default": {},
    "plain": {"lenses": "plain"},
    "equal weights": {"lenses": "default", "selector": "equal"},
    "with labels": {"lenses": "default", "selector": "alignment"},
}
# For each family, the module of its peers, and its sets. A pattern stands for several.
FAMILIES = {
    "meshes": ("shapes", ["mcgill-meshes", "molars", "meshes", "meshes, scaled"]),
    "clouds": (
        "shapes",
        ["mcgill-1000", "poses-350", "poses-350, scaled", "poses-full", "walking", "immune_cells"],
    ),
    "objects": ("shapes", ["firstmm"]),
    "speech": ("series", ["spoken_digits"]),
    "silhouettes": ("silhouettes", ["kimia99", "mpeg7"]),
    "textures": ("textures", ["outex10"]),
    "graphs": ("graphs", ["MUTAG", "PROTEINS_full"]),
    "neurons": ("neurons", ["fly_medulla"]),
    "series": ("series", ["series/*"]),
    "more series": ("series", ["more-series/*"]),
}


class Trials:
    """Fits to one set, which share their diagrams and distances and skip the report."""

    def __init__(self, data, preprocess=None):
        self.data, self.preprocess, self.store = (
            as_dataset(data),
            preprocess,
            MemoryStore(NoStore()),
        )
        self.truth = np.array(data.labels)
        self.count = len(set(data.labels) - {OUTLIER})

    def fit(self, seed, **settings):
        settings = Settings.of(**{"n_clusters": self.count} | settings, preprocess=self.preprocess)
        with Runtime(store=self.store) as runtime:
            return pipeline.fit(settings, self.data, self.data.labels, seed, runtime)

    def score(self, labels):
        scored = self.truth != OUTLIER
        return adjusted_rand_score(self.truth[scored], np.asarray(labels)[scored])

    def mean(self, labels_for, seeds=SEEDS):
        try:
            return np.mean([self.score(labels_for(seed)) for seed in seeds])
        except tk.InputError:
            # A refusal clusters nothing.
            return 0.0

    def methods(self, seeds=SEEDS):
        return [self.mean(lambda s, m=m: self.fit(s, **m).labels, seeds) for m in METHODS.values()]

    def items(self):
        if self.preprocess is None:
            return list(self.data.items)
        return [item / np.std(item - item.mean(axis=0)) for item in self.data.items]

    def by_size(self):
        """k-means on the logarithm of the kind's first trivial measure."""
        kind = kind_named(self.data.kind)
        sizes = np.array([[next(iter(kind.measure(item).values()))] for item in self.items()])
        sizes = np.log(sizes + 1e-12).round(4)
        return self.mean(lambda s: KMeans(self.count, n_init=3, random_state=s).fit_predict(sizes))


def real_sets(data, patterns):
    for pattern in patterns:
        folder, _, scaled = pattern.partition(", ")
        for path in sorted(data.glob(folder)):
            yield (
                path.name + ", scaled" * bool(scaled),
                Trials(tk.load(path), (scaled and "scale") or None),
            )


def real(family):
    module, patterns = FAMILIES[family]

    def section(data):
        tk.register(ROOT / "plugins" / "topokern_neurons" / "topokern_neurons.py")
        peers, scores = importlib.import_module(f"tests.benchmarks.peers.{module}").PEERS, []

        def rows():
            for name, trials in real_sets(data, patterns):
                items, count, automatic = (
                    trials.items(),
                    trials.count,
                    trials.fit(0, n_clusters="auto"),
                )
                theirs = [
                    trials.mean(lambda s, f=f, x=items, k=count: f(x, k, s)) for f in peers.values()
                ]
                scores.append(
                    [*trials.methods(), trials.by_size(), *theirs, trials.score(automatic.labels)]
                )
                chosen = f"{automatic.problem.n_clusters} of {count}"
                yield [
                    name,
                    *(f"{s:.2f}" for s in scores[-1]),
                    chosen,
                    structure_of(trials.fit(0))[0],
                ]
            if scores:
                yield ["**mean**", *(f"**{s:.3f}**" for s in np.mean(scores, axis=0)), "", ""]

        table(["set", *METHODS, "size alone", *peers, "automatic K", "K", "structure"], rows())

    return section


def noisy(level):
    return ["center", "scale", {"name": "uniform_noise", "level": level}, "random_rotation"]


def drawn(generator, preprocess=None, outliers=0):
    def make(rng):
        data = generator.generate(rng)
        shape = data.items[0].shape
        items = [
            *data.items,
            *(rng.normal(size=shape) * rng.uniform(0.3, 1, 3) for _ in range(outliers)),
        ]
        return Trials(dataset(items, data.labels + [OUTLIER] * outliers, data.kind), preprocess)

    return make


def crossed(count):
    return lambda rng: Trials(dataset(*crossed_classes(count, rng), "diagrams"))


def dataset(items, labels, kind):
    return tk.Dataset(items, [*map(str, range(len(items)))], [*map(str, labels)], kind)


def generated_sets():
    for degree in range(3):
        for level in (0, 0.5, 1):
            yield f"planted, s = {level}", drawn(Planted(degree=degree), noisy(level)), degree
        for ratio, sizes in (
            ("5:1", (25, 5)),
            ("5:1", (5, 25)),
            ("10:1", (50, 5)),
            ("10:1", (5, 50)),
        ):
            yield (
                f"planted, {ratio}",
                drawn(Planted(degree=degree, n_per_class=sizes), noisy(0.5)),
                degree,
            )
        yield (
            "planted, 3 outliers",
            drawn(Planted(degree=degree, n_per_class=20), noisy(0.5), 3),
            degree,
        )
    yield "signals", drawn(Signals(n_per_class=20)), None
    yield (
        "circle, sphere, torus, s = 2",
        drawn(CircleSphereTorus(), {"name": "uniform_noise", "level": 2}),
        None,
    )
    for count in (60, 400):
        yield f"crossed, {count} items", crossed(count), None


def generated(data):
    found = defaultdict(list)
    for name, make, degree in generated_sets():
        for seed in SEEDS:
            trials = make(np.random.default_rng(seed))
            fit, automatic = trials.fit(seed), trials.fit(seed, n_clusters="auto")
            top = fit.problem.channels[fit.selection.weights.argmax()]
            hit = np.nan if degree is None else top == f"H{degree}"
            found[name].append([*trials.methods([seed]), trials.score(automatic.labels), hit])
    means = {
        name: [f"{s:.2f}".replace("nan", "") for s in np.mean(rows, axis=0)]
        for name, rows in found.items()
    }
    table(
        ["set", *METHODS, "automatic K", "top weight right"],
        ([name, *row] for name, row in means.items()),
    )


def one_group(data):
    def warned(kind, draw, seed):
        rng = np.random.default_rng(seed)
        model = tk.TopologicalKMeans(("auto", 2, 3)[seed % 3], kind=kind, random_state=0)
        return not model.fit([draw(rng) for _ in range(60)]).result_.has_structure

    counts = {
        name: sum(warned(*source, seed) for seed in range(10)) for name, source in SOURCES.items()
    }
    table(
        ["60 items of", "warned, of 10"],
        [*counts.items(), ["**all, of 100**", sum(counts.values())]],
    )


if __name__ == "__main__":
    sections = {family.replace(" ", "_"): real(family) for family in FAMILIES}
    main(
        sections | sections_of("QUALITY") | {"generated": generated, "one_group": one_group},
        __doc__,
    )
