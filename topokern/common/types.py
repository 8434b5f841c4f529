"""Names for the plain arrays that pass between stages."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Labels: TypeAlias = NDArray[np.int64]

Kind: TypeAlias = Literal["cloud", "series", "distances", "diagrams", "image"]

Diagram: TypeAlias = Array
"""Bars of one degree, of shape (n, 2): birth and death."""

Diagrams: TypeAlias = list[Diagram]
"""One item's diagrams, indexed by degree."""

Item: TypeAlias = Array | Diagrams
"""A cloud (points, dimension), series (time, channels), distance matrix, image, or diagrams."""

Shape: TypeAlias = tuple[int, ...]
"""An array's shape, or for diagrams the number of bars in each degree."""
