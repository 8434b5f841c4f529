"""Packs a weighted kernel, with its space. Its arrays are:

references      every reference item's diagrams, stacked
clouds          their points, stacked, if a kernel compares clouds
counts          (reference, array) the number of rows that each takes from those two
bar_weights     (reference, diagram) what each bar counts for, unless all count once
weights         by channel
"""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

from topokern.common.types import Array
from topokern.components.registry import resolving_stored_names
from topokern.components.resolver import Resolved
from topokern.method.channels import Channel
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.kernel_space import KernelSpace, WeightedKernel
from topokern.method.recipe import DiagramRecipe
from topokern.results.record import Record
from topokern.stages.kernels import Combiner
from topokern.storage import plugin_versions
from topokern.storage.packed import Packed, check_shapes, plain, stacked, unstacked


class _Document(Record):
    seed: int
    stage: DiagramRecipe
    channels: list[Channel]
    combiner: Annotated[Combiner, Resolved()]
    plugins: dict[str, list[str]] = {}


def pack(kernel: WeightedKernel, by_name: bool) -> Packed:
    space, items = kernel.space, kernel.space.references
    document = {
        "seed": space.seed,
        "stage": plain(space.recipe, by_name),
        "channels": plain(space.channels, by_name),
        "combiner": plain(kernel.combiner, by_name),
        "plugins": plugin_versions.of(kernel) if by_name else {},
    }
    arrays = {
        "references": stacked([bars for item in items for bars in item.by_view.values()]),
        "counts": np.array([list(map(len, item.arrays())) for item in items]),
        "weights": kernel.weights,
    }
    if any(item.weights for item in items):
        arrays["bar_weights"] = bar_weights_of(items)
    if space.recipe.keeps_clouds:
        arrays["clouds"] = stacked([item.cloud for item in items])
    return Packed(document, arrays)


@resolving_stored_names()
def unpack(packed: Packed) -> WeightedKernel:
    document, arrays = _Document.model_validate(packed.document), packed.arrays
    check_shapes(arrays, {"weights": (len(document.channels),)})
    references = _references(document.stage, arrays)
    space = KernelSpace(document.stage, document.seed, document.channels, references)
    kernel = WeightedKernel(space, arrays["weights"], document.combiner)
    plugin_versions.check(kernel, document.plugins)
    return kernel


def bar_weights_of(items: Sequence[ItemDiagrams]) -> Array:
    return np.array([list(map(item.weight, item.by_view)) for item in items])


def by_view(views: Sequence[str], weights: Array | None, count: int) -> list[dict[str, float]]:
    """Undo ``bar_weights_of``, for ``count`` items."""
    if weights is None:
        return [{}] * count
    return [{v: x for v, x in zip(views, row, strict=True) if x != 1} for row in weights.tolist()]


def _references(recipe: DiagramRecipe, arrays: dict[str, Any]) -> list[ItemDiagrams]:
    counts, views = arrays["counts"], recipe.views()
    width = len(views)
    bars = unstacked(arrays["references"], counts[:, :width].ravel())
    clouds: list[Any] = [None] * len(counts)
    if recipe.keeps_clouds:
        clouds = unstacked(arrays["clouds"], counts[:, width])
    weights = by_view(views, arrays.get("bar_weights"), len(counts))
    return [
        ItemDiagrams(dict(zip(views, bars[i * width : (i + 1) * width], strict=True)), *rest)
        for i, rest in enumerate(zip(clouds, weights, strict=True))
    ]
