"""Delay embedding, with its delay and dimension chosen once for a set of series."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, PositiveInt
from scipy.spatial import KDTree

from topokern.plugin import Array, InputError, Kind, limits
from topokern_builtin.preprocessors.pointwise import NumpyStep

_FALSE_NEIGHBOUR_RATIO = 10
_FALSE_NEIGHBOUR_SHARE = 0.05
_SAMPLES_EXAMINED = 2000


class Takens(NumpyStep):
    """Turn a series into the cloud of its windows (x[i], x[i + delay], ...), over all channels."""

    name = "takens"
    kinds = ("series",)
    makes = "cloud"
    deterministic = True

    delay: PositiveInt | Literal["auto"] = Field(
        default="auto", description="auto is the median lag at which autocorrelation falls to 1/e."
    )
    dimension: PositiveInt | Literal["auto"] = Field(
        default="auto",
        description="Samples in a window. auto is the fewest that leave under 5% false nearest "
        "neighbours (Kennel et al., 1992).",
    )
    max_coordinates: int = Field(
        default=3, ge=2, description="auto adds samples only up to this many coordinates in all."
    )

    def note(self) -> str | None:
        if self.dimension != 1:
            return None
        return (
            "For H0, H1 and H2 each sample became one point, so their order plays no part there. "
            "--preprocess takens:dimension=2 joins each to a later one."
        )

    def calibrate(self, items: Sequence[Array], kind: Kind) -> Self:
        if "auto" not in (self.delay, self.dimension):
            return self
        series = list(items)
        channels, shortest = series[0].shape[1], min(map(len, series))
        fewest, most = 2 if channels == 1 else 1, max(1, self.max_coordinates // channels)
        if self.dimension != "auto":
            fewest = most = self.dimension
        delay = self.delay
        if delay == "auto":
            # A window may take up half of the shortest series, and no more.
            longest = max(1, shortest // (2 * max(1, most - 1)))
            delay = min(longest, round(float(np.median([_decorrelation(s) for s in series]))))
        dimension = fewest
        while (
            dimension < most
            and dimension * delay < shortest - 1
            and np.median([_false_neighbours(s, delay, dimension) for s in series])
            > _FALSE_NEIGHBOUR_SHARE
        ):
            dimension += 1
        return self.replace(delay=delay, dimension=dimension)

    def apply(self, item: Array, kind: Kind, rng: np.random.Generator) -> Array:
        if self.delay == "auto" or self.dimension == "auto":
            return self.calibrate([item], kind).apply(item, kind, rng)
        span = (self.dimension - 1) * self.delay
        if span >= len(item):
            raise InputError(
                f"has {len(item)} samples, too few for a window of dimension {self.dimension} "
                f"and delay {self.delay}; lower either in the takens step"
            )
        limits.MEMORY.check(item.nbytes * self.dimension, "Lower the takens dimension")
        return _windows(item, self.delay, self.dimension)


def _windows(series: Array, delay: int, dimension: int) -> Array:
    count = len(series) - (dimension - 1) * delay
    return np.hstack([series[k * delay : k * delay + count] for k in range(dimension)])


def _decorrelation(series: Array) -> int:
    spectrum = np.fft.rfft(series - series.mean(axis=0), 2 * len(series), axis=0)
    covariance = np.fft.irfft((np.abs(spectrum) ** 2).sum(axis=1))[: len(series)]
    return max(1, int(np.argmax(covariance <= covariance[0] / np.e)))


def _false_neighbours(series: Array, delay: int, dimension: int) -> float:
    """The share of nearest neighbours that one more sample in the window pulls far apart."""
    longer = _windows(series, delay, dimension + 1)[:_SAMPLES_EXAMINED]
    windows, extra = np.hsplit(longer, [dimension * series.shape[1]])
    gaps, neighbours = KDTree(windows).query(windows, k=2)
    growth = np.linalg.norm(extra - extra[neighbours[:, 1]], axis=1)
    rounding = 1e-9 * np.ptp(series)
    return float(np.mean(growth > _FALSE_NEIGHBOUR_RATIO * gaps[:, 1] + rounding))
