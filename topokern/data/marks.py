"""The array that users hold where an item is more than its numbers."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from topokern.common.types import Array, Kind
from topokern.data.geometry import Geometry

_PARTS = ("values", "categories", "geometry")


class MarkedArray(np.ndarray):
    """An array that knows its kind, its fields and its geometry.

    Picking rows picks their fields. Arithmetic that leaves each point in its row keeps the fields,
    and moves a cell with the points, and any other result is a bare array. Writing bare numbers
    into a row moves its point, so reorder by ``item[order]``, and not by ``shuffle``.
    """

    kind: Kind | None = None
    values: Mapping[str, Array] = {}
    categories: Mapping[str, NDArray[np.str_]] = {}
    geometry: Geometry = Geometry()

    def __array_finalize__(self, parent: Any) -> None:
        if isinstance(parent, MarkedArray):
            self.kind = parent.kind

    def moved(self, array: Any) -> Self:
        """The same item, with each point at the same row of ``array``."""
        other = np.asarray(array).view(type(self))
        vars(other).update(vars(self))
        return other

    def copy(self, order: Any = "C") -> Self:
        return self.moved(np.array(self, order=order))

    def astype(self, *arguments: Any, **options: Any) -> Any:
        return self.moved(np.asarray(self).astype(*arguments, **options))

    def sort(self, *arguments: Any, **options: Any) -> None:
        super().sort(*arguments, **options)
        self.values, self.categories = {}, {}

    def round(self, *arguments: Any, **options: Any) -> Any:
        return self.moved(np.asarray(self).round(*arguments, **options))

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: Any) -> Self:
        return self.copy()

    def __getitem__(self, index: Any) -> Any:
        if not self._has_parts():
            return super().__getitem__(index)
        picked = np.asarray(self)[index]
        rows, *rest = index if isinstance(index, tuple) and index else (index,)
        is_run = isinstance(rows, slice) or np.ndim(rows) == 1
        if not is_run or np.ndim(picked) != self.ndim or any(np.ndim(x) > 1 for x in rest):
            return picked
        taken = self.moved(picked)
        for part in ("values", "categories"):
            fields = getattr(self, part).items()
            setattr(taken, part, {name: x[rows if x.ndim == 1 else index] for name, x in fields})
        is_whole = all(isinstance(x, slice) and x == slice(None) for x in rest)
        taken.geometry = self.geometry.of_rows(rows) if is_whole else Geometry()
        return taken

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(index, value)
        is_rows = isinstance(index, slice) or (not isinstance(index, tuple) and np.ndim(index) == 1)
        for part in ("values", "categories") if is_rows and isinstance(value, MarkedArray) else ():
            fields = dict(getattr(self, part))
            for name in fields.keys() & getattr(value, part).keys():
                given = getattr(value, part)[name]
                fields[name] = fields[name].astype(np.result_type(fields[name], given))
                fields[name][index] = given
            setattr(self, part, fields)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        if return_scalar:
            return array[()]
        # A product from the left mixes the rows.
        mixed = context is None or (context[0] is np.matmul and context[1][0] is not self)
        if mixed or array.shape != self.shape or array.dtype.kind != "f" or not self._has_parts():
            return np.asarray(array)
        result = self.moved(array)
        if self.geometry and self.geometry.spacing is None:
            result.geometry = self._geometry_after(*context[:2])
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        parts = {name: part for name in _PARTS if (part := getattr(self, name))}
        return marked, (np.asarray(self), self.kind), *[parts] * bool(parts)

    def __setstate__(self, state: Any) -> None:
        if isinstance(state, dict):
            vars(self).update(state)
        else:
            super().__setstate__(state)

    def _has_parts(self) -> bool:
        return any(getattr(self, name) for name in _PARTS)

    def _geometry_after(self, operation: np.ufunc, operands: tuple[Any, ...]) -> Geometry:
        if operation in (np.add, np.subtract):
            return self.geometry
        if operation is np.negative:
            return self.geometry.mapped(-np.eye(self.shape[-1]))
        is_first = operands[0] is self
        if is_first and operation is np.remainder and np.ndim(operands[1]) < 2:
            # Wrapping into the cell changes nothing.
            box = np.eye(self.shape[-1]) * operands[1]
            return self.geometry if np.allclose(box, self.geometry.cell or 0) else Geometry()
        if operation is np.multiply or (is_first and operation in (np.divide, np.matmul)):
            factor = np.asarray(operands[is_first])
            if factor.ndim < 2 or operation is np.matmul:
                return self.geometry.mapped(operation(np.eye(self.shape[-1]), factor))
        return Geometry()


def marked(array: Any, kind: Kind | None) -> MarkedArray:
    """The array with its kind, which it keeps when scikit-learn splits a list of items."""
    is_marked = isinstance(array, MarkedArray)
    view: MarkedArray = array.moved(array) if is_marked else np.asarray(array).view(MarkedArray)
    view.kind = kind
    return view
