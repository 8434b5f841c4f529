"""The first half of the pipeline: from items to filtered diagrams."""

import functools
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any

import numpy as np

from topokern.common import fingerprints
from topokern.common.numeric import read_only
from topokern.common.types import Array, Diagrams, Item, Kind
from topokern.common.validation import StrictModel
from topokern.components import versions
from topokern.components.resolver import Resolved, kind_named
from topokern.data.census import Census
from topokern.data.dataset import Dataset
from topokern.data.files.decisions import WIDTH
from topokern.data.item_record import Aspect, ItemRecord, content_beside, showing
from topokern.errors import ComponentError, InputError, TopokernWarning
from topokern.execution.runtime import Runtime, Task, blaming
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.lens_paths import LensPath, bar_weights, lens_diagrams, titles
from topokern.method.plain_lens import PlainLens
from topokern.method.steps import Kinds, apply_steps, kinds_of, steps_before
from topokern.stages.component import Component
from topokern.stages.data import Preprocessor
from topokern.stages.kinds import ItemKind
from topokern.stages.lenses import PLAIN, Lens, remembering
from topokern.stages.persistence import DiagramFilter, Filtration


class DiagramRecipe(StrictModel):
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

    aspects: tuple[Aspect, ...] = ()
    """What the training items had beside their arrays. New items show no more than that."""

    categories: dict[str, tuple[str, ...]] = {}
    """The names in each of the training items' fields, where a lens sees fields."""

    notes: tuple[str, ...] = ()
    """What the items hold that these lenses ignore."""

    def paths(self) -> tuple[LensPath, ...]:
        """Every lens, in the order of the channels."""
        return self._paths

    @functools.cached_property
    def _paths(self) -> tuple[LensPath, ...]:
        paths = [
            LensPath.of(title, lens, steps_before(lens, self.preprocess, self.kind))
            for title, lens in zip(titles(self.lenses), self.lenses, strict=True)
        ]
        if self.filtration:
            plain = PlainLens(filtration=self.filtration, max_degree=self.max_degree)
            paths.insert(0, LensPath.of(PLAIN, plain, len(self.steps())))
        return tuple(paths)

    def path_to(self, view: str) -> LensPath | None:
        return next((path for path in self.paths() if view in path.views), None)

    def views(self) -> list[str]:
        return [view for group in self._groups() for view in group]

    def steps(self) -> list[Preprocessor]:
        return [*self.preprocess, *([self.subsample] if self.subsample else [])]

    def kinds(self) -> Kinds:
        return kinds_of(self.preprocess, self.kind)

    def runs_in_threads(self) -> bool:
        return all(component.runs_in_threads() for component in self.components())

    def run(
        self, data: Dataset, seed: int, runtime: Runtime, positions: Sequence[int] | None = None
    ) -> list[ItemDiagrams]:
        """Reduce each item to its diagrams, holding only a few items at a time.

        ``positions`` are the items' own in a larger set, on which random steps depend.
        """
        kinds = self.kinds()
        self._check_width(data, kinds[self.kind])
        found: Iterator[list[Array]]
        if kinds[self.kind].holds_diagrams:
            found = map(self._given, data.names, data.items)
        else:
            found = runtime.map(
                functools.partial(_reduce, self, kinds),
                self._tasks(data, seed, positions or range(len(data)), runtime.store.enabled),
                activity="persistence",
                total=len(data),
                threads=self.runs_in_threads(),
                batch_size=min(64, 1 + len(data) // 100),
            )
        groups = self._groups()
        return [self._filtered(*each, groups) for each in zip(data.names, found, strict=True)]

    def as_trained(self, reading: Mapping[str, Any]) -> dict[str, Any]:
        """How to read new items. The model's shape answers what its files were never asked."""
        known: dict[str, Any] = {WIDTH: self.width} if self.kind in ("cloud", "series") else {}
        if (self.kind, self.width) == ("image", 3):
            known = {"last axis": "depth", "time axis": "depth"}
        if self.kind == "graph":
            known = {"edge attributes": "left out"}
        return {**reading, "decided": known | reading.get("decided", {})}

    def warn_of_new_names(self, data: Dataset) -> None:
        held = Census.of(data.contents or ()).categories if self.categories else {}
        for title, known in self.categories.items():
            if new := [name for name in held.get(title, ()) if name not in known]:
                warnings.warn(
                    f"no training item had the {title} {', '.join(map(repr, new)):.200}, so it has "
                    f"no channel of its own. The model knows {', '.join(known):.200}",
                    TopokernWarning,
                    stacklevel=3,
                )

    def admitted(self, item: Item) -> Item:
        """The item with those parts of its record that the training items had."""
        if "cell" in self.aspects and ItemRecord.of(item).geometry.cell is None:
            raise InputError("has no periodic cell, where the training items had one")
        return showing(item, {*self.aspects, "unit"})

    def after(self, n_steps: int | None, item: Item, seed: int, position: int) -> tuple[Item, Kind]:
        """The item after some of the steps. With None, before any changes its kind."""
        count = steps_before(None, self.preprocess, self.kind) if n_steps is None else n_steps
        rng = np.random.default_rng([seed, position])
        return apply_steps(self.steps()[:count], self.admitted(item), self.kind, rng, self.kinds())

    def _groups(self) -> list[tuple[str, ...]]:
        """The views that a diagram filter sees together."""
        if self.paths():
            return [path.views for path in self.paths()]
        degrees = tuple(f"H{degree}" for degree in range(self.max_degree + 1))
        return [*[degrees] * bool(degrees), *((view,) for view in self.given_views)]

    def components(self) -> list[Component]:
        return [*self.steps(), *([self.filtration] if self.filtration else []), *self.lenses]

    def _tasks(
        self, data: Dataset, seed: int, positions: Sequence[int], cached: bool
    ) -> Iterator[Task]:
        kind = kind_named(self.kind)
        components = [kind, *self.components()] if cached else []
        recipe = [*map(versions.of_component, components), self.max_degree, self.keeps_clouds]
        seeded = not all(step.deterministic for step in self.steps())
        for position, name, given in zip(positions, data.names, data.items, strict=True):
            key = None
            with blaming(name):
                item = self.admitted(given)
            if cached:
                content = fingerprints.of_arrays([*kind.arrays(item), *content_beside(item)])
                key = fingerprints.key(recipe, content, seeded and (seed, position))
            yield Task(name, (item, seed, position), key)

    def _given(self, name: str, diagrams: Diagrams) -> list[Array]:
        named = tuple(view for view in getattr(diagrams, "names", ()) if "/" in view)
        if named != self.given_views:
            raise InputError(f"{name}: has not come through the same lenses as the training items")
        split, degrees = len(diagrams) - len(named), self.max_degree + 1
        plain = [*diagrams[:split], *[np.empty((0, 2))] * degrees][:degrees]
        weights = getattr(diagrams, "weights", None)
        column = [weights.get(view, 1.0) for view in self.views()] if weights else []
        return [*plain, *diagrams[split:], np.array(column)]

    def _filtered(
        self, name: str, arrays: list[Array], groups: list[tuple[str, ...]]
    ) -> ItemDiagrams:
        """``arrays`` are the diagrams, then any cloud, then any weights of the diagrams' bars."""
        by_view: dict[str, Array] = {}
        for views in groups:
            own = arrays[len(by_view) : len(by_view) + len(views)]
            by_view.update(zip(views, self._through_filters(name, own), strict=True))
        weights = {view: x for view, x in zip(by_view, arrays[-1].tolist(), strict=False) if x != 1}
        return ItemDiagrams(by_view, read_only(arrays[-2]) if self.keeps_clouds else None, weights)

    def _through_filters(self, name: str, diagrams: Diagrams) -> Diagrams:
        count = len(diagrams)
        for step in self.diagram_filter:
            with blaming(f"{name}, diagram filter {step.name!r}"):
                diagrams = step.apply([read_only(diagram) for diagram in diagrams])
                if len(diagrams) != count:
                    raise ComponentError(f"returned {len(diagrams)} degrees for {count}")
        return [read_only(diagram) for diagram in diagrams]

    def _check_width(self, data: Dataset, kind: ItemKind) -> None:
        assert data.shapes is not None
        width = kind.width(data.shapes[0])
        if width != self.width:
            raise InputError(
                f"{data.names[0]}: has {width} {kind.width_noun} where the training items had "
                f"{self.width}"
            )


def _reduce(
    recipe: DiagramRecipe, kinds: Kinds, item: Item, seed: int, position: int
) -> list[Array]:
    rng, states = np.random.default_rng([seed, position]), [(item, recipe.kind)]
    for step in recipe.steps():
        states.append(apply_steps([step], *states[-1], rng, kinds))
    diagrams: list[Array] = []
    weights: list[float] = []
    with remembering():
        for path in recipe.paths():
            item, kind = states[path.n_steps]
            diagrams += lens_diagrams(path.lens, item, kinds[kind])
            weights += bar_weights(path.lens, item, kinds[kind])
    cloud = [np.asarray(states[-1][0])] if recipe.keeps_clouds else []
    return [*diagrams, *cloud, np.array(weights)]
