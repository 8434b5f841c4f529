"""Keeps a visit that needs every channel's block at once within a fixed memory."""

import functools

import numpy as np

from topokern.data.dataset import Dataset
from topokern.execution.runtime import Runtime
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.kernel_space import KernelSpace
from topokern.method.streaming import Columns, Visit, streamed

_NUMBERS_AT_ONCE = 25_000_000


def rows_at_once(space: KernelSpace) -> int:
    return 1 + _NUMBERS_AT_ONCE // (len(space.channels) * len(space.references))


def streamed_in_batches(
    space: KernelSpace, data: Dataset, visit: Visit, runtime: Runtime
) -> Columns:
    return streamed(
        space, data, functools.partial(_in_batches, rows_at_once(space), visit), runtime
    )


def _in_batches(rows: int, visit: Visit, reduced: list[ItemDiagrams], runtime: Runtime) -> Columns:
    parts = [visit(reduced[k : k + rows], runtime) for k in range(0, len(reduced), rows)]
    return [np.concatenate(column) for column in zip(*parts, strict=True)]
