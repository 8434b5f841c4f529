"""Crystals, molecules and proteins beside chemists' methods: python -m tests.benchmarks.atoms"""

import importlib.util
import itertools

import numpy as np
from sklearn.cluster import KMeans

import topokern as tk
from tests.benchmarks.harness import main, measure, table
from tests.benchmarks.peers import atoms as peers
from tests.support import ROOT
from topokern.plugin import Geometry, ItemRecord
from topokern_builtin.clustering.neighbourhoods import Neighbourhoods
from topokern_builtin.lattices import Crystal

SETS = ("silicon", "ice", "cofs", "ligands", "proteins")
SIZES = (64, 512, 4096, 110_592)


def real_sets(data, names=SETS):
    tk.register(ROOT / "plugins" / "topokern_atoms" / "topokern_atoms.py")
    folders = (data / "atoms" / name for name in names)
    return [(folder, tk.load(folder)) for folder in folders if folder.is_dir()]


def by_features(trials, features):
    """The better of k-means and topokern's own clustering."""
    rows, count = np.reshape(features, (len(trials.truth), -1)), trials.count
    ways = (
        lambda seed: KMeans(count, n_init=10, random_state=seed).fit_predict(rows),
        lambda seed: Neighbourhoods().cluster(rows @ rows.T, count, np.random.default_rng(seed)),
    )
    # Equal rows would keep the order of the files, which is that of the classes.
    return max(map(trials.mean, ways[: 1 + (len(np.unique(rows, axis=0)) == len(rows))]))


def trivial_measures(items):
    elements = sorted({each for item in items for each in item.categories["element"].tolist()})
    counts = np.array([[len(item)] for item in items])
    shares = [[np.mean(x.categories["element"] == each) for each in elements] for x in items]
    volumes = [[Crystal.of(item, item.geometry).volume] for item in items]
    return np.log(counts), np.log(counts / volumes) if items[0].geometry.cell else None, shares


def atoms_quality(data):
    from tests.benchmarks.quality import Trials

    def row(folder, dataset):
        trials, items = Trials(dataset), list(dataset)
        ours = [
            trials.mean(lambda seed, given=given: trials.fit(seed, **given).labels)
            for given in ({}, {"lenses": "plain"})
        ]
        paths = [folder / name for name in dataset.names]
        bonds = peers.morgan(paths) if paths[0].suffix == ".sdf" else None
        theirs = [
            *trivial_measures(items),
            peers.radial_distribution(items),
            peers.soap(items),
            bonds,
        ]
        scores = [*ours, *(x if x is None else by_features(trials, x) for x in theirs)]
        return [folder.name, *("" if x is None else f"{x:.2f}" for x in scores)]

    header = ["set", "default", "plain", "atoms", "density", "composition"]
    rows = (row(*each) for each in real_sets(data))
    table([*header, "radial distribution", "SOAP", "Morgan"], rows)


def supercell(item, counts):
    record, cell = ItemRecord.of(item), np.array(item.geometry.cell)
    shifts = np.array(list(itertools.product(*map(range, counts)))) @ cell
    copies = record.take(np.tile(np.arange(len(item)), len(shifts)))
    geometry = Geometry(cell=np.array(counts)[:, None] * cell, unit="Å")
    return ItemRecord(copies.array + shifts.repeat(len(item), 0), copies.fields, geometry).item()


def atoms_invariance(data):
    """How far a copy of a frame is from it, as a share of the way to the nearest other frame."""

    def row(folder, dataset):
        rng, items = np.random.default_rng(0), sorted(dataset, key=len)[:24]
        model, shares = tk.TopologicalKMeans(2, random_state=0).fit(items), []
        for change in (lambda x: x + rng.normal(0, 5, 3), lambda x: supercell(x, (2, 1, 2))):
            gram = model.kernel_.transform([change(item) for item in items[::4]])
            distances = np.sqrt(np.maximum(2 - 2 * gram, 0))
            is_own = np.eye(len(items), dtype=bool)[::4]
            shares.append((distances[is_own] / np.where(is_own, np.inf, distances).min(1)).max())
        return [folder.name, *(f"{share:.2%}" for share in shares)]

    rows = (row(*each) for each in real_sets(data, SETS[:3]))
    table(["set", "origin moved", "supercell"], rows)


def warm_silicon(size):
    corners = np.vstack([np.zeros(3), (1 - np.eye(3)) / 2])
    geometry = Geometry(cell=5.43 * np.eye(3), unit="Å")
    cell = ItemRecord(
        5.43 * np.vstack([corners, corners + 0.25]), {"element": ["Si"] * 8}, geometry
    )
    block = supercell(cell.item(), [round((size / 8) ** (1 / 3))] * 3)
    return block + np.random.default_rng(0).normal(0, 0.15, block.shape)


def frame_job(size, method):
    def job(item):
        if method == "SOAP":
            return lambda: len(peers.soap([item]))
        item = item if method == "periodic" else np.asarray(item)
        return lambda: len(tk.persistence([item], max_points="all", n_jobs=1))

    job(warm_silicon(64))()
    return job(warm_silicon(size))


def has_soap(size):
    """It needs the extra ``peers``, and on large frames would take most of the section's time."""
    return size < 10_000 and importlib.util.find_spec("dscribe")


def atoms_speed(data, sizes=SIZES):
    def row(size):
        repeats = 5 if size < 10_000 else 1
        ours, bare = (measure(frame_job, size, x, repeats=repeats) for x in ("periodic", "open"))
        theirs = measure(frame_job, size, "SOAP", repeats=repeats) if has_soap(size) else None
        times = [f"{1000 * x.seconds:,.1f} ms" if x else "" for x in (ours, bare, theirs)]
        ratio = f"{ours.seconds / bare.seconds:.1f}×"
        return [f"{size:,}", *times[:2], ratio, f"{ours.peak_mb:,.0f} MB", times[2]]

    table(["atoms", "periodic", "open", "ratio", "peak memory", "SOAP"], map(row, sizes))


QUALITY = {"atoms": atoms_quality, "atoms_invariance": atoms_invariance}
SPEED = {"atoms": atoms_speed}

if __name__ == "__main__":
    main({"quality": atoms_quality, "invariance": atoms_invariance, "speed": atoms_speed}, __doc__)
