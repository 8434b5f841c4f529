"""What a file says of the space in which its item lies."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from topokern.common.numeric import as_floats
from topokern.errors import InputError

# Of the volume that vectors of these lengths would span at right angles.
_FLAT = 1e-6


@dataclass(frozen=True)
class Geometry:
    """Any part may be unknown. Arrays are accepted, and are kept as tuples."""

    spacing: tuple[float, ...] | None = None
    """The size of a pixel or voxel along each axis of the array."""

    cell: tuple[tuple[float, ...], ...] | None = None
    """A lattice vector for each coordinate axis, as rows."""

    periodic: tuple[bool, ...] = ()
    """Whether the points repeat along each vector of the cell. By default, along all."""

    unit: str | None = None
    """Of the coordinates, or of ``spacing``: "Å", "µm"."""

    def __post_init__(self) -> None:
        if self.spacing is not None:
            object.__setattr__(self, "spacing", _spacing(self.spacing))
        cell, periodic = (None, ()) if self.cell is None else _lattice(self.cell, self.periodic)
        object.__setattr__(self, "cell", cell)
        object.__setattr__(self, "periodic", periodic)

    def __bool__(self) -> bool:
        return bool(self.spacing or self.cell or self.unit)

    def mapped(self, linear: Any) -> "Geometry":
        """That of the points ``points @ linear``. Only a rigid motion keeps the unit."""
        linear = np.asarray(linear, dtype=np.float64)
        is_rigid = np.allclose(linear @ linear.T, np.eye(len(linear)))
        keeps_cell = self.cell and np.linalg.matrix_rank(linear) == len(linear) == len(linear.T)
        cell: Any = np.array(self.cell) @ linear if keeps_cell else None
        return replace(self, cell=cell, unit=self.unit if is_rigid else None)

    def of_rows(self, rows: Any) -> "Geometry":
        """That of some of the item's rows. Those of a grid must be consecutive to stay one."""
        is_run = isinstance(rows, slice) and rows.step in (None, 1)
        return self if self.spacing is None or is_run else Geometry()


def _spacing(given: Any) -> tuple[float, ...]:
    sizes = as_floats(given)
    if sizes.ndim != 1 or not (np.isfinite(sizes) & (sizes > 0)).all():
        raise InputError(f"the spacing must be a positive number for each axis; got {given}")
    return tuple(sizes.tolist())


def _lattice(given: Any, along: Any) -> tuple[Any, tuple[bool, ...]]:
    """A cell along which nothing repeats is a mere box, and is no cell."""
    cell = as_floats(given)
    if cell.ndim != 2 or len(cell) != len(cell.T) or not np.isfinite(cell).all():
        raise InputError(f"a cell is a square matrix of finite numbers; got {cell.tolist()}")
    periodic = np.array(along, dtype=bool) if np.size(along) else np.ones(len(cell), dtype=bool)
    if periodic.shape != (len(cell),):
        raise InputError(f"periodic needs a flag for each of the cell's {len(cell)} vectors")
    if not periodic.any():
        return None, ()
    lengths = np.linalg.norm(cell[periodic], axis=1, keepdims=True)
    if not lengths.all() or np.linalg.svd(cell[periodic] / lengths)[1].prod() < _FLAT:
        raise InputError(f"its periodic cell is flat: {cell.tolist()}")
    return tuple(map(tuple, cell.tolist())), tuple(periodic.tolist())
