"""The synthetic sets of Aithal, Kumar and Sharma. Noise and rotation are preprocess steps."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveInt

from topokern.plugin import Array, Dataset, Generator, InputError, Kind, limits

Draw = Callable[[np.random.Generator], Array]


class ClassSampler(Generator):
    """Draws each item from its class's own recipe."""

    kind: ClassVar[Kind] = "cloud"

    n_per_class: PositiveInt | tuple[PositiveInt, ...] = Field(
        default=10, description="One count for all classes, or a count for each."
    )

    @abstractmethod
    def classes(self) -> dict[str, Draw]:
        """Each class's name and its recipe."""

    @abstractmethod
    def size(self) -> int:
        """The number of points in an item."""

    def generate(self, rng: np.random.Generator) -> Dataset:
        classes, counts = self.classes(), self.n_per_class
        counts = (counts,) * len(classes) if isinstance(counts, int) else counts
        if len(counts) != len(classes):
            raise InputError(f"n_per_class has {len(counts)} counts for {len(classes)} classes")
        limits.MEMORY.check(
            sum(counts) * (24 * self.size() + 300), "Generate fewer items or points"
        )
        drawn = [(label, k) for label, n in zip(classes, counts, strict=True) for k in range(n)]
        return Dataset(
            items=[classes[label](rng) for label, _ in drawn],
            names=[f"{label}/{k}" for label, k in drawn],
            labels=[label for label, _ in drawn],
            kind=self.kind,
        )


class Signals(ClassSampler):
    """Four kinds of series: periodic, a random walk, bistable, and doubly periodic."""

    name = "signals"
    kind = "series"

    n_samples: int = Field(default=300, ge=2, description="Evenly spaced in time from 0 to 50.")
    noise: NonNegativeFloat = Field(default=0.1, description="The deviation of the normal noise.")

    def size(self) -> int:
        return self.n_samples

    def classes(self) -> dict[str, Draw]:
        time = np.linspace(0, 50, self.n_samples)
        return {
            "periodic": lambda rng: self._wave(np.sin(time), rng),
            "random_walk": lambda rng: self._recurrence(lambda value: value, rng),
            "bistable": lambda rng: self._recurrence(lambda value: 2.5 * np.sin(value), rng),
            "doubly_periodic": lambda rng: self._wave((1 + np.cos(time) / 2) * np.cos(time), rng),
        }

    def _wave(self, form: Array, rng: np.random.Generator) -> Array:
        return rng.uniform(1, 3) * form + rng.normal(0, self.noise, self.n_samples)

    def _recurrence(self, step: Callable[[float], float], rng: np.random.Generator) -> Array:
        values = [rng.normal()]
        for shock in rng.normal(0, self.noise, self.n_samples - 1):
            values.append(step(values[-1]) + shock)
        return np.array(values)


class CircleSphereTorus(ClassSampler):
    """A unit circle, a unit sphere, and a torus with radii 2 and 1, all in 3 dimensions."""

    name = "circle_sphere_torus"

    n_points: PositiveInt = Field(default=100, description="Points in each cloud.")
    angles: Literal["whole_radians", "random"] = Field(
        default="whole_radians",
        description="whole_radians takes 0, 1, 2, ... on the circle and a square grid of them on "
        "the surfaces, as Cao, Leung and Monod do.",
    )

    def size(self) -> int:
        return self.n_points

    def classes(self) -> dict[str, Draw]:
        return {"circle": self._circle, "sphere": self._sphere, "torus": self._torus}

    def _circle(self, rng: np.random.Generator) -> Array:
        random = self.angles == "random"
        return _ring(self._angle_pairs(rng)[0] if random else np.arange(float(self.n_points)))

    def _sphere(self, rng: np.random.Generator) -> Array:
        if self.angles == "random":
            return _on_sphere(self.n_points, 1.0, rng)
        around, across = self._angle_pairs(rng)
        return _ring(around, np.sin(across), np.cos(across))

    def _torus(self, rng: np.random.Generator) -> Array:
        around, across = self._angle_pairs(rng)
        return _ring(around, 2 + np.cos(across), np.sin(across))

    def _angle_pairs(self, rng: np.random.Generator) -> Array:
        if self.angles == "random":
            return rng.uniform(0, 2 * np.pi, (2, self.n_points))
        side = np.ceil(np.sqrt(self.n_points))
        return np.array(np.divmod(np.arange(self.n_points), side))


class Planted(ClassSampler):
    """Two classes that differ in one degree alone.

    S0 is two blobs against three, S1 a circle against a figure eight, and S2 a sphere against a
    sphere with a cap removed.
    """

    name = "planted"

    degree: Literal[0, 1, 2] = Field(default=1, description="The degree that differs.")
    n_points: PositiveInt | None = Field(
        default=None, description="Points in each cloud. Default: 120, and 300 for degree 2."
    )

    def size(self) -> int:
        return self.n_points or (300 if self.degree == 2 else 120)

    def classes(self) -> dict[str, Draw]:
        size = self.size()
        if self.degree == 0:
            return {
                "two_blobs": lambda rng: _blobs(size, 2, rng),
                "three_blobs": lambda rng: _blobs(size, 3, rng),
            }
        if self.degree == 1:
            return {
                "circle": lambda rng: _tangent_circles(size, 1, rng),
                "figure_eight": lambda rng: _tangent_circles(size, 2, rng),
            }
        return {
            "sphere": lambda rng: _on_sphere(size, 1.0, rng),
            "punctured_sphere": lambda rng: _on_sphere(size, 0.5, rng),
        }


def _ring(angles: Array, radius: Array | float = 1.0, height: Array | float = 0.0) -> Array:
    heights = np.broadcast_to(height, angles.shape)
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles), heights])


def _blobs(size: int, count: int, rng: np.random.Generator) -> Array:
    return _ring(2 * np.pi * (np.arange(size) % count) / count, 20.0) + rng.normal(size=(size, 3))


def _tangent_circles(size: int, count: int, rng: np.random.Generator) -> Array:
    points = _ring(rng.uniform(0, 2 * np.pi, size))
    points[:, 0] += 2 * (np.arange(size) % count)
    return points


def _on_sphere(size: int, top: float, rng: np.random.Generator) -> Array:
    """Uniform on the unit sphere up to height ``top``: on a sphere, height is uniform."""
    heights = rng.uniform(-1, top, size)
    return _ring(rng.uniform(0, 2 * np.pi, size), np.sqrt(1 - heights**2), heights)


COMPONENTS = (CircleSphereTorus, Planted, Signals)
