"""Ways to join the channels."""

from collections.abc import Sequence

from topokern.plugin import Array, Combiner


class Convex(Combiner):
    """The weighted sum of the kernels."""

    name = "convex"

    def combine(self, blocks: Sequence[Array], weights: Array) -> Array:
        total: Array = weights[0] * blocks[0]
        for weight, block in zip(weights[1:], blocks[1:], strict=True):
            total += weight * block
        return total


COMPONENTS = (Convex,)
