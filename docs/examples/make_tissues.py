"""Writes cells.csv: 24 generated images in which T cells enter the tumour, or stay outside it."""

import csv
from pathlib import Path

import numpy as np

rng = np.random.default_rng(0)
with Path("cells.csv").open("w", newline="", encoding="utf-8") as file:
    table = csv.writer(file)
    table.writerow(["image", "patient", "response", "x (µm)", "y (µm)", "cell_type", "area"])
    for image in range(24):
        responds, count = image // 2 % 2, rng.integers(200, 400)
        points = rng.random((count, 2)) * 12 * np.sqrt(count)
        depth = np.linalg.norm(points - points[rng.integers(count)], axis=1).argsort().argsort()
        # Every image has the same shares of types. Only the places of the T cells differ.
        hosts = np.flatnonzero(depth >= (0 if responds else count // 2))
        is_t = np.isin(np.arange(count), rng.choice(hosts, count // 5, replace=False))
        types = np.where(depth <= np.median(depth[~is_t]), "tumour", "stroma")
        types[is_t] = rng.choice(["CD8", "CD4"], is_t.sum())
        facts = [f"image{image:02}", f"P{image // 2:02}", "yes" if responds else "no"]
        for point, name in zip(points.round(1), types, strict=True):
            table.writerow([*facts, *point, name, round(rng.lognormal(4, 0.4))])
