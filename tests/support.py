"""Oracles and small data sets that several test files share."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"


def sliced_wasserstein(first, second, n_directions=48):
    """The definition."""
    angles = -np.pi / 2 + np.pi * (np.arange(n_directions) + 0.5) / n_directions
    directions = np.array([np.cos(angles), np.sin(angles)])
    one = np.vstack([first, second @ np.full((2, 2), 0.5)]) @ directions
    other = np.vstack([second, first @ np.full((2, 2), 0.5)]) @ directions
    return np.abs(np.sort(one, axis=0) - np.sort(other, axis=0)).sum() / n_directions


def random_diagrams(rng, count, most=12, least=0):
    return [rng.random((n, 2)).cumsum(axis=1) for n in rng.integers(least, most + 1, count)]


def classed_diagrams(rng, sizes, bars=4):
    """Items of two degrees. Class c has one H1 bar of length near c + 1, and H0 is noise."""
    truth = np.repeat(np.arange(len(sizes)), sizes)
    items = []
    for label in truth:
        noise = (0.1 * rng.random((2, bars, 2))).cumsum(axis=2)
        items.append([noise[0], np.vstack([noise[1], [0, label + 1 + 0.05 * rng.normal()]])])
    return items, truth


def circle(n=40):
    angles = 2 * np.pi * np.arange(n) / n
    return np.column_stack([np.cos(angles), np.sin(angles)])


def rings_and_discs(rng, each=6, n=40):
    rings = [circle(n) + 0.03 * rng.normal(size=(n, 2)) for _ in range(each)]
    discs = [circle(n) * np.sqrt(rng.random((n, 1))) for _ in range(each)]
    return rings + discs, np.repeat([0, 1], each)


def write_clouds(folder, each=5):
    items, truth = rings_and_discs(np.random.default_rng(0), each)
    for number, (item, label) in enumerate(zip(items, truth, strict=True)):
        path = folder / ("ring", "disc")[label] / f"{number}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(path, item, delimiter=",", header="x,y", comments="")
    return folder


def python(*arguments, **environment):
    """Run a fresh interpreter."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | environment,
        timeout=300,
        check=False,
    )
