"""Weights that are given, not learned."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field, NonNegativeFloat

from topokern.plugin import Array, InputError, Selection, Selector, WeightProblem


class Equal(Selector):
    """The same weight for every channel."""

    name = "equal"

    def select(self, problem: WeightProblem) -> Selection:
        return Selection(np.full(len(problem.channels), 1 / len(problem.channels)))


class Fixed(Selector):
    """The given weights, scaled to sum to 1."""

    name = "fixed"

    weights: tuple[NonNegativeFloat, ...] | dict[str, NonNegativeFloat] = Field(
        description="One for each channel in order, or by name, with 0 for those left out."
    )

    def check(self, channels: Sequence[str]) -> None:
        self._for(channels)

    def select(self, problem: WeightProblem) -> Selection:
        return Selection(self._for(problem.channels))

    def _for(self, channels: Sequence[str]) -> Array:
        given = self.weights
        if isinstance(given, dict):
            fits = given.keys() <= set(channels)
            weights = np.array([given.get(name, 0.0) for name in channels])
        else:
            fits, weights = len(given) == len(channels), np.array(given)
        if not fits:
            raise InputError(f"fixed weights {given} do not fit the channels {', '.join(channels)}")
        if not weights.any():
            raise InputError("fixed weights are all 0; at least one must be positive")
        return np.asarray(weights / weights.sum())
