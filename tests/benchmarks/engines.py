"""Times the persistence engines and Fréchet means beside their peers, on one core."""

import importlib.util
import time

import numpy as np
from scipy.ndimage import gaussian_filter

import topokern as tk
from tests.benchmarks.harness import table
from tests.benchmarks.jobs import cloud_of
from topokern_builtin.clustering import FrechetKMeans
from topokern_builtin.filtrations import Alpha, Cubical
from topokern_builtin.generators import Signals


def race(ours, peer, items, repeats=3):
    """Each one's least CPU time for an item, and their ratio. They take turns, after a warm-up."""
    ours(items[0])
    times = np.empty((repeats, 2))
    for turn, side in np.ndindex(times.shape):
        start = time.process_time()
        for item in items:
            (ours, peer)[side](item)
        times[turn, side] = (time.process_time() - start) / len(items)
    own, other = times.min(axis=0)
    return [f"{1000 * own:,.2f} ms", f"{1000 * other:,.2f} ms", f"{other / own:.1f}×"]


def alpha(data):
    import gudhi

    def peer(cloud):
        tree = gudhi.AlphaComplex(points=cloud).create_simplex_tree()
        tree.compute_persistence(2)
        return [tree.persistence_intervals_in_dimension(q) for q in range(cloud.shape[1])]

    def row(name, clouds):
        size, axes = clouds[0].shape
        times = race(lambda cloud: Alpha().diagrams(cloud, "cloud", axes - 1), peer, clouds, 2)
        return [name, f"{size:,}", *times]

    def cases():
        rng = np.random.default_rng(0)
        for name, axes in (("cube", 3), ("square", 2)):
            for size in (200, 1000, 20_000):
                yield name, rng.random((max(1, 6000 // size), size, axes))
        yield "grid", [np.argwhere(np.ones((10, 10, 10))) / 10]
        yield "exact sphere", [cloud_of("exact sphere", 1000)]
        for name in ("walking", "poses-350", "mcgill-1000"):
            if (data / name).is_dir():
                items = tk.load(data / name).items
                yield name, [np.array(items[k]) for k in range(0, len(items), len(items) // 10)]

    table(["cloud", "points", "topokern", "GUDHI", "ratio"], (row(*case) for case in cases()))


def cubical(data):
    from gudhi.sklearn.cubical_persistence import CubicalPersistence

    def by_gudhi(image):
        return CubicalPersistence([0, 1], n_jobs=1).fit_transform([image])

    def by_cripser(volume):
        import cripser

        return cripser.compute_ph(volume, filtration="T", maxdim=2)

    def row(shape, texture, peer):
        noise = np.random.default_rng(0).random((8 if np.prod(shape) < 50_000 else 1, *shape))
        smooth = gaussian_filter(noise, (0, *[3] * len(shape)))
        items = {"noise": noise, "smooth": smooth, "binary": 1.0 * (smooth > 0.5)}[texture]
        engine = {"GUDHI": by_gudhi, "cripser": by_cripser}[peer]
        times = race(lambda item: Cubical().diagrams(item, "image", len(shape) - 1), engine, items)
        return [" × ".join(map(str, shape)), texture, peer, *times]

    sizes = [((128, 128), "GUDHI"), ((512, 512), "GUDHI")]
    if importlib.util.find_spec("cripser"):
        sizes.append(((48, 48, 48), "cripser"))
    else:
        print("Volumes are left out, since their peer, cripser, is not installed.\n")
    textures = "noise", "smooth", "binary"
    table(
        ["size", "values", "peer", "topokern", "the peer", "ratio"],
        (row(shape, texture, peer) for shape, peer in sizes for texture in textures),
    )


def frechet(data):
    from gudhi.wasserstein.barycenter import lagrangian_barycenter

    method, rng = FrechetKMeans(), np.random.default_rng(0)
    series = [Signals().classes()["doubly_periodic"](rng) for _ in range(20)]
    embedding = {"name": "takens", "dimension": 2, "delay": 9}
    diagrams = tk.persistence(series, preprocess=embedding, filtration="rips", max_degree=1)

    def row(degree):
        members = [np.array(item[degree]) for item in diagrams]
        means = method.mean, lambda each: lagrangian_barycenter(each, init=0)
        energies = [
            sum(method.cost(member, centre) for member in members)
            for centre in (mean(members) for mean in means)
        ]
        bars = f"{np.mean([len(member) for member in members]):.0f}"
        return [f"H{degree}", bars, *race(*means, [members], 1), f"{np.divide(*energies):.3f}"]

    table(["degree", "bars", "topokern", "GUDHI", "ratio", "energy over GUDHI's"], map(row, (0, 1)))
