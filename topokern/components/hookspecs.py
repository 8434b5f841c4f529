"""The hooks. Each takes no arguments and returns component classes."""

from collections.abc import Iterable

import pluggy

from topokern.stages.clustering import Clustering, Selector
from topokern.stages.component import Component
from topokern.stages.data import Generator, Preprocessor
from topokern.stages.kernels import Combiner, Kernel
from topokern.stages.kinds import ItemKind
from topokern.stages.lenses import Lens
from topokern.stages.persistence import DiagramFilter, Filtration
from topokern.stages.reading import Reader

hookspec = pluggy.HookspecMarker("topokern")
hookimpl = pluggy.HookimplMarker("topokern")

HOOKS: dict[str, type[Component]] = {
    "topokern_kinds": ItemKind,
    "topokern_readers": Reader,
    "topokern_generators": Generator,
    "topokern_preprocessors": Preprocessor,
    "topokern_lenses": Lens,
    "topokern_filtrations": Filtration,
    "topokern_diagram_filters": DiagramFilter,
    "topokern_kernels": Kernel,
    "topokern_combiners": Combiner,
    "topokern_selectors": Selector,
    "topokern_clusterings": Clustering,
}


@hookspec
def topokern_kinds() -> Iterable[type[ItemKind]]:
    """Sorts of item."""
    return ()


@hookspec
def topokern_readers() -> Iterable[type[Reader]]:
    """File formats."""
    return ()


@hookspec
def topokern_generators() -> Iterable[type[Generator]]:
    """Sources of labelled synthetic items."""
    return ()


@hookspec
def topokern_preprocessors() -> Iterable[type[Preprocessor]]:
    """Changes to items before persistence."""
    return ()


@hookspec
def topokern_lenses() -> Iterable[type[Lens]]:
    """Named ways of seeing an item."""
    return ()


@hookspec
def topokern_filtrations() -> Iterable[type[Filtration]]:
    """Ways from an item to its diagrams."""
    return ()


@hookspec
def topokern_diagram_filters() -> Iterable[type[DiagramFilter]]:
    """Changes to diagrams before the kernels."""
    return ()


@hookspec
def topokern_kernels() -> Iterable[type[Kernel]]:
    """Base kernels."""
    return ()


@hookspec
def topokern_combiners() -> Iterable[type[Combiner]]:
    """Ways to join the channels."""
    return ()


@hookspec
def topokern_selectors() -> Iterable[type[Selector]]:
    """Ways to choose the weights."""
    return ()


@hookspec
def topokern_clusterings() -> Iterable[type[Clustering]]:
    """Ways to partition the items."""
    return ()
