"""Settles the diagram stage's open choices, from the training items."""

import math
from typing import Any, cast

import numpy as np

from topokern.common.lazy import LazyItems
from topokern.common.types import Array, Kind, Shape
from topokern.data.dataset import Dataset
from topokern.errors import ComponentError, InputError
from topokern.execution.runtime import blaming
from topokern.loading.items import width_of
from topokern.method.diagram_stage import DiagramStage, apply_steps
from topokern.method.settings import Settings
from topokern.stages.data import Preprocessor
from topokern.stages.persistence import Filtration

_CALIBRATION_ITEMS = 100


def calibrate(settings: Settings, data: Dataset, seed: int) -> DiagramStage:
    """Settle every open choice from the training items, and refuse what would be too costly."""
    assert data.shapes is not None
    filters = settings.diagram_filter
    if not any(step.removes_infinite for step in filters):
        filters = (settings.implied.infinite_bars, *filters)
    keeps_clouds = any(kernel.takes == "cloud" for kernel in settings.kernels)
    common: dict[str, Any] = {
        "kind": data.kind,
        "width": width_of(data.shapes[0], data.kind),
        "diagram_filter": filters,
        "keeps_clouds": keeps_clouds,
    }
    if data.kind == "diagrams":
        if settings.preprocess or keeps_clouds:
            raise InputError(
                "diagrams have no points, so no preprocess step or cloud kernel applies"
            )
        top = _top_degree(settings, max(map(len, data.shapes)) - 1)
        return DiagramStage(preprocess=(), filtration=None, max_degree=top, **common)

    steps, kind = _calibrate_steps(settings, data, seed)
    _check_kind(settings.filtration, kind)
    if keeps_clouds and kind != "cloud":
        raise InputError(f"a cloud kernel needs clouds, but the items are of kind {kind!r}")
    largest = max(range(len(data)), key=[math.prod(shape) for shape in data.shapes].__getitem__)
    with blaming(data.names[largest]):
        item = cast(Array, data.items[largest])
        shape: Shape = apply_steps(steps, item, data.kind, np.random.default_rng(seed))[0].shape
        top = _top_degree(settings, _usual_degree(shape, kind))
        filtration = settings.filtration.calibrate(shape, kind, top)
        size = _sample_size(settings, filtration, shape, kind, top)
        if size:
            common["subsample"] = settings.implied.subsample.replace(n_points=size)
            if shape[0] > size:
                common["subsampled_from"] = shape[0]
                shape = (size, size if kind == "distances" else shape[1])
        filtration.check(shape, kind, top)
    return DiagramStage(preprocess=tuple(steps), filtration=filtration, max_degree=top, **common)


def _calibrate_steps(
    settings: Settings, data: Dataset, seed: int
) -> tuple[list[Preprocessor], Kind]:
    assert data.shapes is not None
    # The shortest item is in the sample because a delay embedding has to fit it.
    shortest = min(range(len(data)), key=data.shapes.__getitem__)
    chosen = sorted({shortest, *range(0, len(data), 1 + len(data) // _CALIBRATION_ITEMS)})
    steps: list[Preprocessor] = []

    def sample_item(position: int) -> Array:
        with blaming(data.names[chosen[position]]):
            item = cast(Array, data.items[chosen[position]])
            return apply_steps(steps, item, data.kind, np.random.default_rng(seed))[0]

    wanted, kind = list(settings.preprocess), data.kind
    needs_cloud = kind == "series" and "series" not in settings.filtration.kinds
    if needs_cloud and not any(step.makes for step in wanted):
        at = next((i for i, step in enumerate(wanted) if kind not in step.kinds), len(wanted))
        wanted.insert(at, settings.implied.embedding)
    for step in wanted:
        _check_kind(step, kind)
        steps.append(step.calibrate(LazyItems(len(chosen), sample_item), kind))
        kind = step.makes or kind
    return steps, kind


def _check_kind(step: Preprocessor | Filtration, kind: Kind) -> None:
    if kind not in step.kinds:
        raise ComponentError(
            f"{step.stage} {step.name!r} takes kind {' or '.join(step.kinds)}, not {kind}"
        )


def _usual_degree(shape: Shape, kind: Kind) -> int:
    """Up to H2, less the degrees that the space is too flat to have."""
    if kind in ("series", "image"):
        return 0 if kind == "series" else len(shape) - 1
    return 2 if kind == "distances" else min(2, shape[1] - 1)


def _top_degree(settings: Settings, usual: int) -> int:
    if settings.max_degree is not None:
        return settings.max_degree
    views = [view for kernel in settings.kernels for view in kernel.views or ["union"]]
    named = [int(view[1:]) for view in views if view.startswith("H")]
    return max(*named, usual if "union" in views else 0, 0)


def _sample_size(
    settings: Settings, filtration: Filtration, shape: Shape, kind: Kind, max_degree: int
) -> int | None:
    if settings.max_points == "all" or kind not in settings.implied.subsample.kinds:
        return None
    if settings.max_points != "auto":
        return settings.max_points
    if any(isinstance(step, type(settings.implied.subsample)) for step in settings.preprocess):
        return None
    return filtration.quick_size(shape, kind, max_degree)
