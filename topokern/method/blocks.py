"""Computes a kernel's matrix as tiles, each one task and one cache entry."""

from collections.abc import Iterator, Sequence

import numpy as np

from topokern.common import fingerprints, limits
from topokern.common.types import Array
from topokern.components import versions
from topokern.errors import ComponentError
from topokern.execution.runtime import Runtime, Task
from topokern.stages.kernels import DistanceKernel, Kernel


def raw_matrix(
    kernel: Kernel,
    left: Sequence[Array],
    right: Sequence[Array] | None,
    runtime: Runtime,
    activity: str,
) -> Array:
    """A distance kernel's distances, or another kernel's values. ``right=None`` means ``left``.

    Tiles depend on the kernel and the counts alone, so any set of workers gives the same bits.
    """
    columns = left if right is None else right
    limits.MEMORY.check(8 * len(left) * len(columns), "Use landmarks or smaller blocks")
    tiles = [
        (rows, cols)
        for rows in _spans(len(left), kernel.block_size)
        for cols in _spans(len(columns), kernel.block_size)
        if right is not None or rows.start <= cols.start
    ]
    results = runtime.map(
        checked_tile,
        _tasks(kernel, left, right, tiles, runtime.store.enabled),
        activity=activity,
        total=len(tiles),
        threads=kernel.runs_in_threads(),
    )
    matrix = np.empty((len(left), len(columns)))
    for (rows, cols), (values,) in zip(tiles, results, strict=True):
        if right is None:
            matrix[cols, rows] = values.T
        matrix[rows, cols] = values
    return matrix


def _spans(count: int, most: int) -> list[slice]:
    parts = -(-count // most)
    return [slice(count * k // parts, count * (k + 1) // parts) for k in range(parts)]


def _tasks(
    kernel: Kernel,
    left: Sequence[Array],
    right: Sequence[Array] | None,
    tiles: list[tuple[slice, slice]],
    cached: bool,
) -> Iterator[Task]:
    # Distances are cached before the bandwidth applies, so that they serve every bandwidth.
    unused = (
        ["views", "bandwidth", "bandwidth_factor"]
        if isinstance(kernel, DistanceKernel)
        else ["views"]
    )
    recipe = versions.of_component(kernel, unused) if cached else None
    for rows, cols in tiles:
        first = list(left[rows])
        second = None if right is None and rows == cols else list((right or left)[cols])
        key = recipe and fingerprints.key(
            recipe, fingerprints.of_arrays(first), second and fingerprints.of_arrays(second)
        )
        span = f"items {rows.start} to {rows.stop - 1} against {cols.start} to {cols.stop - 1}"
        yield Task(f"kernel {kernel.name!r} on {span}", (kernel, first, second), key)


def checked_tile(kernel: Kernel, left: list[Array], right: list[Array] | None) -> list[Array]:
    right = left if right is None else right
    compute = kernel.distances if isinstance(kernel, DistanceKernel) else kernel.block
    values = np.asarray(compute(left, right), dtype=np.float64)
    if values.shape != (len(left), len(right)):
        raise ComponentError(f"returned shape {values.shape} for {(len(left), len(right))}")
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise ComponentError(
            f"returned {values[row, column]} (NaN or infinite) at row {row}, column {column}"
        )
    return [values]
