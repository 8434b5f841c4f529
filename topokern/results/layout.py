"""Lays the items out along the combined kernel's main axes."""

from typing import NamedTuple

import numpy as np

from topokern.common.types import Array, Labels
from topokern.method.geometry import centred

AXES = 4


class Layout(NamedTuple):
    positions: Labels
    """The items that are laid out."""

    coordinates: Array
    """(item, axis)."""

    shares: Array
    """Of the variance, along each axis."""


def laid_out(gram: Array, block: Array, positions: Labels) -> Layout:
    """Kernel PCA of ``gram``'s items. ``block`` has the values against them of those to place."""
    eigenvalues, vectors = np.linalg.eigh(centred(gram))
    main = np.flatnonzero(eigenvalues > 1e-9 * np.abs(gram).max())[::-1][:AXES]
    axes = vectors[:, main] / np.sqrt(eigenvalues[main])
    # An eigenvector's sign is arbitrary, and would flip the picture from machine to machine.
    axes *= np.where((axes**3).sum(axis=0) < 0, -1, 1)
    missing = (0, AXES - len(main))
    return Layout(
        positions,
        np.pad(block @ axes - gram.mean(axis=0) @ axes, ((0, 0), missing)),
        np.pad(eigenvalues[main] / (eigenvalues.clip(0).sum() or 1), missing),
    )
