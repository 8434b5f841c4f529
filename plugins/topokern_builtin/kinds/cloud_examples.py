"""Small meshes and clouds on which lenses are checked, and the changes that they may ignore."""

from collections.abc import Sequence

import numpy as np

from topokern.plugin import Change, Item, Mesh


def examples(rng: np.random.Generator) -> Sequence[Item]:
    """A closed surface with arms, an open piece of it, and its bare points, each with values."""
    from scipy.spatial import ConvexHull

    directions = rng.normal(size=(600, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    arms = np.exp(12 * (directions @ directions[:4].T - 1)) @ rng.uniform(0.8, 2, 4)
    points, faces = directions * (1 + arms[:, None]), ConvexHull(directions).simplices
    values = {"height": points[:, 2] + np.sin(3 * points[:, 0])}
    upper = faces[(directions[faces, 2] > -0.3).all(axis=1)]
    return [Mesh(points, each, values) for each in (faces, upper, ())]


def altered(item: Item, change: Change, rng: np.random.Generator) -> Item | None:
    points, dimension = np.asarray(item), item.shape[1]
    faces, values = getattr(item, "faces", Mesh.faces), getattr(item, "values", {})
    match change:
        case "position":
            points = points + 10 * np.ptp(points) * rng.normal(size=dimension)
        case "rotation":
            turn = np.linalg.qr(rng.normal(size=(dimension, dimension)))[0]
            turn[:, 0] *= np.sign(np.linalg.det(turn))
            points = points @ turn
        case "size":
            points = 3.7 * points
        case "order":
            order = rng.permutation(len(points))
            points, faces = points[order], rng.permutation(np.argsort(order)[faces])
            values = {name: each[order] for name, each in values.items()}
        case "offset" if values:
            values = {name: each + 3 for name, each in values.items()}
        case _:
            return None
    return Mesh(points, faces, values) if isinstance(item, Mesh) else points
