"""Searches the weights that are multiples of a step."""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np
from pydantic import Field, field_validator

from topokern.plugin import Array, Selector, thread_map

Point: TypeAlias = tuple[int, ...]


class GridSelector(Selector):
    """A selector that scores weights on a grid."""

    step: float = Field(default=0.1, ge=0.001, le=1, description="The grid's spacing: 1/n.")
    max_grid: int = Field(
        default=300, ge=1, description="A larger grid is climbed from its corners, not tried whole."
    )

    @field_validator("step")
    @classmethod
    def _divides_one(cls, step: float) -> float:
        if not math.isclose(1 / step, round(1 / step), rel_tol=1e-2):
            raise ValueError(f"must divide 1, as 0.1 and 0.25 do; got {step}")
        return step

    def search(
        self, n_channels: int, score: Callable[[Array], float], threads: bool = False
    ) -> list[tuple[Array, float]]:
        """Return every weight vector that was tried, with its score."""
        total = round(1 / self.step)
        scores: dict[Point, float] = {}

        def best_of(points: Iterable[Point]) -> Point:
            points = list(dict.fromkeys(points))
            new = [point for point in points if point not in scores]
            values = (thread_map if threads else map)(score, (np.array(p) / total for p in new))
            scores.update(zip(new, values, strict=True))
            return max(points, key=scores.__getitem__)

        if math.comb(total + n_channels - 1, total) <= self.max_grid:
            best_of(_grid(n_channels, total))
        else:
            corners = [tuple(row) for row in (total * np.eye(n_channels, dtype=int)).tolist()]
            best_of(corners)
            for point in sorted(corners, key=scores.__getitem__)[-2:]:
                while (better := best_of([point, *_neighbours(point)])) != point:
                    point = better
        return [(np.array(point) / total, value) for point, value in scores.items()]


def _grid(n_channels: int, total: int) -> Iterable[Point]:
    for chosen in itertools.combinations_with_replacement(range(n_channels), total):
        yield tuple(np.bincount(chosen, minlength=n_channels).tolist())


def _neighbours(point: Point) -> Iterable[Point]:
    """Move one step, or half of its weight, from one channel to another."""
    for giver, taker in itertools.permutations(range(len(point)), 2):
        for amount in sorted({min(1, point[giver]), point[giver] // 2} - {0}):
            moved = list(point)
            moved[giver] -= amount
            moved[taker] += amount
            yield tuple(moved)


def simplest_best(tried: list[tuple[Array, float]], tolerance: float = 1e-9) -> Array:
    """Of the weights within ``tolerance`` of the best score, those with the fewest channels.

    This keeps weight off a channel that changes nothing.
    """
    floor = max(score for _, score in tried) - tolerance
    near = [(weights, score) for weights, score in tried if score >= floor]
    return min(near, key=lambda trial: (np.count_nonzero(trial[0]), -trial[1]))[0]
