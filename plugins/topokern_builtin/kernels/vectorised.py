"""Inner products of vector summaries. Kernel k-means on them is plain k-means on the vectors."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import Field, PositiveFloat

from topokern.plugin import Array, Diagram, Kernel
from topokern_builtin.filtrations.metric import require_gudhi


class Vectorisation(Kernel):
    block_size = 1024

    def runs_in_threads(self) -> bool:
        return True

    @abstractmethod
    def vectors(self, diagrams: Sequence[Diagram]) -> Array:
        """One row for each diagram."""

    def block(self, left: Sequence[Array], right: Sequence[Array]) -> Array:
        rows = self.vectors(left)
        return rows @ (rows if right is left else self.vectors(right)).T

    def diagonal(self, items: Sequence[Array]) -> Array:
        return np.asarray(np.square(self.vectors(items)).sum(axis=1))


class Landscape(Vectorisation):
    """The L² product of persistence landscapes (Bubenik, 2015), sampled on a grid."""

    name = "landscape"

    n_layers: int = Field(default=5, ge=1, le=1000, description="The landscapes kept.")
    resolution: int = Field(default=100, ge=2, le=100_000, description="Samples of each.")
    span: tuple[float, float] | None = Field(
        default=None, description="The grid's ends. Default: those of the training bars."
    )

    def calibrate(self, items: Sequence[Array]) -> Self:
        return self.replace(span=self.span or span_of(items))

    def vectors(self, diagrams: Sequence[Diagram]) -> Array:
        require_gudhi("the landscape kernel")
        from gudhi import representations

        assert self.span is not None
        sampler = representations.Landscape(
            self.n_layers, self.resolution, sample_range=list(self.span), keep_endpoints=True
        )
        spacing = (self.span[1] - self.span[0]) / (self.resolution - 1)
        # GUDHI's tents are √2 times as tall as Bubenik's.
        return np.asarray(sampler.fit_transform(list(diagrams)) * np.sqrt(spacing / 2))


class Image(Vectorisation):
    """The product of persistence images (Adams et al., 2017), with weight linear in length."""

    name = "image"

    resolution: int = Field(default=20, ge=1, le=1000, description="Pixels on each side.")
    sigma: PositiveFloat | None = Field(
        default=None, description="The Gaussians' width. Default: one pixel of the longer side."
    )
    births: tuple[float, float] | None = Field(
        default=None, description="The range of births. Default: the training bars', padded by 3σ."
    )
    longest: PositiveFloat | None = Field(
        default=None, description="The length with weight 1. Default: the longest training bar."
    )

    def calibrate(self, items: Sequence[Array]) -> Self:
        bars = np.concatenate(items)
        longest = self.longest or float(np.diff(bars).max(initial=0)) or 1.0
        first, last = (bars[:, 0].min(), bars[:, 0].max()) if len(bars) else (0.0, 0.0)
        sigma = self.sigma or max(longest, last - first) / self.resolution
        births = self.births or (first - 3 * sigma, last + 3 * sigma)
        return self.replace(sigma=sigma, births=births, longest=longest)

    def vectors(self, diagrams: Sequence[Diagram]) -> Array:
        return np.array([self._pixels(bars).ravel() for bars in diagrams])

    def _pixels(self, bars: Diagram) -> Array:
        from scipy.special import ndtr

        # Each pixel is an integral, as the paper defines it. GUDHI samples the density instead.
        assert self.sigma is not None
        assert self.births is not None
        assert self.longest is not None
        lengths, edges = np.diff(bars), self.resolution + 1
        across = ndtr((np.linspace(*self.births, edges) - bars[:, :1]) / self.sigma)
        up = ndtr((np.linspace(0, self.longest + 3 * self.sigma, edges) - lengths) / self.sigma)
        return np.asarray((np.diff(across) * np.minimum(lengths / self.longest, 1)).T @ np.diff(up))


def span_of(diagrams: Sequence[Diagram]) -> tuple[float, float]:
    bars = np.concatenate(diagrams)
    return (float(bars.min()), float(bars.max())) if len(bars) and np.ptp(bars) else (0.0, 1.0)
