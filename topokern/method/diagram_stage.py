"""The first half of the pipeline: from items to filtered diagrams."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, TypeAlias

import numpy as np

from topokern.common import fingerprints
from topokern.common.numeric import read_only
from topokern.common.types import Array, Diagrams, Item, Kind
from topokern.common.validation import StrictModel
from topokern.components import versions
from topokern.components.resolver import Resolved, kind_named
from topokern.data.dataset import Dataset
from topokern.data.diagrams import as_diagram
from topokern.errors import ComponentError, InputError
from topokern.execution.runtime import Runtime, Task, blaming
from topokern.method.item_diagrams import ItemDiagrams
from topokern.stages.component import Component
from topokern.stages.data import Preprocessor
from topokern.stages.kinds import ItemKind
from topokern.stages.lenses import Lens, remembering
from topokern.stages.persistence import DiagramFilter, Filtration

Kinds: TypeAlias = Mapping[Kind, ItemKind]
"""The kinds that a task meets. They travel with it, as a worker knows no local plugin."""


class DiagramStage(StrictModel):
    """Calibrated steps, which treat training items and new items alike."""

    kind: Kind
    width: int | None
    preprocess: tuple[Annotated[Preprocessor, Resolved()], ...]
    filtration: Annotated[Filtration, Resolved()] | None
    max_degree: int
    """The plain lens's top degree, or -1 without that lens."""

    diagram_filter: tuple[Annotated[DiagramFilter, Resolved()], ...]
    keeps_clouds: bool
    subsample: Annotated[Preprocessor, Resolved()] | None = None
    """The plain lens's last step, which ``max_points`` adds."""

    subsampled_from: int | None = None
    """The size of the largest training item, if ``max_points`` cut it down."""

    lenses: tuple[Annotated[Lens, Resolved()], ...] = ()
    given_views: tuple[str, ...] = ()
    """The names of the last diagrams of items that arrive as diagrams through lenses."""

    def lens_views(self) -> list[str]:
        return [*self.given_views, *(view for lens in self.lenses for view in lens.views())]

    def views(self) -> list[str]:
        return [*(f"H{degree}" for degree in range(self.max_degree + 1)), *self.lens_views()]

    def run(self, data: Dataset, seed: int, runtime: Runtime, first: int = 0) -> list[ItemDiagrams]:
        """Reduce each item to its diagrams, holding only a few items at a time.

        ``first`` is the first item's position in the whole set, on which random steps depend.
        """
        kinds = self.kinds()
        self._check_alike(data, kinds[self.kind])
        found: Iterator[list[Array]]
        if kinds[self.kind].holds_diagrams:
            found = map(self._given, data.names, data.items)
        else:
            found = runtime.map(
                functools.partial(_reduce, self, kinds),
                self._tasks(data, seed, first, runtime.store.enabled),
                stage="persistence",
                total=len(data),
                threads=all(component.runs_in_threads() for component in self._components()),
                batch_size=min(64, 1 + len(data) // 100),
            )
        return [self._filtered(name, each) for name, each in zip(data.names, found, strict=True)]

    def preprocessed(self, item: Item, seed: int, position: int) -> tuple[Item, Kind]:
        """The item as the plain lens sees it."""
        rng = np.random.default_rng([seed, position])
        return apply_steps(self.steps(), item, self.kind, rng, self.kinds())

    def shown_to(
        self, lens: Lens | None, item: Item, seed: int, position: int
    ) -> tuple[Item, Kind]:
        """The item as a lens sees it. With None, before any step changes its kind."""
        rng, steps = np.random.default_rng([seed, position]), self.preprocess
        count = steps_before(lens, steps, self.kind)
        return apply_steps(steps[:count], item, self.kind, rng, self.kinds())

    def kinds(self) -> Kinds:
        return kinds_of(self.preprocess, self.kind)

    def steps(self) -> list[Preprocessor]:
        """All that the plain lens does to an item before its filtration."""
        if self.filtration is None:
            return list(self.preprocess)
        return [*self.preprocess, *([self.subsample] if self.subsample else [])]

    def _components(self) -> list[Component]:
        return [*self.steps(), *([self.filtration] if self.filtration else []), *self.lenses]

    def _tasks(self, data: Dataset, seed: int, first: int, cached: bool) -> Iterator[Task]:
        kind = kind_named(self.kind)
        components = [kind, *self._components()] if cached else []
        recipe = [*map(versions.of_component, components), self.max_degree, self.keeps_clouds]
        seeded = not all(step.deterministic for step in self.steps())
        for position, (name, item) in enumerate(zip(data.names, data.items, strict=True), first):
            key = None
            if cached:
                content = fingerprints.of_arrays(kind.arrays(item))
                key = fingerprints.key(recipe, content, seeded and (seed, position))
            yield Task(name, (item, seed, position), key)

    def _given(self, name: str, diagrams: Diagrams) -> list[Array]:
        named = tuple(view for view in getattr(diagrams, "names", ()) if "/" in view)
        if named != self.given_views:
            raise InputError(f"{name}: has not come through the same lenses as the training items")
        split, degrees = len(diagrams) - len(named), self.max_degree + 1
        return [*[*diagrams[:split], *[np.empty((0, 2))] * degrees][:degrees], *diagrams[split:]]

    def _filtered(self, name: str, arrays: list[Array]) -> ItemDiagrams:
        start = self.max_degree + 1
        plain = self._through_filters(name, arrays[:start]) if start else []
        by_lens: dict[str, Array] = {}
        for views in (*([view] for view in self.given_views), *(x.views() for x in self.lenses)):
            filtered = self._through_filters(name, arrays[start : start + len(views)])
            by_lens.update(zip(views, filtered, strict=True))
            start += len(views)
        return ItemDiagrams(plain, read_only(arrays[-1]) if self.keeps_clouds else None, by_lens)

    def _through_filters(self, name: str, diagrams: Diagrams) -> Diagrams:
        count = len(diagrams)
        for step in self.diagram_filter:
            with blaming(f"{name}, diagram filter {step.name!r}"):
                diagrams = step.apply([read_only(diagram) for diagram in diagrams])
                if len(diagrams) != count:
                    raise ComponentError(f"returned {len(diagrams)} degrees for {count}")
        return [read_only(diagram) for diagram in diagrams]

    def _check_alike(self, data: Dataset, kind: ItemKind) -> None:
        assert data.shapes is not None
        width = kind.width(data.shapes[0])
        if width != self.width:
            raise InputError(
                f"{data.names[0]}: has {width} {kind.width_noun} where the training items had "
                f"{self.width}"
            )


def kinds_of(steps: Sequence[Preprocessor], kind: Kind) -> Kinds:
    return {name: kind_named(name) for name in (kind, *(s.makes for s in steps if s.makes))}


def steps_before(lens: Lens | None, steps: Sequence[Preprocessor], kind: Kind) -> int:
    """A lens for the items' own kind sees them just before a step makes them something else."""
    if lens is not None and kind not in lens.kinds:
        return len(steps)
    return next((k for k, step in enumerate(steps) if step.makes not in (None, kind)), len(steps))


def apply_steps(
    steps: Sequence[Preprocessor], item: Item, kind: Kind, rng: np.random.Generator, kinds: Kinds
) -> tuple[Item, Kind]:
    for step in steps:
        after, kind = step.apply(item, kind, rng), step.makes or kind
        item = kinds[kind].changed(item, after, step)
    return item, kind


def lens_diagrams(lens: Lens, item: Item, kind: ItemKind) -> Diagrams:
    with blaming(f"lens {lens.name!r}"):
        lens.check(kind.shape(item), kind.name)
        found = lens.diagrams(item, kind.name)
        if len(found) != len(lens.parts()):
            raise ComponentError(f"returned {len(found)} diagrams for {len(lens.parts())} parts")
        diagrams = [as_diagram(bars) for bars in found]
        if any(np.isinf(bars).any() for bars in diagrams):
            raise ComponentError("a lens's bars are finite; end each at the function's last value")
        return diagrams


def _reduce(stage: DiagramStage, kinds: Kinds, item: Item, seed: int, position: int) -> list[Array]:
    rng, steps = np.random.default_rng([seed, position]), stage.preprocess
    count = steps_before(None, steps, stage.kind)
    early = apply_steps(steps[:count], item, stage.kind, rng, kinds)
    late = apply_steps(steps[count:], *early, rng, kinds)
    found: list[Array] = []
    with remembering():
        for lens in stage.lenses:
            item, kind = early if stage.kind in lens.kinds else late
            found += lens_diagrams(lens, item, kinds[kind])
    item, kind = apply_steps(stage.steps()[len(steps) :], *late, rng, kinds)
    return [*_plain_diagrams(stage, item, kinds[kind]), *found, *[item] * stage.keeps_clouds]


def _plain_diagrams(stage: DiagramStage, item: Item, kind: ItemKind) -> Diagrams:
    if stage.filtration is None:
        return []
    stage.filtration.check(kind.shape(item), kind.name, stage.max_degree)
    found = stage.filtration.diagrams(item, kind.name, stage.max_degree)
    where = f"filtration {stage.filtration.name!r}"
    if len(found) != stage.max_degree + 1:
        raise ComponentError(f"{where} returned {len(found)} degrees for {stage.max_degree + 1}")
    return [as_diagram(bars, f"{where}: ") for bars in found]
