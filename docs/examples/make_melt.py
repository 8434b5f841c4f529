"""Writes melt.extxyz: 120 frames of 108 atoms, which go from fcc to bcc and then melt."""

import itertools
from pathlib import Path

import numpy as np

rng = np.random.default_rng(0)


def lattice(basis, counts):
    cells = np.array(list(itertools.product(*map(range, counts))))
    return ((cells[:, None] + basis) / counts).reshape(-1, 3)


def liquid(cell):
    """Atoms at random places, none within 1.8 Å of another."""
    places = rng.random((1, 3))
    while len(places) < 108:
        new = rng.random(3)
        if np.linalg.norm(((places - new + 0.5) % 1 - 0.5) * cell, axis=1).min() > 1.8:
            places = np.vstack([places, new])
    return places


fcc = lattice(np.vstack([np.zeros(3), (1 - np.eye(3)) / 2]), (3, 3, 3)), np.full(3, 10.9)
bcc = lattice(np.array([[0, 0, 0], [0.5, 0.5, 0.5]]), (3, 3, 6)), 2.885 * np.array([3, 3, 6])
lines = []
for frame in range(120):
    places, cell = fcc if frame < 40 else bcc if frame < 80 else (liquid(fcc[1]), fcc[1])
    points = (places * cell + rng.normal(0, 0.08, places.shape) + 0.05 * frame) % cell
    lines += ["108", 'Lattice="{:g} 0 0 0 {:g} 0 0 0 {:g}" pbc="T T T"'.format(*cell)]
    lines += ["Fe {:.4f} {:.4f} {:.4f}".format(*point) for point in points]
Path("melt.extxyz").write_text("\n".join(lines) + "\n")
