"""The one walk that takes any number of items through a space, a few thousand at a time."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from topokern.components.registry import Entry, registry
from topokern.data.dataset import Dataset, without_facts
from topokern.execution.runtime import Runtime, Task
from topokern.method import kernel_space
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.kernel_space import KernelSpace

Columns: TypeAlias = Sequence[NDArray[Any]]
Visit: TypeAlias = Callable[[list[ItemDiagrams], Runtime], Columns]
"""Given some items' diagrams, returns arrays with a row for each item. It must pickle."""

ON_WORKERS_FROM = 20_000
_FEWEST_ROWS, _NUMBERS_AT_ONCE = 64, 4_000_000


def streamed(space: KernelSpace, data: Dataset, visit: Visit, runtime: Runtime) -> Columns:
    """The arrays that ``visit`` returns, for all items. No other trace of an item is kept."""
    data = without_facts(data)
    if len(data) <= kernel_space.ROWS_AT_ONCE:
        return visit(space.reduce(data, runtime), runtime)
    walk = _on_workers if len(data) >= ON_WORKERS_FROM else _in_turn
    parts = walk(space, data, visit, runtime)
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def _in_turn(
    space: KernelSpace, data: Dataset, visit: Visit, runtime: Runtime
) -> Iterator[Columns]:
    quiet = runtime.variant(quiet=True)
    for span in _spans(len(data), kernel_space.ROWS_AT_ONCE):
        runtime.progress("comparing", span.start, len(data))
        yield visit(space.reduce(data.take(span), quiet, span), quiet)
    runtime.progress("comparing", len(data), len(data))


def _on_workers(
    space: KernelSpace, data: Dataset, visit: Visit, runtime: Runtime
) -> Iterator[Columns]:
    assert data.shapes is not None
    numbers = max(1, *map(math.prod, data.shapes[:: 1 + len(data) // 1000]))
    rows = min(max(_NUMBERS_AT_ONCE // numbers, _FEWEST_ROWS), kernel_space.ROWS_AT_ONCE)
    spans = _spans(len(data), rows)
    return runtime.map(
        functools.partial(_visit, space, visit, registry().needed_by_kinds()),
        (_task(data, span) for span in spans),
        activity="comparing",
        total=len(spans),
        threads=False,
    )


def _spans(count: int, rows: int) -> list[range]:
    return [range(start, min(start + rows, count)) for start in range(0, count, rows)]


def _task(data: Dataset, span: range) -> Task:
    part = data.take(span)
    alone = replace(part, items=list(part.items), notes=[], skipped={}, wording=None)
    return Task(f"items {span.start:,} to {span.stop - 1:,}", (alone, span))


def _visit(
    space: KernelSpace, visit: Visit, local: Sequence[Entry], data: Dataset, span: range
) -> Columns:
    for entry in local:
        registry().add_component(entry.component, entry.package)
    with Runtime(1) as runtime:
        return visit(space.reduce(data, runtime, span), runtime)
