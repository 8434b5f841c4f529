"""The one walk that takes any number of items through a space, a few thousand at a time."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from topokern.common.lazy import LazyItems
from topokern.components.registry import Entry, registry
from topokern.data.dataset import Dataset, without_facts
from topokern.errors import TopokernError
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
    function = functools.partial(_visit, space, visit, registry().needed_by_kinds())

    def on_workers(spans: list[range], sends_items: bool) -> list[Any]:
        tasks = (_task(data, span, sends_items) for span in spans)
        return list(
            runtime.map(function, tasks, activity="comparing", total=len(spans), threads=False)
        )

    # Reading for all workers would keep them waiting, so those that see the files read their own.
    parts = on_workers(spans, sends_items=False)
    if unread := [span for span, part in zip(spans, parts, strict=True) if part is None]:
        late = iter(on_workers(unread, sends_items=True))
        parts = [part or next(late) for part in parts]
    return iter(parts)


def _spans(count: int, rows: int) -> list[range]:
    return [range(start, min(start + rows, count)) for start in range(0, count, rows)]


def _task(data: Dataset, span: range, sends_items: bool) -> Task:
    part = replace(data.take(span), notes=[], skipped={}, wording=None, contents=None)
    stamp = None if sends_items or not isinstance(part.items, LazyItems) else part.items.stamp()
    part = part if stamp else replace(part, items=list(part.items))
    return Task(f"items {span.start:,} to {span.stop - 1:,}", (part, span, stamp))


def _visit(
    space: KernelSpace,
    visit: Visit,
    local: Sequence[Entry],
    data: Dataset,
    span: range,
    stamp: object,
) -> Columns | None:
    """None if this worker cannot read the very files that the caller did."""
    for entry in local:
        registry().add_component(entry.component, entry.package)
    if isinstance(data.items, LazyItems):
        try:
            if data.items.stamp() != stamp:
                return None
            data = replace(data, items=list(data.items))
        except TopokernError:
            return None
    with Runtime(1) as runtime:
        return visit(space.reduce(data, runtime, span), runtime)
