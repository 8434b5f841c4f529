"""Stages that compare items: base kernels, and the combiner that joins them."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal, Self, final

import numpy as np
from pydantic import Field, PositiveFloat, StringConstraints, field_validator

from topokern.common.types import Array
from topokern.errors import ComponentError
from topokern.stages.component import Component

POINTS_VIEW = "cloud"
VIEW_PATTERN = r"^(H(0|[1-9][0-9]*)|union|cloud|[^/]+/.+)$"
View = Annotated[str, StringConstraints(pattern=VIEW_PATTERN)]
_BANDWIDTH_SAMPLE = 200


class Kernel(Component):
    """A positive semi-definite similarity between diagrams, or between clouds."""

    stage: ClassVar[str] = "kernel"

    takes: ClassVar[Literal["diagram", "cloud"]] = "diagram"
    """What it compares: finite (n, 2) diagrams, perhaps empty, or (points, dimension) clouds."""

    definite: ClassVar[bool] = True
    """False declares that its Gram matrices can have negative eigenvalues."""

    weighs_bars: ClassVar[bool] = False
    """True declares that a diagram may have a third column: what each bar counts for."""

    block_size: ClassVar[int] = 32
    """The most items on each side of one call, which is one task for a worker."""

    views: tuple[View, ...] | None = Field(
        default=None,
        min_length=1,
        description="A channel for each of H0, H1, ..., LENS/PART, union or cloud. Default: all.",
    )

    @field_validator("views", mode="before", json_schema_input_type=View | list[View] | None)
    @classmethod
    def _one_view_is_a_list(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # Code that was written for two columns must not get three because its base takes them.
        if {"calibrate", "prepare", "block", "distances"} & vars(cls).keys():
            cls.weighs_bars = vars(cls).get("weighs_bars", False)

    def compares_points(self) -> bool:
        return self.takes != "diagram"

    def calibrate(self, items: Sequence[Array]) -> Self:
        """Fix, from the training items, whatever all later blocks must share."""
        return self

    @abstractmethod
    def block(self, left: Sequence[Array], right: Sequence[Array]) -> Array:
        """Return the (len(left), len(right)) kernel values.

        ``right is left`` on the diagonal of a Gram matrix, where half the work can be saved.
        """

    def diagonal(self, items: Sequence[Array]) -> Array:
        """Return k(x, x) for each item."""
        return np.array([self.block([item], [item])[0][0] for item in items], dtype=np.float64)


class DistanceKernel(Kernel):
    """The kernel exp(−distance / bandwidth) of a conditionally negative definite distance."""

    bandwidth: PositiveFloat | Literal["median", "paper"] = Field(
        default="median",
        description="A number; median, for the median distance m, which is free of "
        "units; or paper, for 2m², which is not.",
    )
    bandwidth_factor: PositiveFloat = Field(default=1.0, description="Multiplies the median.")

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "calibrate" in vars(cls):
            raise ComponentError(
                f"{cls.__name__} is a DistanceKernel: define prepare, not calibrate"
            )

    def prepare(self, items: Sequence[Array]) -> Self:
        """Fix, from the training items, whatever ``distances`` needs: a grid, directions."""
        return self

    @abstractmethod
    def distances(self, left: Sequence[Array], right: Sequence[Array]) -> Array:
        """Return the (len(left), len(right)) distances."""

    @final
    def calibrate(self, items: Sequence[Array]) -> Self:
        # A fit takes these two steps itself, to reuse the distances. Override prepare instead.
        prepared = self.prepare(items)
        sample = items[:: 1 + len(items) // _BANDWIDTH_SAMPLE]
        return prepared.with_bandwidth(prepared.distances(sample, sample))

    def with_bandwidth(self, distances: Array) -> Self:
        """Turn the bandwidth rule into a number, given the square matrix of training distances."""
        if not isinstance(self.bandwidth, str):
            return self
        pairs = distances[np.triu_indices(len(distances), 1)]
        # Mostly empty diagrams would give a median of zero, so equal pairs are left out.
        positive = pairs[pairs > 1e-12 * pairs.max(initial=0.0)]
        if not len(positive):
            return self.replace(bandwidth=1.0)
        if self.bandwidth == "median":
            return self.replace(bandwidth=self.bandwidth_factor * float(np.median(positive)))
        median = float(np.median(pairs)) or float(np.median(positive))
        return self.replace(bandwidth=2 * median**2)

    def similarity(self, distances: Array) -> Array:
        """Turn distances into kernel values."""
        if isinstance(self.bandwidth, str):
            raise ComponentError(f"kernel {self.name!r} has no bandwidth yet: calibrate it first")
        return np.exp(-distances / self.bandwidth)

    def block(self, left: Sequence[Array], right: Sequence[Array]) -> Array:
        return self.similarity(self.distances(left, right))

    def diagonal(self, items: Sequence[Array]) -> Array:
        return self.similarity(np.zeros(len(items)))


class Combiner(Component):
    """Joins the channels' kernel values, entry by entry."""

    stage: ClassVar[str] = "combiner"

    @abstractmethod
    def combine(self, blocks: Sequence[Array], weights: Array) -> Array:
        """Return one array of the blocks' common shape. Channels of weight 0 are left out."""
