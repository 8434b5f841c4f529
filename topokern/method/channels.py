"""Channels: one calibrated base kernel on one view of the items."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated

import numpy as np

from topokern.common.types import Array
from topokern.common.validation import StrictModel
from topokern.components.resolver import Resolved
from topokern.errors import ComponentError
from topokern.execution.runtime import Runtime, blaming
from topokern.method.blocks import raw_matrix
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.recipe import DiagramRecipe
from topokern.stages.component import learned
from topokern.stages.kernels import POINTS_VIEW, DistanceKernel, Kernel

_CHECKED_ITEMS = 300


class Channel(StrictModel):
    name: str
    view: str
    kernel: Annotated[Kernel, Resolved()]

    def inputs(self, reduced: Sequence[ItemDiagrams]) -> list[Array]:
        view = ItemDiagrams.weighted if self.kernel.weighs_bars else ItemDiagrams.view
        return [view(item, self.view) for item in reduced]

    def fit(self, reduced: Sequence[ItemDiagrams], runtime: Runtime) -> tuple["Channel", Array]:
        """Calibrate on the training items, and return their Gram matrix too."""
        items, kernel = self.inputs(reduced), self.kernel
        with blaming(f"channel {self.name}, kernel {kernel.name!r}"):
            kernel = prepared(kernel, items)
        with blaming(f"channel {self.name}"):
            gram = raw_matrix(kernel, items, None, runtime, f"{self.name} kernel")
            if isinstance(kernel, DistanceKernel):
                if fault := distance_fault(gram):
                    raise ComponentError(f"kernel {kernel.name!r} {fault}")
                # A median of rounding errors would blow them up into a signal.
                kernel = kernel.with_bandwidth(gram[:1, :1] if _all_alike(items) else gram)
                gram = kernel.similarity(gram)
            if fault := gram_fault(gram, kernel.definite):
                raise ComponentError(f"the Gram matrix of kernel {kernel.name!r} {fault}")
        return self.replace(kernel=kernel), gram

    def block(
        self, left: Sequence[ItemDiagrams], right: Sequence[ItemDiagrams], runtime: Runtime
    ) -> Array:
        with blaming(f"channel {self.name}"):
            values = raw_matrix(
                self.kernel, self.inputs(left), self.inputs(right), runtime, f"{self.name} kernel"
            )
        return self.kernel.similarity(values) if isinstance(self.kernel, DistanceKernel) else values

    def diagonal(self, reduced: Sequence[ItemDiagrams]) -> Array:
        """k(x, x) for each item."""
        with blaming(f"channel {self.name}, kernel {self.kernel.name!r}"):
            return self.kernel.diagonal(self.inputs(reduced))

    def why_uninformative(self, reduced: Sequence[ItemDiagrams], gram: Array) -> str | None:
        """The reason, if the channel cannot tell any two items from any other two."""
        if not any(map(len, self.inputs(reduced))):
            return "every diagram is empty"
        rounding = 1e-9 * np.abs(gram).max()
        if np.ptp(gram) <= rounding:
            return "all items are alike"
        if len(gram) > 2 and np.ptp(gram[np.triu_indices(len(gram), 1)]) <= rounding:
            return "no two items are alike at this bandwidth"
        return None


def plan_channels(kernels: Sequence[Kernel], recipe: DiagramRecipe) -> list[Channel]:
    """A channel for each view of each kernel, named by the view alone where that is unique."""
    pairs = [(view, kernel) for kernel in kernels for view in _views(kernel, recipe)]
    uses = Counter(view for view, _ in pairs)
    seen: Counter[str] = Counter()
    channels = []
    for view, kernel in pairs:
        name = view if uses[view] == 1 else f"{view}:{kernel.name}"
        seen[name] += 1
        name += f"#{seen[name]}" if seen[name] > 1 else ""
        channels.append(Channel(name=name, view=view, kernel=kernel.replace(views=None)))
    return channels


def prepared(kernel: Kernel, items: Sequence[Array]) -> Kernel:
    """The kernel with all that it learns from the items, but for a bandwidth."""
    learn = kernel.prepare if isinstance(kernel, DistanceKernel) else kernel.calibrate
    return learned(Kernel, learn, items)


def distance_fault(distances: Array) -> str | None:
    if np.abs(distances.diagonal()).max() > 1e-4 * np.abs(distances).max() + 1e-6:
        return "puts an item at a distance from itself. For a similarity, subclass Kernel"
    return None


def gram_fault(gram: Array, definite: bool) -> str | None:
    """What keeps a square matrix from being a Gram matrix, if anything."""
    size = np.abs(gram).max()
    if np.abs(gram - gram.T).max() > 1e-8 * size:
        return "is not symmetric"
    step = 1 + len(gram) // _CHECKED_ITEMS
    eigenvalues = np.linalg.eigvalsh(gram[::step, ::step])
    if definite and eigenvalues[0] < -1e-7 * np.abs(eigenvalues).max():
        return (
            f"is not positive semi-definite: it has the eigenvalue {eigenvalues[0]:.3g}. "
            "If that is expected, set definite = False in the kernel's class"
        )
    return None


def _views(kernel: Kernel, recipe: DiagramRecipe) -> Sequence[str]:
    usual = [POINTS_VIEW] if kernel.compares_points() else recipe.views()
    allowed = [*usual, *["union"] * ("H0" in usual)]
    for view in kernel.views or ():
        if view not in allowed:
            is_degree = "/" not in view and recipe.max_degree >= 0
            limit = f"max_degree {recipe.max_degree}" if is_degree else "these lenses"
            raise ComponentError(
                f"kernel {kernel.name!r} cannot take the view {view}. With {limit} it takes "
                f"{', '.join(allowed)}"
            )
    return kernel.views or usual


def _all_alike(items: Sequence[Array]) -> bool:
    def in_order(item: Array) -> Array:
        # Sorted along a slanted line, rows that tie in one column cannot swap by rounding.
        return item[np.argsort(item @ np.sqrt(np.arange(2, item.shape[1] + 2)))]

    first = in_order(items[0])
    rounding = 1e-10 * np.abs(first).max(initial=0)
    return all(
        item.shape == first.shape and np.abs(in_order(item) - first).max(initial=0) <= rounding
        for item in items
    )
