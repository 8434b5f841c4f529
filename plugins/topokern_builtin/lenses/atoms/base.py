"""What the lenses for atoms share."""

from typing import ClassVar

import numpy as np

from topokern.plugin import Array, Change, Diagram, InputError, Item, ItemRecord, Kind, Lens, Shape
from topokern_builtin.filtrations.alpha import Alpha

_SLICES = 32


class AtomLens(Lens):
    ignores: ClassVar[tuple[Change, ...]] = ("position", "rotation", "order")
    tolerance = 1e-5

    def runs_in_threads(self) -> bool:
        return True

    def check(self, shape: Shape, kind: Kind) -> None:
        if shape[1] > 3:
            raise InputError(f"has {shape[1]} dimensions, and atoms have at most 3")
        Alpha().check(shape, kind, 2)


def names_of(item: Item, field: str) -> np.ndarray:
    names = ItemRecord.of(item).categories.get(field)
    if names is None:
        raise InputError(
            f"its points have no {field}. Elements come from a chemist's file, an ase.Atoms or "
            "topokern.plugin.ItemRecord"
        )
    return names


def per_atom(item: Item) -> float:
    """What a bar counts for. A supercell has more of them, and is the same material."""
    return 1 / len(item) if ItemRecord.of(item).geometry.cell else 1.0


def finite_alpha(item: Item, max_degree: int) -> list[Diagram]:
    if not len(item):
        return [np.empty((0, 2))] * (max_degree + 1)
    return [bars[bars[:, 1] < np.inf] for bars in Alpha().diagrams(item, "cloud", max_degree)]


def from_zero(values: Array) -> Diagram:
    return np.column_stack([0 * values, values])[values > 0]


def distribution(values: Array, shares: Array | None = None) -> Diagram:
    """A bar from 0 to the mean of each of 32 equal slices of the values, from least to greatest.

    Its distance to another is the earth mover's, and copies of all values change nothing.
    """
    if not len(values):
        return np.empty((0, 2))
    order = np.argsort(values)
    shares = np.full(len(values), 1 / len(values)) if shares is None else shares[order]
    totals = np.append(0, (shares * values[order]).cumsum())
    cuts = np.interp(np.linspace(0, 1, _SLICES + 1), np.append(0, shares.cumsum()), totals)
    return from_zero(_SLICES * np.diff(cuts))


def ends(bars: Diagram) -> Array:
    return bars[:, 1]


def mean_end(bars: Diagram) -> float:
    return float(bars[:, 1].mean()) if len(bars) else np.nan
