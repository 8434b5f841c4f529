"""The jobs that the speed benchmark times. Each function warms up, and returns its job."""

import contextlib
import itertools
import threading
import time

import numpy as np

import topokern as tk
from tests.support import random_diagrams

DIRECTIONS = 48


def diagrams_of(count, bars):
    return random_diagrams(np.random.default_rng(0), count, bars, bars)


def our_distances(count, bars, name="sliced_wasserstein"):
    diagrams, kernel = diagrams_of(count, bars), {"name": name, "n_directions": DIRECTIONS}
    tk.distances(diagrams[:3], kernel=kernel)
    return lambda: tk.distances(diagrams, kernel=kernel)


def gudhi_distances(count, bars, n_jobs):
    from gudhi.representations import SlicedWassersteinDistance

    # GUDHI uses one direction fewer than it is given.
    diagrams, peer = (
        diagrams_of(count, bars),
        SlicedWassersteinDistance(DIRECTIONS + 1, n_jobs=n_jobs),
    )
    peer.fit_transform(diagrams[:3])
    return lambda: peer.fit_transform(diagrams)


def persim_distances(count, bars):
    from persim import sliced_wasserstein

    pairs = list(itertools.combinations(diagrams_of(count, bars), 2))
    sliced_wasserstein(*pairs[0], DIRECTIONS)
    return lambda: [sliced_wasserstein(a, b, DIRECTIONS) for a, b in pairs]


def our_clustering(folder, n_clusters):
    from topokern.execution.runtime import Runtime
    from topokern.method.settings import Settings
    from topokern.questions import cluster as outcome

    data = tk.load(folder)
    settings = Settings.of(n_clusters=n_clusters, lenses="plain")
    tk.TopologicalKMeans(2, lenses="plain").fit([item[:30] for item in data.items[:9]])

    def job():
        starts, stages = {}, {}

        def clock(stage, done, total):
            now = time.perf_counter()
            stages[stage] = now - starts.setdefault(stage, now)

        with Runtime(progress=clock) as runtime:
            found = outcome.cluster(settings, data, None, 0, runtime)
        kernels = sum(seconds for stage, seconds in stages.items() if stage.endswith("kernel"))
        return stages["persistence"], kernels, found.result.ari

    return job


def script_clustering(folder, n_clusters, n_jobs):
    """What a user would write: alpha diagrams, 50 directions, equal weights, and k-means."""
    import gudhi
    from gudhi.representations import SlicedWassersteinDistance
    from joblib import Parallel, delayed
    from sklearn.cluster import KMeans
    from sklearn.decomposition import KernelPCA
    from sklearn.metrics import adjusted_rand_score

    def persistence(cloud):
        tree = gudhi.AlphaComplex(points=np.array(cloud)).create_simplex_tree(
            output_squared_values=False
        )
        tree.compute_persistence()
        bars = [tree.persistence_intervals_in_dimension(q).reshape(-1, 2) for q in range(3)]
        return [each[np.isfinite(each[:, 1])] for each in bars]

    data = tk.load(folder)

    def job():
        start = time.perf_counter()
        diagrams = Parallel(-1, prefer="threads")(map(delayed(persistence), data.items))
        middle = time.perf_counter()
        peer = SlicedWassersteinDistance(50, n_jobs=n_jobs)
        distances = [peer.fit_transform(list(degree)) for degree in zip(*diagrams, strict=True)]
        end = time.perf_counter()
        gram = np.mean([np.exp(-each / np.median(each)) for each in distances], axis=0)
        places = KernelPCA(kernel="precomputed").fit_transform(gram)
        labels = KMeans(n_clusters, n_init=10, random_state=0).fit_predict(places)
        return middle - start, end - middle, adjusted_rand_score(data.labels, labels)

    return job


def cloud_of(shape, points):
    rng = np.random.default_rng(0)
    if shape == "cube":
        return rng.random((points, 3))
    if shape == "torus":
        around, across = rng.uniform(0, 2 * np.pi, (2, points))
        radius = 2 + np.cos(across)
        return np.column_stack([radius * np.cos(around), radius * np.sin(around), np.sin(across)])
    normal = rng.normal(size=(points, 3))
    noise = 0.05 * rng.normal(size=normal.shape) * (shape == "noisy sphere")
    return normal / np.linalg.norm(normal, axis=1, keepdims=True) + noise


def our_rips(shape, points, degree):
    cloud = cloud_of(shape, points)
    tk.persistence([cloud[:9]], filtration="rips", max_degree=degree)
    return lambda: tk.persistence([cloud], filtration="rips", max_degree=degree)


def ripser_rips(shape, points, degree):
    from ripser import ripser

    cloud = cloud_of(shape, points)
    return lambda: ripser(cloud, maxdim=degree)["dgms"]


def crossed_classes(count, rng):
    """Four overlapping classes of two 50-bar diagrams, each of which has short or long bars."""
    truth = rng.integers(0, 4, count)
    lengths = 1 + 0.5 * np.column_stack([truth % 2, truth // 2])
    bars = rng.random((count, 2, 50, 2))
    bars[..., 1] = bars[..., 0] + bars[..., 1] * lengths[..., None]
    return bars, truth


def many_items(count, n_landmarks="auto"):
    """K is left to be chosen above 3,000 items."""
    from sklearn.metrics import adjusted_rand_score

    bars, truth = crossed_classes(count, np.random.default_rng(0))
    n_clusters = "auto" if count > 3000 else 4
    model = tk.TopologicalKMeans(
        n_clusters, kind="diagrams", n_landmarks=n_landmarks, random_state=0
    )
    tk.TopologicalKMeans(2, kind="diagrams", n_landmarks=10).fit(bars[:30])
    return lambda: adjusted_rand_score(truth, model.fit_predict(bars))


def mapped_items(count, folder):
    """The same, from a memory-mapped array. The job also gives the peak of private memory."""
    from sklearn.metrics import adjusted_rand_score

    rng, truth = np.random.default_rng(0), []
    bars = np.lib.format.open_memmap(folder / f"{count}.npy", "w+", shape=(count, 2, 50, 2))
    for start in range(0, count, 10_000):
        bars[start : start + 10_000], classes = crossed_classes(10_000, rng)
        truth += classes.tolist()
    bars.flush()
    bars = np.load(folder / f"{count}.npy", mmap_mode="r")
    tk.TopologicalKMeans(2, kind="diagrams", n_landmarks=10).fit(bars[:30])
    model = tk.TopologicalKMeans(4, kind="diagrams", random_state=0)

    def job():
        with private_peak() as peak:
            labels = model.fit_predict(bars)
        return adjusted_rand_score(truth, labels), peak[0]

    return job


@contextlib.contextmanager
def private_peak():
    """In MB, of this process and its workers together, less the pages of mapped files."""
    import psutil

    peak, done, own = [0.0], threading.Event(), psutil.Process()

    def watch():
        while not done.wait(0.2):
            with contextlib.suppress(psutil.Error):
                infos = [each.memory_info() for each in (own, *own.children(recursive=True))]
                peak[0] = max(peak[0], sum(i.rss - getattr(i, "shared", 0) for i in infos) / 1e6)

    threading.Thread(target=watch, daemon=True).start()
    yield peak
    done.set()


def reading(path):
    tk.load(path.with_stem("4"))
    return lambda: tk.load(path).shapes
