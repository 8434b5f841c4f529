"""Attaches a kind to an array whose structure does not show it."""

from typing import Any

import numpy as np

from topokern.common.types import Kind


class MarkedArray(np.ndarray):
    """A loaded item. It keeps its kind when scikit-learn splits the list."""

    kind: Kind | None = None

    def __array_finalize__(self, parent: Any) -> None:
        if isinstance(parent, MarkedArray):
            self.kind = parent.kind

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)

    def __reduce__(self) -> tuple[Any, ...]:
        return marked, (np.asarray(self), self.kind)


def marked(array: Any, kind: Kind | None) -> MarkedArray:
    view = np.asarray(array).view(MarkedArray)
    view.kind = kind
    return view
