"""Draws selector.png: python docs/make_selector_picture.py"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist

from topokern.plugin import WeightProblem
from topokern_builtin.clustering import Neighbourhoods
from topokern_builtin.combiners import Convex
from topokern_builtin.selectors import Balanced, Consensus

rng, truth = np.random.default_rng(0), np.repeat(np.arange(3), 20)
points = [
    rng.normal(size=(60, 3)) + 7 * np.eye(3)[truth],
    *[rng.random((60, 1))] * 10,
    *rng.normal(size=(5, 60, 2)),
]
grams = tuple(np.exp(-cdist(x, x) / np.median(cdist(x, x))) for x in points)
problem = WeightProblem(
    tuple(f"lens/{k}" for k in range(16)), grams, 3, Convex(), Neighbourhoods(), 0
)

figure = Figure(figsize=(10, 3.6), layout="constrained")
grid = figure.add_gridspec(3, 18, height_ratios=[0.6, 1, 1])
for column, gram in enumerate(grams):
    axes = figure.add_subplot(grid[0, column], xticks=[], yticks=[])
    axes.imshow(gram, cmap="Blues")
    title = {0: "3 classes", 5: "ten copies of a size", 13: "five of noise"}.get(column, "")
    axes.set_title(title, fontsize=10).set_in_layout(bool(column == 0))
for row, selector in enumerate((Consensus(), Balanced()), 1):
    weights = selector.select(problem).weights
    axes = figure.add_subplot(grid[row, :16], xlim=(-0.5, 15.5), ylim=(0, 1.15), xticks=[])
    axes.bar_label(axes.bar(range(16), weights, color="#2166ac"), fmt="%.2f", fontsize=8)
    axes.set_ylabel(f"{selector.name}\nweights")
    axes.spines[["top", "right"]].set_visible(False)
    figure.add_subplot(grid[row, 16:], xticks=[], yticks=[]).imshow(
        problem.combine(weights), "Blues"
    )
figure.savefig(Path(__file__).with_name("selector.png"), dpi=100)
