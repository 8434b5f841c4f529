"""An approximate sliced Wasserstein kernel whose cost per pair does not grow with the diagrams."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import Field

from topokern.plugin import Array, compiled, thread_map
from topokern_builtin.kernels.sliced_wasserstein import (
    SlicedWasserstein,
    midpoint_directions,
    with_weights,
)
from topokern_builtin.kernels.vectorised import span_of


class BinnedSlicedWasserstein(SlicedWasserstein):
    """A lower bound on the sliced Wasserstein distance, for many diagrams of many bars.

    Along a direction, the exact distance is the L1 distance between two counting curves. This
    averages the curves over bins first, so differences inside a bin cancel.
    """

    name = "binned_sliced_wasserstein"
    weighs_bars = True

    n_bins: int = Field(default=256, ge=1, le=100_000, description="Bins along each direction.")
    span: tuple[float, float] | None = Field(
        default=None, description="The births and deaths covered. Default: the training bars'."
    )

    def prepare(self, items: Sequence[Array]) -> Self:
        return self.replace(span=self.span or span_of([bars[:, :2] for bars in items]))

    def distances(self, left: Sequence[Array], right: Sequence[Array]) -> Array:
        assert self.span is not None
        low, high = self.span
        diagrams = left if right is left else [*left, *right]
        bars = np.concatenate([with_weights(each) for each in diagrams])
        owners = np.repeat(np.arange(len(diagrams)), [len(each) for each in diagrams])
        corners = np.array([[low, low], [low, high], [high, high]])

        def along(direction: Array) -> Array:
            ends = corners @ direction
            width = np.ptp(ends) / self.n_bins
            curves = np.zeros((len(diagrams), self.n_bins + 2))
            _add_curves(bars, owners, direction / width, ends.min() / width, curves)
            return np.asarray(width * _l1_distances(curves[: len(left)], curves[-len(right) :]))

        total = sum(thread_map(along, midpoint_directions(self.n_directions)))
        return np.asarray(total / self.n_directions)


@compiled
def _add_curves(
    bars: Array, owners: np.ndarray, direction: Array, start: float, curves: Array
) -> None:
    """Each diagram's mean count in each bin. ``direction`` and ``start`` are in bin widths."""
    last = curves.shape[1] - 2.0
    for k in range(len(bars)):
        birth, death = bars[k, 0], bars[k, 1]
        own = birth * direction[0] + death * direction[1]
        diagonal = (birth + death) / 2 * (direction[0] + direction[1])
        for projection, step in ((own, bars[k, 2]), (diagonal, -bars[k, 2])):
            place = min(max(projection - start, 0.0), last)
            cell = int(place)
            curves[owners[k], cell] += step * (1 - (place - cell))
            curves[owners[k], cell + 1] += step * (place - cell)
    for curve in curves:
        for cell in range(1, len(curve)):
            curve[cell] += curve[cell - 1]


# Letting the sum be reordered is what lets it be vectorised. SciPy's cdist is several times slower.
@compiled(allocates=True, fastmath={"reassoc"})
def _l1_distances(left: Array, right: Array) -> Array:
    distances = np.empty((len(left), len(right)))
    for i in range(len(left)):
        for j in range(len(right)):
            total = 0.0
            for cell in range(left.shape[1] - 2):
                total += abs(left[i, cell] - right[j, cell])
            distances[i, j] = total
    return distances
