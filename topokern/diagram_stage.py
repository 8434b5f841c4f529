"""The first half of the pipeline: from items to filtered diagrams."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, cast

import numpy as np

from topokern import fingerprints
from topokern.dataset import Dataset
from topokern.errors import ComponentError, InputError
from topokern.foreign_diagrams import as_diagram
from topokern.items import LazyItems, width_of
from topokern.numeric import read_only
from topokern.parallel.runtime import Runtime, Task, blaming
from topokern.resolver import Resolved
from topokern.settings import Settings
from topokern.stages.data import Preprocessor
from topokern.stages.persistence import DiagramFilter, Filtration
from topokern.types import Array, Diagrams, Kind, Shape
from topokern.validation import StrictModel

_CALIBRATION_ITEMS = 100


@dataclass(frozen=True, slots=True)
class Summary:
    """What is kept of an item: its diagrams, and its points only where a kernel compares them."""

    diagrams: Diagrams
    cloud: Array | None = None

    def arrays(self) -> list[Array]:
        return self.diagrams if self.cloud is None else [*self.diagrams, self.cloud]

    def view(self, name: str) -> Array:
        if name == "cloud":
            assert self.cloud is not None
            return self.cloud
        if name == "union":
            return read_only(np.concatenate(self.diagrams))
        return self.diagrams[int(name[1:])]


class DiagramStage(StrictModel):
    """Calibrated steps, which treat training items and new items alike."""

    kind: Kind
    width: int | None
    preprocess: tuple[Annotated[Preprocessor, Resolved()], ...]
    filtration: Annotated[Filtration, Resolved()] | None
    max_degree: int
    diagram_filter: tuple[Annotated[DiagramFilter, Resolved()], ...]
    keeps_clouds: bool
    subsample: Annotated[Preprocessor, Resolved()] | None = None
    """The last step, which ``max_points`` adds."""

    subsampled_from: int | None = None
    """The size of the largest training item, if ``max_points`` cut it down."""

    def run(self, data: Dataset, seed: int, runtime: Runtime) -> list[Summary]:
        """Reduce each item to its summary, holding only a few items at a time."""
        self._check_alike(data)
        found: Iterator[list[Array]]
        if self.filtration is None:
            found = (cast(Diagrams, item) for item in data.items)
        else:
            found = runtime.map(
                functools.partial(_reduce, self),
                self._tasks(data, seed, runtime.store.enabled),
                stage="persistence",
                total=len(data),
                threads=all(step.runs_in_threads() for step in (*self._steps(), self.filtration)),
                batch_size=min(64, 1 + len(data) // 100),
            )
        return [self._summary(name, arrays) for name, arrays in zip(data.names, found, strict=True)]

    def preprocessed(self, item: Array, seed: int, position: int) -> tuple[Array, Kind]:
        return _apply(self._steps(), item, self.kind, np.random.default_rng([seed, position]))

    def _steps(self) -> list[Preprocessor]:
        return [*self.preprocess, *([self.subsample] if self.subsample else [])]

    def _tasks(self, data: Dataset, seed: int, cached: bool) -> Iterator[Task]:
        assert self.filtration is not None
        steps = [*self._steps(), self.filtration] if cached else []
        recipe = [*map(fingerprints.of_component, steps), self.kind, self.max_degree]
        seeded = not all(step.deterministic for step in self._steps())
        for position, (name, item) in enumerate(zip(data.names, data.items, strict=True)):
            key = None
            if cached:
                content = fingerprints.of_arrays([cast(Array, item)])
                key = fingerprints.key(
                    recipe, self.keeps_clouds, content, seeded and (seed, position)
                )
            yield Task(name, (item, seed, position), key)

    def _summary(self, name: str, arrays: list[Array]) -> Summary:
        degrees = self.max_degree + 1
        diagrams = [*arrays[:degrees], *[np.empty((0, 2))] * (degrees - len(arrays))]
        for step in self.diagram_filter:
            with blaming(f"{name}, diagram filter {step.name!r}"):
                diagrams = step.apply([read_only(diagram) for diagram in diagrams])
                if len(diagrams) != degrees:
                    raise ComponentError(f"returned {len(diagrams)} degrees for {degrees}")
        cloud = read_only(arrays[-1]) if self.keeps_clouds else None
        return Summary([read_only(diagram) for diagram in diagrams], cloud)

    def _check_alike(self, data: Dataset) -> None:
        assert data.shapes is not None
        width = width_of(data.shapes[0], data.kind)
        if width != self.width:
            raise InputError(
                f"{data.names[0]}: has {width} dimensions where the training items had {self.width}"
            )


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
        shape: Shape = _apply(steps, item, data.kind, np.random.default_rng(seed))[0].shape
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
            return _apply(steps, item, data.kind, np.random.default_rng(seed))[0]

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


def _apply(
    steps: Sequence[Preprocessor], item: Array, kind: Kind, rng: np.random.Generator
) -> tuple[Array, Kind]:
    for step in steps:
        item = read_only(np.asarray(step.apply(item, kind, rng), dtype=np.float64))
        if not item.size or not np.isfinite(item).all():
            raise ComponentError(f"preprocessor {step.name!r} returned no points, or NaN")
        kind = step.makes or kind
    return item, kind


def _reduce(stage: DiagramStage, item: Array, seed: int, position: int) -> list[Array]:
    assert stage.filtration is not None
    item, kind = stage.preprocessed(item, seed, position)
    stage.filtration.check(item.shape, kind, stage.max_degree)
    found = stage.filtration.diagrams(item, kind, stage.max_degree)
    where = f"filtration {stage.filtration.name!r}"
    if len(found) != stage.max_degree + 1:
        raise ComponentError(f"{where} returned {len(found)} degrees for {stage.max_degree + 1}")
    diagrams = [as_diagram(bars, f"{where}: ") for bars in found]
    return [*diagrams, item] if stage.keeps_clouds else diagrams
