"""Small meshes and clouds on which lenses are checked, and the changes that they may ignore."""

from collections.abc import Sequence

import numpy as np

from topokern.plugin import Change, Item, ItemRecord


def examples(rng: np.random.Generator) -> Sequence[Item]:
    """A closed surface with arms, an open one, and bare points: three shapes, each with fields."""
    return [_star(rng, *each) for each in ((4, -2, 0.5), (7, -0.3, 0.1), (2, 2, 1.5))]


def _star(rng: np.random.Generator, n_arms: int, lowest_face: float, mixing: float) -> Item:
    from scipy.spatial import ConvexHull

    directions = rng.normal(size=(600, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    arms = np.exp(12 * (directions @ directions[:n_arms].T - 1)) @ rng.uniform(0.8, 2, n_arms)
    points, faces = directions * (1 + arms[:, None]), ConvexHull(directions).simplices
    height = points[:, 2] + np.sin(n_arms * points[:, 0])
    sorts = np.digitize(height + rng.normal(0, mixing, len(points)), [-0.3, 0.8])
    names = {"type": ("A", "B", "C"), "element": ("C", "N", "O"), "atom": ("CA", "N", "O")}
    fields = {"height": height} | {key: np.array(each)[sorts] for key, each in names.items()}
    kept = faces[(directions[faces, 2] > lowest_face).all(axis=1)]
    return ItemRecord(points, fields, faces=kept.astype(np.int64)).item()


def altered(item: Item, change: Change, rng: np.random.Generator) -> Item | None:
    record, dimension = ItemRecord.of(item), item.shape[1]
    points, fields, faces, linear = record.array, record.fields, record.faces, np.eye(dimension)
    match change:
        case "position":
            points = points + 10 * np.ptp(points) * rng.normal(size=dimension)
        case "rotation":
            linear = np.linalg.qr(rng.normal(size=(dimension, dimension)))[0]
            linear[:, 0] *= np.sign(np.linalg.det(linear))
        case "size":
            linear *= 3.7
        case "order":
            order = rng.permutation(len(points))
            points, fields = points[order], record.take(order).fields
            faces = None if faces is None else rng.permutation(np.argsort(order)[faces])
        case "offset" if record.values:
            fields = {**fields, **{name: each + 3 for name, each in record.values.items()}}
        case _:
            return None
    return ItemRecord(points @ linear, fields, record.geometry.mapped(linear), faces).item()
