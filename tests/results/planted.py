"""Shapes with known features."""

import numpy as np

from tests.support import circle


def rings(rng, count, n=24):
    """Ring number k holds rows k·n to (k + 1)·n."""
    cloud = np.vstack([circle(n) + np.array([2.2 * k, 0]) for k in range(count)])
    return cloud + rng.normal(0, 0.02, cloud.shape)


def ball(rng, n=200):
    points = rng.normal(size=(n, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True) + rng.normal(0, 0.01, (n, 3))


def bowl(rng, n=200):
    points = ball(rng, n)
    points[:, 2] = -np.abs(points[:, 2])
    return points


def star_image(rng, arms, side=64):
    """A silhouette, and the (row, column) of each tip."""
    turn, centre, reach = rng.uniform(0, 2 * np.pi), side / 2, 0.42 * side
    down, across = np.indices((side, side)) - centre
    outline = reach * (0.65 + 0.35 * np.cos(arms * (np.arctan2(down, across) - turn)))
    angles = turn + 2 * np.pi * np.arange(arms) / arms
    tips = centre + reach * np.column_stack([np.sin(angles), np.cos(angles)])
    return (np.hypot(down, across) <= outline).astype(float), tips


def star_cloud(rng, arms, n=40):
    """Spokes in space, and their tips."""
    angles = rng.uniform(0, 2 * np.pi) + 2 * np.pi * np.arange(arms) / arms
    tips = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(arms)])
    cloud = np.vstack([np.linspace(0, 1, n)[:, None] * tip for tip in tips])
    return cloud + rng.normal(0, 0.015, cloud.shape), tips
