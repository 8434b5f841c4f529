"""Writes a simulated study for the tutorial: the cells of 40 tissue sections, and two tables."""

from pathlib import Path

import numpy as np

from topokern.plugin import Array

GLANDS, CELLS = 6, 40
rng = np.random.default_rng(0)


def section(n_open: int, radius: float) -> Array:
    """Glands on a loose grid. An open one is a ring of cells, and a closed one is filled."""
    centres = 160 * np.indices((3, 2)).reshape(2, -1).T + rng.normal(0, 10, (GLANDS, 2))
    angles = 2 * np.pi * (np.arange(CELLS) + rng.random((GLANDS, CELLS))) / CELLS
    is_open = rng.permutation(GLANDS)[:, None] < n_open
    radii = radius * np.where(is_open, 1, np.sqrt(rng.random((GLANDS, CELLS))))
    offsets = radii[..., None] * np.stack([np.cos(angles), np.sin(angles)], axis=2)
    return np.vstack(list(centres[:, None] + offsets + rng.normal(0, 2, offsets.shape)))


Path("sections").mkdir(exist_ok=True)
facts, labels = ["file,treatment,mouse"], ["file,label"]
for mouse in range(10):
    treatment, share_open = ("control", 0.8) if mouse % 2 else ("treated", 0.3)
    radius = rng.uniform(36, 44)
    for number in range(4):
        name, n_open = f"s{4 * mouse + number:02}.csv", rng.binomial(GLANDS, share_open)
        cells = section(n_open, radius)
        np.savetxt(Path("sections") / name, cells, "%.1f", ",", header="x_um,y_um", comments="")
        facts.append(f"{name},{treatment},m{mouse}")
        labels += [f"{name},{'open' if n_open > GLANDS / 2 else 'closed'}"] * (number == 0)
Path("facts.csv").write_text("\n".join(facts) + "\n")
Path("labels.csv").write_text("\n".join(labels) + "\n")
