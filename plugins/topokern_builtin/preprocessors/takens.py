"""Delay embedding, with its delay and dimension chosen once for a set of series."""

from collections.abc import Iterator, Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, PositiveInt

from topokern.plugin import Array, InputError, Kind, limits
from topokern_builtin.preprocessors.pointwise import NumpyStep

_FALSE_NEIGHBOUR_RATIO = 10
_FALSE_NEIGHBOUR_SHARE = 0.05
_SAMPLES_EXAMINED = 2000
_QUERIES_AT_ONCE = 500
_LAGS_TRIED_DIRECTLY = 32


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
    pad: bool = Field(
        default=False,
        description="Whether a series shorter than a window is filled up with its last sample. "
        "It is when delay and dimension are both auto.",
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
            and _is_folded(series, delay, dimension)
        ):
            dimension += 1
        pad = self.pad or self.delay == self.dimension == "auto"
        return self.replace(delay=delay, dimension=dimension, pad=pad)

    def apply(self, item: Array, kind: Kind, rng: np.random.Generator) -> Array:
        if self.delay == "auto" or self.dimension == "auto":
            return self.calibrate([item], kind).apply(item, kind, rng)
        span = (self.dimension - 1) * self.delay
        if span >= len(item) and self.pad:
            rows = np.minimum(np.arange(self.dimension) * self.delay, len(item) - 1)
            return np.asarray(item)[rows].reshape(1, -1)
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
    """The first lag at which the autocorrelation is at most 1/e."""
    offsets = np.asarray(series - series.mean(axis=0))
    threshold = np.vdot(offsets, offsets) / np.e
    for lag in range(1, min(len(series), _LAGS_TRIED_DIRECTLY)):
        if np.vdot(offsets[lag:], offsets[:-lag]) <= threshold:
            return lag
    # A power of two, as a length with a large prime factor is several times slower.
    spectrum = np.fft.rfft(offsets, 1 << (2 * len(series) - 1).bit_length(), axis=0)
    covariance = np.fft.irfft((np.abs(spectrum) ** 2).sum(axis=1))[: len(series)]
    return max(1, int(np.argmax(covariance <= threshold)))


def _is_folded(series: Sequence[Array], delay: int, dimension: int) -> bool:
    """Whether the median share of false neighbours is too high. A majority settles it."""
    votes = {True: 0, False: 0}
    for each in series:
        shares = _false_neighbours(each, delay, dimension)
        vote = any(share > _FALSE_NEIGHBOUR_SHARE for share in shares)
        votes[vote] += 1
        if votes[vote] > len(series) / 2:
            return vote
    totals = [max(_false_neighbours(each, delay, dimension)) for each in series]
    return bool(np.median(totals) > _FALSE_NEIGHBOUR_SHARE)


def _false_neighbours(series: Array, delay: int, dimension: int) -> Iterator[float]:
    """The share of nearest neighbours that one more sample pulls far apart, as it adds up."""
    from scipy.spatial import KDTree

    longer = _windows(series[: _SAMPLES_EXAMINED + dimension * delay], delay, dimension + 1)
    windows, extra = np.hsplit(longer, [dimension * series.shape[1]])
    tree, rounding, count = KDTree(windows), 1e-9 * np.ptp(series), 0
    for start in range(0, len(windows), _QUERIES_AT_ONCE):
        rows = slice(start, start + _QUERIES_AT_ONCE)
        gaps, neighbours = tree.query(windows[rows], k=2)
        growth = np.linalg.norm(extra[rows] - extra[neighbours[:, 1]], axis=1)
        count += int(np.sum(growth > _FALSE_NEIGHBOUR_RATIO * gaps[:, 1] + rounding))
        yield count / len(windows)
