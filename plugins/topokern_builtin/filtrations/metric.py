"""What the filtrations on distances share: one unit, safe magnitudes, and no rounding bars."""

import functools
import importlib.util
import math
from typing import Literal

import numpy as np
from pydantic import Field

from topokern.plugin import Array, Diagrams, Filtration, InputError
from topokern_builtin.filtrations.ordering import rising_order

# Above the rounding of float32, in which ripser works and many clouds are stored.
_SHORTEST_BAR = 1e-6
# Points of a normalised cloud that are this close differ by rounding alone.
_SMALLEST_DEATH = 1e-13


class MetricFiltration(Filtration):
    """A filtration whose values are lengths."""

    unit: Literal["diameter", "radius", "squared_radius"] = Field(
        default="diameter",
        description="The unit of births and deaths. In any one unit, Rips and alpha agree on H0.",
    )

    def finished(
        self, diagrams: Diagrams, scale: float, smallest_death: float = _SMALLEST_DEATH
    ) -> Diagrams:
        """Clean up and convert diagrams that are in diameters divided by ``scale``."""
        cleaned = []
        for bars in diagrams:
            bars = np.asarray(bars, dtype=np.float64).reshape(-1, 2)
            real = (bars[:, 0] < bars[:, 1] * (1 - _SHORTEST_BAR)) & (bars[:, 1] > smallest_death)
            bars = bars.compress(real, axis=0)
            bars = bars.take(rising_order(bars[:, 1]), axis=0)
            bars = bars.take(rising_order(bars[:, 0]), axis=0)
            bars *= scale if self.unit == "diameter" else scale / 2
            cleaned.append(bars**2 if self.unit == "squared_radius" else bars)
        return cleaned


def normalised_cloud(cloud: Array) -> tuple[Array, float]:
    """Move a cloud to the origin and to a size near 1, where no engine overflows."""
    centred = cloud - (cloud.min(axis=0) / 2 + cloud.max(axis=0) / 2)
    scale = power_of_two(np.abs(centred).max())
    return centred / scale, scale


def power_of_two(size: float) -> float:
    """The largest one that is at most a positive ``size``. Dividing by it rounds nothing."""
    return math.ldexp(1.0, math.frexp(size)[1] - 1)


@functools.cache
def has_gudhi() -> bool:
    return importlib.util.find_spec("gudhi") is not None


def require_gudhi(purpose: str) -> None:
    if not has_gudhi():
        raise InputError(f"{purpose} needs GUDHI, which is not installed")
