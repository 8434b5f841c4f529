"""The first half of the pipeline: from items to filtered diagrams."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, cast

import numpy as np

from topokern.common.numeric import read_only
from topokern.common.types import Array, Diagrams, Kind
from topokern.common.validation import StrictModel
from topokern.components import versions as fingerprints
from topokern.components.resolver import Resolved
from topokern.data.dataset import Dataset
from topokern.errors import ComponentError, InputError
from topokern.execution.runtime import Runtime, Task, blaming
from topokern.loading.foreign_diagrams import as_diagram
from topokern.loading.items import width_of
from topokern.stages.data import Preprocessor
from topokern.stages.persistence import DiagramFilter, Filtration


@dataclass(frozen=True, slots=True)
class ItemDiagrams:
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

    def run(self, data: Dataset, seed: int, runtime: Runtime) -> list[ItemDiagrams]:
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
        return apply_steps(self._steps(), item, self.kind, np.random.default_rng([seed, position]))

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

    def _summary(self, name: str, arrays: list[Array]) -> ItemDiagrams:
        degrees = self.max_degree + 1
        diagrams = [*arrays[:degrees], *[np.empty((0, 2))] * (degrees - len(arrays))]
        for step in self.diagram_filter:
            with blaming(f"{name}, diagram filter {step.name!r}"):
                diagrams = step.apply([read_only(diagram) for diagram in diagrams])
                if len(diagrams) != degrees:
                    raise ComponentError(f"returned {len(diagrams)} degrees for {degrees}")
        cloud = read_only(arrays[-1]) if self.keeps_clouds else None
        return ItemDiagrams([read_only(diagram) for diagram in diagrams], cloud)

    def _check_alike(self, data: Dataset) -> None:
        assert data.shapes is not None
        width = width_of(data.shapes[0], data.kind)
        if width != self.width:
            raise InputError(
                f"{data.names[0]}: has {width} dimensions where the training items had {self.width}"
            )


def apply_steps(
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
