"""Names for the plain arrays that pass between stages."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Labels: TypeAlias = NDArray[np.int64]

Kind: TypeAlias = str
"""The name of an ``ItemKind``, such as cloud."""

Diagram: TypeAlias = Array
"""Bars of one degree, of shape (n, 2): birth and death."""

Diagrams: TypeAlias = list[Diagram]
"""One item's diagrams, indexed by degree."""

Item: TypeAlias = Any
"""Whatever its kind's ``check`` returns: an array, a list of diagrams, a sparse matrix."""

Shape: TypeAlias = tuple[int, ...]
"""An item's size as its kind states it. For an array, its shape."""
