"""The lenses of images and volumes: python -m tests.benchmarks.lenses_images"""

import numpy as np
from scipy.ndimage import gaussian_filter

import topokern as tk
from tests.benchmarks.harness import main, measure, table

SIDES = {2: (128, 405, 1280), 3: (20, 43, 93)}


def texture(side, axes):
    return gaussian_filter(np.random.default_rng(0).normal(size=(side,) * axes), 2)


def pattern(side, axes):
    return (texture(side, axes) > 0).astype(float)


def cross(side, axes):
    offsets = np.meshgrid(*[np.abs(np.linspace(-1, 1, side))] * axes, sparse=True)
    near = sum((offset < 0.2).astype(int) for offset in offsets)
    return np.pad(near >= axes - 1, 2).astype(float)


CASES = [
    (cross, 2, ["outline_tips", "outline_bends", "outline_heights", "solid_limbs", "holes"]),
    (texture, 2, ["spots", "streaks"]),
    (pattern, 2, ["grains"]),
    (cross, 3, ["solid_limbs", "holes"]),
    (texture, 3, ["spots", "streaks"]),
    (pattern, 3, ["grains"]),
]


def lens_job(side, draw, axes, lenses):
    def job(image):
        return lambda: len(tk.persistence([image], kind="image", lenses=lenses, n_jobs=1))

    job(draw(16, axes))()
    return job(draw(side, axes))


def lenses(_):
    def row(draw, axes, names):
        found = [measure(lens_job, side, draw, axes, names) for side in SIDES[axes]]
        cells = (f"{1000 * each.seconds:,.0f} ms, {each.added_mb:.0f} MB" for each in found)
        return [", ".join(names), f"{SIDES[axes][0]}{'²³'[axes - 2]}", *cells]

    header = ["Lenses", "Size", "At that size", "10 times the pixels", "100 times"]
    table(header, (row(*case) for case in CASES))


def default_job(side, draw):
    def job(volume):
        return lambda: len(tk.persistence([volume], kind="image", lenses="default", n_jobs=1))

    job(draw(16, 3))()
    return job(draw(side, 3))


def noise(side, axes):
    return np.random.default_rng(0).normal(size=(side,) * axes)


def volumes(_):
    def row(draw):
        small, large = (measure(default_job, side, draw, repeats=3).seconds for side in (32, 69))
        return draw.__name__, f"{1000 * small:.0f}", f"{1000 * large:.0f}", f"{large / small:.1f}"

    header = ["Default lenses on a volume of", "32³ (ms)", "69³ (ms)", "Ratio"]
    table(header, map(row, (texture, noise, pattern, cross)))


def cells(data):
    """No default was tuned on these sets."""
    from tests.benchmarks.peers.cells import PEERS
    from tests.benchmarks.quality import METHODS, real_sets

    def row(name, trials):
        peers = [peer(trials.items()) for peer in PEERS.values()]
        theirs = [trials.mean(lambda seed, f=f: f(trials.count, seed)) for f in peers]
        return name, *(f"{score:.2f}" for score in [*trials.methods(), *theirs])

    sets = real_sets(data, ["red-cells", "osteosarcoma"])
    table(["set", *METHODS, *PEERS], (row(*each) for each in sets))


QUALITY = {"cells": cells}
SPEED = {"image-lenses": lenses, "volumes": volumes}

if __name__ == "__main__":
    main(QUALITY | SPEED, __doc__)
